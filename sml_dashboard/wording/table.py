"""A table of text, ready to be shown on a page or in the report."""

from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Bar(str):
    """A cell's text, with a share from 0 to 1 to draw beside it."""

    share: float

    def __new__(cls, text: str, share: float = 0.0) -> "Bar":
        cell = super().__new__(cls, text)
        cell.share = float(share)
        return cell
