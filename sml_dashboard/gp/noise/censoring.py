"""Runs that were rounded or cut off, of which we know only that their value lies between two limits.

Such values are imputed by data augmentation, as in a Tobit model (Chib, 1992). Given them, the model is the usual one.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ...aliases import Array, Positions
from .regimes import MOST_COLLAPSED, draw_normal


def _between(limits: Array, mean: Array, variance: Array, chance: Array) -> Array:
    """A quantile of a normal that is cut at two limits. It is worked out in the lower tail, which keeps its digits."""
    spread = np.sqrt(variance) * np.where(limits[0] - mean > mean - limits[1], -1, 1)
    outer, inner = np.sort(log_ndtr((limits - mean) / spread), axis=0)
    return (mean + spread * ndtri_exp(inner + np.log(chance + (1 - chance) * np.exp(outer - inner)))).clip(*limits)


def impute_censored(
    values: Array,
    limits: Array,
    point: Positions,
    noise: tuple[Array, Array, Array],
    mean: Array,
    covariance: Array,
    rng: np.random.Generator,
) -> Array:
    """New ``values`` for the runs whose ``limits`` (2, runs) differ, given the posterior of f under the present ones.

    A run is ``gain * f[point] + offset`` plus noise, and ``noise`` has each run's offset, variance and gain. A few
    runs are taken in turn with f integrated out, which moves them further. Many are drawn at once, given f.
    """
    offsets, variances, gains = noise
    values = values.copy()
    runs = np.flatnonzero(limits[0] < limits[1])
    if len(runs) > MOST_COLLAPSED:
        f = draw_normal(mean, covariance, rng)
        expected, chances = (gains * f[point] + offsets)[runs], 1 - rng.random(len(runs))
        values[runs] = _between(limits[:, runs], expected, variances[runs], chances)
        return values
    mean, pulls = mean.copy(), gains / variances
    for run, chance in zip(runs, 1 - rng.random(len(runs)), strict=True):
        at, gain = point[run], gains[run]
        # Taking out the run's own pull on f leaves what the others say.
        room = max(1 - covariance[at, at] * gain * pulls[run], 1e-12)
        latent_variance = max(covariance[at, at], 0) / room
        expected = values[run] - (values[run] - offsets[run] - gain * mean[at]) / room
        new = _between(limits[:, run], expected, gain**2 * latent_variance + variances[run], chance)
        mean += covariance[at] * (pulls[run] * (new - values[run]))
        values[run] = new
    return values
