"""The runs' series, on the scale and in the form that the model of the mean path takes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import distance_transform_edt

from ...aliases import Array, Positions
from ...gp.noise.replicates import point_labels
from ...study.runs import Runs, Series
from ..predictive import Predictive
from ..surface import Surface
from ..transforms import to_output
from .spread import smoothed
from .waves import Spectrum, Waves

MOST_POINTS = 600
"""Each frequency takes a square matrix of this side. The average uses every run."""
_ENOUGH_STEPS = 40
_STEPS_PAST = 2
_INTERMITTENT = 0.12
"""The share of steps that go to or from 0. A curve that starts and ends there has fewer, from 17 values on."""


def agrees(summary: Array, y: Array) -> bool:
    return bool(np.sqrt(np.mean((summary - y) ** 2)) <= 0.05 * y.std())


@dataclass(frozen=True, eq=False)
class Form:
    """How the series are prepared for the mean path. Models before format 5 have the plain form."""

    noise_shape: Array | None = None
    """How a run's level is spread over time. The anchor knows the mean level better than the runs at a point do, so
    each run is moved along this to that mean. The path then has far less noise to see through."""
    power: float = 0.0
    """Of the envelope by which they are divided."""


PLAIN = Form()


@dataclass(frozen=True, eq=False)
class PathData:
    anchor: Surface
    """The emulator that the paths are tied to. Its output, times the ``factor``, is a weighted mean of a series."""
    runs: Runs
    weights: Array
    factor: float = 1.0
    form: Form = PLAIN

    @classmethod
    def tied_to(cls, surface: Surface) -> "PathData | None":
        """If its output is the sum or the last value of its series."""
        runs = surface.runs[-1]
        assert runs.series
        count, present = len(runs.series.times), runs.series.present
        ties = [(np.full(count, 1 / count), 1 / count)]
        if surface.bounds.loose(runs.y).mean() < 0.2:  # A last value that is often at a bound says little of the rest.
            ties.append((np.eye(count)[-1], 1.0))
        for weights, factor in ties:
            if agrees(runs.series.values[present] @ weights / factor, runs.y[present]):
                return cls(surface, runs, weights, factor)
        return None

    @classmethod
    def of(cls, surface: Surface, average: Surface | None, form: Form = PLAIN) -> "PathData":
        """Tied to the output itself if that is the series' mean, sum or last value, and else to their ``average``."""
        runs = surface.runs[-1]
        assert runs.series
        present = runs.series.present
        is_mean = agrees(runs.series.values[present] @ runs.series.weights, runs.y[present])
        tied = None if is_mean else cls.tied_to(surface)
        return replace(tied or cls(average or surface, runs, runs.series.weights), form=form)

    @cached_property
    def rows(self) -> Positions:
        """The runs that are used."""
        assert self.runs.series
        rows = np.flatnonzero(self.runs.series.present)
        point = point_labels(self.runs.x[rows])
        return rows[np.random.default_rng(0).permutation(point.max() + 1)[point] < MOST_POINTS]

    @cached_property
    def series(self) -> Series:
        assert self.runs.series
        return self.runs.series.take(self.rows)

    @cached_property
    def point(self) -> Positions:
        return point_labels(self.runs.x[self.rows])

    @cached_property
    def x(self) -> Array:
        return self.runs.x[self.rows[np.unique(self.point, return_index=True)[1]]]

    @cached_property
    def varies(self) -> np.ndarray:
        """At which times the runs differ."""
        return np.ptp(self.series.values, axis=0) > 0

    @cached_property
    def direction(self) -> int:
        """1 if no series ever falls, as with a running total; -1 if none ever rises; else 0."""
        steps = np.diff(self.series.values)
        return int((steps >= 0).all()) - int((steps <= 0).all()) if steps.size >= _ENOUGH_STEPS else 0

    @property
    def _intermittent(self) -> bool:
        """Whether the series keep dropping to 0 by chance, as counts of rare failures do."""
        return bool(np.count_nonzero(np.diff(self.series.values == 0)) > _INTERMITTENT * self.series.values.size)

    @cached_property
    def shift(self) -> float | None:
        """What is added before taking logarithms; or None, if the series are modelled in their own units.

        Logarithms suit a series that spans a factor of ten, and whose spread between runs they even out.
        """
        transform, values = self.anchor.study.output.transform, self.series.values[:, self.varies]
        if transform == "probit" or not values.size or values.min() < 0 or self._intermittent:
            return None
        if values.min() > 0 and transform == "log":
            return 0.0
        shift = 0.0 if values.min() > 0 else 0.1 * float(values.mean())
        if values.max() + shift < 10 * (values.min() + shift):
            return None
        own, logged = (np.log(each.std(axis=0) + 1e-300).std() for each in (values, np.log(values + shift)))
        return shift if logged < own else None

    @property
    def logged(self) -> bool:
        return self.shift is not None

    @cached_property
    def limits(self) -> tuple[float, float]:
        output, values = self.anchor.study.output, self.series.values
        floored = output.transform != "none" or self.logged or (output.bounded and values.min() == 0)
        return 0.0 if floored else -np.inf, 1.0 if output.transform == "probit" else np.inf

    @cached_property
    def latent(self) -> Array:
        """A series that stays at a limit is taken to carry on past it, for a few steps at its usual pace.

        As in a Tobit model, the mean path then lies beyond the limit there, and its ripples are cut off with it.
        """
        latent = plain = self.to_latent(self.series.values)
        for limit, side in zip(self.limits, (-1, 1), strict=True):
            if (crossings := np.diff(held := self.series.values == limit)).any() and not self._intermittent:
                steps = (distance_transform_edt(held, sampling=(held.shape[1], 1)) - 1).clip(0, _STEPS_PAST)
                latent = latent + side * np.median(np.abs(np.diff(plain))[crossings]) * steps * self.varies
        return latent

    def to_latent(self, values: Array) -> Array:
        if self.shift is None:
            return values
        return np.log(np.maximum(values + self.shift, self._least))

    @cached_property
    def _least(self) -> float:
        """For what has no logarithm, such as the 0 that every running total starts from."""
        shifted = self.series.values + (self.shift or 0)
        return float(shifted[shifted > 0].min()) / 100

    @cached_property
    def whole(self) -> bool:
        return self.anchor.study.output.bounded and not (self.series.values % 1).any()

    def rounded(self, runs: Array) -> Array:
        """If the series are whole numbers. What rounding takes from one time goes to the next, so sums are kept."""
        if not self.whole:
            return runs
        return (np.round(runs) if self.direction else np.diff(np.floor(runs.cumsum(axis=-1) + 0.5), prepend=0)) + 0.0

    def to_output(self, latent: Array) -> Array:
        values = (latent if self.shift is None else to_output("log", latent) - self.shift).clip(*self.limits)
        return values if self.varies.all() else np.where(self.varies, values, self.series.values[0])

    def shares(self, paths: Array) -> Array:
        """How much of a change in the average comes from each time. Of logarithms, most is where the path is high."""
        heights = np.exp(paths - paths.max(axis=-1, keepdims=True)) if self.logged else np.ones_like(paths)
        return self.weights * heights / (heights @ self.weights)[..., None]

    def tie(self, latent: Array, paths: Array, lever: Array, outputs: Array) -> Array:
        """Move series (points, runs, times) along each point's ``lever``, in place, until they give these ``outputs``.

        This is the secant method, from the slope at the ``paths``. It returns the series in the output's own units.
        """
        wanted = self.to_latent(self.factor * outputs)
        first = (lever * self.shares(paths)).sum(axis=1, keepdims=True)
        slopes, steps, before = first + 1e-300, np.zeros(0), wanted
        for _ in range(12):
            now = self.to_latent((runs := self.to_output(latent)) @ self.weights)
            if (np.abs(wanted - now) <= 1e-3 * first).all():
                return runs
            if steps.size:
                slopes = np.maximum((now - before) / np.where(steps == 0, np.inf, steps), 0.2 * first + 1e-300)
            steps, before = (wanted - now) / slopes, now
            latent += steps[..., None] * lever[:, None]
        if self.limits == (0, np.inf):  # A run that is nearly all at the floor converges slowly, but can be scaled.
            ratios = (self.factor * outputs).clip(0) / np.maximum(runs @ self.weights, 1e-300)
            runs *= ratios[..., None].clip(0, 1e100)
        return runs

    @cached_property
    def envelope(self) -> Array:
        """How far the points' paths differ at each time."""
        spread = smoothed(point_means(self.latent, self.point).std(axis=0), 0.01)
        return self.varies * (spread / (spread.mean() + 1e-300) + 0.02)

    @cached_property
    def scale(self) -> Array:
        """Waves are as strong at one time as at another, so they model the paths divided by this."""
        return np.where(self.varies, self.envelope, 1) ** self.form.power

    @cached_property
    def spectrum(self) -> Spectrum:
        latent = self.latent
        if (shape := self.form.noise_shape) is not None:
            latent, means = latent.copy(), self.at_points.mean()[self.point, None]
            self.tie(latent[:, None], self.latent, np.broadcast_to(shape, latent.shape), means)
        return Spectrum.of(point_means(latent, self.point) / self.scale)

    @cached_property
    def at_points(self) -> Predictive:
        return self.anchor.at(self.x)

    @cached_property
    def waves(self) -> Waves:
        mean, counts = self.at_points.latent_mean, np.bincount(self.point)
        standardised_mean, z = (mean - mean.mean()) / (mean.std() + 1e-300), self.anchor.draws[0].scaling(self.x)
        return Waves(z, self.spectrum.waves, self.spectrum.frequencies, counts / counts.mean(), standardised_mean)


def point_means(values: Array, point: Positions) -> Array:
    """The mean of each point's rows."""
    sums = np.zeros((point.max() + 1, values.shape[1]))
    np.add.at(sums, point, values)
    return sums / np.bincount(point)[:, None]
