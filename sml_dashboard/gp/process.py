"""One Gaussian process: a basis mean with its coefficients integrated out, plus a kernel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..aliases import Array, BasisName, KernelName
from .kernels import KERNELS


@dataclass(frozen=True, eq=False)
class Process:
    kernel: KernelName
    sigma: float
    lengthscales: Array
    basis: BasisName
    coefficient_sd: Array
    """Prior standard deviation of each basis coefficient, the constant's first."""

    def features(self, x: Array, z: Array) -> Array:
        """The basis (points, coefficients), scaled so that its coefficients are standard normal."""
        varying = {"constant": z[:, :0], "linear": z}[self.basis] if self.basis != "log" else np.log(x)
        return np.column_stack([np.ones(len(x)), varying]) * self.coefficient_sd

    def kernel_matrix(self, a: Array, b: Array) -> Array:
        """The kernel's part of the covariance between scaled inputs a and b."""
        matrix = KERNELS[self.kernel].matrix(a / self.lengthscales, b / self.lengthscales)
        matrix *= self.sigma**2
        return matrix


def basis_size(basis: BasisName, inputs: int) -> int:
    return 1 if basis == "constant" else inputs + 1


def level_gains(rhos: Sequence[float]) -> Array:
    """``gains[l, m]`` multiplies process l in level m, where level m is ``rhos[m]`` times the last plus its own."""
    gains = np.eye(len(rhos))
    for level in range(1, len(rhos)):
        gains[:level, level] = rhos[level] * gains[:level, level - 1]
    return gains
