"""The distribution of the output when the inputs are uncertain."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...emulator.predictive import Predictive
from ...emulator.surface import Surface
from ...emulator.transforms import to_output
from ..beliefs import Beliefs, InputDistributions

_POINTS = 1024
"""Sobol' points of equal weight, so a chance over the inputs of less than one in this many is not resolved."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """One run's output, in its own units."""

    mean: float
    run: Predictive
    """At a single point, which stands for all the values that the inputs may take."""
    variances: dict[str, float]
    """Due to the ``inputs``, the ``emulator`` and the ``noise``. They add up to the whole."""
    outside: float
    """The chance that some input is beyond its range, where it is held at the limit."""

    def ppf(self, q: Any) -> Any:
        return self.run.ppf(np.asarray(q)[..., None])[..., 0]

    def cdf(self, y: Any) -> Any:
        return self.run.cdf(np.asarray(y)[..., None])[..., 0]


def propagate(emulator: Surface, beliefs: Beliefs) -> Outcome:
    inputs = InputDistributions(emulator.study, {**emulator.study.choices, **beliefs})
    # Each point is taken under two draws of the hyperparameters, so that their disagreement can be told apart.
    x, count = inputs.sample(_POINTS), len(emulator.draws)
    turns = np.arange(_POINTS) + np.unique([0, count // 2])[:, None]
    both = emulator.each_under(np.tile(x, (len(turns), 1)), turns.ravel() % count)
    each, (own, others) = both[:_POINTS], both.mean().reshape(turns.shape)[[0, -1]]
    mean, between = float(own.mean() + others.mean()) / 2, float(np.mean((own - others) ** 2)) / 2

    # The law of total variance, twice: over the inputs, then the emulator's error, then the noise.
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    nodes, weights = nodes[:, None, None], weights / weights.sum()
    averages = each.conditional_means(each.latent_means + np.sqrt(each.latent_variances) * nodes)[..., 0]
    runs = each.bounds.held(to_output(each.transform, each.latent.means + each.latent.sds * nodes))
    unknown = float(np.mean(weights @ (averages - own) ** 2))
    noise = float(np.mean(weights @ ((each.latent.weights * (runs - own[:, None]) ** 2).sum(axis=2)))) - unknown
    shared = float(np.mean((own - mean) * (others - mean)))
    variances = {"inputs": max(shared, 0.0), "emulator": unknown + between, "noise": max(noise, 0.0)}
    return Outcome(mean, each.pooled(), variances, inputs.any_outside())
