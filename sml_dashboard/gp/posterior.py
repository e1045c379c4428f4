"""A multilevel Gaussian process conditioned on values with known noise."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import blas, lapack

from ..aliases import Array
from .kernels import KERNELS
from .likelihood import Covariance
from .process import Process
from .scaling import Scaling

_CHUNK = 2**19  # cross-covariances held at once


class Posterior:
    """What is known of the last level's mean function. Both the mean and the log noise are one of these.

    ``points`` has an array for each level. ``values`` and ``variances`` run over all levels, and values have
    had their level's offset taken off; ``offset`` is the last level's.
    """

    def __init__(
        self,
        scaling: Scaling,
        processes: Sequence[Process],
        rhos: Sequence[float],
        points: Sequence[Array],
        values: Array,
        variances: Array,
        offset: float,
    ) -> None:
        self.scaling, self.processes, self.offset = scaling, tuple(processes), offset
        self.x = np.vstack(points)
        self.z = scaling(self.x)
        self.values, self.variances = values, variances
        covariance = Covariance(processes, rhos, [len(level) for level in points], self.x, self.z, variances)
        self.starts, self.gains, self.level_gains = (
            covariance.starts,
            covariance.gains,
            covariance.level_gains,
        )
        self.alpha = covariance.solve(values)
        self.log_likelihood = covariance.log_density(values, self.alpha)
        self.whitener = lapack.dtrtri(covariance.factor, lower=1, overwrite_c=1)[0]
        """The inverse of the covariance's Cholesky factor."""
        self.design = np.hstack(
            [
                np.pad(gains[:, None] * features, ((start, 0), (0, 0)))
                for start, gains, features in zip(self.starts, self.gains, covariance.features, strict=True)
            ]
        )
        """The paper's H, with each column multiplied by its coefficient's prior standard deviation."""

    def features(self, x: Array, z: Array, level: int = -1) -> Array:
        """Rows of the design matrix for new points: ``(rho h, h)`` with two levels."""
        gains = self.level_gains[:, level]
        return np.hstack([gain * p.features(x, z) for gain, p in zip(gains, self.processes, strict=True)])

    def cross(self, x: Array, level: int = -1) -> Array:
        """The prior covariance (points, rows) of a level's mean at ``x`` with the values."""
        z = self.scaling(x)
        matrix = self.features(x, z, level) @ self.design.T
        for index, (process, start) in enumerate(zip(self.processes, self.starts, strict=True)):
            if (gain := self.level_gains[index, level]) and process.sigma:
                part = process.kernel_matrix(z, self.z[start:])
                part *= gain * self.gains[index]
                matrix[:, start:] += part
        return matrix

    def whitened(self, x: Array, level: int = -1) -> Array:
        """``inv(L) cross'`` (rows, points): its Gram matrix is the covariance that the values explain."""
        return blas.dtrmm(1.0, self.whitener, self.cross(x, level).T, lower=1, overwrite_b=1)

    def solve(self, right: Array) -> Array:
        return self.whitener.T @ (self.whitener @ right)

    def prior_variance(self, x: Array, level: int = -1) -> Array:
        sigmas = np.array([process.sigma for process in self.processes]) * self.level_gains[:, level]
        return sigmas @ sigmas + (self.features(x, self.scaling(x), level) ** 2).sum(axis=1)

    def prior_covariance(self, a: Array, b: Array, level_a: int = -1, level_b: int = -1) -> Array:
        za, zb = self.scaling(a), self.scaling(b)
        matrix = self.features(a, za, level_a) @ self.features(b, zb, level_b).T
        for gains, process in zip(self.level_gains, self.processes, strict=True):
            if gain := gains[level_a] * gains[level_b]:
                matrix += gain * process.kernel_matrix(za, zb)
        return matrix

    def _chunks(self, count: int) -> Iterator[slice]:
        step = max(64, _CHUNK // len(self.x))
        return (slice(start, start + step) for start in range(0, count, step))

    def mean(self, x: Array) -> Array:
        mean = np.empty(len(x))
        for rows in self._chunks(len(x)):
            mean[rows] = self.cross(x[rows]) @ self.alpha
        return mean + self.offset

    def moments(self, x: Array) -> tuple[Array, Array]:
        """The mean and variance at each of the points ``x``."""
        mean, variance = np.empty(len(x)), np.empty(len(x))
        for rows in self._chunks(len(x)):
            cross = self.cross(x[rows])
            mean[rows] = cross @ self.alpha
            whitened = blas.dtrmm(1.0, self.whitener, cross.T, lower=1, overwrite_b=1)
            variance[rows] = self.prior_variance(x[rows]) - np.einsum("ij,ij->j", whitened, whitened)
        return mean + self.offset, np.maximum(variance, 0)

    def covariance(self, x: Array) -> Array:
        whitened = self.whitened(x)
        return self.prior_covariance(x, x) - whitened.T @ whitened

    def joint_moments(self, sets: Sequence[Array]) -> tuple[Array, Array]:
        """For sets of equal size: the means (sets, points), and their covariance row by row (points, sets, sets)."""
        mean = np.array([self.mean(x) for x in sets])
        covariance = np.empty((len(sets[0]), len(sets), len(sets)))
        for rows in self._chunks(len(sets[0])):
            z = np.array([self.scaling(x[rows]) for x in sets])
            features = np.array([self.features(x[rows], scaled) for x, scaled in zip(sets, z, strict=True)])
            whitened = np.array([self.whitened(x[rows]).T for x in sets])
            block = np.einsum("anf,bnf->nab", features, features) - np.einsum("anr,bnr->nab", whitened, whitened)
            for gain, process in zip(self.level_gains[:, -1], self.processes, strict=True):
                factors = KERNELS[process.kernel].factor((z[:, None] - z) / process.lengthscales)
                block += (gain * process.sigma) ** 2 * factors.prod(axis=-1).transpose(2, 0, 1)
            covariance[rows] = block
        return mean, covariance

    def leave_one_out(self) -> tuple[Array, Array]:
        """The mean and variance of the function at each of the last level's points, were it left out.

        Rasmussen and Williams, equation 5.12. Hyperparameters stay as they are.
        """
        rows = slice(self.starts[-1], None)
        precision = (self.whitener[rows, rows] ** 2).sum(axis=0)
        mean = self.values[rows] - self.alpha[rows] / precision + self.offset
        return mean, np.maximum(1 / precision - self.variances[rows], 0)
