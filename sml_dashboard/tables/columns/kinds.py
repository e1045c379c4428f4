"""The kind of input or output that a column's unit and values suggest."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...aliases import Array
from ...emulator.scale import varies_by_ratios
from ..cells import is_usable
from ..evidence.dependence import regressors, spans_decades
from ..evidence.failures import sure_codes
from ..evidence.matching import find_column
from ..evidence.values import finite, is_category, numbers
from ..levels import may_mark_levels
from ..names import is_availability, plain, says_percent, split_unit
from ..table import Table

INPUT_KINDS = {
    "real": "a real number",
    "log": "a real number on a log scale",
    "integer": "a whole number",
    "category": "a category",
}
OUTPUT_KINDS = {"none": "a number", "log": "a number on a log scale", "probit": "a share"}

_MOST_ROWS = 200_000
_SHARE = re.compile(r"availab|uptime|share|fraction|proportion|probabilit|reliabilit|efficienc")


def input_kind(column: pd.Series) -> str:
    if column.dtype.kind not in "fium" or (np.isinf(numbers(column)).sum() > 2 and is_category(column)):
        return "category"
    values = np.sort(finite(pd.Series(column.unique())))
    if may_mark_levels(column) and (np.diff(values) != 1).any():
        return "category"
    coded = -1 in values and set(values) <= {-1, 0, 1}  # The ends of a range, in a factorial design.
    whole = len(values) and not (values % 1).any() and np.abs(values).max() < 2**53
    if whole and not coded and column.dtype.kind != "m":
        return "integer"
    return "log" if spans_decades(values) else "real"


def results(column: pd.Series, failed: Sequence[float] | None) -> Array:
    """The column's numbers, with NaN where a run failed."""
    values = numbers(column)
    return np.where(is_usable(values) & ~np.isin(values, sure_codes(column, failed)), values, np.nan)


def output_kind(
    table: Table, name: Any, inputs: Sequence[Any], others: Sequence[Table] = (), failed: Sequence[float] | None = None
) -> str:
    """From its unit and its values. A word in its name can bound it, but only availability is ever rescaled by one.

    A guess from its values must suit the ``others``, which are tables of further runs, too.
    """
    y, unit = results(table[name], failed), split_unit(str(name))[1]
    if not len(values := y[~np.isnan(y)]):
        return "none"
    percent = says_percent(name) and not table.had_percent_signs(name)
    if is_availability(name) and (not unit or says_percent(name)):
        # One impossible value is a mistake to report, not a sign that this is no share.
        return "probit" if np.mean((values >= 0) & (values <= 100)) > 0.8 else "none"
    further = [results(each[own], failed) for each in others if (own := find_column(each, name)) is not None]
    if np.nanmin(np.concatenate([y, *further])) < 0:
        return "none"
    if values.max() <= (100 if percent else 1) and (says_percent(name) or not unit):
        hinted = says_percent(name) or table.had_percent_signs(name) or _SHARE.search(plain(name))
        crowded = np.mean(values > 0.95) > 0.2 or np.count_nonzero(values == 1) > 2
        if hinted or table.headless or (crowded and (values % 1).any()):
            return "probit"
    some = slice(None, None, 1 + len(y) // _MOST_ROWS)
    return "log" if varies_by_ratios(y[some], regressors(table.take(some), inputs)) else "none"
