"""Rows under a table that sum it up, and are no runs."""

import re
import warnings
from typing import Any

import numpy as np

from ...aliases import Array
from ...errors import warn
from ..cells import each, is_blank, last_decimals, looks_numeric, to_number
from ..evidence.values import counts_rows
from ..names import is_label
from ..table import Table

SUMMARY = re.compile(
    r"\b((sub)?totals?|sum|summe|somme|gesamt|average|avg|mean|median|mittelwert|moyenne|media|promedio|count|var|variance"
    r"|std?\.? ?dev\w*|std|sd|sem|deviation|range|min|max|minimum|maximum|p\d\d)\b|^(25|50|75)%$",
    re.IGNORECASE,
)
"""Matches a word for a summary."""
_MOST, _FEWEST_ABOVE, _MOST_UNLABELLED = 12, 5, 100_000
_MOMENTS = 5
"""How many of the statistics, from the first, are the mean, the sum, the two deviations and the standard error."""
_QUARTILES = 0, 0.25, 0.5, 0.75, 1
_TELLING = 0.01


def _number(cell: Any) -> float | None:
    return to_number(cell, "," if "," in str(cell) else ".")


def _agrees(row: Array, above: Array, label: str) -> np.ndarray:
    """Whether each number is each statistic of its column: (statistics, columns)."""
    sd, count = np.nanstd(above, axis=0, ddof=1), np.isfinite(above).sum(axis=0)
    percents = map(float, re.findall(r"(?<![\d.])\d\d?(?:\.\d+)?(?!\d)", label))  # As in P10, B10 and 97.5%.
    named = [share for own in percents for share in (own / 100, 1 - own / 100)]
    found = [np.nanmean(above, axis=0), np.nansum(above, axis=0), sd, np.nanstd(above, axis=0), sd / count**0.5]
    found += [sd**2, count, *np.nanquantile(above, [*_QUARTILES, *named], axis=0)]
    return np.asarray(np.abs(np.array(found) - row) <= 0.51 * last_decimals(row) + 1e-9 * np.abs(row))


def _sums_up(row: Array, above: Array, label: str, among: slice = slice(None)) -> bool:
    """Whether its numbers are all one statistic of their columns. Run numbers are summed up or not, as it happens."""
    columns = np.flatnonzero(~np.isnan(row) & (np.diff(above[:_MOST], axis=0) != 1).any(axis=0))
    tried = columns[-1:], columns  # One column rules out most rows, and quickly.
    return columns.size > 0 and all(_agrees(row[own], above[:, own], label)[among].all(axis=1).any() for own in tried)


def _is_telling(row: Array, above: Array) -> bool:
    """Whether a run could hardly match so by chance, in its last number and in another; or it has only one.

    That chance is a normal density times the step in which the column is written. A centre point's inputs match by
    design, which is why the last must tell. A corner has the greatest values, but not each from another single run.
    """
    if np.isfinite(row).sum() == 1 < np.isfinite(above).all(axis=0).sum():
        return True
    mean, sd = np.nanmean(above, axis=0), np.nanstd(above, axis=0, ddof=1)
    step = last_decimals(np.vstack([row, np.nan_to_num(above[:_FEWEST_ABOVE])])).min(axis=0)
    density = np.exp(-0.5 * ((row - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
    used = ~np.isnan(row) & (sd > 0)
    telling, same = (step * density < _TELLING)[used], (above == row)[:, used]
    gathered = (same[:, telling].sum(axis=0) == 1).all() and not same[:, telling].all(axis=1).any()
    return bool(telling.sum() > 1 and telling[-1] and (gathered or _sums_up(row, above, "", slice(_MOMENTS))))


def _texts(table: Table) -> dict[Any, bool]:
    """The columns of text, and whether the runs have numbers in each."""
    heads = {name: table[name].head(_MOST) for name in table if table[name].dtype.kind == "O"}
    return {name: 2 * sum(map(looks_numeric, head)) > len(head) for name, head in heads.items()}


def _by_label(table: Table) -> np.ndarray:
    """The rows with Total, Mean or the like where the runs have a number, and any remarks that close the table.

    Among the values of a category, they are as Excel's subtotals: "Steel Total", and "Grand Total".
    """
    for name, has_numbers in _texts(table).items():
        column = table[name]
        if not (words := each(column, lambda cell: SUMMARY.search(str(cell)))).any():
            continue
        if has_numbers:
            numbers = each(column, looks_numeric)
            runs, found = numbers & ~words, words & ~numbers
        else:
            runs = column.duplicated(keep=False).to_numpy()
            found = words & column.astype(str).str.rpartition(" ")[0].isin([*column[runs].unique(), "Grand"]).to_numpy()
        # A word that recurs, or stands among a few numbers, may be a value of an input, as in 10, 90 and mean.
        is_a_value = not column[found].is_unique or (has_numbers and column[runs].nunique() < _FEWEST_ABOVE)
        if found.any() and runs.any() and (is_label(name) or not is_a_value):
            below_the_runs = np.cumsum(runs[::-1])[::-1] == 0
            return np.asarray(found | np.logical_or.accumulate(found & below_the_runs))
    return np.zeros(len(table), dtype=bool)


def _stem(cell: Any) -> str:
    return re.sub(r"\d", "", str(cell))


def _label(table: Table, row: int) -> str:
    """Text that only this row has, if it is a word such as Total, stands among numbers, or is as B10 is after T7."""
    for name, has_numbers in _texts(table).items():
        cell, stems = str(table[name].iloc[row]), set(map(_stem, table[name].head(_FEWEST_ABOVE)))
        unlike = not looks_numeric(cell) if has_numbers else len(stems) == 1 and _stem(cell) not in {cell, *stems}
        if (SUMMARY.search(cell) or (unlike and not is_blank(cell))) and (table[name] == cell).sum() == 1:
            return cell
    return ""


def _by_numbers(table: Table, unlabelled: bool) -> np.ndarray:
    """The last rows, from the first that sums up those above it. Bare ones must be telling, or below the first gap."""
    labels = {row: _label(table, row) for row in range(max(len(table) - _MOST, _FEWEST_ABOVE), len(table))}
    columns = [table[name] for name in table if table[name].dtype.kind in "fiuO" and not counts_rows(table[name])]
    if not (columns and (unlabelled or any(labels.values()))):
        return np.zeros(len(table), dtype=bool)
    values = np.array([each(own, _number, float) if own.dtype.kind == "O" else own.astype(float) for own in columns]).T

    def starts_summaries(first: int) -> bool:
        above, below = values[:first], range(first, len(table))
        if labels[first] and np.isfinite(values[first]).sum() > 1:
            return _sums_up(values[first], above, labels[first])  # Whatever stands below one summary is another.
        bare = [row for row in below if not labels[row]]
        if (bare and not unlabelled) or not all(_sums_up(values[row], above, labels[row]) for row in below):
            return False
        apart = np.flatnonzero(np.diff(table.cells.index) > 1)[:1].tolist() == [first - 1]
        return not bare or apart or any(_is_telling(values[row], above) for row in bare)

    with warnings.catch_warnings(action="ignore"):  # Of columns with no numbers.
        return np.arange(len(table)) >= next(filter(starts_summaries, labels), len(table))


def without_summaries(table: Table, *, unlabelled: bool = False) -> Table:
    """Rows with no label are looked at only if ``unlabelled``."""
    found = _by_label(table) | _by_numbers(table, unlabelled and len(table) <= _MOST_UNLABELLED)
    if found.any():
        names = ", ".join(filter(None, (_label(table, row) for row in np.flatnonzero(found)[:_MOST])))
        warn(f"{table.places(found)}{names and f' ({names})'}: left out, as a summary of other rows.")
    return table.take(~found)
