"""What a column's name and values suggest it is. Each is a guess, to be said as one."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import kolmogorov

from ... import limits
from ...aliases import Array
from ...emulator.suspects import is_bunched
from ...gp.regression import MOST_ROWS, explained
from ...study.variables import Value, value_text
from ..cells import each, is_blank, is_truth, is_usable, tidy, to_number
from ..names import FAILED, bare_name, is_bookkeeping, is_label, is_seed, plain, split_unit, unbracketed
from ..table import Table
from ..times import SECONDS, seconds_in, split_time, unit_seconds

_TIME = re.compile(r"(^|_)(time_?stamp|date|date_?time|created|started|finished|ended)(_at|_on)?$|^time$")
_DURATION = re.compile(
    r"(^|_)(elapsed|wall_?(clock|time|s|secs?)|cpu(_?time)?|(run|exec|execution|compute)_?time"
    r"|(mean|std)_(fit|score)_time|(peak|max)_?(mem|memory|rss))(_|$)"
)
_MEAN = re.compile(r"(^|_)(mean|avg|average)(?=_|$)")
_SPREAD = re.compile(
    r"(^|_)(var|variance|sd|std|stdev|se|sem|err|error|min|max|lower|upper|lo|hi|ci\d*|rank|split\d+|p\d\d)(?=_|$)"
)
_STATUS = re.compile(
    r"status|state|converged|success|exit_?(code|flag|status)?|return_?code|(user|system)_attrs_.*|host(_?name)?|node|machine|worker|\[step\]"
    r"|(\w+_)?pid|centerpt|pttype"
)
_FINISHED = re.compile(r"ok(ay)?|success(ful)?|succeeded|done|completed?|finished|converged|optimal")
_LEVELS = re.compile(r"level|fidelity|(fidelity|model)_level")
FEWEST_RUNS = 12
"""To tell whether one column follows from others."""
_FEWEST_POINTS = 6
_WIDE_RATIO = 50
"""Of the greatest value to the least, from which a log scale is considered."""


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "fiubm" and bool(column.notna().any())


def numbers(column: pd.Series, unit: str = "") -> Array:
    """NaN for what is none. Durations are in the ``unit``, or in that of the column's name, or else in hours."""
    if column.dtype.kind in "fiub":
        return column.to_numpy(dtype=float, na_value=np.nan)
    length = unit_seconds(unit or split_unit(str(column.name))[1]) or SECONDS["hours"]
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy() / length
    values = each(column, lambda cell: None if "," in str(cell) else to_number(cell, "."), float)
    return np.where(np.isnan(values), each(column, seconds_in, float) / length, values)


def finite(column: pd.Series) -> Array:
    values = numbers(column)
    return values[is_usable(values)]


def counts_rows(column: pd.Series) -> bool:
    values = column.to_numpy()
    if column.dtype.kind not in "fiu" or len(values) < 3:
        return False
    return bool(values[0] in (0, 1)) and np.array_equal(values, values[0] + np.arange(len(values)))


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
    if re.search("_id$|scenario|task", plain(column.name)):
        return bool(len(values) == column.count())
    return bool(np.ptp(values) < 2 * len(values))


def names_points(table: Table, name: Any, inputs: Sequence[Any]) -> bool:
    """Whether it only names settings of the ``inputs``, as ``scenario`` does, or a first column of many names."""
    if not is_label(name) and name != next(iter(table)):
        return False
    table = table.take(slice(MOST_ROWS))
    column = table[name]
    values = column.drop_duplicates()
    many = counts_rows(values.sort_values()) if is_numeric(column) else len(values) >= _FEWEST_POINTS
    if column.is_unique or not (is_label(name) or many):
        return False
    cells = table.cells[[other for other in inputs if other != name]]
    fixed = cells.loc[:, cells.groupby(column.to_numpy()).nunique().max() == 1]
    # A site may fix its region, and still say more than that does.
    return fixed.shape[1] >= (1 if is_label(name) else 2) and len(fixed.drop_duplicates()) > 0.7 * column.nunique()


def odd_values(column: pd.Series) -> list[str]:
    """A category's values that look like slips: those run only once, or that differ from another only in case."""
    counts = column.dropna().map(value_text).value_counts()
    twins = counts.index.str.casefold().duplicated() & ~counts.index.map(is_truth).to_numpy(dtype=bool)
    return list(counts.index[(counts == 1) | twins])


def is_date(column: pd.Series) -> bool:
    cells = column.head(50).dropna().astype(str).tolist() if column.dtype.kind in "OM" else []
    return bool(cells) and all(
        re.search(r"\d.*[-/:Q ].*\d|\d\.\d+\.", (split_time(cell) or ("", ""))[1]) for cell in cells
    )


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
    return is_date(column) and not (is_category(column) and len(str(column.dropna().iloc[0])) < len("1/1/2030"))


def is_duration(name: object) -> bool:
    """Named as the time or the memory that a run took."""
    return _DURATION.search(bare_name(name)) is not None


def is_status(name: object) -> bool:
    """Named as a note on how or where a run went."""
    return _STATUS.fullmatch(plain(name)) is not None


def step_count(table: Table) -> Any | None:
    """NetLogo's and Mesa's count of the steps that a run took."""
    return "[step]" if "[step]" in table else "Step" if {"RunId", "Step"} <= set(table) else None


def bookkeeping(table: Table, name: Any) -> str | None:
    """What a column looks like, if it tells of the running of the simulator and not of what was simulated."""
    column = table[name]
    if is_run_label(column):
        return "a run number or a seed"
    if is_time_stamp(column):
        return "the time that a run took, or a time of day" if column.dtype.kind == "m" else "a time stamp"
    if is_status(name) or name == step_count(table):
        return "a note on how or where a run went"
    if is_duration(name) and is_numeric(column) and not looks_designed(finite(column)):
        return "the time that a run took, or its memory"
    return None


def variables(table: Table) -> list[Any]:
    """The columns that may be inputs or outputs: they vary, and are no bookkeeping."""
    return [name for name in table if table[name].nunique() > 1 and not bookkeeping(table, name)]


def says_failed(column: pd.Series) -> np.ndarray:
    """For each run, whether a column such as ``status`` or ``exit_code`` says that it did not finish."""
    name = re.sub(r"^(is|has)_|[_?]", "", plain(column.name))
    if name in ("exitcode", "returncode", "exitstatus", "rc") and is_numeric(column):
        return np.nan_to_num(numbers(column)) != 0
    if name == "exitflag" and (numbers(column) > 0).mean() > 0.5:  # MATLAB's solvers give 1 or more for success.
        return numbers(column) <= 0
    if name in ("converged", "success", "succeeded") and column.nunique() == 2:
        return each(column, lambda cell: tidy(cell) in ("false", "0", "0.0", "no", "n"))
    if name in ("error", "errormessage", "exception") and column.dtype.kind == "O":
        return ~each(column, is_blank)
    if name not in ("status", "state", "runstatus", "solverstatus", "terminationcondition") or column.dtype.kind != "O":
        return np.zeros(len(column), dtype=bool)
    if (finished := each(column, lambda cell: _FINISHED.fullmatch(plain(cell)))).mean() > 0.5:
        return ~finished & ~each(column, is_blank)
    return each(column, lambda cell: FAILED.fullmatch(plain(cell)))


def has_odd_status(column: pd.Series) -> np.ndarray:
    """For each run, whether a status in numbers is not that of most. Which number means success is not known."""
    if plain(column.name).split("_")[-1] != "status" or not is_numeric(column):
        return np.zeros(len(column), dtype=bool)
    return np.asarray(column.notna() & (column != column.mode()[0]))


def may_mark_failures(column: pd.Series) -> bool:
    """A flag that may mark runs that crashed, or be a result of runs that did not."""
    return column.nunique() == 2 and FAILED.fullmatch(re.sub(r"^(is|has|run)_|\?", "", plain(column.name))) is not None


def is_spread(name: object) -> bool:
    """Named as any statistic but a mean is."""
    return _SPREAD.search(bare_name(name)) is not None


def is_mean(name: object) -> bool:
    return _MEAN.search(bare_name(name)) is not None


def may_be_a_response(name: object) -> bool:
    """To the input that it is named for, as ``load_max`` and ``position_error`` may be."""
    return re.search(r"(^|_)(min|max|err|error|p\d\d)(_|$)", bare_name(name)) is not None


def is_swept_date(column: pd.Series) -> bool:
    """Whether its dates come back, unlike those on which batches were run."""
    return is_date(column) and (column != column.shift()).sum() > column.nunique()


def are_of_one_quantity(table: Table, name: Any, other: Any) -> bool:
    """As ``y_var`` and ``y`` or ``y_mean`` are; ``sd`` and ``mean``; and ``rank`` and what it puts in order."""
    if plain(name) == "rank" and is_numeric(table[name]) and is_numeric(table[other]):
        return table[name].nunique() > FEWEST_RUNS and abs(table[name].rank().corr(table[other].rank())) > 0.999
    first, second = (_SPREAD.sub("", _MEAN.sub("", bare_name(each))).strip("_") for each in (name, other))
    return first == second and (bool(first) or is_mean(name) or is_mean(other))


def may_mark_levels(column: pd.Series) -> bool:
    return is_numeric(column) and _LEVELS.fullmatch(plain(column.name)) is not None and column.nunique() <= 4


def categories(column: pd.Series) -> list[Value]:
    """Its distinct values, in order."""
    cells = column.dropna().unique().tolist()
    if all(map(is_truth, cells)):
        return sorted({tidy(cell) == "true" for cell in cells})
    if column.dtype.kind == "m":
        return [str(cell.to_pytimedelta()) for cell in sorted(cells)]
    if is_numeric(column):
        return [cell if cell % 1 else int(cell) for cell in sorted(cells)]
    texts = sorted({value_text(cell) for cell in cells} - {""}, key=lambda text: (text.casefold(), text))
    return [*texts]


def is_category(column: pd.Series) -> bool:
    """Text with few values, each of them run several times on average."""
    return 1 < len(values := categories(column)) <= limits.CATEGORIES and 3 * len(values) <= len(column)


def unevenness(values: Array) -> float:
    """Kolmogorov's distance from an even spread over their range."""
    if np.ptp(values) == 0:
        return 0.0
    shares = (np.sort(values) - values.min()) / np.ptp(values)
    return float(np.abs(shares - np.linspace(0, 1, len(values))).max())


def spans_decades(values: Array) -> bool:
    """Positive, and spread far more evenly as logarithms."""
    values = np.unique(values)
    if len(values) < 3 or values.min() <= 0 or values.max() < _WIDE_RATIO * values.min():
        return False
    return unevenness(values) > max(0.3, 1.5 * unevenness(np.log(values)))


def is_stratified(values: Array) -> bool:
    """Spread more evenly than chance would have them, as in a Latin hypercube."""
    return len(values) < 2 or bool(unevenness(values) * np.sqrt(len(values)) < 0.4)


def looks_designed(values: Array) -> bool:
    """Whether someone might have chosen them: a few values used alike, or an even spread, perhaps of logarithms."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 3 or (3 * len(distinct) <= len(values) and counts.max() <= 3 * counts.min()):
        return True
    values = np.log(values) if spans_decades(values) else values
    return not (is_bunched(values) or kolmogorov(unevenness(values) * np.sqrt(min(len(distinct), 200))) < 0.01)


def regressors(table: Table, names: Sequence[Any]) -> Array:
    """Some columns as numbers for a regression: (runs, any)."""
    parts = [np.empty((len(table), 0))]
    for column in (table[name] for name in names):
        if is_numeric(column):
            values = numbers(column)
            usable = is_usable(values)
            values = np.where(usable, values, np.nan)
            parts.append((np.log(values) if spans_decades(values[usable]) else values)[:, None])
        elif 2 * column.nunique() <= len(column):  # Notes predict nothing.
            codes, distinct = pd.factorize(column, use_na_sentinel=False)
            parts.append(1.0 * (codes[:, None] == np.arange(1, min(len(distinct), limits.CATEGORIES))))
    return np.hstack(parts)


def thinned(table: Table, most: int = MOST_ROWS) -> Table:
    """Enough rows to guess from."""
    return table.take(slice(None, None, 1 + len(table) // most))


def follows(table: Table, name: Any, others: Sequence[Any]) -> float:
    """The share of a column's variance that others predict."""
    table = thinned(table)
    own, known = regressors(table, [name]), regressors(table, others)
    return max((explained(values, known) for values in own.T[:5]), default=0.0)
