"""Rows under a table that sum it up, and are no runs."""

import re
import warnings
from typing import Any

import numpy as np

from ...aliases import Array
from ...errors import warn
from ..cells import each, is_blank, looks_numeric, to_number
from ..names import is_label
from ..table import Table

_WORDS = re.compile(
    r"\b((sub)?totals?|sum|summe|somme|gesamt|average|avg|mean|median|mittelwert|moyenne|media|promedio|count|var|variance"
    r"|st\.? ?dev\w*|std|sd|sem|deviation|min|max|minimum|maximum|p\d\d)\b|^(25|50|75)%$",
    re.IGNORECASE,
)
_MOST, _FEWEST_ABOVE, _MOST_UNLABELLED = 12, 5, 100_000
_TELLING = 0.01


def _number(cell: Any) -> float | None:
    return to_number(cell, "," if "," in str(cell) else ".")


def _slack(row: Array) -> Array:
    """Half of the last decimal that each number has."""
    return np.array([next((0.51 / 10**k for k in range(9) if round(value, k) == value), 1e-8) for value in row])


def _agreement(row: Array, above: Array, label: str) -> tuple[np.ndarray, np.ndarray]:
    """Whether each number is each statistic of its column (statistics, columns); and which columns count the rows."""
    sd = np.nanstd(above, axis=0, ddof=1)
    found = [np.nanmean(above, axis=0), np.nansum(above, axis=0), sd, np.nanstd(above, axis=0)]
    if _WORDS.search(label):
        named = [share for own in re.findall(r"[pP](\d\d)\b", label) for share in (int(own) / 100, 1 - int(own) / 100)]
        found += [
            *np.nanquantile(above, [*np.linspace(0, 1, 5), *named], axis=0),
            sd**2,
            np.isfinite(above).sum(axis=0),
        ]
    return np.abs(np.array(found) - row) <= _slack(row) + 1e-9 * np.abs(row), (np.diff(above, axis=0) == 1).all(axis=0)


def _sums_up(row: Array, above: Array, label: str) -> bool:
    """Whether its numbers are all one statistic of their columns. Run numbers are summed up or not, as it happens."""
    if not len(filled := np.flatnonzero(~np.isnan(row))):
        return False
    for columns in (filled[-1:], filled):  # One column rules out most rows, and quickly.
        agree, counts = _agreement(row[columns], above[:, columns], label)
        if not (possible := (agree | counts).all(axis=1)).any():
            return False
    return bool(agree[possible].any())


def _is_telling(row: Array, above: Array) -> bool:
    """Whether a run could hardly match so by chance, in its last number and in another.

    That chance is a normal density times the step in which the column is written. A centre point's inputs match by
    design, which is why the last must tell.
    """
    mean, sd = np.nanmean(above, axis=0), np.nanstd(above, axis=0, ddof=1)
    step = 2 * np.min([_slack(each) for each in (row, *np.nan_to_num(above[:_FEWEST_ABOVE]))], axis=0)
    density = np.exp(-0.5 * ((row - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
    telling = (step * density < _TELLING)[~np.isnan(row) & (sd > 0)]
    return bool(telling.sum() > 1 and telling[-1])


def _stands_alone(row: Array, above: Array) -> bool:
    """Whether it has one number, where the runs have several."""
    return bool(np.isfinite(row).sum() == 1 < np.isfinite(above).all(axis=0).sum())


def _labelled(table: Table, rows: range) -> tuple[dict[int, str], set[int]]:
    """The labels of those ``rows`` that have one; and the rows that are surely summaries, whatever their numbers."""
    labels, certain = {}, set()
    for column in (table[name] for name in table if table[name].dtype.kind == "O"):
        among_numbers = sum(map(looks_numeric, column.head(_FEWEST_ABOVE))) > _FEWEST_ABOVE / 2
        for k in rows:
            cell = str(column.iloc[k])
            no_number = among_numbers and not looks_numeric(cell)
            odd = no_number and not is_blank(cell)
            if (odd or _WORDS.search(cell)) and (column == cell).sum() == 1:
                labels[k] = cell
            # Nor is a row under a summary a run, if it has no number where the runs have one.
            if (odd and k in labels and _WORDS.search(cell)) or (no_number and k - 1 in certain):
                certain.add(k)
    return labels, certain


def _without_subtotals(table: Table) -> Table:
    """Less the rows among the runs that have Total, Mean or the like where the runs have a number."""
    for column in (table[name] for name in table if table[name].dtype.kind == "O"):
        if 2 * sum(map(looks_numeric, column.head(_MOST))) > _MOST:
            found = each(column, lambda cell: isinstance(cell, str) and _WORDS.search(cell) and not looks_numeric(cell))
            # A word that recurs may be a value of an input, as in 10, 90 and mean.
            if found.any() and (is_label(column.name) or column[found].is_unique):
                warn(f"{table.places(found)} ({column[found].iloc[0]}): left out, as a summary of other rows.")
                return table.take(~found)
    return table


def _without_last(table: Table, unlabelled: bool) -> Table:
    """A word such as Total among numbers marks one; and so does any other label, if the numbers bear it out."""
    last_rows = range(max(len(table) - _MOST, _FEWEST_ABOVE), len(table))
    labels, certain = _labelled(table, last_rows)
    unlabelled = unlabelled and len(table) <= _MOST_UNLABELLED
    columns = [table[name] for name in table if table[name].dtype.kind in "fiuO"]
    if not (columns and (unlabelled or labels)):
        return table
    values = np.array([each(own, _number, float) if own.dtype.kind == "O" else own.astype(float) for own in columns]).T

    def are_summaries(first: int) -> bool:
        above, doubtful = values[:first], [k for k in range(first, len(table)) if k not in certain]
        if first in labels and np.isfinite(values[first]).sum() > 1 and _sums_up(values[first], above, labels[first]):
            return True  # Whatever stands below one summary is another.
        bare = [k for k in doubtful if k not in labels]
        if (bare and not unlabelled) or not all(_sums_up(values[k], above, labels.get(k, "")) for k in doubtful):
            return False
        return not bare or any(_is_telling(values[k], above) or _stands_alone(values[k], above) for k in bare)

    with warnings.catch_warnings(action="ignore"):  # Of columns with no numbers.
        firsts = list(filter(are_summaries, last_rows))
    if not firsts:
        return table
    below = np.arange(len(table)) >= firsts[0]
    names = ", ".join(labels[k] for k in sorted(labels) if k >= firsts[0])
    warn(f"{table.places(below)}{names and f' ({names})'}: left out, as a summary of the rows above.")
    return table.take(~below)


def without_summaries(table: Table, *, unlabelled: bool = False) -> Table:
    """Rows with no label are looked at only if ``unlabelled``."""
    return _without_subtotals(_without_last(table, unlabelled))
