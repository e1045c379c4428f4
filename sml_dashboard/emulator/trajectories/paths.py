"""Whole series, tied to the emulator of their average; or of their sum or last value, if that is the output.

    run(t) = path(x, t) + spread(x, t) (level * shape(t) + detail(t))

The errors of left-out runs about the `MeanPath`, divided by the `Spread`, are split into a level times one shape, and
the detail that is left. A new run picks a chance. Its output is the quantile of the output's own emulator at that
chance, which fixes its level; and it borrows the `Details` of the run whose level has that rank. So it is in one regime
throughout, and has the errors of the emulator as well as noise. Series that only rise or only fall are put in order.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from ...aliases import Array, Positions
from ...gp.threads import blas_threads, on_all_cores
from ...study.timing import Timing
from ..memory import room_for
from ..predictive import Predictive
from ..surface import Surface
from .data import PathData, point_means
from .details import Details, thinned
from .mean_path import MeanPath
from .mode_search import Mode
from .spread import Spread, smoothed

Read = TypeVar("Read")

_AT_ONCE = 256
_SKETCH_STRIDE = 12
_ENOUGH_REPLICATES = 20
_LEFT_OUT_IN_FULL = 300
"""Beyond so many runs, each that is left out is judged by fewer sample runs."""


class Bands(NamedTuple):
    """Each is (times,), in the output's own units. They hold 95%."""

    mean: Array
    mean_low: Array
    mean_high: Array
    run_low: Array
    run_high: Array


class Ensemble(NamedTuple):
    """The fixed set of runs (runs, times) that stands for one point's distribution, and how sure it is."""

    runs: Array
    spread: Array
    reach: Array
    """How far the latent mean path may be out at each time (95%), for what is not known of the anchor's mean."""


class _Errors(NamedTuple):
    spread: Spread
    shape: Array
    path_sd: Array
    """Of the mean path's error at each time, in units of the spread."""
    details: Details
    ranked: Array
    """Every run's detail, and its point's number, in the order of their levels."""
    points: Positions


def _traits(anchor: Predictive) -> Array:
    return np.column_stack([anchor.latent_mean, np.log(anchor.noise_variance + 1e-300)])


def _quantiles(anchor: Predictive, chances: Array) -> Array:
    """At one point. Reading them off a table of the distribution is many times quicker than solving for each."""
    run = anchor.normals
    grid = np.linspace((run.means - 4.5 * run.sds).min(), (run.means + 4.5 * run.sds).max(), 200)
    return anchor.outputs(np.interp(chances, run.cdf(grid), grid))


@dataclass(frozen=True, eq=False)
class Paths:
    """The work is done when it is first needed."""

    data: PathData
    mode: Mode

    @property
    def anchor(self) -> Surface:
        return self.data.anchor

    @property
    def times(self) -> Array:
        return self.data.series.times

    @cached_property
    def mean_path(self) -> MeanPath:
        with blas_threads():
            return MeanPath(self.data, self.mode)

    @cached_property
    def explained(self) -> float:
        """The share of the variance between left-out runs, over all times, that the inputs predict."""
        errors = self.data.latent - self.mean_path.left_out[self.data.point]
        return 1 - float(np.mean(errors**2) / (self.data.latent.var(axis=0).mean() + 1e-300))

    @cached_property
    def _errors(self) -> _Errors:
        data = self.data
        paths, traits = self.mean_path.left_out[data.point], _traits(data.at_points)[data.point]
        errors = data.latent - paths
        with blas_threads():
            fitted = Spread.fitted(paths, traits, errors)
        spread, shares = fitted(paths, traits), self.data.shares(paths)
        levels = (errors * shares).sum(axis=1) / (spread * shares).sum(axis=1)
        errors = errors / spread
        levels, errors = levels - levels.mean(), errors - errors.mean(axis=0)
        shape = smoothed(levels @ errors, 0.01).clip(0)
        shape = data.varies * (shape / (shape.mean() + 1e-300) + 0.02)
        order, details = np.argsort(levels, kind="stable"), errors - np.outer(levels, shape)
        share = self._unknown_share(details)
        kept = Details(
            thinned(details[order]), self._shares_by_period(details, share), self.mean_path.error_frequencies
        )
        return _Errors(fitted, shape, np.sqrt(share) * details.std(axis=0), kept, details[order], data.point[order])

    @property
    def details(self) -> Details:
        return self._errors.details

    @property
    def noise_shape(self) -> Array:
        """How a run's level is spread over time, on average over the points."""
        spread = self._errors.spread(self.mean_path.left_out, _traits(self.data.at_points))
        return spread.mean(axis=0) * self._errors.shape

    def _unknown_share(self, details: Array) -> float:
        """Of the details' variance, the mean path's error: what replicates have in common, if there are enough.

        It is no less than the standard error of their variance, which is large for one period's mean.
        """
        point = self.data.point
        if (freedom := len(point) - len(self.data.x)) < _ENOUGH_REPLICATES:
            return self.mean_path.unknown_share
        within = np.sum((details - point_means(details, point)[point]) ** 2) / freedom
        error = (2 / (freedom * details.shape[1])) ** 0.5
        return max(0.05, error, 1 - float(within / (np.sum(details**2) / len(point) + 1e-300)))

    def _shares_by_period(self, details: Array, least: float) -> Array:
        """At each time, that share of its period's mean. Noise averages out over a period, more than the error does."""
        periods = (self.anchor.study.time or Timing()).shares(self.times)
        shares = [self._unknown_share(details @ period[:, None]) for period in periods]
        return np.max([np.full(len(self.times), least), *((periods > 0) * np.reshape(shares, (-1, 1)))], axis=0)

    def _centred(self, paths: Array, anchor: Predictive) -> tuple[Array, Array]:
        """Mean paths (points, times), moved to agree with the ``anchor``'s mean; and the spread of runs about them."""
        if self.data.form.noise_shape is not None:
            lever, paths = np.broadcast_to(self.data.envelope, paths.shape), paths.copy()
            self.data.tie(paths[:, None], paths, lever, anchor.mean()[:, None])
        return paths, self._errors.spread(paths, _traits(anchor))

    def centred(self, x: Array) -> tuple[Array, Array]:
        """The latent path (points, times) about which runs vary, and their spread.

        It is the same under every draw of the emulator. The anchor's error came from the runs' noise, and so is
        spread over time as a run's level is.
        """
        return self._centred(self.mean_path(x), self.anchor.at(x))

    def centre(self, x: Array) -> Array:
        """That path in the output's own units."""
        return self.data.to_output(self.centred(x)[0])

    def runs(self, paths: Array, spread: Array, outputs: Array, details: Array) -> Array:
        """Series (points, runs, times) about the `centred` ``paths``, with these ``outputs`` (points, runs)."""
        latent = spread[:, None] * details
        latent += paths[:, None]
        runs = self.data.tie(latent, paths, spread * self._errors.shape, outputs)
        direction = self.data.direction
        return self.data.rounded(np.sort(runs)[..., ::direction] if direction else runs)

    @cached_property
    def _members(self) -> tuple[Array, Array]:
        return self.details.members()

    def _ensemble(self, path: Array, anchor: Predictive, chances: Array, details: Array) -> Ensemble:
        data = self.data
        paths, spread = self._centred(path[None], anchor)
        lever = spread[0] * self._errors.shape
        width = np.ptp(data.to_latent(data.factor * anchor.mean_interval()))
        runs = self.runs(paths, spread, _quantiles(anchor, chances)[None], details)
        return Ensemble(runs[0], spread[0], width / 2 * lever / (lever @ data.shares(paths[0])))

    def _each(self, x: Array, anchor: Surface) -> Iterator[tuple[Array, Predictive]]:
        for start in range(0, len(x), _AT_ONCE):
            at = anchor.at(part := x[start : start + _AT_ONCE])
            yield from ((path, at[k : k + 1]) for k, path in enumerate(self.mean_path(part)))

    def ensemble(self, point: Array, anchor: Predictive) -> Ensemble:
        """At one point, given the ``anchor``'s prediction there."""
        return self._ensemble(self.mean_path(point[None])[0], anchor, *self._members)

    def read(self, reader: Callable[[Ensemble], Read], x: Array, *, rough: bool = False) -> list[Read]:
        """What the ``reader`` makes of each point's ensemble. A ``rough`` one has few runs, for a moving picture."""
        chances, details = self.details.members(_SKETCH_STRIDE) if rough else self._members
        with blas_threads():
            points = list(self._each(x, self.anchor.sketch if rough else self.anchor))
            return list(on_all_cores(lambda each: reader(self._ensemble(each[0], each[1], chances, details)), points))

    def read_left_out(self, reader: Callable[[Ensemble], Read], chosen: Positions) -> list[Read]:
        """The same for these runs of the `PathData`, each from a path and details that never saw its point."""
        data, errors, anchor = self.data, self._errors, self.anchor.leave_one_out()
        assert data.runs.series
        rows = data.rows if len(anchor) == len(data.runs) else data.runs.series.present.cumsum()[data.rows] - 1

        def read(run: int) -> Read:
            others = replace(errors.details, values=thinned(errors.ranked[errors.points != data.point[run]]))
            members = others.members(2 + len(chosen) // _LEFT_OUT_IN_FULL)
            return reader(
                self._ensemble(self.mean_path.left_out[data.point[run]], anchor[rows[run : run + 1]], *members)
            )

        return list(on_all_cores(read, chosen.tolist()))

    def bands(self, ensemble: Ensemble) -> Bands:
        """A run's band is from quantiles at each time. The mean's error is in the detail, and in the average."""
        data, (runs, spread, reach) = self.data, ensemble
        rank = max(round(0.025 * (len(runs) + 1)), 1)
        mean, ends = runs.mean(axis=0), np.sort(runs.T)[:, [rank - 1, -rank]].T
        centre = data.to_latent(mean)
        run_ends = centre + spread * smoothed((data.to_latent(ends) - centre) / spread, 0.004)
        half = np.hypot(1.96 * spread * self._errors.path_sd, reach)
        low, high = np.round(data.to_output(run_ends)) + 0.0 if data.whole else data.to_output(run_ends)
        return Bands(mean, data.to_output(centre - half), data.to_output(centre + half), low, high)

    def bands_at(self, x: Array) -> list[Bands]:
        return self.read(self.bands, x)

    def sample(self, x: Array, count: int, rng: np.random.Generator) -> Array:
        """(points, count, times). All the runs are independent."""
        result = room_for((len(x), count, len(self.times)))
        with blas_threads():
            for point, (path, anchor) in enumerate(self._each(x, self.anchor)):
                for start in range(0, count, 4 * _AT_ONCE):
                    chances = (uniforms := rng.random((min(4 * _AT_ONCE, count - start), 4)))[:, 0]
                    made = self._ensemble(path, anchor, chances, self.details.independent(chances, uniforms[:, 1:]))
                    result[point, start : start + len(chances)] = made.runs
        return result
