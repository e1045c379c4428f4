"""Whole runs, tied to the emulator of their average; or of their sum or last value, if that is the output.

    run(t) = path(x, t) + spread(x, t) (level * shape(t) + detail(t))

The path is the posterior mean of `Waves`. The errors of left-out runs, divided by the spread, are split into a
level times one shape, and the detail that is left. A new run picks a chance. The average of its series is the
quantile of the average's own emulator at that chance, which fixes its level; and it borrows the detail of the run
whose level has that rank. So it is in one regime throughout, and has the errors of the emulator as well as noise.
Bands are quantiles over a fixed set of such runs.
Series that only rise or only fall are put in order.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...aliases import Array
from ...gp.threads import blas_threads
from ..predictive import Predictive
from ..transforms import to_output
from .data import PathData, point_means
from .mode_search import Mode
from .spread import Spread, smoothed

_MEMBERS = 320
_AT_ONCE = 256
_ENOUGH_REPLICATES = 20
_BORNE_OUT = 0.8
"""A prediction of which this much is borne out is kept whole: leaving points out makes it look weaker than it is."""


class Bands(NamedTuple):
    """Each is (times,), in the output's own units. They hold 95%."""

    mean: Array
    mean_low: Array
    mean_high: Array
    run_low: Array
    run_high: Array


def _traits(average: Predictive) -> Array:
    return np.column_stack([average.latent_mean, np.log(average.noise_variance + 1e-300)])


def _gain(predicted: Array, observed: Array) -> Array:
    """How much of the predicted departure from the average is borne out at each time, by left-out points.

    Waves are as strong at one time as another, so they leave ripples where the inputs do nothing.
    """
    products = smoothed(np.array([predicted * (observed - observed.mean(axis=0)), predicted**2]).sum(axis=1), 0.04)
    return (products[0] / (products[1] + 1e-300) / _BORNE_OUT).clip(0, 1)


def _quantiles(average: Predictive, chances: Array) -> Array:
    """At one point. Reading them off a table of the distribution is many times quicker than solving for each."""
    run = average.latent
    grid = np.linspace((run.means - 4.5 * run.sds).min(), (run.means + 4.5 * run.sds).max(), 200)
    return average.bounds.held(to_output(average.transform, np.interp(chances, run.cdf(grid), grid)))


class Paths:
    def __init__(self, data: PathData, mode: Mode) -> None:
        self.data, self.mode, self.anchor, self.times = data, mode, data.anchor, data.series.times
        self._weights, self._waves = data.weights, replace(data.waves, moving=mode.moving)
        self._varies = data.varies
        with blas_threads():
            self._alpha, precision = self._waves.solve(mode.values)
            left_out = self._waves.waves - self._alpha / precision
            self._gain = _gain(data.spectrum.departures(left_out), point_means(data.latent, data.point))
            self._left_out = self._as_paths(left_out)
            paths, traits = self._left_out[data.point], _traits(data.at_points)[data.point]
            self._spread = Spread.fitted(paths, traits, errors := data.latent - paths)
        self.explained = max(0.0, 1 - float(np.mean(errors**2) / (data.latent.var(axis=0).mean() + 1e-300)))
        """The share of the variance between left-out runs, over all times, that the inputs predict."""
        spread = self._spread(paths, traits)
        shares = self._shares(paths)
        levels, errors = (errors * shares).sum(axis=1) / (spread * shares).sum(axis=1), errors / spread
        levels, errors = levels - levels.mean(), errors - errors.mean(axis=0)
        shape = smoothed(levels @ errors, 0.01).clip(0)
        self._shape = self._varies * (shape / (shape.mean() + 1e-300) + 0.02)
        self._order = np.argsort(levels, kind="stable")
        details = errors - np.outer(levels, self._shape)
        self._details, self._unknown = details[self._order], self._own_share(details, precision)
        self._chances = (np.arange(_MEMBERS) + 0.5) / _MEMBERS
        self._members = self._detail(self._details, self._chances, np.random.default_rng(0))

    def _own_share(self, details: Array, precision: Array) -> float:
        """The share of the details' variance that is the emulator's error: what replicates have in common.

        With too few of them, it is what the Gaussian process expects.
        """
        point, counts = self.data.point, np.bincount(self.data.point)
        if len(point) - len(counts) >= _ENOUGH_REPLICATES:
            within = np.sum((details - point_means(details, point)[point]) ** 2) / (len(point) - len(counts))
            return max(0.05, 1 - float(within / (np.sum(details**2) / len(point) + 1e-300)))
        noise, power = self._waves.noise(self.mode.values), self.data.spectrum.sizes[:, None] ** 2
        unknown = (power * (1 / precision - noise).clip(0)).sum(axis=0)
        return float(np.mean(unknown / (unknown + (power * noise).sum(axis=0) * counts + 1e-300)))

    def _shares(self, paths: Array) -> Array:
        """How much of a change in the average comes from each time. Of logarithms, most is where the path is high."""
        parts = self._weights * (
            np.exp(paths - paths.max(axis=-1, keepdims=True)) if self.data.logged else 1 + 0 * paths
        )
        return parts / parts.sum(axis=-1, keepdims=True)

    def _as_paths(self, waves: np.ndarray) -> Array:
        paths = self.data.spectrum.average + self._gain * self.data.spectrum.departures(waves)
        return np.where(self._varies, paths, self.data.latent[0])

    def latent_paths(self, x: Array) -> Array:
        """(points, times), before they are tied to the average."""
        z, v = self.anchor.draws[0].scaling(x), self.mode.values
        parts = (self._waves.mean(v, self._alpha, z[k : k + _AT_ONCE]) for k in range(0, max(len(x), 1), _AT_ONCE))
        return np.vstack(list(map(self._as_paths, parts)))

    @staticmethod
    def _detail(details: Array, chances: Array, rng: np.random.Generator) -> Array:
        """A little of a second run's is added, the more the fewer runs there are, as in a kernel density."""
        count = len(details)
        second = details[rng.integers(count, size=len(chances))]
        return details[(chances * count).astype(int)] + 0.8 * count**-0.2 * second

    def _tied(self, latent: Array, lever: Array, averages: Array) -> Array:
        """Runs (runs, times) moved along the ``lever`` until they have these averages, by Newton's method."""
        data, weighted = self.data, lever * self._weights
        runs, wanted = data.to_output(latent), data.to_latent(averages)
        for _ in range(12):
            now = runs @ self._weights
            if np.abs(gaps := wanted - data.to_latent(now)).max(initial=0) <= 2e-3 * weighted.sum():
                break
            if data.shift is None:
                slopes = np.maximum((runs == latent) @ weighted, 0.2 * weighted.sum())
            else:
                slopes = (runs + data.shift) @ weighted / (now + data.shift) + 1e-300
            runs = data.to_output(latent := latent + (gaps / slopes)[:, None] * lever)
        return np.sort(runs)[:, :: data.direction] if data.direction else runs

    def _runs(self, path: Array, spread: Array, average: Predictive, chances: Array, details: Array) -> Array:
        return self._tied(
            path + spread * details, spread * self._shape, self.data.factor * _quantiles(average, chances)
        )

    def _bands(self, path: Array, average: Predictive, details: Array) -> tuple[Bands, Array]:
        spread = self._spread(path[None], _traits(average))[0]
        runs = self._runs(path, spread, average, self._chances, details)
        ranks = [round(0.025 * (_MEMBERS + 1)) - 1, -round(0.025 * (_MEMBERS + 1))]
        mean, ends = runs.mean(axis=0), np.sort(runs.T)[:, ranks].T
        centre, ends = self.data.to_latent(mean), self.data.to_latent(ends)
        low, high = centre + spread * smoothed((ends - centre) / spread, 0.004)
        # The mean's error has two parts: in the detail, and in the average.
        lever, reach = spread * self._shape, self.data.factor * average.mean_interval()[:, 0]
        width = np.diff(self.data.to_latent(reach))[0] / 2
        half = np.hypot(
            1.96 * np.sqrt(self._unknown) * spread * details.std(axis=0), width * lever / (lever @ self._shares(path))
        )
        ends = self.data.to_output(np.array([centre - half, centre + half, low, high]))
        return Bands(mean, *ends[:2], *self.data.rounded(ends[2:])), runs

    def _each(self, x: Array) -> Iterator[tuple[Array, Predictive]]:
        for start in range(0, len(x), _AT_ONCE):
            averages = self.anchor.at(part := x[start : start + _AT_ONCE])
            yield from ((path, averages[k : k + 1]) for k, path in enumerate(self.latent_paths(part)))

    def bands(self, x: Array) -> list[Bands]:
        with blas_threads():
            return [self._bands(*each, self._members)[0] for each in self._each(x)]

    def at_point(self, point: Array, average: Predictive) -> tuple[Bands, Array]:
        """Given the prediction of the ``average`` there: the bands, and the runs (runs, times) that they come from."""
        with blas_threads():
            return self._bands(self.latent_paths(point[None])[0], average, self._members)

    def left_out(self, most: int) -> tuple[Array, list[Bands]]:
        """Up to so many series, each with its bands from a path and details that never saw its point."""
        data, averages, bands = self.data, self.anchor.leave_one_out(), []
        assert data.runs.series
        rows = data.rows if len(averages) == len(data.runs) else data.runs.series.present.cumsum()[data.rows] - 1
        chosen = np.unique(np.linspace(0, len(rows) - 1, most).astype(int))
        with blas_threads():
            for run in chosen:
                others = self._details[data.point[self._order] != data.point[run]]
                details = self._detail(others, self._chances, np.random.default_rng(0))
                bands.append(self._bands(self._left_out[data.point[run]], averages[rows[run : run + 1]], details)[0])
        return data.series.values[chosen], bands

    def sample(self, x: Array, count: int, rng: np.random.Generator) -> Array:
        """(points, count, times). Runs at different points are independent."""
        result = np.empty((len(x), count, len(self.times)))
        with blas_threads():
            for k, (path, average) in enumerate(self._each(x)):
                chances, spread = rng.random(count), self._spread(path[None], _traits(average))[0]
                result[k] = self._runs(path, spread, average, chances, self._detail(self._details, chances, rng))
        return self.data.rounded(result)
