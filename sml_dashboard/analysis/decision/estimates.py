"""Monte Carlo estimates with their errors, from independent batches of quasi-random points."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline
from scipy.special import ndtr

from ...aliases import Array
from .utility import Utility

BATCHES, BATCH_SIZE = 8, 512
"""Independent scramblings of Sobol' points: as few as will give a standard error, since size gains more."""


class Estimate(NamedTuple):
    value: float
    error: float
    """The Monte Carlo standard error."""


def _jackknife(batches: Array, statistic: Callable[[Array], Array]) -> list[Estimate]:
    """For a function of the mean over batches (the first axis)."""
    total, count = batches.sum(axis=0), len(batches)
    without = np.array([np.atleast_1d(statistic((total - batch) / (count - 1))) for batch in batches])
    values = np.atleast_1d(statistic(total / count))
    return [
        Estimate(*pair)
        for pair in zip(values.tolist(), (np.sqrt(count - 1) * without.std(axis=0)).tolist(), strict=True)
    ]


def of_means(samples: Array, statistic: Callable[[Array], Array] = np.asarray) -> list[Estimate]:
    """For a function of the means of ``samples`` (any, points)."""
    return _jackknife(samples.reshape(-1, BATCHES, BATCH_SIZE).mean(axis=2).T, statistic)


def _splines(unit: Array) -> Array:
    """Cubic B-splines in an input's probability, with knots closer together in the tails."""
    knots = np.concatenate([np.zeros(4), ndtr(np.linspace(-2.2, 2.2, 11)), np.ones(4)])
    return BSpline.design_matrix(unit, knots, 3).toarray()


def evppi(utility: Utility, held: Array, unit: Array) -> Estimate:
    """Regress each option's utility on one input, and choose on the fitted curves (Strong and others, 2014)."""
    basis = _splines(unit).reshape(BATCHES, BATCH_SIZE, -1)
    # Differences from one option decide the choice, and what the options share cancels in them.
    gaps = (held - held[held.mean(axis=1).argmax()]).T.reshape(BATCHES, BATCH_SIZE, -1)
    moments = basis.transpose(0, 2, 1) @ np.concatenate([basis, gaps], axis=2)
    size, grid, best = basis.shape[2], _splines((np.arange(2000) + 0.5) / 2000), held.mean(axis=1).max()

    def value(pooled: Array) -> Array:
        curves = grid @ np.linalg.solve(pooled[:, :size], pooled[:, size:])
        return utility.worth(best + curves.max(axis=1).mean() - curves.mean(axis=0).max()) - utility.worth(best)

    return _jackknife(moments, value)[0]
