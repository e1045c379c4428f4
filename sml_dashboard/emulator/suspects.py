"""Runs that are not what they seem: copies, codes for a missing output, and samples that pass for designs."""

import re

import numpy as np
from scipy.spatial import KDTree

from ..aliases import Array, Positions
from ..gp.noise.replicates import group, point_labels
from ..study.runs import Runs

_NINES = re.compile(r"-?9{2,}(\.9+)?")
_MOST_COPIES = 5
_MOST_STARTS = 1000
_BLOCK = 20
_FEWEST_ROUNDED = 3
_NEAR = 0.05
"""Of a column's range: the most that rounding is taken to move a value."""
_FEWEST_VALUES = 5
_FEWEST_DISTINCT = 8
_BY_CHANCE = 0.2
"""How far the variance of evenly spread values may fall short of 1/12, times the root of their count. That is 2.7
standard errors."""
_TELLING = 200
"""More values count as so many, or ever smaller departures would pass for bunching."""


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
    suspect = np.zeros(len(y), dtype=bool)
    if nines and not any(_NINES.fullmatch(f"{end:.15g}") for end in (y.min(initial=np.inf), y.max(initial=-np.inf))):
        return suspect
    values, counts = np.unique(y, return_counts=True)
    if len(values) < _FEWEST_DISTINCT:
        return suspect
    for end, inner in ((0, 1), (-1, -2)):
        # The range leaves out the other end too, which may be another code.
        distance = abs(values[end] - values[inner]) / (values[-2] - values[1])
        coded = bool(_NINES.fullmatch(f"{values[end]:.15g}"))
        clues = int(counts[end] > 1) + coded
        if (coded or not nines) and counts[end] < (0.8 if coded else 0.4) * len(y) and distance > (50, 3, 0.5)[clues]:
            suspect |= y == values[end]
    return suspect


def strays(y: Array) -> list[float]:
    """The `sentinels`, and any least or greatest value that stands apart and recurs or alone is not positive.

    Those may well be true values, such as a fixed penalty, so they are fit for a question and not for a verdict.
    """
    found = set(y[sentinels(y)].tolist())
    values, counts = np.unique(y, return_counts=True)
    for end, inner in ((0, 1), (-1, -2)) if len(values) > _FEWEST_DISTINCT else ():
        gap = abs(values[end] - values[inner])
        clues = int(counts[end] > 1.5 * np.median(counts)) + int(values[end] <= 0 < values[inner])
        if gap > max((np.inf, 1, 0.1)[clues] * (np.ptp(values) - gap), 2 * np.median(np.diff(values))):
            found.add(float(values[end]))
    return sorted(found)


def failure_codes(y: Array) -> tuple[list[float], bool]:
    """One or two negative whole numbers where no other value is negative; and whether they are surely codes.

    They are not if they come only once; if whole numbers run on from them, as 0 and 1 do from -1; or if neither is a
    usual code or far below the rest, as a fixed loss may not be.
    """
    codes, rest = np.unique(y[y < 0]), np.unique(y[y >= 0])
    if len(codes) > 2 or (codes % 1).any() or not len(codes) or len(rest) < _FEWEST_VALUES:
        return [], False
    if np.count_nonzero(y < 0) == len(codes):
        return codes.tolist() if (rest * 2 % 1).any() and not sentinels(y).any() else [], False
    is_usual = any(re.fullmatch(r"-1|-9+", f"{code:.0f}") for code in codes) or bool(sentinels(y)[y < 0].any())
    return codes.tolist(), is_usual and bool((rest % 1).any() or rest[0] - codes[-1] > 2 * np.median(np.diff(rest)))


def is_bunched(values: Array) -> bool:
    """Within their range, as a bell is. That has about half the variance of an even spread, which is a twelfth."""
    return bool(values.var() / np.ptp(values) ** 2 < 1 / 12 - _BY_CHANCE / np.sqrt(min(len(values), _TELLING)))


def _shared_start(known: Positions, new: Positions) -> int:
    """How many of the first of ``new`` stand in ``known``, in order and side by side."""
    starts = np.arange(len(known))
    for length, label in enumerate(new):
        starts = starts[starts + length < len(known)]
        if not len(starts := starts[known[starts + length] == label][:_MOST_STARTS]):
            return length
    return len(new)


def _rounding(values: Array) -> Array:
    """How far each may have moved in being rounded: half a unit of its last digit, or what single precision loses."""
    leading = 10 ** np.floor(np.log10(np.abs(values), where=values != 0, out=np.full(values.shape, -200.0)))
    reach = 1e-7 * np.abs(values) * (values == values.clip(-1e38, 1e38).astype(np.float32))
    for unit in (leading / 10**digits for digits in range(14)):
        is_multiple = np.abs(values - np.round(values / unit) * unit) <= 1e-15 * np.abs(values)
        reach = np.maximum(reach, 0.501 * unit * is_multiple)
    return np.where(values == 0, np.median(reach, axis=0), reach + 1e-13 * np.abs(values))


def _twins(rows: Array, others: Array, scale: Array) -> Positions:
    """For each of the ``rows``, the nearest of the ``others`` if one may be the other, rounded; or else -1."""
    found = KDTree(others / scale).query(rows / scale, p=np.inf, distance_upper_bound=_NEAR)[1] % len(others)
    agree = np.abs(rows - others[found]) <= np.maximum(_rounding(rows), _rounding(others[found]))
    return np.where(agree.all(axis=1), found, -1)


def _unrounded(known: Array, new: Array) -> Array:
    """The ``new`` rows (runs, inputs + 1), with those that are ``known`` but for rounding spelled as they were.

    A fresh result may round to an old one, but not to nearly all of those at the points that were run again.
    """
    known = np.unique(known, axis=0)
    widths = np.ptp(known, axis=0)
    scale = np.where(widths > 0, widths, 1)
    rows, row = np.unique(new, axis=0, return_inverse=True)
    twins = _twins(rows, known, scale)
    order = np.abs((rows - known[twins]) / scale).max(axis=1).argsort(kind="stable")
    twins[np.delete(order, np.unique(twins[order], return_index=True)[1])] = -1  # A run has one, the closest.
    if (found := np.count_nonzero(twins >= 0)) < _FEWEST_ROUNDED:
        return new
    run_again = _twins(known[:, :-1], np.unique(rows[:, :-1], axis=0), scale[:-1]) >= 0
    return np.where(twins[:, None] >= 0, known[twins], rows)[row] if found >= 0.95 * run_again.sum() else new


def repeats(known: Runs, new: Runs) -> np.ndarray:
    """Which of the new runs are among the known, in inputs and output alike, where chance cannot account for it.

    A fresh count or rounded output often equals an old one. Those are copies only as a block of the same rows.
    """
    both = Runs.joined([known, new])
    earlier, later = np.split(np.column_stack([np.nan_to_num(both.x, nan=-1), both.y]), [len(known)])
    labels = point_labels(np.vstack([earlier, _unrounded(earlier, later)]))
    old, fresh = labels[: len(known)], labels[len(known) :]
    y = both.y[np.unique(labels, return_index=True)[1]]
    y = y[~np.isin(y, (0, 1))]
    coarse = len(np.unique(y)) < 0.9 * len(y) or ((both.y % 1 == 0).all() and np.ptp(both.y) < 1000)
    length = len(new) if np.array_equal(np.sort(old), np.sort(fresh)) else _shared_start(old, fresh)
    convincing = (
        length >= (_BLOCK // 4 if length == len(new) else min(_BLOCK, len(known))) and np.ptp(new.y[:length]) > 0
    )
    block = np.arange(len(new)) < length * convincing
    return block if coarse else block | (np.isin(fresh, old) & ~np.isin(new.y, (0, 1)))
