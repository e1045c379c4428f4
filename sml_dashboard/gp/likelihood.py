"""The joint marginal likelihood of a list of levels with no warps, and its analytic gradient.

Rows are ordered by level, cheapest first. Process l reaches every row from its own level on, multiplied by
the gain c of that row's level, so

    K = sum_l (c c') ∘ (sigma_l^2 R_l + F_l F_l') + diag(variances).

With alpha = inv(K) y and W = alpha alpha' - inv(K), any derivative is tr(W dK) / 2 (Rasmussen and Williams,
equation 5.9). Matrices are in Fortran order and only their lower triangles are used.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from ..aliases import Array
from .kernels import KERNELS
from .process import Process, level_gains


class NotPositiveDefinite(ArithmeticError):
    """Rounding has made the covariance matrix singular."""


@dataclass(frozen=True, eq=False)
class Gradient:
    log_sigma: list[float]
    log_lengthscales: list[Array]
    rhos: Array
    """For the levels after the first."""
    values: Array
    variances: Array


class Covariance:
    """The factorised covariance of values at inputs ``x`` (scaled: ``z``), with ``sizes`` rows a level."""

    def __init__(
        self,
        processes: Sequence[Process],
        rhos: Sequence[float],
        sizes: Sequence[int],
        x: Array,
        z: Array,
        variances: Array,
    ) -> None:
        self.processes, self.rhos, self.z = processes, rhos, z
        self.starts = np.cumsum([0, *sizes[:-1]])
        self.level_gains = level_gains(rhos)
        self.gains = [np.repeat(row[index:], sizes[index:]) for index, row in enumerate(self.level_gains)]
        self.features = [p.embed(x[s:], z[s:]).features for p, s in zip(processes, self.starts, strict=True)]
        self.correlations = [
            KERNELS[p.kernel].lower(z[s:] / p.lengthscales) for p, s in zip(processes, self.starts, strict=True)
        ]
        matrix = self._assemble()
        matrix[np.diag_indices(len(x))] += variances
        self.factor, failed = lapack.dpotrf(matrix, lower=1, overwrite_a=1)
        if failed:
            raise NotPositiveDefinite

    def _assemble(self) -> Array:
        matrix = self.correlations[0] * self.processes[0].sigma ** 2
        matrix = blas.dsyrk(1.0, self.features[0], beta=1.0, c=matrix, lower=1, overwrite_c=1)
        for level in range(1, len(self.processes)):
            # Multiply everything from this level on by rho, then add the level's own process.
            start, features = self.starts[level], self.features[level]
            matrix[start:] *= self.rhos[level]
            matrix[start:, start:] *= self.rhos[level]
            matrix[start:, start:] += self.correlations[level] * self.processes[level].sigma ** 2
            matrix[start:, start:] += features @ features.T
        return matrix

    def log_density_and_gradient(self, values: Array) -> tuple[float, Gradient]:
        """This overwrites the factor and the correlations, so it is the last use of the object."""
        alpha = lapack.dpotrs(self.factor, values, lower=1)[0]
        half_log_determinant = np.log(self.factor.diagonal()).sum()
        value = float(-0.5 * values @ alpha - half_log_determinant - 0.5 * len(values) * np.log(2 * np.pi))
        inverse = lapack.dpotri(self.factor, lower=1, overwrite_c=1)[0]
        minus_w = blas.dsyr(-1.0, alpha, a=inverse, lower=1, overwrite_a=1)
        count = len(self.processes)
        gradient = Gradient([], [], np.zeros(count - 1), -alpha, -0.5 * minus_w.diagonal())
        by_gain = np.zeros((count, count))
        for level, (process, start) in enumerate(zip(self.processes, self.starts, strict=True)):
            gains, features = self.gains[level], self.features[level]
            block = np.asfortranarray(minus_w[start:, start:])
            weighted = self.correlations[level]
            weighted *= block
            a = self.z[start:] / process.lengthscales
            sums, slopes = KERNELS[process.kernel].pull_back(weighted, a, gains)
            sums = -(process.sigma**2) * sums
            by_a = -(process.sigma**2) * gains[:, None] * slopes
            pulled = blas.dsymm(-1.0, block, gains[:, None] * features, lower=1)
            gradient.log_sigma.append(float(gains @ sums))
            gradient.log_lengthscales.append(-(by_a * a).sum(axis=0))
            by_row = sums + (pulled * features).sum(axis=1)
            by_gain[level, level:] = np.add.reduceat(by_row, self.starts[level:] - start)
        for level in range(1, count):
            # gains[l, m] = gains[l, level - 1] * rho * gains[level, m] whenever l < level <= m.
            below, above = self.level_gains[:level, level - 1], self.level_gains[level, level:]
            gradient.rhos[level - 1] = below @ by_gain[:level, level:] @ above
        return value, gradient
