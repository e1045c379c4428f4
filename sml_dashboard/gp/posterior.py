"""A multilevel Gaussian process conditioned on values with known noise, one level at a time.

Given the cheaper levels, a level is ``rho`` times their posterior plus a process of its own. Conditioning that
on its values is exact, and lets many fits of the last level share the work on the cheaper ones.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ..aliases import Array
from .likelihood import NotPositiveDefinite
from .process import Placed, Process
from .scaling import Scaling

_CHUNK = 2**19  # cross-covariances held at once


class Seen(NamedTuple):
    """Some quantities as a level's posterior sees them. Each is its process at ``placed``, plus ``gain * below``."""

    mean: Array
    """Without the level's offset."""
    variance: Array
    prior_variance: Array
    whitened: Array
    """(the level's points, quantities): its Gram matrix is the covariance that the level's values explain."""
    placed: Placed | None
    gain: float
    below: "Seen | None"


class Reached(NamedTuple):
    seen: Seen
    cross: Array
    """The covariance (quantities, the next level's points)."""


class Base:
    """The cheaper levels' posterior, and what it says at the points of the next level."""

    def __init__(self, posterior: "Posterior", x: Array) -> None:
        self.posterior, self.seen = posterior, posterior.see(x)

    @cached_property
    def covariance(self) -> Array:
        return self.posterior.covariance(self.seen, self.seen)

    def reach(self, seen: Seen) -> Reached:
        return Reached(seen, self.posterior.covariance(seen, self.seen))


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
        base: Base | None = None,
        rho: float = 0.0,
    ) -> None:
        self.scaling, self.process, self.x, self.values, self.variances = scaling, process, x, values, variances
        self.offset, self.base, self.rho = offset, base, rho
        self.placed = process.place(x, scaling(x))
        matrix, residuals = process.covariance(self.placed, self.placed), values - offset
        if base:
            matrix += rho**2 * base.covariance
            residuals = residuals - rho * base.seen.mean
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

    def _view(self, placed: Placed | None, gain: float, under: Reached | None) -> Seen:
        count = len(placed.features) if placed else len(under.cross) if under else 0
        cross = self.process.covariance(placed, self.placed) if placed else np.zeros((count, len(self.x)))
        prior = self.process.variance(placed) if placed else np.zeros(count)
        mean, variance = np.zeros(count), prior
        if under:
            cross += gain * self.rho * under.cross
            mean, variance = gain * under.seen.mean, prior + gain**2 * under.seen.variance
            prior = prior + gain**2 * under.seen.prior_variance
        mean = mean + cross @ self.alpha
        whitened = blas.dtrmm(1.0, self.whitener, cross.T, lower=1, overwrite_b=1)
        variance = np.maximum(variance - np.einsum("ij,ij->j", whitened, whitened), 0)
        return Seen(mean, variance, prior, whitened, placed, gain, under.seen if under else None)

    def under(self, x: Array) -> Reached | None:
        """What `see` needs of the cheaper levels. It serves every posterior that has this base."""
        return self.base.reach(self.base.posterior.see(x)) if self.base else None

    def see(self, x: Array, under: Reached | None = None) -> Seen:
        """This level's function at the points ``x``."""
        return self._view(self.process.place(x, self.scaling(x)), self.rho, under or self.under(x))

    def see_cheaper(self, level: "Posterior", seen: Seen) -> Seen:
        """What one of `levels` has seen, in the light of the dearer levels too."""
        if level is self or self.base is None:
            return seen
        return self._view(None, 1.0, self.base.reach(self.base.posterior.see_cheaper(level, seen)))

    def see_coefficients(self) -> Seen:
        """Those of this level's own basis, in units of their prior standard deviations."""
        return self._view(Placed(np.zeros(0), np.eye(self.placed.features.shape[1])), 0.0, None)

    def covariance(self, a: Seen, b: Seen) -> Array:
        matrix = -(a.whitened.T @ b.whitened)
        if a.placed and b.placed:
            matrix += self.process.covariance(a.placed, b.placed)
        if self.base and a.below and b.below:
            matrix += a.gain * b.gain * self.base.posterior.covariance(a.below, b.below)
        return matrix

    def paired(self, a: Seen, b: Seen) -> Array:
        """The diagonal of `covariance`, for two sets of as many points."""
        assert a.placed and b.placed
        diagonal = self.process.paired(a.placed, b.placed) - np.einsum("ij,ij->j", a.whitened, b.whitened)
        if self.base and a.below and b.below:
            diagonal += a.gain * b.gain * self.base.posterior.paired(a.below, b.below)
        return diagonal

    def chunks(self, count: int) -> Iterator[slice]:
        """Rows of new points, few enough at a time to keep memory flat."""
        step = max(64, _CHUNK // sum(len(level.x) for level in self.levels))
        return (slice(start, start + step) for start in range(0, max(count, 1), step))

    def mean(self, x: Array) -> Array:
        return np.concatenate([self.see(x[rows]).mean for rows in self.chunks(len(x))]) + self.offset

    def leave_one_out(self) -> tuple[Array, Array]:
        """The mean and variance of the function at each of this level's points, were it left out.

        Rasmussen and Williams, equation 5.12. Hyperparameters stay as they are.
        """
        precision = (self.whitener**2).sum(axis=0)
        return self.values - self.alpha / precision, np.maximum(1 / precision - self.variances, 0)
