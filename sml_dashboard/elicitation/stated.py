"""The curve that passes through every stated point, and keeps within the limits.

A value's position between the limits, and its chance, are both taken as normal scores. Johnson's bounded
distributions are straight lines on such scales. This curve is a rising cubic spline through the points, and straight
beyond them. With one limit, the position is the logarithm of the distance from it; with none, the value itself.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.special import ndtr, ndtri

from ..aliases import Array

_STEPS = 64
"""Between two points. The spline is held as a table, so that `cdf` and `ppf` are each other's exact inverse."""
_FAR = 40.0


@dataclass(frozen=True)
class StatedCurve:
    values: tuple[float, ...]
    chances: tuple[float, ...]
    lower: float
    upper: float

    family = "stated"
    sum_of_squares = 0.0

    @property
    def parameters(self) -> dict[str, float]:
        """The quantiles themselves."""
        return {f"q{chance:.4g}": value for chance, value in zip(self.chances, self.values, strict=True)}

    def _position(self, x: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            if math.isfinite(self.lower) and math.isfinite(self.upper):
                return ndtri(((x - self.lower) / (self.upper - self.lower)).clip(0, 1))
            if math.isfinite(self.lower):
                return np.log(np.maximum(x - self.lower, 0))
            return -np.log(np.maximum(self.upper - x, 0)) if math.isfinite(self.upper) else x

    def _value(self, position: Array) -> Array:
        if math.isfinite(self.lower) and math.isfinite(self.upper):
            return self.lower + (self.upper - self.lower) * ndtr(position)
        if math.isfinite(self.lower):
            return self.lower + np.exp(np.minimum(position, 700))
        return self.upper - np.exp(np.minimum(-position, 700)) if math.isfinite(self.upper) else position

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Positions and scores, out to where the chance is 0 and 1 to every digit."""
        u, z = self._position(np.array(self.values)), ndtri(self.chances)
        secants = np.diff(z) / np.diff(u)
        # The harmonic mean of neighbouring slopes keeps a cubic rising (Fritsch and Butland, 1984).
        inner = 2 * secants[1:] * secants[:-1] / (secants[1:] + secants[:-1] + 1e-300)
        spline = CubicHermiteSpline(u, z, [secants[0], *inner, secants[-1]])
        fine = np.append(np.linspace(u[:-1], u[1:], _STEPS, endpoint=False).T, u[-1])
        first, last = (slope or np.ptp(z) / np.ptp(u) for slope in secants[[0, -1]])
        positions = np.concatenate([[u[0] - (z[0] + _FAR) / first], fine, [u[-1] + (_FAR - z[-1]) / last]])
        return positions, np.maximum.accumulate(np.concatenate([[-_FAR], spline(fine), [_FAR]]))

    def cdf(self, x: Any) -> Any:
        return ndtr(np.interp(self._position(np.asarray(x, dtype=float)), *self._table))[()]

    def ppf(self, q: Any) -> Any:
        positions, scores = self._table
        wanted = ndtri(np.asarray(q, dtype=float))
        x = self._value(np.interp(wanted, scores, positions)).clip(self.lower, self.upper)
        return np.where(np.isinf(wanted), np.where(wanted < 0, self.lower, self.upper), x)[()]
