"""One Gaussian process: a basis with its coefficients integrated out, plus a product kernel."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from ..aliases import Array, BasisName, KernelName
from .kernels import KERNELS
from .parts import Parts, harmonics
from .scaling import bend


class Placed(NamedTuple):
    """Points as one process sees them."""

    scaled: Array
    """Warped, and divided by the lengthscales: (points, inputs). Empty for what the kernel has no part in."""
    features: Array
    """The basis (points, coefficients), scaled so that its coefficients are standard normal.

    After the constant it comes in blocks with a column for each input: any slopes, then each wave of the parts.
    """


@dataclass(frozen=True, eq=False)
class Process:
    kernel: KernelName
    sigma: float
    lengthscales: Array
    basis: BasisName
    coefficient_sd: Array
    """Prior standard deviation of the constant, and of any slopes."""
    warp: Array = field(default_factory=lambda: np.zeros(0))
    """For each input, or empty."""
    parts: Parts | None = None

    @cached_property
    def wave_spreads(self) -> tuple[Array, Array]:
        """As `Parts.spreads` gives them; or empty."""
        return self.parts.spreads(KERNELS[self.kernel]) if self.parts else (np.zeros(0), np.zeros(0))

    @cached_property
    def spreads(self) -> Array:
        """Prior standard deviation of every coefficient."""
        return np.concatenate([self.coefficient_sd, self.wave_spreads[0].ravel()])

    def place(self, x: Array, z: Array) -> Placed:
        """``x`` is in the inputs' own units, and ``z`` is standardised."""
        bent = bend(z, self.warp)
        rows = [np.ones((1, len(x)))]
        if self.basis != "constant":
            rows.append((np.log(x) if self.basis == "log" else bent).T)
        if self.parts:
            rows.append(harmonics(bent, self.parts.waves))
        features = np.concatenate(rows)
        features *= self.spreads[:, None]
        return Placed(bent / self.lengthscales, features.T)

    def covariance(self, a: Placed, b: Placed) -> Array:
        if not (a.scaled.size and b.scaled.size and self.sigma):
            return a.features @ b.features.T
        matrix = KERNELS[self.kernel].matrix(a.scaled, b.scaled)
        return blas.dgemm(1.0, b.features, a.features, self.sigma**2, matrix.T, trans_b=1, overwrite_c=1).T

    def variance(self, a: Placed) -> Array:
        return np.einsum("nf,nf->n", a.features, a.features) + (self.sigma**2 if a.scaled.size else 0)

    def paired(self, a: Placed, b: Placed) -> Array:
        """The covariance of each point of ``a`` with the same row of ``b``."""
        correlation = KERNELS[self.kernel].factor(a.scaled - b.scaled).prod(axis=1)
        return np.einsum("nf,nf->n", a.features, b.features) + self.sigma**2 * correlation

    def times(self, factor: float) -> "Process":
        parts = self.parts and replace(self.parts, sizes=factor * self.parts.sizes)
        return replace(self, sigma=factor * self.sigma, coefficient_sd=factor * self.coefficient_sd, parts=parts)


def basis_size(basis: BasisName, inputs: int) -> int:
    return 1 if basis == "constant" else inputs + 1


def level_gains(rhos: Sequence[float]) -> Array:
    """``gains[l, m]`` multiplies process l in level m, where level m is ``rhos[m]`` times the last plus its own."""
    gains = np.eye(len(rhos))
    for level in range(1, len(rhos)):
        gains[:level, level] = rhos[level] * gains[:level, level - 1]
    return gains
