"""An additive kernel: a Gaussian process in each input alone, in its Hilbert-space approximation.

On an interval, a stationary process is close to a sum of cosines whose independent coefficients have the
kernel's spectral density as their variance (Solin and Särkkä, 2020). So these parts cost a few more basis
functions, not a matrix for each input. Beyond the interval they hold still.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..aliases import Array
from .kernels import Kernel

_REACH = 3.0
"""Half the interval, in standardised inputs. The runs lie within sqrt(3)."""


def harmonics(z: Array, count: int, reach: float = _REACH) -> Array:
    """``cos(j angle)`` for j from 1 to ``count``, where the angle goes from 0 to pi: (count * inputs, points).

    The table doubles at each step, since ``cos((m + j) a) = 2 cos(m a) cos(j a) - cos((m - j) a)``.
    """
    table, done = np.empty((count + 1, *z.T.shape)), 1
    table[0], table[1] = 1, np.cos((z.T.clip(-reach, reach) + reach) * (np.pi / (2 * reach)))
    while done < count:
        new = table[done + 1 : 2 * done + 1]
        np.multiply(2 * table[done], table[1 : len(new) + 1], out=new)
        new -= table[done - 1 :: -1][: len(new)]
        done *= 2
    return table[1:].reshape(count * z.shape[1], len(z))


@cache
def _frequencies(count: int) -> Array:
    return np.arange(1, count + 1, dtype=float)[:, None] * (np.pi / (2 * _REACH))


def pull_back_harmonics(features: Array, by_feature: Array, sds: Array) -> Array:
    """The gradient by z (points, inputs), from that by ``features``, which are the harmonics times their ``sds``.

    The sds are (harmonics, inputs), and the other two (harmonics, inputs, points). No sine need be worked out, since
    ``sin(j a) sin(a) = cos((j - 1) a) - cos(a) cos(j a)``; and within the runs' span, sin(a) is above 0.6.
    """
    frequencies = _frequencies(len(sds))
    gains, first = frequencies * sds, features[0] / sds[0, :, None]
    own = np.einsum("wkn,wkn,w->kn", by_feature, features, frequencies[:, 0])
    before = np.einsum("wkn,wkn,wk->kn", by_feature[1:], features[:-1], gains[1:] / sds[:-1])
    return ((first * own - before - gains[0, :, None] * by_feature[0]) / np.sqrt(1 - first**2)).T


@dataclass(frozen=True, eq=False)
class AdditiveKernel:
    sizes: Array
    """The standard deviation of each input's part."""
    lengthscales: Array
    harmonics: int

    def sds(self, kernel: Kernel) -> tuple[Array, Array]:
        """Each coefficient's sd (harmonics, inputs), and the derivative of its log by the log lengthscale."""
        log_density, slope = kernel.spectrum(_frequencies(self.harmonics) * self.lengthscales)
        shares = np.exp(np.maximum(log_density - log_density[0], -80))
        shares /= shares.sum(axis=0)
        return self.sizes * np.sqrt(2 * shares), (slope - (shares * slope).sum(axis=0)) / 2
