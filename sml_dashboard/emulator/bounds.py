"""Outputs that are whole numbers, or that stop at 0, at 1 or at some ceiling.

The emulator models a smooth quantity, and a run is that quantity rounded or cut off. So a run of exactly 0 stands
for anything below a limit, and a count stands for everything that rounds to it.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr

from ..aliases import Array
from ..study.variables import Output, TransformName
from .transforms import expected_output, moved_inside, to_latent

_SMALL_COUNT = 10
"""Rounding adds a variance of 1/12, which above this is under 1% of a Poisson count's own."""
_FIRST_COUNT = 0.2
"""Where a count turns from 0 to 1. Counts are skewed: as normal scores, a Poisson count's 1 spans about 1.3 times what
its next values do. At a half, the chance of 0 would be about 0.04 too high."""
_SUMMED = 4
"""A count's expectation is summed exactly this far. Beyond, rounding up and down cancel."""
_BEYOND_THE_RUNS = 10
"""A logarithm that is much in doubt has a mean that rests on values which no run has come near. So in a mean, a value
counts for at most so many times the largest run, or the median that is predicted if that is larger."""


def _log_part_above(y: float, mean: Array, variance: Array, largest: float) -> Array:
    """``E[min(Y, ceiling); Y > y]``, for a lognormal Y."""
    spread, centre = np.sqrt(variance) + 1e-150, mean + variance
    ceiling = np.minimum(np.maximum(np.log(largest), mean) + np.log(_BEYOND_THE_RUNS), 700)
    start = np.minimum(to_latent("log", np.array(y)), ceiling)
    between = ndtr((ceiling - centre) / spread) - ndtr((start - centre) / spread)
    return expected_output("log", mean, variance) * between + np.exp(ceiling) * ndtr((mean - ceiling) / spread)


@dataclass(frozen=True)
class Bounds:
    """In the output's own units."""

    low: float | None = None
    """Below this a run is 0."""
    high: float | None = None
    """Above this a run is the ``top``."""
    whole: bool = False
    top: float = 1.0
    largest: float = field(default=np.inf, compare=False, kw_only=True)
    """The largest run, which limits a mean on the log scale. It is not stored, since the runs are."""

    @classmethod
    def of_runs(cls, output: Output, y: Array) -> "Bounds":
        """What the runs ``y`` show."""
        if not output.bounded:
            return cls()
        zeros, (low, high) = np.count_nonzero(y == 0), moved_inside(output.transform, y)
        if output.transform == "probit":
            return cls(low if zeros else None, high if y.max() == 1 else None)
        if output.transform == "none" and np.isin(y, (0, 1)).all():
            return cls(0.5, 0.5, whole=True)
        values, counts = np.unique(y, return_counts=True)
        whole = bool(values[0] >= 0 and values[-1] < 1e9 and not (values % 1).any())
        # One 0 among untransformed real numbers may be chance, but a logarithm cannot reach it without a floor.
        floored = zeros > 0 if output.transform == "log" else whole or (values[0] == 0 and zeros > 1)
        floor = (0.5 if whole else low) if floored else None
        if len(values) <= _SMALL_COUNT or counts[-1] <= max(3 * counts[1:-1].max(), len(y) / 20):
            return cls(floor, whole=whole)
        top, below = float(values[-1]), float(values[-2])
        return cls(floor, top - 0.5 if whole else (top + below) / 2, whole, top)

    def skewed_for(self, transform: TransformName) -> "Bounds":
        """For an emulator of counts. A logarithm gives them their skew already."""
        return replace(self, low=_FIRST_COUNT) if self.whole and not self.binary and transform == "none" else self

    @property
    def binary(self) -> bool:
        return self.whole and self.high is not None and self.top == 1

    def loose(self, y: Array) -> np.ndarray:
        """Which runs stand for a range that is too wide to pass over: those at a bound, and small counts."""
        least, most = self.cell(y)
        return (least < most) & ((y <= _SMALL_COUNT) | np.isinf(most))

    def held(self, y: Array) -> Array:
        """Cut off, but not rounded."""
        if self.low is not None:
            y = np.where(y < self.low, 0.0, y)
        return y if self.high is None else np.where(y > self.high, self.top, y)

    def run(self, y: Array) -> Array:
        held = self.held(y)
        return np.maximum(np.round(held), held > 0) if self.whole else held

    def expected(self, transform: TransformName, mean: Array, variance: Array) -> Array:
        """The mean of runs whose smooth quantity is normal on the transformed scale.

        A cut hardly moves the mean of a share, whose limits are within 0.01 of its ends; nor does rounding move
        that of a large count. The first few counts are summed, as the chances of reaching each.
        """
        if transform == "log" and self == UNBOUNDED:
            return _log_part_above(0, mean, variance, self.largest)
        if transform == "probit" or self == UNBOUNDED:
            return expected_output(transform, mean, variance)
        spread = np.sqrt(variance)

        def score(y: float) -> Array:
            return ((mean - to_latent(transform, np.array(y))) / spread).clip(-38, 38)

        def part_above(y: float) -> Array:
            if transform == "log":
                return _log_part_above(y, mean, variance, self.largest)
            return mean * ndtr(z := score(y)) + spread * np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)

        if self.binary:
            return ndtr(score(0.5))
        excess = 0.0 if self.high is None else part_above(self.high) - self.top * ndtr(score(self.high))
        if not self.whole:
            return part_above(self.low or (0 if transform == "log" else -np.inf)) - excess
        first = np.sum([ndtr(score(edge)) for edge in (self.low or 0.5, *np.arange(1.5, _SUMMED))], axis=0)
        return first + np.maximum(part_above(_SUMMED) - _SUMMED * ndtr(score(_SUMMED)), 0) - excess

    def cell(self, y: Array) -> tuple[Array, Array]:
        """The least smooth value whose run is at least y, and the greatest whose run is at most y."""
        if not self.whole:
            return self._cut(y, y, y)
        least, most = (np.where(edge == 0.5, self.low or 0.5, edge) for edge in (np.ceil(y) - 0.5, np.floor(y) + 0.5))
        return self._cut(y, least, most)

    def _cut(self, y: Array, least: Array, most: Array) -> tuple[Array, Array]:
        if self.low is not None:
            least = np.where(y <= 0, -np.inf, np.maximum(least, self.low))
            most = np.where(y < 0, -np.inf, np.maximum(most, self.low))
        if self.high is not None:
            least = np.where(y > self.top, np.inf, np.minimum(least, self.high))
            most = np.where(y >= self.top, np.inf, np.minimum(most, self.high))
        return least, most


@dataclass(frozen=True)
class Lattice(Bounds):
    """Of the mean of so many whole numbers, which falls on a fraction and so may equal a target."""

    count: int = 1

    def run(self, y: Array) -> Array:
        return np.round(self.count * self.held(y)) / self.count

    def cell(self, y: Array) -> tuple[Array, Array]:
        steps = np.round(self.count * np.asarray(y), 9)
        return self._cut(y, (np.ceil(steps) - 0.5) / self.count, (np.floor(steps) + 0.5) / self.count)


UNBOUNDED = Bounds()
