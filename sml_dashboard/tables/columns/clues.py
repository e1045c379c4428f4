"""What a column's name and values suggest it is. Each is a guess, to be said as one."""

import re
import warnings

import numpy as np
import pandas as pd
from scipy.special import kolmogorov

from ... import limits
from ...aliases import Array
from ...emulator.suspects import is_bunched
from ...study.variables import Value, value_text
from ..cells import is_truth, tidy
from ..names import is_bookkeeping, is_seed, plain, split_unit

_TIME = re.compile(r"(^|_)(time_?stamp|date|date_?time|created|started|finished|ended)(_at|_on)?$|^time$")
_DURATION = re.compile(r"(^|_)(elapsed|wall_?(clock|time)|cpu(_?time)?|run_?time|(exec|execution|compute)_?time)(_|$)")
_STATISTIC = re.compile(r"(^|_)(var|variance|sd|std|stdev|se|sem|err|error|min|max|lower|upper|lo|hi|ci|mean)(?=_|$)")
_STATUS = re.compile(r"status|converged|success|exit_?(code|flag|status)?|host(_?name)?|node|machine|worker|\[step\]")
_LEVELS = re.compile(r"level|fidelity|(fidelity|model)_level")
_DECADES = 100


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "fiub" and bool(column.notna().any())


def finite(column: pd.Series) -> Array:
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    return values[np.abs(values) < 1e100]


def counts_rows(column: pd.Series) -> bool:
    values = column.to_numpy()
    if column.dtype.kind not in "fiu" or len(values) < 3:
        return False
    return bool(values[0] in (0, 1)) and np.array_equal(values, values[0] + np.arange(len(values)))


def has_short_name(column: pd.Series) -> bool:
    """One that a run number may have, but so may an inner diameter or nitric oxide."""
    return plain(column.name) in ("id", "no", "nr", "index", "point", "sample", "case", "row")


def is_run_number(column: pd.Series) -> bool:
    """Named as a run number or a seed is, and with values to match."""
    name = plain(str(column.name).strip("[]() "))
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


def odd_values(column: pd.Series) -> list[str]:
    """A category's values that look like slips: those run only once, or that differ from another only in case."""
    counts = column.dropna().map(value_text).value_counts()
    twins = counts.index.str.casefold().duplicated() & ~counts.index.map(is_truth).to_numpy(dtype=bool)
    return list(counts.index[(counts == 1) | twins])


def is_time_stamp(column: pd.Series) -> bool:
    if column.dtype.kind in "mM":
        return True
    if is_numeric(column):
        values = finite(column)
        rising = len(values) > 4 and np.mean(np.diff(values) > 0) > 0.8
        narrow = rising and np.ptp(values) < 0.02 * values.min()  # Seconds since 1970, or a spreadsheet's days.
        return bool(
            narrow
            and (
                values.min() > 1e9
                or (36_000 < values.min() < 60_000 and (values % 1).any())
                or _TIME.search(plain(split_unit(str(column.name))[0]))
            )
        )
    cells = column.dropna().head(50).astype(str)
    dated = cells.str.contains(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d:\d\d:\d\d")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return bool(
            len(cells)
            and dated.all()
            and pd.to_datetime(cells, errors="coerce", format="mixed", utc=True).notna().all()
        )


def is_duration(name: object) -> bool:
    """Named as the time that a run took."""
    return _DURATION.search(plain(split_unit(str(name))[0])) is not None


def is_status(name: object) -> bool:
    """Named as a note on how or where a run went."""
    return _STATUS.fullmatch(plain(name)) is not None


def is_statistic_of(name: object, other: object) -> bool:
    """Such as ``y_var`` of ``y``, or of ``y_mean``."""
    first, second = (_STATISTIC.sub("", plain(split_unit(str(each))[0])).strip("_") for each in (name, other))
    return bool(first) and first == second


def may_mark_levels(column: pd.Series) -> bool:
    return is_numeric(column) and _LEVELS.fullmatch(plain(column.name)) is not None and column.nunique() <= 4


def categories(column: pd.Series) -> list[Value]:
    """Its distinct values, in order."""
    cells = column.dropna().unique().tolist()
    if all(map(is_truth, cells)):
        return sorted({tidy(cell) == "true" for cell in cells})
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
    if len(values) < 3 or values.min() <= 0 or values.max() < _DECADES / 2 * values.min():
        return False
    return unevenness(values) > max(0.3, 1.5 * unevenness(np.log(values)))


def looks_designed(values: Array) -> bool:
    """Whether someone might have chosen them: a few values used alike, or an even spread, perhaps of logarithms."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 3 or (3 * len(distinct) <= len(values) and counts.max() <= 3 * counts.min()):
        return True
    values = np.log(values) if spans_decades(values) else values
    return not (is_bunched(values) or kolmogorov(unevenness(values) * np.sqrt(min(len(distinct), 200))) < 0.01)
