"""Shapley effects, and first-order and total indices, of inputs that depend on each other.

Take a point, keep some of its inputs, and draw the rest again given those. Half the mean square of the change is the
variance that the kept inputs leave (Jansen, 1999). An input's Shapley effect is how much that falls as it joins them,
averaged over the orders in which they might join (Song, Nelson and Staum, 2016; Goda, 2021).

The posterior mean is analysed at many points. Each draw differs from it little, so that difference is found at few
points, which all draws share. Each draw also takes its own bootstrap of the many, so that intervals have both errors.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...aliases import Array, Progress
from ...gp.threads import on_all_cores
from ..beliefs import InputDistribution, sobol
from .expansion import Expansion

_BATCHES = 48
_WORK, _FEWEST_POINTS, _MOST_POINTS = 11_000, 16, 1024
"""A batch's points times the square of the inputs, on which the time depends; and limits on those points."""
_AT_ONCE = 1024


def _design(inputs: InputDistribution, points: int, seed: int) -> tuple[Array, np.ndarray]:
    """Points (sets, points, inputs), and an order of the inputs.

    The sets keep: all; none; ever more in that order; ever more in its reverse; each alone; and all but each.
    """
    count = len(inputs.study.inputs)
    unit, fresh = np.hsplit(sobol.__wrapped__(points, 2 * count, seed).clip(1e-12, 1 - 1e-12), 2)
    order, one = np.random.default_rng(seed).permutation(count), np.eye(count, dtype=bool)
    growing = [one[own].cumsum(axis=0)[:-1] > 0 for own in (order, order[::-1])]
    chances = inputs.placed(unit).chances
    redrawn = [
        inputs.given(chances, kept, fresh).chances for kept in np.vstack([np.zeros(count, bool), *growing, one, ~one])
    ]
    return inputs.at(np.vstack([chances, *redrawn])).reshape(-1, points, count), order


def _variances(expansion: Expansion, x: Array, order: np.ndarray) -> Array:
    """(3, inputs, draws): first-order, total and Shapley. The last add up to the whole variance."""
    count, flat = len(order), x.reshape(-1, len(order))
    parts = [expansion.values(flat[start : start + _AT_ONCE]) for start in range(0, len(flat), _AT_ONCE)]
    f = np.vstack(parts).reshape(*x.shape[:2], -1)
    left, shapley = ((f - f[0]) ** 2).mean(axis=1) / 2, np.zeros((count, f.shape[2]))
    for own, steps in zip((order, order[::-1]), np.split(left[2 : 2 * count], 2), strict=True):
        shapley[own] -= np.diff(np.vstack([left[1], *steps, left[0]]), axis=0) / 2
    first_order = ((f[0] - f[:2].mean(axis=(0, 1))) * (f[2 * count : 3 * count] - f[1])).mean(axis=1)
    return np.array([first_order, left[3 * count :], shapley])


class SampledVariances:
    """As `Anovas`, for these ``draws`` of a function, with its ``means``: one of each for each member."""

    def __init__(
        self, inputs: InputDistribution, means: Sequence[Expansion], draws: Sequence[Expansion], progress: Progress
    ) -> None:
        points = 2 ** int(np.log2(np.clip(_WORK / len(inputs.study.inputs) ** 2, _FEWEST_POINTS, _MOST_POINTS)))
        shared = _design(inputs, min(2 * points, 128), _BATCHES)

        def batch(number: int) -> Array:
            return _variances(means[number % len(means)], *_design(inputs, points, number))

        jobs = [partial(batch, number) for number in range(_BATCHES)]
        jobs += [partial(_variances, each, *shared) for each in (*means, *draws)]
        found = []
        for each in on_all_cores(lambda job: job(), jobs):
            found.append(each)
            progress(len(found) / len(jobs), "Working out Shapley effects")
        batches, of_means, of_draws = np.split(np.concatenate(found, axis=2), [_BATCHES, _BATCHES + len(means)], axis=2)
        count = of_draws.shape[2]
        picks = np.random.default_rng(0).multinomial(_BATCHES, [1 / _BATCHES] * _BATCHES, count).T
        picks = picks if count > len(means) else np.ones_like(picks)
        whole = batches @ picks / _BATCHES + of_draws - of_means.mean(axis=2, keepdims=True)
        self.variance = whole[2].sum(axis=0).clip(0)
        self.first_order, self.total, shapley = whole.clip(0, self.variance)
        self.shapley = shapley * self.variance / (shapley.sum(axis=0) + 1e-300)
        self.second_order: dict[tuple[int, int], Array] = {}
        """They have no meaning here."""
