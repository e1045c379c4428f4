"""Whole functions drawn from a posterior, to be evaluated anywhere: Matheron's rule (Wilson and others, 2020).

Draw g from the prior, and noise e at the runs X. Then ``g(x) - K(x, X) inv(K) (g(X) + e)`` is a draw of the posterior's
error: the function less its mean. The basis is drawn exactly, and the product kernel as a sum of cosines with
frequencies from its spectrum (random Fourier features). A level inherits the error of the one below, times its gain.
"""

import numpy as np
from scipy.special import expit

from ..aliases import Array, Positions
from .kernels import KERNELS
from .posterior import Posterior, Projection
from .process import Embedding

_STRETCH = 2.5
"""Half the frequencies are so much higher, with weights to match. Where runs are dense, only those are left unknown."""
_SINGLE_PRECISION = 1e-4
"""Cosines are ten times as quick in single precision. That serves where the noise is over this share of the kernel's
size, since its rounding then acts as far smaller noise would."""


def _weighted(table: Array, weights: Array, draws: slice | Positions) -> Array:
    """A table (points, terms) times its ``weights`` (terms, draws)."""
    if isinstance(draws, slice):
        return table @ weights[:, draws]
    return np.einsum("nt,nt->n", table, weights.T[draws])[:, None]


class PathwiseErrors:
    def __init__(self, posterior: Posterior, count: int, features: int, rng: np.random.Generator) -> None:
        """``count`` draws, which share the frequencies of so many Fourier ``features``."""
        process, embedding = posterior.process, posterior.embedding
        kernel, columns = KERNELS[process.kernel], embedding.scaled.shape[1]
        stretches = np.where(np.arange(features) % 2, _STRETCH, 1)
        self._frequencies = stretches * kernel.frequencies((columns, features), rng)
        own, stretched = (kernel.spectrum(self._frequencies / by)[0].sum(axis=0) for by in (1, _STRETCH))
        importance = 2 * expit(own - stretched + columns * np.log(_STRETCH))
        coarse = np.sqrt(posterior.variances.min()) > _SINGLE_PRECISION * process.sigma
        self._precision = np.float32 if coarse else np.float64
        self._phases = rng.uniform(0, 2 * np.pi, features)
        sizes = process.sigma * np.sqrt(2 * importance / importance.sum())
        self._amplitudes = np.asfortranarray(sizes[:, None] * rng.standard_normal((features, count)))
        self._coefficients = rng.standard_normal((embedding.features.shape[1], count))

        base = posterior.base
        self._below = PathwiseErrors(base.posterior, count, features, rng) if base else None
        at_runs = self._prior(embedding, slice(None))
        if base and self._below:
            at_runs += posterior.gain * self._below(base.projection)
        noise = np.sqrt(posterior.variances)[:, None] * rng.standard_normal(at_runs.shape)
        self._update = posterior.whitener @ (at_runs + noise)

    def _prior(self, at: Embedding, draws: slice | Positions) -> Array:
        """Of the level's own process."""
        cosines = np.cos(at.scaled @ self._frequencies + self._phases, dtype=self._precision)
        return _weighted(at.features, self._coefficients, draws) + _weighted(cosines, self._amplitudes, draws)

    def __call__(self, projection: Projection, draws: slice | Positions = slice(None)) -> Array:
        """At the points of what `Posterior.project` gave: (points, draws); or (points, 1), given a draw for each."""
        assert projection.embedding
        prior = self._prior(projection.embedding, draws)
        if projection.below and self._below:
            prior += projection.gain * self._below(projection.below, draws)
        return prior - _weighted(projection.whitened.T, self._update, draws)
