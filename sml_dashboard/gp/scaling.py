"""From inputs in their own units to standardised ones, and the warps that a process may apply to those."""

from dataclasses import dataclass

import numpy as np

from ..aliases import Array

_WIDTH = np.sqrt(12)  # of a uniform distribution with unit variance
_STRAIGHT = 1e-6


@dataclass(frozen=True)
class Coding:
    """From inputs to the columns that a kernel sees. The default leaves them as they are.

    A category with more than two values has a column of 0 or 1 for each, so that no order is put on them. Its
    factor in a product kernel is the product of those columns' factors.
    """

    logs: tuple[int, ...] = ()
    """The inputs that are taken as logarithms."""
    widths: tuple[int, ...] = ()
    """How many columns each input has; or nothing, if each has one."""

    def __call__(self, x: Array) -> Array:
        if self.logs:
            x = x.copy()
            x[:, self.logs] = np.log(x[:, self.logs])
        if not self.widths:
            return x
        columns = zip(x.T[:, :, None], self.widths, strict=True)
        return np.hstack(
            [values if width == 1 else values == np.arange(width) for values, width in columns], dtype=float
        )

    def by_input(self, array: Array, combine: np.ufunc = np.add, axis: int = 0) -> Array:
        """Combine the columns of each input, which lie along ``axis``."""
        return combine.reduceat(array, np.cumsum([0, *self.widths[:-1]]), axis=axis) if self.widths else array


PLAIN = Coding()


@dataclass(frozen=True, eq=False)
class Scaling:
    """``z = (coding(x) - centre) / scale``. Both have shape (columns,)."""

    centre: Array
    scale: Array
    coding: Coding = PLAIN

    @classmethod
    def standardising(cls, x: Array, count: Array, coding: Coding = PLAIN) -> "Scaling":
        """By the mean and sample standard deviation of runs, ``count`` of which are at each point."""
        x = coding(x)
        centre = count @ x / count.sum()
        spread = np.sqrt(count @ (x - centre) ** 2 / (count.sum() - 1))
        return cls(centre, np.where(np.ptp(x, axis=0) > 0, spread, 1.0), coding)

    @classmethod
    def spanning(cls, x: Array, coding: Coding = PLAIN, margin: float = 0.0) -> "Scaling":
        """So that the points, and this share of their range on either side, run from -sqrt(3) to sqrt(3)."""
        low, high = coding(x).min(axis=0), coding(x).max(axis=0)
        return cls((low + high) / 2, np.where(high > low, (high - low) * (1 + 2 * margin) / _WIDTH, 1.0), coding)

    def __call__(self, x: Array) -> Array:
        return (self.coding(x) - self.centre) / self.scale


def warp_inputs(z: Array, warp: Array) -> Array:
    """Warp standardised inputs (points, inputs), keeping the ends of their span where they are.

    The position u in [0, 1] across the span becomes ``log(1 + (exp(warp) - 1) u) / warp``. A positive warp
    stretches low values as a logarithm does, and a negative one is its mirror image. Beyond the ends the curve
    goes on straight.
    """
    if not warp.any():
        return z
    u = z / _WIDTH + 0.5
    inside = u.clip(0, 1)
    warp = np.where(np.abs(warp) < _STRAIGHT, _STRAIGHT, warp)
    growth = np.expm1(warp)
    warped_z = (np.log1p(growth * inside) + (u - inside) * growth / (1 + growth * inside)) / warp
    return _WIDTH * (warped_z - 0.5)


def warp_gradient(z: Array, warp: Array) -> Array:
    """The derivative of `warp_inputs` by each input's warp, for points within the span."""
    u = (z / _WIDTH + 0.5).clip(0, 1)
    warp = np.where(np.abs(warp) < _STRAIGHT, _STRAIGHT, warp)
    stretched = np.expm1(warp) * u
    return _WIDTH * (np.exp(warp) * u / (1 + stretched) - np.log1p(stretched) / warp) / warp
