"""Round values at which to label an axis."""

import numpy as np

from ..study.variables import Input
from .formats import round_step


def _text(value: float) -> str:
    for size, mark in ((1e9, "bn"), (1e6, "M")):
        if size <= abs(value) < 1e12:
            return f"{value / size:.10g}{mark}"
    return f"{value:.10g}".replace("e-0", "e-").replace("-", "−")


def ticks(low: float, high: float, most: int, *, log: bool = False, whole: bool = False) -> dict[float, str]:
    """At least two, and about ``most`` at most, each with its label."""
    if log and high / low > 3:
        powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
        for leads in ([1], [1, 3], [1, 2, 5]):
            values = [v for v in np.outer(powers, leads).ravel() if low * (1 - 1e-9) <= v <= high * (1 + 1e-9)]
            if len(values) > 2:
                break
        if len(values) > 1:
            return {value: _text(value) for value in values[:: -(-len(values) // most)]}
    steps = round_step(high - low, most) * np.array([1, 2, 5, 10, 20])
    step = max(float(steps[(high - low) / steps <= most][0]), float(whole))
    values = list(step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1) + 0.0)
    return {value: _text(value) for value in values} if len(values) > 1 else ticks(low, high, most + 1, whole=whole)


def input_ticks(item: Input, room: int) -> dict[float, str]:
    """For an axis that is about ``room`` letters long."""
    if item.values:
        most = max(room // len(item.values) - 1, 2)
        return {k: label if len(label) <= most else f"{label[: most - 1]}…" for k, label in enumerate(item.labels)}
    short = max(abs(item.lower), item.upper) < 100 and item.upper - item.lower > 0.1
    return ticks(
        item.lower, item.upper, 10 if room > 60 else 5 if short else 3, log=item.scale == "log", whole=item.discrete
    )


def placed_ticks(item: Input, room: int) -> dict[float, str]:
    """By position across the input's range."""
    return {float(item.position(value)): text for value, text in input_ticks(item, room).items()}
