"""The delta method, for how far the emulators' own errors may move one option's worth beside another's.

To first order, an option's worth moves by a weighted sum of the errors in the mean at its futures. So the
variance of the difference is ``g' C g``, where C is the posterior covariance and g has opposite signs for the two.
"""

from collections.abc import Callable

import numpy as np

from ...aliases import Array
from ...emulator.predictive import Predictive
from .problem import Problem
from .utility import Utility

_FUTURES = 128
"""For each option. Their covariance is a square matrix under every draw."""


def slope_of(value: Callable[[Predictive], Array], run: Predictive) -> Array:
    """Of a ``value`` of one draw's prediction, by its mean (points,). It is taken across what is not known of that."""
    step = np.sqrt(run.latent_variances) + 1e-6 * np.sqrt(run.noise_variances)
    return (value(run.given_mean(run.latent_means + step)) - value(run.given_mean(run.latent_means - step))) / (
        2 * step[:, 0]
    )


def lead_sd(problem: Problem, utility: Utility, points: Array, held: Array) -> float:
    """For two options' futures (2, points, inputs), and the utility that is ``held`` at each (2, points)."""
    x, variance = np.concatenate(points[:, :_FUTURES]), 0.0
    # With an attitude to risk, a future counts in proportion to its utility.
    weights = held[:, :_FUTURES] if utility.tolerance else np.ones((2, _FUTURES))
    weights = (weights / weights.sum(axis=1, keepdims=True) * [[1], [-1]]).ravel()
    for surface, value in [(problem.emulator, utility.sure_sum), *problem.charges]:
        run = surface.at(x)
        gains = weights * slope_of(value, run.moment_matched())
        variance += np.mean([gains @ each @ gains for each in surface.covariances(x)]) + np.var(
            gains @ run.latent_means
        )
    return float(np.sqrt(max(variance, 0)))
