"""From inputs in their own units to the standardised, perhaps warped, inputs that kernels see."""

from dataclasses import dataclass

import numpy as np

from ..aliases import Array

_WIDTH = np.sqrt(12)  # of a uniform distribution with unit variance
_STRAIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class Scaling:
    """``z = (x - centre) / scale`` where ``warp`` is zero. All three have shape (inputs,).

    Otherwise the position u in [0, 1] across ``centre ± sqrt(3) scale`` is first bent to
    ``log(1 + (exp(warp) - 1) u) / warp``. A positive warp stretches low values as a logarithm does, and a
    negative one is its mirror image. Beyond the ends the curve goes on straight.
    """

    centre: Array
    scale: Array
    warp: Array

    @classmethod
    def standardising(cls, x: Array, count: Array) -> "Scaling":
        """By the mean and sample standard deviation of runs, ``count`` of which are at each point."""
        centre = count @ x / count.sum()
        spread = np.sqrt(count @ (x - centre) ** 2 / (count.sum() - 1))
        return cls(centre, np.where(np.ptp(x, axis=0) > 0, spread, 1.0), np.zeros(x.shape[1]))

    @classmethod
    def spanning(cls, x: Array) -> "Scaling":
        low, high = x.min(axis=0), x.max(axis=0)
        return cls((low + high) / 2, np.where(high > low, (high - low) / _WIDTH, 1.0), np.zeros(x.shape[1]))

    def __call__(self, x: Array) -> Array:
        z = (x - self.centre) / self.scale
        if not self.warp.any():
            return z
        u = z / _WIDTH + 0.5
        inside = np.clip(u, 0, 1)
        warp = np.where(np.abs(self.warp) < _STRAIGHT, _STRAIGHT, self.warp)
        growth = np.expm1(warp)
        bent = (np.log1p(growth * inside) + (u - inside) * growth / (1 + growth * inside)) / warp
        return _WIDTH * (bent - 0.5)

    def spread(self, unit: Array, lower: Array, upper: Array, *, warped: float = 1.0) -> Array:
        """Values (points, inputs) that lie the shares ``unit`` of the way across ranges, as the kernels see them.

        ``warped`` blends that view with the inputs' own units, which are at 0.
        """
        fine = np.linspace(lower, upper, 400)
        z = self(fine)
        shares = warped * (z - z[0]) / (z[-1] - z[0]) + (1 - warped) * np.linspace(0, 1, len(fine))[:, None]
        return np.column_stack([np.interp(*each) for each in zip(unit.T, shares.T, fine.T, strict=True)])

    def warp_gradient(self, x: Array) -> Array:
        """The derivative of each z by its input's warp, for points within the span."""
        u = np.clip((x - self.centre) / self.scale / _WIDTH + 0.5, 0, 1)
        warp = np.where(np.abs(self.warp) < _STRAIGHT, _STRAIGHT, self.warp)
        stretched = np.expm1(warp) * u
        return _WIDTH * (np.exp(warp) * u / (1 + stretched) - np.log1p(stretched) / warp) / warp
