"""The curve that passes through every stated point, and keeps within the limits.

A value's position between the limits, and its chance, are both taken as normal scores. Johnson's bounded
distributions are straight lines on such scales. This curve is a rising cubic spline through the points. Beyond them,
the chance is a power of the distance from the limit, and never below the first power: belief does not pile up there.

With one limit, the position is the logarithm of the distance from it; with none, the value itself. The spline then
goes on straight, which gives lognormal or normal tails.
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
"""A normal score whose tail is 0 in double precision."""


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

    @cached_property
    def _tails(self) -> list[tuple[float, float, float, float]]:
        """Each tail's limit, signed width, chance and power. Where it can, the power keeps the density continuous."""
        if math.isinf(self.upper - self.lower):
            return []
        x, p = self._value(self._table[0][1:-1]), ndtr(self._table[1][1:-1])
        tails = []
        for limit, end, inner, mass in ((self.lower, 0, 1, p[0]), (self.upper, -1, -2, 1 - p[-1])):
            width, step = self.values[end] - limit, x[inner] - x[end]
            power = abs(p[inner] - p[end]) * width / (step * mass) if step else 1
            tails.append((limit, width, mass, max(power, 1)))
        return tails

    def cdf(self, x: Any) -> Any:
        x = np.asarray(x, dtype=float)
        below = ndtr(np.interp(self._position(x), *self._table))
        for limit, width, mass, power in self._tails:
            way = (x - limit) / width
            outer = mass * way.clip(0, 1) ** power
            below = np.where(way < 1, outer if width > 0 else 1 - outer, below)
        return below[()]

    def pdf(self, x: Any) -> Any:
        """The derivative of `cdf`, by the chain rule through the position and the score."""
        x, (positions, scores) = np.asarray(x, dtype=float), self._table
        position = self._position(x).clip(positions[0], positions[-1])
        piece = np.searchsorted(positions[1:-1], position)
        log_density = -(np.interp(position, positions, scores) ** 2) / 2
        if self._tails:
            stretch = np.exp(np.minimum(log_density + position**2 / 2, 700)) / (self.upper - self.lower)
        else:
            side = math.isfinite(self.upper) - math.isfinite(self.lower)
            stretch = np.exp(np.minimum(log_density + side * position, 700)) / math.sqrt(math.tau)
        density = stretch * (np.diff(scores) / np.diff(positions))[piece]
        for limit, width, mass, power in self._tails:
            way = (x - limit) / width
            density = np.where(way < 1, mass * power * way.clip(0, 1) ** (power - 1) / abs(width), density)
        return np.where((x < self.lower) | (x > self.upper), 0, density)[()]

    def ppf(self, q: Any) -> Any:
        positions, scores = self._table
        q = np.asarray(q, dtype=float)
        wanted = ndtri(q)
        x = self._value(np.interp(wanted, scores, positions)).clip(self.lower, self.upper)
        for limit, width, mass, power in self._tails:
            share = (q if width > 0 else 1 - q) / mass
            x = np.where((share >= 0) & (share < 1), limit + width * np.abs(share) ** (1 / power), x)
        return np.where(np.isinf(wanted), np.where(wanted < 0, self.lower, self.upper), x)[()]
