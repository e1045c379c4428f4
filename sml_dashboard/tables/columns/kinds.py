"""The kind of input or output that a column's unit and values suggest."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ... import limits
from ...aliases import Array
from ...emulator.scale import varies_by_ratios
from ...gp.regression import MOST_ROWS, explained
from ...study.variables import Column
from ..matching import find_column
from ..names import is_availability, plain, says_percent, split_unit
from ..reading import is_headless
from . import clues

INPUT_KINDS = {
    "real": "a real number",
    "log": "a real number on a log scale",
    "integer": "a whole number",
    "category": "a category",
}
OUTPUT_KINDS = {"none": "a number", "log": "a number on a log scale", "probit": "a share"}

_SHARE = re.compile(r"availab|uptime|share|fraction|proportion|probabilit|reliabilit|efficienc")


def input_kind(column: pd.Series) -> str:
    if column.dtype.kind not in "fiu":
        return "category"
    values = np.sort(clues.finite(pd.Series(column.unique())))
    if clues.may_mark_levels(column) and (np.diff(values) != 1).any():
        return "category"
    coded = len(values) and set(values) <= {-1, 0, 1} and values[0] == -1  # The ends of a range, in a factorial design.
    if len(values) and not (values % 1).any() and not coded and np.abs(values).max() < 2**53:
        return "integer"
    return "log" if clues.spans_decades(values) else "real"


def _columns(table: pd.DataFrame, names: Sequence[Any]) -> Array:
    """As numbers for a regression: (runs, any)."""
    parts = [np.empty((len(table), 0))]
    for name in names:
        if not clues.is_numeric(column := table[name]):
            parts.append(
                pd.get_dummies(column.astype(str), drop_first=True, dtype=float).to_numpy()[:, : limits.CATEGORIES]
            )
            continue
        values = column.to_numpy(dtype=float, na_value=np.nan)
        values = np.where(np.abs(values) < 1e100, values, np.nan)
        parts.append((np.log(values) if clues.spans_decades(values[np.isfinite(values)]) else values)[:, None])
    return np.hstack(parts)


def thinned(table: pd.DataFrame) -> pd.DataFrame:
    """Enough rows to guess from."""
    return table.iloc[:: 1 + len(table) // MOST_ROWS]


def follows(table: pd.DataFrame, name: Any, others: Sequence[Any]) -> float:
    """The share of a column's variance that others predict."""
    table = thinned(table)
    own, known = _columns(table, [name]), _columns(table, others)
    return max((explained(values, known) for values in own.T[:5]), default=0.0)


def output_kind(table: pd.DataFrame, name: Any, inputs: Sequence[Any], others: Sequence[pd.DataFrame] = ()) -> str:
    """From its unit and its values. A word in its name can bound it, but only availability is ever rescaled by one.

    A guess from its values must suit the ``others``, which are tables of further runs, too.
    """
    values, unit = clues.finite(table[name]), split_unit(str(name))[1]
    if not len(values):
        return "none"
    percent = says_percent(name) and name not in table.attrs.get("shares", ())
    if is_availability(name) and (percent or not unit or says_percent(name)):
        # One impossible value is a mistake to report, not a sign that this is no share.
        return "probit" if np.mean((values >= 0) & (values <= 100)) > 0.8 else "none"
    found = ((each, find_column(each, Column(name=str(name) or "?"), "the other runs")) for each in others)
    further = np.concatenate([values, *(clues.finite(each[own]) for each, own in found if own is not None)])
    if further.min() >= 0 and values.max() <= (100 if percent else 1) and (says_percent(name) or not unit):
        hinted = says_percent(name) or name in table.attrs.get("shares", ()) or _SHARE.search(plain(name))
        crowded = np.mean(values > 0.95) > 0.2 or np.count_nonzero(values == 1) > 2
        if hinted or is_headless(table) or (crowded and (values % 1).any()):
            return "probit"
    if further.min() < 0:
        return "none"
    y = pd.to_numeric(table[name], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    return "log" if varies_by_ratios(np.where(np.abs(y) < 1e100, y, np.nan), _columns(table, inputs)) else "none"
