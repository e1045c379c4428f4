"""The distribution of the output when the inputs are uncertain."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from ...aliases import Array
from ...emulator.surface import Surface
from ...emulator.transforms import expected_output, to_output
from ..beliefs import Beliefs, InputDistributions

_POINTS = 1024
_GRID = 200


@dataclass(frozen=True, eq=False)
class Outcome:
    """One run's output, in its own units."""

    mean: float
    values: Array
    chances: Array
    """The chance of being below each of ``values``."""
    variances: dict[str, float]
    """Due to the ``inputs``, the ``emulator`` and the ``noise``. They add up to the whole."""
    outside: float
    """The chance that some input is beyond its range, where it is held at the limit."""

    def ppf(self, q: Any) -> Any:
        return np.interp(q, self.chances, self.values)

    def cdf(self, y: Any) -> Any:
        return np.interp(y, self.values, self.chances, left=0, right=1)


def propagate(emulator: Surface, beliefs: Beliefs) -> Outcome:
    inputs = InputDistributions(emulator.study, beliefs)
    p = emulator.at(inputs.sample(_POINTS))
    spread = np.sqrt(p.run_variance)
    latent = np.linspace((p.latent_mean - 4.5 * spread).min(), (p.latent_mean + 4.5 * spread).max(), _GRID)
    chances = ndtr((latent[:, None] - p.latent_mean) / spread).mean(axis=1)

    # The law of total variance, twice: over the inputs, then the emulator's error, then the noise.
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    nodes, weights = nodes[:, None], weights / weights.sum()
    means = expected_output(p.transform, p.latent_mean + np.sqrt(p.latent_variance) * nodes, p.noise_variance)
    runs = to_output(p.transform, p.latent_mean + spread * nodes)
    unknown, both = (float(np.mean(weights @ (each - p.mean) ** 2)) for each in (means, runs))
    variances = {"inputs": float(p.mean.var()), "emulator": unknown, "noise": max(both - unknown, 0.0)}
    return Outcome(float(p.mean.mean()), to_output(p.transform, latent), chances, variances, inputs.any_outside())
