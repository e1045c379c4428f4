"""Whether a column of shares is written from 0 to 1, or as percentages."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...aliases import Array
from ...errors import warn
from ...study.variables import Output
from ..names import is_availability, says_percent
from ..table import Table


def in_percent(y: Array, table: Table, name: Any, output: Output, typical: float | None) -> bool:
    """The cells say so, or else their size does, or else the header, or else the study.

    Small numbers that are said to be percentages are taken as shares if only that brings them near the ``typical``.
    """
    if name in table.percents:
        return False
    if np.count_nonzero(y > 1) > np.count_nonzero((y > 0) & (y <= 1)):
        return True
    if not (says_percent(name) or output.percent):
        return False
    if not (typical := typical or output.target) and is_availability(name):
        return bool((y > 1).any())  # Nothing is of use for under 1% of the time.
    return bool((y > 1).any() or not (typical and (y > 0).any() and 1 / 4 < np.median(y[y > 0]) / typical < 4))


def as_shares(
    y: Array, table: Table, name: Any, output: Output, typical: float | None, refuse: Callable[[Any, str], None]
) -> Array:
    """``refuse`` is given the rows that are wrong, and why."""
    remedy = "Correct it, or take it as any number (the transform 'none')"
    refuse((y < 0) | (y > 100), f"is neither a share nor a percentage. {remedy}")
    if not in_percent(y, table, name, output, typical):
        refuse(y > 1, "is above 1, though the others are shares. Write them all as shares or as percentages")
        if says_percent(name) and name not in table.percents and not table[name].astype(str).str.contains("%").any():
            warn(f"{table.source}: '{name}' is too small to be in percent, so 0.9 is read as 90%.")
        return y
    if not says_percent(name) and (y > 50).sum() > (y <= 50).sum():
        refuse((y > 0) & (y <= 1), "could be a share among percentages. Write them all one way")
    return y / 100
