"""A simulator's runs, once checked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..aliases import Array


def are_even(times: Array) -> bool:
    """Whether the times are about evenly spaced, as months are."""
    steps = np.diff(times)
    return bool(steps.max() <= 1.15 * steps.min())


@dataclass(frozen=True, eq=False)
class Series:
    """Each run's ``values`` (runs, times). A run that came with none has a row of NaN."""

    times: Array
    values: Array

    @property
    def present(self) -> np.ndarray:
        return ~np.isnan(self.values[:, 0])

    @property
    def weights(self) -> Array:
        """Each time's share of the whole: alike if the times are about even, and else by the trapezoid rule."""
        widths = np.gradient(self.times)
        if not are_even(self.times):
            widths[[0, -1]] /= 2
        return widths / widths.sum()

    def take(self, rows: np.ndarray) -> "Series":
        return Series(self.times, self.values[rows])


@dataclass(frozen=True, eq=False)
class Runs:
    """Inputs ``x`` (runs, inputs) and outputs ``y`` (runs,), in the study's order and units."""

    x: Array
    y: Array
    series: Series | None = None
    seeds: Array | None = None
    """If the table gave them. NaN is a seed that no other run has."""

    def __post_init__(self) -> None:
        self.x.setflags(write=False)
        self.y.setflags(write=False)

    def __len__(self) -> int:
        return len(self.y)

    def take(self, rows: np.ndarray) -> "Runs":
        seeds = None if self.seeds is None else self.seeds[rows]
        return Runs(self.x[rows], self.y[rows], self.series and self.series.take(rows), seeds)

    @classmethod
    def joined(cls, parts: Sequence["Runs"]) -> "Runs":
        """Any series are at the same times."""
        if len(parts) == 1:
            return parts[0]
        if series := next((part.series for part in parts if part.series), None):
            blank = np.full(len(series.times), np.nan)
            values = [part.series.values if part.series else np.tile(blank, (len(part), 1)) for part in parts]
            series = Series(series.times, np.vstack(values))
        seeds = np.concatenate([np.full(len(part), np.nan) if part.seeds is None else part.seeds for part in parts])
        x, y = np.vstack([part.x for part in parts]), np.concatenate([part.y for part in parts])
        return cls(x, y, series, None if np.isnan(seeds).all() else seeds)


def origin(times: Array) -> float:
    """Where a run starts, among the `stretches`. A value at time 0 is the state before that, as at year 0 of 10."""
    return float(stretches(times)[int(times[0] == 0 and are_even(times))])


def stretches(times: Array) -> Array:
    """The edges (times + 1,) of the stretch of time that each value of a series stands for."""
    reach = np.diff(times)[[0, -1]] / 2 * are_even(times)
    return np.hstack([times[0] - reach[0], (times[1:] + times[:-1]) / 2, times[-1] + reach[1]])
