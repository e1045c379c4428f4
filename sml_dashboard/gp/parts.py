"""A Gaussian process in each input alone, as a short series of cosines.

On an interval, a stationary process is close to a sum of cosines whose independent coefficients have the
kernel's spectral density as their variance (Solin and Särkkä, 2020). So these parts cost a few more basis
functions, not a matrix for each input. Beyond the interval they hold still.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..aliases import Array
from .kernels import Kernel

_REACH = 3.0
"""Half the interval, in standardised inputs. The runs lie within sqrt(3)."""


def harmonics(z: Array, count: int, reach: float = _REACH, wave: np.ufunc = np.cos) -> Array:
    """``wave(j angle)`` for j from 1 to ``count``, where the angle goes from 0 to pi: (count * inputs, points).

    The table doubles at each step, since ``wave((m + j) a) = 2 cos(m a) wave(j a) ∓ wave((m - j) a)``.
    """
    angle = (z.T.clip(-reach, reach) + reach) * (np.pi / (2 * reach))
    table, combine, done = np.empty((count + 1, *angle.shape)), np.subtract if wave is np.cos else np.add, 1
    table[0], table[1] = wave(0.0), wave(angle)
    twice = 2 * (table[1] if wave is np.cos else np.cos(angle))
    while done < count:
        new = table[done + 1 : 2 * done + 1]
        combine(np.multiply(twice, table[1 : len(new) + 1], out=new), table[done - 1 :: -1][: len(new)], out=new)
        twice, done = twice * twice - 2, 2 * done
    return table[1:].reshape(count * z.shape[1], len(z))


@dataclass(frozen=True, eq=False)
class Parts:
    sizes: Array
    """The standard deviation of each input's part."""
    lengthscales: Array
    waves: int

    @cached_property
    def frequencies(self) -> Array:
        return np.arange(1, self.waves + 1, dtype=float)[:, None] * (np.pi / (2 * _REACH))

    def spreads(self, kernel: Kernel) -> tuple[Array, Array]:
        """Each coefficient's sd (waves, inputs), and the derivative of its log by the log lengthscale."""
        log_density, slope = kernel.spectrum(self.frequencies * self.lengthscales)
        shares = np.exp(np.maximum(log_density - log_density[0], -80))
        shares /= shares.sum(axis=0)
        return self.sizes * np.sqrt(2 * shares), (slope - (shares * slope).sum(axis=0)) / 2
