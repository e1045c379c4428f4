"""Rows under a table that sum it up, and are no runs."""

import re
import warnings

import numpy as np

from ...aliases import Array
from ...errors import warn
from ..cells import each, is_blank, looks_numeric, to_number
from ..table import Table

_WORDS = re.compile(
    r"\b(totals?|sum|summe|somme|gesamt|average|avg|mean|median|mittelwert|moyenne|media|promedio|count|var|variance"
    r"|st\.? ?dev\w*|std|sd|sem|deviation|min|max|minimum|maximum)\b|^(25|50|75)%$",
    re.IGNORECASE,
)
_MOST, _FEWEST_ABOVE, _MOST_ABOVE = 12, 5, 100_000
_TELLING = 0.01
"""With no label, a row must be written finely enough to match to within this many standard deviations."""


def _sums_up(row: Array, above: Array, labelled: bool) -> bool:
    """Whether each of its numbers is one statistic of its column, to the last decimal that it has."""
    row, above = row[~np.isnan(row)], above[:, ~np.isnan(row)]
    sd = np.nanstd(above, axis=0, ddof=1)
    slack = np.array([next((0.51 / 10**k for k in range(9) if round(value, k) == value), 1e-8) for value in row])
    found = [np.nanmean(above, axis=0), np.nansum(above, axis=0), sd, np.nanstd(above, axis=0)]
    if labelled:
        found += [*np.nanquantile(above, np.linspace(0, 1, 5), axis=0), sd**2, np.isfinite(above).sum(axis=0)]
    elif np.sum(slack < _TELLING * sd) < 2:
        return False
    return len(row) > 0 and bool((np.abs(np.array(found) - row) <= slack + 1e-9 * np.abs(row)).all(axis=1).any())


def without_summaries(table: Table, *, unlabelled: bool = False) -> Table:
    """A word such as Total among numbers marks one; and so does any other label, if the numbers bear it out."""
    if not _FEWEST_ABOVE < len(table) <= _MOST_ABOVE:
        return table
    texts, start = [name for name in table if table[name].dtype.kind == "O"], max(len(table) - _MOST, _FEWEST_ABOVE)
    labels: dict[int, tuple[str, bool]] = {}
    for name in texts:
        cells = table[name].tolist()
        among_numbers = all(looks_numeric(cell) or is_blank(cell) for cell in cells[:_FEWEST_ABOVE])
        for k, cell in enumerate(map(str, cells[start:]), start):
            known = _WORDS.search(cell) is not None
            if (known or (among_numbers and not looks_numeric(cell) and not is_blank(cell))) and cells.count(cell) == 1:
                labels[k] = cell, known and among_numbers
    if not (unlabelled or len(table) - 1 in labels):
        return table
    as_number = lambda cell: to_number(cell, "." if "," not in str(cell) else ",")  # noqa: E731
    used = [name for name in table if table[name].dtype.kind in "fiuO"]
    values = np.array([each(table[n], as_number, float) if n in texts else table[n].astype(float) for n in used]).T

    def is_summary(k: int, cut: int) -> bool:
        return (k in labels and labels[k][1]) or (
            (k in labels or unlabelled) and _sums_up(values[k], values[:cut], k in labels)
        )

    with warnings.catch_warnings(action="ignore"):  # Of columns with no numbers.
        cut = next(
            (k for k in range(start, len(table)) if used and all(is_summary(j, k) for j in range(k, len(table)))), None
        )
    if cut is None:
        return table
    below, names = np.arange(len(table)) >= cut, ", ".join(labels[k][0] for k in sorted(labels) if k >= cut)
    warn(f"{table.places(below)}{names and f' ({names})'}: left out, as a summary of the rows above.")
    return table.take(~below)
