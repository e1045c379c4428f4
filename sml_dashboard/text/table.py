"""A table of text, ready to be shown on a page or in the report."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

_PREVIEW = 4, 16
"""Rows and columns."""


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of(cls, columns: Mapping[str, Sequence[str]]) -> "Table":
        return cls(list(columns), list(zip(*columns.values(), strict=True)))

    def head(self, most: int) -> "Table":
        """A last row counts those left out."""
        more = [f"and {len(self.rows) - most:,} more", *[""] * (len(self.header) - 1)]
        return Table(self.header, [*self.rows[:most], more]) if len(self.rows) > most + 1 else self

    def text(self) -> str:
        """In columns, for a terminal."""
        rows = [[cell.replace("\n", ", ") for cell in cells] for cells in (self.header, *self.rows)]
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        return printable("\n".join("  ".join(map(str.ljust, cells, widths)).rstrip() for cells in rows))


class Bar(str):
    """A cell's text, with a share from 0 to 1 to draw beside it."""

    share: float

    def __new__(cls, text: str, share: float = 0.0) -> "Bar":
        cell = super().__new__(cls, text)
        cell.share = float(share)
        return cell


def preview(table: "pd.DataFrame") -> Table:
    """Its top left corner."""
    cells = table.iloc[: _PREVIEW[0], : _PREVIEW[1]].astype(object)
    more = ["…"] if table.shape[1] > cells.shape[1] else []
    rows = cells.mask(cells.isna(), "").itertuples(index=False)
    texts = ([f"{cell:.10g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows)
    return Table([*map(str, cells), *more], [[*row, *more] for row in texts])
