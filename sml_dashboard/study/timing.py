"""What a study says of time: its unit, and the periods whose means are outputs."""

import re
from collections.abc import Callable, Sequence

import numpy as np
from pydantic import Field, PositiveFloat

from .. import limits
from ..aliases import Array
from ..errors import InputError
from .record import Record
from .runs import Series, are_even, stretches
from .variables import Output

OVERALL = "mean_over_time"

_SLIVER = 0.1
"""At uneven times, a last period no longer than this share of the others joins the one before."""


def _numbered(times: Array, period: float) -> Array:
    """Each even time's period, from 0. They start with the series, and a lone last time joins the one before."""
    numbers = np.floor((times - times[0] + min(times[1] - times[0], period) / 2) / period)
    if numbers[-1] > numbers[-2] == numbers[-3]:
        numbers[-1] = numbers[-2]
    return numbers


def _integrals(times: Array, ends: Array) -> Array:
    """Weights (ends, times) that integrate a series, joined by straight lines, up to each of the ``ends`` (ends, 1)."""
    steps = np.diff(times)
    covered = ((ends - times[:-1]) / steps).clip(0, 1)
    weights = np.zeros((len(ends), len(times)))
    weights[:, 1:] = steps * covered**2 / 2
    weights[:, :-1] += steps * (covered - covered**2 / 2)
    return weights


class Timing(Record):
    output: str | None = None
    """The output that the series belong to. None stands for the one that they sum up to, or else the first."""
    label: str = ""
    """What a series shows, if that is not what the output's label says."""
    unit: str = ""
    duration: PositiveFloat | None = None
    """Where times are only counted: how long a run is. Each value then stands in the middle of its stretch."""
    period: PositiveFloat | None = None
    period_name: str = Field(default="period", min_length=1, max_length=30)
    columns: str | None = None
    """What comes before the number in the names of a series' columns."""

    @property
    def axis(self) -> str:
        return f"Time ({self.unit})" if self.unit else "Time"

    def times(self, numbers: Array) -> Array:
        counted = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
        return (np.arange(len(numbers)) + 0.5) * self.duration / len(numbers) if self.duration and counted else numbers

    def edges(self, times: Array) -> Array:
        """Of the whole series, with those of any periods between. At even times, each value stands for a stretch."""
        if are_even(times):
            *cuts, end = stretches(times)
            numbers = _numbered(times, self.period) if self.period else 0 * times
            return np.append(np.compress(np.diff(numbers, prepend=-1) > 0, cuts), end)
        if not self.period:
            return times[[0, -1]]
        start = 0 if 0 < times[0] < self.period / 2 else times[0]
        count = min((times[-1] - start) / self.period - _SLIVER, limits.PERIODS + 1)
        return np.hstack([times[0], start + self.period * np.arange(1, count), times[-1]])

    def shares(self, times: Array) -> Array:
        """Each time's share in the mean of each period: (periods, times)."""
        if not self.period:
            return np.empty((0, len(times)))
        edges = self.edges(times)[:, None]
        below = (times < edges) * np.gradient(times) if are_even(times) else _integrals(times, edges)
        parts = np.diff(below, axis=0)
        return parts / parts.sum(axis=1, keepdims=True)

    def check(self, times: Array) -> None:
        if not self.period:
            return
        edges = self.edges(times)[:, None]
        empty = (
            np.diff(_numbered(times, self.period)).max() > 1
            if are_even(times)
            else not ((edges[:-1] <= times) & (times <= edges[1:])).any(axis=1).all()
        )
        if empty or not 2 <= len(edges) - 1 <= limits.PERIODS:
            raise InputError(
                f"The series go from time {times[0]:g} to {times[-1]:g} in {len(times)} values, which does not suit a "
                f"period of {self.period:g}. Give a period that makes 2 to {limits.PERIODS} of them, none empty."
            )

    @property
    def _stem(self) -> str:
        return "_".join(self.period_name.lower().split())

    def has_output(self, name: str) -> bool:
        pattern = rf"{re.escape(self._stem)}_\d+|worst_{re.escape(self._stem)}"
        return name == OVERALL or bool(self.period and re.fullmatch(pattern, name))

    def outputs(self, parent: Output, times: Array, *, is_average: bool) -> list[Output]:
        """The series' average, unless the ``parent`` is that already; each period's mean; and the worst of those."""
        title, count = self.label or (parent.title if is_average else "The series"), len(self.shares(times))
        named: dict[int | str, tuple[str, str]] = {} if is_average else {"all": (OVERALL, f"{title}, mean over time")}
        named |= {k: (f"{self._stem}_{k}", f"{title} in {self.period_name} {k}") for k in range(1, count + 1)}
        if count:
            named["worst"] = f"worst_{self._stem}", f"{title} in the worst {self.period_name}"
        shared = {"target": parent.target if is_average else None}
        return [
            parent.model_copy(update=shared | {"name": name, "label": label, "period": period})
            for period, (name, label) in named.items()
        ]

    def summariser(self, outputs: Sequence[Output], times: Array) -> Callable[[Array], Array]:
        """From series (..., times) to their values of some of the `outputs` (..., outputs)."""
        weights = np.vstack([self.shares(times), Series(times, np.zeros(0)).weights]).T
        count = weights.shape[1] - 1
        if late := [each.period for each in outputs if isinstance(each.period, int) and each.period > count]:
            raise InputError(f"The series end before {self.period_name} {late[0]}. Give whole series.")

        def summary(output: Output, means: Array) -> Array:
            if output.period == "worst":
                return means[..., :-1].min(axis=-1) if output.goal == "high" else means[..., :-1].max(axis=-1)
            return means[..., output.period - 1 if isinstance(output.period, int) else -1]

        def summarise(values: Array) -> Array:
            # Rounding must not take the mean of equal values past them, where a bound may lie.
            means, first = values @ weights, values[..., :1]
            means = np.where(np.abs(means - first) <= 1e-14 * np.abs(first), first, means)
            return np.stack([summary(output, means) for output in outputs], axis=-1)

        return summarise
