"""One Gaussian process: a basis with its coefficients integrated out, a product kernel, and an additive one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..aliases import Array, BasisName, KernelName
from .additive import AdditiveKernel, harmonics
from .kernels import KERNELS
from .scaling import warp_inputs


class Embedding(NamedTuple):
    """Points as a process takes them: the kernel's arguments, and the basis functions."""

    scaled: Array
    """Warped, and divided by the lengthscales: (points, inputs). Empty for what the kernel has no part in."""
    features: Array
    """The basis (points, coefficients), scaled so that its coefficients are standard normal.

    After the constant it comes in blocks with a column for each input: any slopes, then each harmonic.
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
    additive: AdditiveKernel | None = None

    @cached_property
    def harmonic_sds(self) -> tuple[Array, Array]:
        """As `AdditiveKernel.sds` gives them; or empty."""
        return self.additive.sds(KERNELS[self.kernel]) if self.additive else (np.zeros(0), np.zeros(0))

    @cached_property
    def sds(self) -> Array:
        """Prior standard deviation of every coefficient."""
        return np.concatenate([self.coefficient_sd, self.harmonic_sds[0].ravel()])

    def embed(self, x: Array, z: Array) -> Embedding:
        """``x`` is in the inputs' own units, and ``z`` is standardised."""
        warped_z, sds, count = warp_inputs(z, self.warp), self.sds[:, None], len(self.coefficient_sd)
        features = np.empty((len(sds), len(x)))
        features[0] = sds[0]
        if self.basis != "constant":
            features[1:count] = sds[1:count] * (np.log(x) if self.basis == "log" else warped_z).T
        if self.additive:
            np.multiply(sds[count:], harmonics(warped_z, self.additive.harmonics), out=features[count:])
        return Embedding(warped_z / self.lengthscales, features.T)

    def covariance(self, a: Embedding, b: Embedding) -> Array:
        if not (a.scaled.size and b.scaled.size and self.sigma):
            return a.features @ b.features.T
        matrix = KERNELS[self.kernel].matrix(a.scaled, b.scaled)
        matrix *= self.sigma**2
        matrix += a.features @ b.features.T
        return matrix

    def variance(self, a: Embedding) -> Array:
        return np.einsum("nf,nf->n", a.features, a.features) + (self.sigma**2 if a.scaled.size else 0)

    def times(self, factor: float) -> "Process":
        additive = self.additive and replace(self.additive, sizes=factor * self.additive.sizes)
        return replace(self, sigma=factor * self.sigma, coefficient_sd=factor * self.coefficient_sd, additive=additive)


def basis_size(basis: BasisName, inputs: int) -> int:
    return 1 if basis == "constant" else inputs + 1


def level_gains(rhos: Sequence[float]) -> Array:
    """``gains[l, m]`` multiplies process l in level m, where level m is ``rhos[m]`` times the last plus its own."""
    gains = np.eye(len(rhos))
    for level in range(1, len(rhos)):
        gains[:level, level] = rhos[level] * gains[:level, level - 1]
    return gains
