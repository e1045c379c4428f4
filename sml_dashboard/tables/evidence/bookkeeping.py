"""Columns that tell of the running of the simulator, by their names and values together. Each is a guess."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...gp.regression import MOST_ROWS
from ..names import bare_name, is_bookkeeping, is_duration, is_label, is_seed, is_status, plain, unbracketed
from ..table import Table
from .dependence import looks_designed
from .values import comes_back, finite, has_fractions, is_category, is_date_column, is_numeric, numbers

_TIME = re.compile(r"(^|_)(time_?stamp|date|date_?time|created|started|finished|ended)(_at|_on)?$|^time$")
_FEWEST_POINTS = 6


def has_short_name(column: pd.Series) -> bool:
    """Whether a run number may have this name, but so may an inner diameter (ID) or nitric oxide (NO)."""
    short = plain(column.name) in ("id", "no", "nr", "index", "point", "sample", "case", "row")
    return short or (is_label(column.name) and not is_bookkeeping(unbracketed(column.name)))


def is_run_number(column: pd.Series) -> bool:
    """Named as a run number or a seed is, and with values to match."""
    name = unbracketed(column.name)
    if not is_bookkeeping(name):
        return False
    values = np.unique(finite(column))
    if not is_numeric(column):
        return not (has_short_name(column) and is_category(column))
    if is_seed(name) or len(values) < 2:
        return True
    # Numbers of runs have few gaps, or are all different.
    apart = len(values) == column.count() and (len(values) > 20 or not has_short_name(column))
    return not (values % 1).any() and bool(apart or np.ptp(values) < 2 * len(values))


def is_run_label(column: pd.Series) -> bool:
    """A run number; or whole numbers with few gaps under ``iteration``, or all different under ``eval_id``."""
    if is_run_number(column):
        return True
    if not (is_label(column.name) and is_numeric(column)):
        return False
    values = np.unique(finite(column))
    if (values % 1).any():
        return False
    if re.search("_id$|scenario|point|experiment|task", plain(column.name)):
        return bool(len(values) == column.count())
    return bool(np.ptp(values) < 2 * len(values))


def may_number_runs(column: pd.Series) -> bool:
    """By its values alone: many names, or many whole numbers that run on."""
    values = column.drop_duplicates()
    runs_on = not is_numeric(values) or bool((np.diff(np.sort(numbers(values))) == 1).all())
    return len(values) >= _FEWEST_POINTS and runs_on


def names_points(table: Table, name: Any, inputs: Sequence[Any]) -> bool:
    """Whether it only names settings of the ``inputs``, as ``scenario`` does, or a first column of many names."""
    may_be = is_label(name) or (name == next(iter(table)) and may_number_runs(table[name]))
    if not may_be or (table := table.take(slice(MOST_ROWS)))[name].is_unique:
        return False
    cells, column = table.cells[[other for other in inputs if other != name]], table[name]
    fixed = cells.loc[:, cells.groupby(column.to_numpy()).nunique().max() == 1]
    # A site may fix its region, and still say more than that does.
    return fixed.shape[1] >= (1 if is_label(name) else 2) and len(fixed.drop_duplicates()) > 0.7 * column.nunique()


def is_time_stamp(column: pd.Series) -> bool:
    if column.dtype.kind == "m":  # A time of day, or the time that a run took.
        rising = column.is_monotonic_increasing and column.is_unique
        return bool(rising or _TIME.search(plain(column.name)) or plain(column.name) == "duration")
    if is_numeric(column):
        values = finite(column)
        rising = len(values) > 4 and np.mean(np.diff(values) > 0) > 0.8
        if not (rising and np.ptp(values) < 0.02 * values.min()):
            return False
        unix_seconds = values.min() > 1e9
        spreadsheet_days = 36_000 < values.min() < 60_000 and (values % 1).any()
        return bool(unix_seconds or spreadsheet_days or _TIME.search(bare_name(column.name)))
    return is_date_column(column) and not (is_category(column) and len(str(column.dropna().iloc[0])) < len("1/1/2030"))


def may_be_run_time(column: pd.Series) -> bool:
    return is_duration(column.name) or column.dtype.kind == "m"


def is_note(column: pd.Series) -> bool:
    """On how or where a run went. Fractions under ``status`` or ``success`` are a quantity, unlike Optuna's notes."""
    return is_status(column.name) and ("attrs" in plain(column.name) or not has_fractions(column))


def is_swept_date(column: pd.Series) -> bool:
    """Whether its dates come back, unlike those on which batches were run."""
    return is_date_column(column) and comes_back(column)


def step_count(table: Table) -> Any | None:
    """NetLogo's and Mesa's count of the steps that a run took."""
    return "[step]" if "[step]" in table else "Step" if {"RunId", "Step"} <= set(table) else None


def is_best_so_far(table: Table, name: Any) -> bool:
    """Whether it is the running least or greatest of another column, as an optimiser's log has."""
    own = table[name]
    if own.dtype.kind != "f" or not (own.is_monotonic_increasing or own.is_monotonic_decreasing) or own.nunique() < 2:
        return False
    others = (other for _, other in table.cells.select_dtypes("number").items() if not other.equals(own))
    return any(own.equals(other.cummax().ffill()) or own.equals(other.cummin().ffill()) for other in others)


def bookkeeping(table: Table, name: Any) -> str | None:
    """What a column looks like, if it tells of the running of the simulator and not of what was simulated."""
    column = table[name]
    if is_run_label(column):
        return "a run number or a seed"
    if is_time_stamp(column):
        return "the time that a run took, or a time of day" if column.dtype.kind == "m" else "a time stamp"
    if is_note(column) or name == step_count(table):
        return "a note on how or where a run went"
    if is_best_so_far(table, name):
        return "the best result so far"
    if is_duration(name) and is_numeric(column) and not looks_designed(finite(column)):
        return "the time that a run took, or its memory"
    return None


def variables(table: Table) -> list[Any]:
    """The columns that may be inputs or outputs: they vary, and are no bookkeeping."""
    return [name for name in table if table[name].nunique() > 1 and not bookkeeping(table, name)]


def quantities(table: Table) -> list[Any]:
    return [name for name in variables(table) if is_numeric(table[name])]
