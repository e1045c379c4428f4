"""The limits of an output's axis."""

import math
from collections.abc import Callable

import numpy as np

from ...aliases import Array
from ...emulator.surface import Surface


class Axis:
    """Limits that hold still while a slider is dragged, and widen only if something would be cut off."""

    def __init__(self, emulator: Surface, *values: float, linear: bool = False) -> None:
        transform, floor = emulator.study.output.transform, emulator.bounds.low
        self.kind = "log" if transform == "log" and not linear else "linear"
        # A log axis shows runs of exactly 0 at its foot.
        least = (floor or 1e-300) if self.kind == "log" else 0.0 if transform != "none" or floor else -math.inf
        self._domain = least, 1.0 if transform == "probit" else math.inf
        self.limits = (math.inf, -math.inf)
        self.show(*values)

    def show(self, *values: float) -> None:
        low, high = max(min(self.limits[0], *values), self._domain[0]), max(self.limits[1], *values, self._domain[0])
        if self.kind == "log":
            below, above = low * (low / high) ** 0.06, high * (high / low if high > low else 1e5) ** 0.06
        else:
            below, above = low - 0.06 * (high - low), high + 0.06 * (high - low or 20)
        self.limits = (
            float(max(below, self._domain[0]) if low < self.limits[0] else low),
            float(min(above, self._domain[1]) if high > self.limits[1] else high),
        )

    def position(self, values: Array | float) -> Array:
        """From 0 to 1. What lies beyond the limits is held at them."""
        scaled: Callable[..., Array] = np.log if self.kind == "log" else np.asarray
        low, high = scaled(self.limits)
        return (scaled(np.clip(values, *self.limits)) - low) / (high - low)
