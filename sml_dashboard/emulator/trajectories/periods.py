"""The outputs that a series gives: each period's mean, the worst of those, and perhaps the mean over all time.

None has an emulator of its own. A point's distribution of each is read off one set of sample runs, so they agree with
the path, with the output that it is tied to, and with each other.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from ...aliases import Array
from ...gp.noise.quantiles import SCORES, tabulate
from ...study.timing import Timing
from ...study.variables import Output
from ..bounds import Bounds, Lattice
from ..predictive import Predictive
from ..tabulated import Tabulated
from ..transforms import moved_inside, to_latent
from .paths import Ensemble, Paths


def _constants(paths: Paths, timing: Timing, outputs: Sequence[Output]) -> dict[int, float]:
    """By number, the mean of each period that is the same in every run, and so is not among the ``outputs``."""
    varying, first_run = {each.period for each in outputs}, paths.data.series.values[0]
    return {
        each.period: timing.summariser([each], paths.times)(first_run).item()
        for each in timing.outputs(outputs[0], paths.times, is_average=True)
        if isinstance(each.period, int) and each.period not in varying
    }


class Periods:
    def __init__(self, paths: Paths, timing: Timing, outputs: Sequence[Output]) -> None:
        self.paths, self.outputs, self._transform = paths, outputs, outputs[0].transform
        self._means = timing.summariser(outputs, paths.times)
        self.observed = self._means(paths.data.series.values)
        self._inside = moved_inside(self._transform, self.observed)
        self.bounds = [self._bounds(timing, output) for output in outputs]
        self.constants = _constants(paths, timing, outputs)
        self._remembered = lru_cache(maxsize=2)(self._at)

    def _bounds(self, timing: Timing, output: Output) -> Bounds:
        """Only those that the series have. The periods share theirs, so that the worst can be set beside the others."""
        data, times, found = self.paths.data, self.paths.times, Bounds.of_runs(output, self.observed.ravel())
        low, high = found.low if data.limits[0] == 0 else None, found.high if self._transform == "probit" else None
        if not (data.whole and np.allclose(np.diff(times), times[1] - times[0])):
            return Bounds(low, high)
        count = len(times) if output.period == "all" else math.lcm(*np.count_nonzero(timing.shares(times), axis=1))
        return Lattice(0.5 / count if data.limits[0] == 0 else None, high, count=count)

    def summarise(self, series: Array) -> Array:
        """From series (..., times) to their values of the outputs (..., outputs)."""
        values = self._means(series)
        for column, bounds in enumerate(self.bounds):
            if isinstance(bounds, Lattice):
                values[..., column] = bounds.run(values[..., column])
        return values

    def to_latent(self, values: Array) -> Array:
        """A value at a bound is put a little past the limit that stands for it."""
        low, high = min(self._inside[0], *(each.low or np.inf for each in self.bounds)), self._inside[1]
        if self._transform != "none":
            values = np.where(values <= 0, low / 2, values)
        return to_latent(self._transform, np.where(values >= 1, (1 + high) / 2, values) if high < 1 else values)

    @cached_property
    def resolution(self) -> float:
        """On the latent scale: a difference too small to matter, so that exact runs still have some spread."""
        latent = self.to_latent(self.observed)
        return float(1e-7 * np.ptp(latent) + 1e-13 * np.abs(latent).max() + 1e-100)

    @cached_property
    def _unknown_shares(self) -> Array:
        shares = self.paths.details.unknown_shares
        return np.where([output.period == "worst" for output in self.outputs], shares.mean(), self._means(shares))

    def _summary(self, ensemble: Ensemble) -> Array:
        """(outputs, ...): the mean; the latent mean, the emulator's and the noise's variance; and the quantiles.

        The emulator's is from the anchor's mean, and from a share of what varies apart from the runs' level.
        """
        data, runs = self.paths.data, ensemble.runs
        values = self.summarise(runs).T
        latent = self.to_latent(values)
        variance = latent.var(axis=1) + self.resolution**2
        level = runs @ data.weights
        level -= level.mean()
        by_level = ((latent - latent.mean(axis=1, keepdims=True)) @ level) ** 2 / (len(level) * level @ level + 1e-300)
        ends = data.to_output(data.to_latent(runs.mean(axis=0)) + np.outer([-1, 1], ensemble.reach / 1.96))
        doubt = np.ptp(self.to_latent(self._means(ends)), axis=0) ** 2 / 4
        doubt = np.minimum(doubt + (variance - by_level) * self._unknown_shares, variance)
        quantiles = tabulate(latent)
        for own, output in zip(quantiles, self.outputs, strict=True):
            if output.period == "worst":  # Only the far tails, which are carried on from a few runs, could cross.
                own[:] = quantiles.min(axis=0) if output.goal == "high" else quantiles.max(axis=0)
        noise = np.maximum(variance - doubt, self.resolution**2)
        moments = values.mean(axis=1), latent.mean(axis=1), doubt.clip(0), noise
        return np.column_stack([*moments, quantiles + self.resolution * SCORES])

    def _tabulated(self, summaries: list[Array]) -> list[Predictive]:
        rows = np.reshape(summaries, (-1, len(self.outputs), 4 + len(SCORES))).transpose(1, 0, 2)
        return [
            Tabulated.of(self._transform, *own[:, :4].T, quantiles=own[:, 4:], bounds=bounds)
            for own, bounds in zip(rows, self.bounds, strict=True)
        ]

    def of(self, ensemble: Ensemble) -> list[Predictive]:
        """Each output's distribution, at the point of the ``ensemble``."""
        return self._tabulated([self._summary(ensemble)])

    def _at(self, points: bytes, rough: bool) -> list[Predictive]:
        x = np.frombuffer(points).reshape(-1, self.paths.data.x.shape[1])
        return self._tabulated(self.paths.read(self._summary, x, rough=rough))

    def at(self, x: Array, *, rough: bool = False) -> list[Predictive]:
        """The outputs are often asked for in turn, so the last answers are kept."""
        return self._remembered(x.astype(float).tobytes(), rough)

    @cached_property
    def left_out(self) -> list[Predictive]:
        """For each run that the path learnt from."""
        return self._tabulated(self.paths.read_left_out(self._summary, np.arange(len(self.observed))))
