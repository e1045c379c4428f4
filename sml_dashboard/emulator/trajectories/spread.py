"""How far a run strays from the mean path, at each point and time.

The log variance is a broken line in time, plus one in the path's height, plus straight lines in its steepness and
in some traits of the point. It is fitted to the errors of left-out runs as a gamma regression, whose Fisher scoring
has the same matrix at every step.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...aliases import Array

_MOST_VALUES = 30_000
_HEIGHTS = np.array([0, 0.02, 0.08, 0.2, 0.4, 0.7, 0.9, 0.98, 1])
"""The quantiles of the paths at which the line bends."""


def smoothed(paths: Array, share: float) -> Array:
    """Along the last axis, over about this share of its length."""
    return gaussian_filter1d(paths, share * paths.shape[-1], mode="nearest")


def _steepness(paths: Array) -> Array:
    return smoothed(np.abs(np.gradient(paths, axis=-1)), 0.015)


def _hats(values: Array, knots: Array) -> Array:
    return np.array([np.interp(values, knots, row) for row in np.eye(len(knots))])


@dataclass(frozen=True, eq=False)
class Spread:
    by_time: Array
    knots: Array
    by_height: Array
    usual_steepness: float
    by_steepness: float
    trait_limits: Array
    by_traits: Array

    @classmethod
    def fitted(cls, paths: Array, traits: Array, errors: Array) -> "Spread":
        """``paths`` and ``errors`` are (runs, times), and ``traits`` (runs, any)."""
        count, steepness = paths.shape[1], _steepness(paths)
        size = float(np.mean(errors**2)) + 1e-300
        chosen = np.random.default_rng(0).permutation(paths.size)[:_MOST_VALUES]
        run, time = np.divmod(chosen, count)
        knots = np.unique(np.quantile(paths, _HEIGHTS))
        in_time = _hats(np.arange(count, dtype=float), np.linspace(0, count - 1, min(count, 21)))
        usual = steepness.mean()
        centre, scale = traits.mean(axis=0), np.maximum(traits.std(axis=0), 1e-6)
        steep = np.log1p(steepness[run, time] / (usual + 1e-300))
        design = np.vstack(
            [in_time[:, time], _hats(paths[run, time], knots), steep, ((traits - centre) / scale)[run].T]
        )
        # A run's values are far from independent, so the prior counts for as much as a tenth of one run.
        ridge, squares = 0.1 * len(chosen) / len(paths), errors[run, time] ** 2 / size + 1e-6
        step = np.linalg.inv(design @ design.T + ridge * np.eye(len(design)))
        beta = np.zeros(len(design))
        for _ in range(30):
            change = step @ (design @ (squares * np.exp(-beta @ design) - 1) - ridge * beta)
            beta = beta + change / max(1.0, np.abs(change @ design).max())
        of_time, of_height, (of_steepness, *of_traits) = np.split(beta, np.cumsum([len(in_time), len(knots)]))
        by_traits, limits = of_traits / scale, np.array([traits.min(axis=0), traits.max(axis=0)])
        by_time = of_time @ in_time + np.log(size) - centre @ by_traits
        return cls(by_time, knots, of_height, usual + 1e-300, of_steepness, limits, by_traits)

    def __call__(self, paths: Array, traits: Array) -> Array:
        """The standard deviation (points, times)."""
        logs = self.by_time + np.interp(paths, self.knots, self.by_height)
        logs += self.by_steepness * np.log1p(_steepness(paths) / self.usual_steepness)
        return np.exp((logs + (traits.clip(*self.trait_limits) @ self.by_traits)[:, None]) / 2)
