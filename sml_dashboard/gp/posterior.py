"""A multilevel Gaussian process conditioned on values with known noise, one level at a time.

Given the cheaper levels, a level is ``rho`` times their posterior, plus any `Curve` of it, plus a process of its own.
Conditioning that on its values is exact, and lets many fits of the last level share the work on the cheaper ones.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..aliases import Array
from .curve import Curve
from .likelihood import NotPositiveDefinite
from .process import Embedding, Process
from .scaling import Scaling

_CHUNK = 2**19  # cross-covariances held at once


class Projection(NamedTuple):
    """The posterior of some linear functionals: each is the level's process at ``embedding``, plus ``gain * below``."""

    mean: Array
    """Without the level's offset."""
    variance: Array
    prior_variance: Array
    whitened: Array
    """(the level's points, quantities): its Gram matrix is the covariance that the level's values explain."""
    embedding: Embedding | None
    gain: Array
    """(quantities, 1), or (1, 1) if it is the same for all."""
    below: "Projection | None"


class CrossCovariance(NamedTuple):
    """A projection under the cheaper levels, and its covariance with their function at the next level's points."""

    projection: Projection
    matrix: Array
    """(quantities, the next level's points)."""


class CheaperLevels:
    """The cheaper levels' posterior, and what it says at the points of the next level."""

    def __init__(self, posterior: "Posterior", x: Array) -> None:
        self.posterior, self.projection = posterior, posterior.project(x)

    @cached_property
    def covariance(self) -> Array:
        return self.posterior.covariance(self.projection, self.projection)

    def cross_covariance(self, projection: Projection) -> CrossCovariance:
        return CrossCovariance(projection, self.posterior.covariance(projection, self.projection))


class Posterior:
    """What is known of one level's function, from its ``values`` at ``x`` and from every cheaper level."""

    def __init__(
        self,
        scaling: Scaling,
        process: Process,
        x: Array,
        values: Array,
        variances: Array,
        *,
        offset: float = 0.0,
        base: CheaperLevels | None = None,
        rho: float = 0.0,
        curve: Curve | None = None,
    ) -> None:
        self.scaling, self.process, self.x, self.values, self.variances = scaling, process, x, values, variances
        self.offset, self.base, self.rho, self.curve = offset, base, rho, curve
        self.embedding = process.embed(x, scaling(x))
        matrix, residuals = process.covariance(self.embedding, self.embedding), values - offset
        if base:
            inherited, self.gain = self.link(x, base.projection.mean)
            matrix += self.gain * self.gain.T * base.covariance
            residuals = residuals - inherited
        matrix[np.diag_indices(len(x))] += variances
        factor, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1)
        if failed:
            raise NotPositiveDefinite
        self.alpha = lapack.dpotrs(factor, residuals, lower=1)[0]
        self.whitener = lapack.dtrtri(factor, lower=1, overwrite_c=1)[0]
        """The inverse of the covariance's Cholesky factor."""

    @property
    def levels(self) -> list["Posterior"]:
        """Cheapest first, and this one last."""
        return [*(self.base.posterior.levels if self.base else ()), self]

    def link(self, x: Array, cheaper_mean: Array) -> tuple[Array, Array]:
        """What this level takes from the cheaper one's mean at some points, and the `Projection.gain` of its error."""
        if not self.curve:
            return self.rho * cheaper_mean, np.full((1, 1), self.rho)
        values, slopes = self.curve(cheaper_mean, self.scaling(x))
        return self.rho * cheaper_mean + values, self.rho + slopes[:, None]

    def _whitened(self, cross: Array) -> Array:
        """``whitener @ cross.T``, a band of the triangle at a time. SciPy's own product would hold up other threads."""
        result, step = np.empty(cross.shape[::-1]), max(len(self.x) // 8, 48)
        for end in range(step, len(self.x) + step, step):
            np.matmul(self.whitener[end - step : end, :end], cross[:, :end].T, out=result[end - step : end])
        return result

    def _condition(
        self, embedding: Embedding | None, cheaper: CrossCovariance | None = None, x: Array | None = None
    ) -> Projection:
        """Of the process at ``embedding``, plus the ``cheaper`` quantities: linked, if they are values at ``x``."""
        count = len(embedding.features) if embedding else len(cheaper.matrix) if cheaper else 0
        cross = self.process.covariance(embedding, self.embedding) if embedding else np.zeros((count, len(self.x)))
        prior = self.process.variance(embedding) if embedding else np.zeros(count)
        mean, variance, gain = np.zeros(count), prior, np.ones((1, 1))
        if cheaper:
            mean, gain = (cheaper.projection.mean, gain) if x is None else self.link(x, cheaper.projection.mean)
            cross += gain * self.gain.T * cheaper.matrix
            variance = prior + gain[:, 0] ** 2 * cheaper.projection.variance
            prior = prior + gain[:, 0] ** 2 * cheaper.projection.prior_variance
        mean = mean + cross @ self.alpha
        whitened = self._whitened(cross)
        variance = np.maximum(variance - np.einsum("ij,ij->j", whitened, whitened), 0)
        return Projection(mean, variance, prior, whitened, embedding, gain, cheaper.projection if cheaper else None)

    def cheaper_at(self, x: Array) -> CrossCovariance | None:
        """What `project` needs of the cheaper levels. It serves every posterior that has this base."""
        return self.base.cross_covariance(self.base.posterior.project(x)) if self.base else None

    def project(self, x: Array, cheaper: CrossCovariance | None = None) -> Projection:
        """This level's function at the points ``x``."""
        return self._condition(self.process.embed(x, self.scaling(x)), cheaper or self.cheaper_at(x), x)

    def project_cheaper(self, level: "Posterior", projection: Projection) -> Projection:
        """A projection under one of `levels`, conditioned on the dearer levels too."""
        if level is self or self.base is None:
            return projection
        return self._condition(None, self.base.cross_covariance(self.base.posterior.project_cheaper(level, projection)))

    def project_coefficients(self) -> Projection:
        """Those of this level's own basis, in units of their prior standard deviations."""
        return self._condition(Embedding(np.zeros(0), np.eye(self.embedding.features.shape[1])))

    def covariance(self, a: Projection, b: Projection) -> Array:
        matrix = -(a.whitened.T @ b.whitened)
        if a.embedding and b.embedding:
            matrix += self.process.covariance(a.embedding, b.embedding)
        if self.base and a.below and b.below:
            matrix += a.gain * b.gain.T * self.base.posterior.covariance(a.below, b.below)
        return matrix

    def chunks(self, count: int) -> Iterator[slice]:
        """Rows of new points, few enough at a time to keep memory flat."""
        step = max(64, _CHUNK // sum(len(level.x) for level in self.levels))
        return (slice(start, start + step) for start in range(0, max(count, 1), step))

    def mean(self, x: Array) -> Array:
        return np.concatenate([self.project(x[rows]).mean for rows in self.chunks(len(x))]) + self.offset

    def leave_one_out(self) -> tuple[Array, Array]:
        """The mean and variance of the function at each of this level's points, were it left out.

        Rasmussen and Williams, equation 5.12. Hyperparameters stay as they are.
        """
        precision = (self.whitener**2).sum(axis=0)
        return self.values - self.alpha / precision, np.maximum(1 / precision - self.variances, 0)
