"""How a run departs from the mean path, beyond its level: a smoothed bootstrap of the training runs' own departures.

    detail = a * (that of the run whose level has the same rank) + b * (cos(angle) * one run's + sin(angle) * another's)

The first part is noise. The second has the details' covariance and no tie to the level, and stands for the mean
path's error. In a draw of the emulator its two runs are fixed, and its angle is a random linear function of the
inputs (a random Fourier feature), so that nearby points share it. Details are (..., times), in units of the spread.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...aliases import Array, Positions
from ..functions import DRAWS

_MOST_KEPT = 512
_PAIRS = 384
"""About so many pairs of runs stand for a point's distribution. A chance from them is good to about 0.01."""


@lru_cache(maxsize=4)
def _random_numbers(columns: int, seed: int) -> tuple[Array, Array]:
    """For each draw of the emulator: uniforms (draws, 3), and normals (draws, columns)."""
    rng = np.random.default_rng(seed)
    return rng.random((DRAWS, 3)), rng.standard_normal((DRAWS, columns))


def thinned(ranked: Array) -> Array:
    """No more details than a set of members can use in full, evenly through the ranks."""
    return ranked[np.unique(((np.arange(_MOST_KEPT) + 0.5) * len(ranked) / _MOST_KEPT).astype(int))]


@dataclass(frozen=True, eq=False)
class Details:
    values: Array
    """(runs, times), in the order of the runs' levels."""
    unknown_shares: Array
    """Of their variance about each time, what is the mean path's error."""
    frequencies: Array
    """For each standardised input, the size of that error's."""

    def _mixed(self, chances: Array, pairs: Positions, angles: Array) -> Array:
        count = len(self.values)
        bandwidth = 0.8 * count**-0.2  # As in a kernel density: the fewer the runs, the more is added.
        total = 1 + bandwidth**2
        second = np.clip(self.unknown_shares * total, bandwidth**2, total)
        details = (np.sqrt(total - second) * self.values)[(chances * count).astype(int)]
        errors = np.sqrt(second) * self.values
        for runs, turn in zip(pairs, (np.cos, np.sin), strict=True):
            details += turn(angles)[..., None] * errors[runs]
        return details

    def independent(self, chances: Array, uniforms: Array) -> Array:
        """Of runs whose levels have these ``chances``, each with its own error from three ``uniforms`` (..., 3)."""
        pairs = np.moveaxis(uniforms[..., :2] * len(self.values), -1, 0).astype(int)
        return self._mixed(chances, pairs, 2 * np.pi * uniforms[..., 2])

    def drawn(self, chances: Array, z: Array, draws: Positions, seed: int) -> Array:
        """Of runs (points, runs) at the standardised points ``z``, each point under its draw of the emulator."""
        uniforms, normals = (each[draws] for each in _random_numbers(len(self.frequencies), seed))
        uniforms[:, 2] += (z * normals) @ self.frequencies / (2 * np.pi)
        return self.independent(chances, uniforms[:, None])

    def members(self, stride: int = 1) -> tuple[Array, Array]:
        """The chances and the details of a fixed, balanced set of runs; with a ``stride``, of fewer.

        Every training run lends its detail equally often, and the errors come in opposite pairs.
        """
        count, rng = len(self.values), np.random.default_rng(0)
        size = -(-count * max(round(_PAIRS / count), 1) // stride)
        chances = (np.arange(2 * size) + 0.5) / (2 * size)
        pairs = np.repeat([rng.permutation(size) * count // size for _ in range(2)], 2, axis=1)
        return chances, self._mixed(chances, pairs, np.add.outer(rng.uniform(0, np.pi, size), [0, np.pi]).ravel())
