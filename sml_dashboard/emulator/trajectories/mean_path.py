"""The mean path at any point: the posterior mean of `Waves`, back in the time domain."""

from dataclasses import replace

import numpy as np

from ...aliases import Array
from .data import PathData, point_means
from .mode_search import Mode
from .spread import smoothed

_AT_ONCE = 256
_BORNE_OUT = 0.8
"""A prediction of which this much is borne out is kept whole: leaving points out makes it look weaker than it is."""


def _gain(predicted: Array, observed: Array) -> Array:
    """How much of the predicted departure from the average is borne out at each time, by left-out points.

    Waves leave ripples at times when the inputs do nothing.
    """
    products = smoothed(np.array([predicted * (observed - observed.mean(axis=0)), predicted**2]).sum(axis=1), 0.04)
    return (products[0] / (products[1] + 1e-300) / _BORNE_OUT).clip(0, 1)


class MeanPath:
    """Paths are (points, times), on the scale of `PathData.latent`."""

    def __init__(self, data: PathData, mode: Mode) -> None:
        self._data, self._values, self._waves = data, mode.values, replace(data.waves, moving=mode.moving)
        self._alpha, self._precision = self._waves.solve(mode.values)
        left_out = self._waves.waves - self._alpha / self._precision
        self._gain = _gain(data.scale * data.spectrum.departures(left_out), point_means(data.latent, data.point))
        self.left_out = self._as_paths(left_out)
        """At each of the runs' points, from all the others."""

    def _as_paths(self, waves: np.ndarray) -> Array:
        data = self._data
        paths = data.scale * (data.spectrum.average + self._gain * data.spectrum.departures(waves))
        return np.where(data.varies, paths, data.latent[0])

    def __call__(self, x: Array) -> Array:
        z, starts = self._data.anchor.draws[0].scaling(x), range(0, max(len(x), 1), _AT_ONCE)
        return np.vstack(
            [self._as_paths(self._waves.mean(self._values, self._alpha, z[k : k + _AT_ONCE])) for k in starts]
        )

    @property
    def unknown_share(self) -> float:
        """Of a left-out run's variance, what the process expects to be its own error and not noise."""
        noise, power = self._waves.noise(self._values), self._data.spectrum.sizes[:, None] ** 2
        unknown = (power * (1 / self._precision - noise).clip(0)).sum(axis=0)
        of_a_run = (power * noise).sum(axis=0) * np.bincount(self._data.point)
        return float(np.mean(unknown / (unknown + of_a_run + 1e-300)))

    @property
    def error_frequencies(self) -> Array:
        """How fast its error changes along each standardised input: quickest where the path itself does."""
        sizes = np.exp(self._values["sizes"])
        np.add.at(sizes, list(self._waves.moving), np.exp(self._values["moving sizes"]))
        return np.sqrt(sizes / sizes.sum()) * (1 + np.exp(-self._values["lengths"]))
