"""A column's values, as numbers, dates or a category."""

import re
from functools import partial

import numpy as np
import pandas as pd

from ... import limits
from ...aliases import Array
from ...study.variables import Value, value_text
from ..cells import each, is_truth, is_usable, tidy, to_number
from ..names import split_unit
from ..time_words import SECONDS, unit_seconds
from ..times import layout_of, seconds_in, split_time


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
    return np.where(np.isnan(values), seconds(column) / length, values)


def seconds(column: pd.Series) -> Array:
    """Of text such as 8:30:00."""
    return each(column, partial(seconds_in, name=layout_of(column.unique(), column.name)), float)


def finite(column: pd.Series) -> Array:
    values = numbers(column)
    return values[is_usable(values)]


def has_fractions(column: pd.Series) -> bool:
    return bool((finite(column) % 1).any())


def counts_rows(column: pd.Series) -> bool:
    values = column.to_numpy()
    if column.dtype.kind not in "fiu" or len(values) < 3:
        return False
    return bool(values[0] in (0, 1)) and np.array_equal(values, values[0] + np.arange(len(values)))


def counts_in_some_order(column: pd.Series) -> bool:
    return is_numeric(column) and counts_rows(column.sort_values())


def counts_again(column: pd.Series) -> bool:
    """As the row numbers of several tables do, one under another."""
    values = pd.to_numeric(column, errors="coerce")
    return bool(((values.diff() == 1) | values.isin((0, 1))).all() and values.nunique() > 2)


def rises_in_whole_steps(column: pd.Series) -> bool:
    return column.dtype.kind in "fiu" and len(column) > 2 and bool((column % 1 == 0).all() and column.diff().min() > 0)


def may_count_rows(column: pd.Series) -> bool:
    """Whole numbers that all differ, from the start or in order, with no more gaps than failed runs would leave."""
    if not (is_numeric(column) and rises_in_whole_steps(column.sort_values())):
        return False
    return bool((0 <= column.min() < 3 or column.is_monotonic_increasing) and np.ptp(column) < 1.3 * len(column))


def comes_back(column: pd.Series) -> bool:
    """Whether a value returns after others, unlike the label of a run or a batch."""
    return bool((column != column.shift()).sum() > column.nunique())


def is_date_column(column: pd.Series) -> bool:
    cells = column.head(50).dropna().astype(str).tolist() if column.dtype.kind in "OM" else []
    return bool(cells) and all(
        re.search(r"\d.*[-/:Q ].*\d|^\d+\.\d+\.\d{2,4}\b(?!\.)", (split_time(cell) or ("", ""))[1]) for cell in cells
    )


def categories(column: pd.Series) -> list[Value]:
    """Its distinct values, in order. Text goes by the alphabet, since codes and the default follow from it."""
    cells = column.dropna().unique().tolist()
    if all(map(is_truth, cells)):
        return sorted({tidy(cell) == "true" for cell in cells})
    if column.dtype.kind == "m":
        return [str(cell.to_pytimedelta()) for cell in sorted(cells)]
    if is_numeric(column):
        values = [cell if cell % 1 else int(cell) for cell in sorted(cells)]
        return values if np.isfinite(cells).all() else list(map(value_text, values))
    return [*sorted(set(map(value_text, cells)) - {""}, key=lambda text: (text.casefold(), text))]


def is_category(column: pd.Series) -> bool:
    """Text with few values, each of them run several times on average."""
    return 1 < len(values := categories(column)) <= limits.CATEGORIES and 3 * len(values) <= len(column)


def odd_values(column: pd.Series) -> list[str]:
    """A category's values that look like slips: those run only once, or that differ from another only in case."""
    counts = column.dropna().map(value_text).value_counts()
    twins = counts.index.str.casefold().duplicated() & ~counts.index.map(is_truth).to_numpy(dtype=bool)
    return list(counts.index[(counts == 1) | twins])
