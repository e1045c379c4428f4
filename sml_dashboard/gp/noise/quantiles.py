"""Distributions that are known by samples: at each point, a table of quantiles with straight lines between.

The lines are straight in the normal score, so a normal distribution is held exactly, and the tails are normal.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, ndtr, ndtri

from ...aliases import Array
from .mixtures import Normals

_SEEN = np.linspace(-2.8, 2.8, 57)
"""The normal scores that some hundreds of values reach."""
SCORES = np.array([-40, *_SEEN, 40])
_TAIL = 12
"""A tail carries on with the slope of so many of the outermost steps."""
_STANDARD = Normals(np.ones((1, 1)), np.zeros((1, 1)), np.ones((1, 1)))


@lru_cache(maxsize=8)
def _harrell_davis(count: int) -> Array:
    """The weight (values, scores) of each ordered value in each quantile (Harrell and Davis, 1982)."""
    chances, edges = ndtr(_SEEN), np.linspace(0, 1, count + 1)[:, None]
    return np.diff(betainc((count + 1) * chances, (count + 1) * (1 - chances), edges), axis=0)


def tabulate(samples: Array) -> Array:
    """From samples (..., values) to their quantiles (..., scores) at the `SCORES`."""
    ordered = np.sort(samples)
    seen = ordered[..., :1] + (ordered - ordered[..., :1]) @ _harrell_davis(samples.shape[-1])
    reach = (SCORES[-1] - _SEEN[-1]) / (_SEEN[_TAIL] - _SEEN[0])
    ends = seen[..., [0, -1]] + reach * (seen[..., [0, -1]] - seen[..., [_TAIL, -1 - _TAIL]])
    return np.maximum.accumulate(np.concatenate([ends[..., :1], seen, ends[..., 1:]], axis=-1), axis=-1)


class Quantiles(NamedTuple):
    """It does what `Normals` does. Arguments broadcast against the points."""

    values: Array
    """(points, scores), strictly rising."""

    def mirrored(self) -> "Quantiles":
        return Quantiles(-self.values[:, ::-1])

    def _line(self, step: np.ndarray) -> tuple[Array, Array]:
        """Where each point's line starts on these steps of the table, and its slope."""
        points = np.arange(len(self.values))
        start = self.values[points, step]
        return start, (self.values[points, step + 1] - start) / np.diff(SCORES)[step]

    def _step(self, t: Array) -> np.ndarray:
        return (t[..., None] > self.values[:, 1:-1]).sum(axis=-1)

    def scores(self, t: Array) -> Array:
        start, slope = self._line(step := self._step(t))
        return SCORES[step] + (t - start) / slope

    def _at_scores(self, z: Array) -> Array:
        start, slope = self._line(step := np.searchsorted(SCORES[1:-1], z))
        return start + slope * (z - SCORES[step])

    def cdf(self, t: Array) -> Array:
        return ndtr(self.scores(t))

    def logpdf(self, t: Array) -> Array:
        return _STANDARD.logpdf(self.scores(t)) - np.log(self._line(self._step(t))[1])

    def log_chance(self, low: Array, high: Array) -> Array:
        return _STANDARD.log_chance(self.scores(low), self.scores(high))

    def ppf(self, q: Array) -> Array:
        return self._at_scores(ndtri(q))

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        return self._at_scores(rng.standard_normal(shape))

    def crps(self, t: Array) -> Array:
        """Twice the mean, over all chances, of the loss by which that quantile is judged."""
        chances = (np.arange(200)[:, None] + 0.5) / 200
        errors = t - self.ppf(chances)
        return 2 * np.mean(errors * (chances - (errors < 0)), axis=0)
