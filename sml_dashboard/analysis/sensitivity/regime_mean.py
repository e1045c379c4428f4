"""The part of the mean that comes from regimes whose weights depend on the inputs.

It is no sum of products, so quadrature cannot take it as it is. It is interpolated by one more product kernel,
whose lengthscale along each column is longer the less that column moves it. Their common size is the one that best
predicts each point from the others.
"""

from dataclasses import replace

import numpy as np

from ...aliases import Array
from ...gp.noise.regimes import Regimes
from ...gp.posterior import Posterior
from ...gp.process import Process
from .expansion import Expansion, Terms

_STEP = 0.5
"""In standardised inputs: the finite difference by which a column's effect is measured."""
_SMOOTHNESS = 3.0, 1.5, 0.75
"""The common sizes of the lengthscales that are tried."""
_AMPLITUDE, _LEAST_SLOPE, _NUGGET = 3, 0.1, 1e-3
"""In units of the part's spread. They leave the kernel room, keep lengthscales finite, and keep the weights small."""


def with_regime_mean(mean: Expansion, posterior: Posterior, noise: Regimes, x: Array) -> Expansion:
    """``x`` are points spread over the study's ranges."""
    z, f = posterior.scaling(x), posterior.mean(x)

    def added(z: Array) -> Array:
        table = noise.covariates(z, f)
        return noise.at(table, table[1]).mean

    values = added(z)
    spread = max(float(values.std()), 1e-100)
    slopes = np.array(
        [np.sqrt(np.mean((added(z - step * np.sign(z)) - values) ** 2)) / _STEP for step in _STEP * np.eye(z.shape[1])]
    )

    def interpolated(smoothness: float) -> Posterior:
        process = Process(
            "squared-exponential",
            _AMPLITUDE * spread,
            smoothness / (slopes / spread + _LEAST_SLOPE),
            "constant",
            np.zeros(1),
        )
        return Posterior(
            posterior.scaling, process, x, values, np.full(len(x), _NUGGET * spread**2), offset=values.mean()
        )

    fitted = min(map(interpolated, _SMOOTHNESS), key=lambda each: np.var(each.leave_one_out()[0] - values))
    weights = np.tile(fitted.process.sigma**2 * fitted.alpha[:, None], len(mean.constant))
    terms = Terms(fitted, fitted.embedding.scaled, weights, np.zeros((1, len(mean.constant))))
    return replace(mean, constant=mean.constant + fitted.offset, terms=[*mean.terms, terms])
