"""Runs that are not what they seem: copies of other runs, and codes that stand for a missing output."""

import re

import numpy as np

from ..aliases import Array
from ..gp.replicates import group, point_labels

_NINES = re.compile(r"-?9{2,}(\.9+)?")
_MOST_COPIES = 5


def copies(x: Array, y: Array) -> np.ndarray:
    """Which runs repeat an earlier one exactly, where chance cannot account for it.

    Counts, rounded outputs and outputs at a bound are often equal at one point, and are no copies.
    """
    values, value = np.unique(y, return_inverse=True)
    if len(values) in (1, len(y)):
        return np.zeros(len(y), dtype=bool)
    _, first, kind, sizes = np.unique(
        point_labels(x) * len(values) + value, return_index=True, return_inverse=True, return_counts=True
    )
    # Many runs may be at a bound, or have a count such as zero.
    common = np.bincount(value[first])[value[first]] > max(2, 0.05 * len(first))
    common |= np.isin(y[first], (0, 1))
    tied = (sizes > 1) & ~common
    points, distinct = group(x, y), group(x[first], y[first])
    freedom = len(first) - len(distinct)
    spread = np.sqrt(distinct.squares.sum() / freedom) if freedom else y.std() / 5
    grain = 1.0 if (values % 1 == 0).all() else np.diff(values).min()
    # Two normal values round to the same one with a chance of about grain / (2 sqrt(pi) spread).
    by_chance = (points.count * (points.count - 1)).sum() / 2 * min(grain / (3.5 * spread), 1)
    unlikely = (sizes[tied] * (sizes[tied] - 1)).sum() / 2 > 4 * by_chance + 3 * np.sqrt(by_chance)
    # Pasting repeats rows a few times, and evenly. Noise that takes only a few values does neither.
    pasted = not freedom or (tied.any() and sizes[tied].max() <= _MOST_COPIES and np.ptp(sizes[tied]) == 0)
    whole_table = len(first) >= 20 and 2 <= sizes.min() == sizes.max() <= _MOST_COPIES and len(values) > 5
    return (np.arange(len(y)) != first[kind]) & (whole_table | (tied[kind] & (unlikely and pasted)))


def sentinels(y: Array, *, nines: bool = False) -> np.ndarray:
    """Which values lie so far from all the rest that they look like a code for a missing one, such as -999.

    ``nines`` keeps to codes of that form, as suits inputs, which may be far apart on purpose.
    """
    values, counts = np.unique(y, return_counts=True)
    suspect = np.zeros(len(y), dtype=bool)
    if len(values) < 8:
        return suspect
    for end, inner in ((0, 1), (-1, -2)):
        # The range leaves out the other end too, which may be another code.
        distance = abs(values[end] - values[inner]) / (values[-2] - values[1])
        coded = bool(_NINES.fullmatch(f"{values[end]:.15g}"))
        clues = int(counts[end] > 1) + coded
        if (coded or not nines) and counts[end] < 0.4 * len(y) and distance > (50, 3, 0.5)[clues]:
            suspect |= y == values[end]
    return suspect
