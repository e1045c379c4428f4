"""A Gaussian process in each input alone, as a short series of cosines.

On an interval, a stationary process is close to a sum of cosines whose independent coefficients have the
kernel's spectral density as their variance (Solin and Särkkä, 2020). So these parts cost a few more basis
functions, not a matrix for each input. Beyond the interval they hold still.
"""

from dataclasses import dataclass

import numpy as np

from ..aliases import Array
from .kernels import Kernel

_REACH = 3.0
"""Half the interval, in standardised inputs. The runs lie within sqrt(3)."""


def harmonics(z: Array, count: int, reach: float) -> np.ndarray:
    """``exp(i j angle)`` for j from 1 to ``count``, where the angle goes from 0 to pi: (count, inputs, points)."""
    powers = np.empty((count, *z.T.shape), dtype=complex)
    angle = (z.T.clip(-reach, reach) + reach) * (np.pi / (2 * reach))
    powers[0].real, powers[0].imag, done = np.cos(angle), np.sin(angle), 1
    while done < count:
        np.multiply(powers[: min(done, count - done)], powers[done - 1], out=powers[done : 2 * done])
        done *= 2
    return powers


@dataclass(frozen=True, eq=False)
class Parts:
    sizes: Array
    """The standard deviation of each input's part."""
    lengthscales: Array
    waves: int

    @property
    def frequencies(self) -> Array:
        return np.arange(1, self.waves + 1, dtype=float)[:, None] * (np.pi / (2 * _REACH))

    def harmonics(self, z: Array) -> np.ndarray:
        return harmonics(z, self.waves, _REACH)

    def spreads(self, kernel: Kernel) -> tuple[Array, Array]:
        """Each coefficient's sd (waves, inputs), and the derivative of its log by the log lengthscale."""
        log_density, slope = kernel.spectrum(self.frequencies * self.lengthscales)
        shares = np.exp(np.maximum(log_density - log_density[0], -80))
        shares /= shares.sum(axis=0)
        return self.sizes * np.sqrt(2 * shares), (slope - (shares * slope).sum(axis=0)) / 2
