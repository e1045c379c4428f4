"""The distribution of the output when the inputs are uncertain."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...emulator.predictive import Predictive
from ...emulator.surface import Surface
from ...emulator.transforms import to_output
from ..beliefs import Beliefs, InputDistributions

_POINTS = 1024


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
    inputs = InputDistributions(emulator.study, beliefs)
    prediction = emulator.at(inputs.sample(_POINTS))
    means, each = prediction.mean(), prediction.one_draw_each()

    # The law of total variance, twice: over the inputs, then the emulator's error, then the noise.
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    nodes, weights = nodes[:, None, None], weights / weights.sum()
    averages = each.averages(each.centres + np.sqrt(each.unknowns) * nodes)[..., 0]
    runs = to_output(each.transform, each.latent.means + each.latent.spreads * nodes)
    unknown = float(np.mean(weights @ (averages - means) ** 2))
    noise = float(np.mean(weights @ ((each.latent.weights * (runs - means[:, None]) ** 2).sum(axis=2)))) - unknown
    variances = {"inputs": float(means.var()), "emulator": unknown, "noise": max(noise, 0.0)}
    return Outcome(float(means.mean()), each.pooled(), variances, inputs.any_outside())
