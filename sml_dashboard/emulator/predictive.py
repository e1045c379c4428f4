"""The distribution of one run at each of some points: a mixture of normals on the transformed scale.

Each draw of the hyperparameters gives a normal belief about the mean f, and noise with one or more regimes. A
run is f plus noise, so the mixture has a component for each draw and regime. One normal is the simplest case.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from ..aliases import Array
from ..errors import InputError
from ..gp.noise.mixtures import Normals
from ..gp.noise.quantiles import Quantiles
from ..study.variables import TransformName
from .bounds import UNBOUNDED, Bounds
from .memory import room_for
from .transforms import log_slope, to_latent, to_output

_MANY_POINTS = 50
"""From here it pays to start the search for a quantile at that of the draws taken as one."""

_DRAWN_AT_ONCE = 2**21


@dataclass(frozen=True, eq=False)
class Predictive:
    """Quantities are in the output's own units, unless named ``latent``. Arguments broadcast against the points."""

    transform: TransformName
    latent_means: Array
    """The mean of f (points, draws)."""
    latent_variances: Array
    """Its variance (points, draws)."""
    weights: Array
    """Of the regimes (points, draws, regimes), as are the next two."""
    offsets: Array
    variances: Array
    bounds: Bounds = UNBOUNDED

    _ARRAYS: ClassVar[tuple[str, ...]] = ("latent_means", "latent_variances", "weights", "offsets", "variances")

    @classmethod
    def normal(
        cls, transform: TransformName, latent_means: Array, latent_variances: Array, noise: Array
    ) -> "Predictive":
        """With one regime. Each array is (points, draws)."""
        ones = np.ones((*latent_means.shape, 1))
        return cls(transform, latent_means, latent_variances, ones, 0 * ones, noise[..., None] * ones)

    @classmethod
    def joined(cls, parts: Sequence["Predictive"]) -> "Predictive":
        arrays: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in cls._ARRAYS}
        return replace(parts[0], **arrays)

    def _with(self, change: Callable[[Array], Array]) -> Self:
        arrays: dict[str, Any] = {name: change(getattr(self, name)) for name in self._ARRAYS}
        return replace(self, **arrays)

    def __len__(self) -> int:
        return len(self.latent_means)

    def __getitem__(self, rows: Any) -> Self:
        return self._with(lambda array: array[rows])

    def by_draw(self) -> "Predictive":
        """With a point for each point and draw."""
        return self._with(lambda array: array.reshape(-1, 1, *array.shape[2:]))

    def with_draws(self, draws: Any) -> "Predictive":
        """With the draw of this number alone, or those of these numbers."""
        return self._with(lambda array: array[:, np.atleast_1d(draws)])

    def moment_matched(self) -> "Predictive":
        """As one draw, in which each regime has the weight, mean and variance that it has over all the draws."""
        weights = self.weights.mean(axis=1, keepdims=True)
        offsets = (self.weights * self.offsets).mean(axis=1, keepdims=True) / weights
        variances = (self.weights * (self.variances + (self.offsets - offsets) ** 2)).mean(
            axis=1, keepdims=True
        ) / weights
        latent_means, latent_variances = self.latent_mean[:, None], self.latent_variance[:, None]
        return Predictive(self.transform, latent_means, latent_variances, weights, offsets, variances, self.bounds)

    def merged(self, count: int) -> "Predictive":
        """A run at one of each ``count`` points in a row, picked at random. Their differences become noise."""
        latent_means, latent_variances, weights, offsets, variances = (
            np.moveaxis(array.reshape(-1, count, *array.shape[1:]), 1, 2)
            for array in (getattr(self, name) for name in Predictive._ARRAYS)
        )
        centre, least = latent_means.mean(axis=2, keepdims=True), latent_variances.min(axis=2, keepdims=True)
        parts = (
            weights / count,
            offsets + (latent_means - centre)[..., None],
            variances + (latent_variances - least)[..., None],
        )
        weights, offsets, variances = (part.reshape(*part.shape[:2], -1) for part in parts)
        return Predictive(self.transform, centre[..., 0], least[..., 0], weights, offsets, variances, self.bounds)

    def pooled(self) -> "Predictive":
        """A run at one of the points, picked at random."""
        return self._with(lambda array: array.reshape(1, -1, *array.shape[2:]))

    def shifted(self, by: Array) -> "Predictive":
        """On the transformed scale, and as one draw."""
        return replace(self, latent_means=self.latent_means + by).moment_matched()

    def given_mean(self, f: Array) -> "Predictive":
        """Were the mean known to be ``f`` (points, draws)."""
        return replace(self, latent_means=f, latent_variances=np.zeros_like(f))

    @cached_property
    def normals(self) -> Normals:
        means = self.latent_means[..., None] + self.offsets
        variances = self.latent_variances[..., None] + self.variances
        shape = len(self), self.weights.shape[1] * self.weights.shape[2]
        weights = self.weights.reshape(shape) / self.latent_means.shape[1]
        return Normals(weights, means.reshape(shape), np.sqrt(variances).reshape(shape))

    @property
    def latent(self) -> Normals | Quantiles:
        return self.normals

    @cached_property
    def latent_mean(self) -> Array:
        return self.latent_means.mean(axis=1)

    @cached_property
    def latent_variance(self) -> Array:
        """What the emulator does not know about the mean."""
        return self.latent_variances.mean(axis=1) + self.latent_means.var(axis=1)

    @cached_property
    def noise_variances(self) -> Array:
        """(points, draws)"""
        return (self.weights * (self.offsets**2 + self.variances)).sum(axis=2)

    @property
    def noise_variance(self) -> Array:
        return self.noise_variances.mean(axis=1)

    @property
    def run_variance(self) -> Array:
        return self.latent_variance + self.noise_variance

    def mean(self) -> Array:
        weights, means, sds = self.normals
        return (weights * self.bounds.expected(self.transform, means, sds**2)).sum(axis=1)

    def median(self) -> Array:
        return self.ppf(0.5)

    def _argument(self, given: Any, noun: str) -> Array:
        with suppress(TypeError, ValueError):
            values = np.asarray(given, dtype=float)
            np.broadcast_shapes(values.shape, (len(self),))
            if not np.isnan(values).any():
                return values
        raise InputError(
            f"Give a number as the {noun}, or one for each of the {len(self):,} points. For several {noun}s at every "
            "point, give a column, as in [[0.1], [0.9]]."
        )

    def cell(self, y: Array) -> Array:
        """The latent values (2, ...) between which a run is y. They differ only for a count, or at a bound."""
        return to_latent(self.transform, np.array(self.bounds.cell(y)))

    def outputs(self, latent: Array) -> Array:
        return self.bounds.run(to_output(self.transform, latent))

    def cdf(self, y: Any) -> Array:
        return self.latent.cdf(self.cell(self._argument(y, "value"))[1])

    def ppf(self, q: Any) -> Array:
        chances = self._argument(q, "chance")
        if ((chances < 0) | (chances > 1)).any():
            raise InputError("A chance must be from 0 to 1: write 0.95 for 95%.")
        if self.latent_means.shape[1] > 1 and len(self) > _MANY_POINTS:
            latent = self.normals.ppf(chances, near=self.moment_matched().normals.ppf(chances))
        else:
            latent = self.latent.ppf(chances)
        return np.where((latent == np.inf) & (self.transform == "log"), np.inf, self.outputs(latent))

    def logpdf(self, y: Any) -> Array:
        """For a count, or at a bound, this is the log of the chance of exactly y."""
        least, most = self.cell(self._argument(y, "value"))
        latent = np.where(np.isinf(most), 0, most)
        density = np.where(np.isinf(most), -np.inf, self.latent.logpdf(latent) - log_slope(self.transform, latent))
        if self.bounds == UNBOUNDED:
            return density
        smooth = (least == most) & (not self.bounds.whole) & (self.bounds.held(np.asarray(y)) == y)
        return np.where(smooth, density, self.latent.log_chance(least, most))

    def rvs(self, size: int | None = None, random_state: Any = None) -> Array:
        """Independent runs: one at each point, or an array (size, points). ``random_state`` is a seed or generator."""
        if size is not None and not (isinstance(size, Integral) and size >= 0):
            raise InputError(f"The size is {size!r}. Give a whole number of runs to draw at each point.")
        rng = np.random.default_rng(random_state)
        if size is None:
            return self.outputs(self.latent.draw((len(self),), rng))
        runs, step = room_for((size, len(self))), max(_DRAWN_AT_ONCE // max(len(self), 1), 1)
        for start in range(0, size, step):
            runs[start : start + step] = self.outputs(self.latent.draw(runs[start : start + step].shape, rng))
        return runs

    def interval(self, share: float = 0.95) -> Array:
        """The ends (2, points) of the central interval that holds this share of runs."""
        return self.ppf([[(1 - share) / 2], [(1 + share) / 2]])

    def summary(self) -> dict[str, Array]:
        """A run's ``mean`` and ``median``, and the ``lower`` and ``upper`` ends of its 95% interval."""
        median, lower, upper = self.ppf([[0.5], [0.025], [0.975]])
        return {"mean": self.mean(), "median": median, "lower": lower, "upper": upper}

    def chance_of_meeting(self, target: Any, goal: str) -> Array:
        """The chance that one run is at least the target if the goal is "high", and otherwise at most."""
        least, most = self.cell(np.asarray(target, dtype=float))
        return self.latent.mirrored().cdf(-least) if goal == "high" else self.latent.cdf(most)

    def crps(self, y: Array, scale: Callable[[Array], Array] = np.asarray) -> Array:
        """Twice the mean pinball loss of the quantiles, once those are put on the ``scale`` of the runs ``y``."""
        chances = (np.arange(50)[:, None] + 0.5) / 50
        errors = y - scale(self.ppf(chances))
        return 2 * np.mean(errors * (chances - (errors < 0)), axis=0)

    def conditional_means(self, f: Array) -> Array:
        """The average of very many runs, were the mean ``f``. Both are (..., points, draws)."""
        each = self.bounds.expected(self.transform, f[..., None] + self.offsets, self.variances)
        return (self.weights * each).sum(-1)

    def variances_of_a_run(self) -> tuple[Array, Array]:
        """In the output's own units: what the emulator does not know of a run's mean, and the noise about that."""
        nodes, chances = np.polynomial.hermite_e.hermegauss(12)
        nodes, chances, mean = nodes[:, None, None], chances / chances.sum(), self.mean()[:, None]
        averages = self.conditional_means(self.latent_means + np.sqrt(self.latent_variances) * nodes)
        weights, means, sds = self.normals
        runs = self.bounds.held(to_output(self.transform, means + sds * nodes))
        doubt = chances @ ((averages - mean) ** 2).mean(axis=2)
        return doubt, np.maximum(chances @ (weights * (runs - mean) ** 2).sum(axis=2) - doubt, 0)

    def mean_interval(self) -> Array:
        """The ends (2, points) of a 95% interval for the average of very many runs.

        The transform of that average is linear in f. For a probit with regimes it is nearly so, and is made
        exact at the mean of f. With bounds, the average is taken at the ends of the interval for f.
        """
        if self.bounds != UNBOUNDED and self.transform != "probit":
            f = _interval_of_mean("none", self.latent_means, self.latent_variances)
            return self.conditional_means(f[..., None]).mean(axis=-1)
        latent_means, latent_variances = self.latent_means, self.latent_variances
        if self.transform == "log":
            latent_means = latent_means + logsumexp(self.offsets + self.variances / 2, b=self.weights, axis=2)
        elif self.transform == "probit":
            side = np.where(latent_means > 0, -1, 1)  # The nearer tail keeps its digits.
            tails = ndtr(side[..., None] * (latent_means[..., None] + self.offsets) / np.sqrt(1 + self.variances))
            latent_means = side * ndtri(np.maximum((self.weights * tails).sum(axis=2), 1e-300))
            latent_variances = latent_variances / (1 + self.noise_variances)
        return _interval_of_mean(self.transform, latent_means, latent_variances)


def _interval_of_mean(transform: TransformName, latent_means: Array, latent_variances: Array) -> Array:
    """It is that of a run with no noise."""
    return Predictive.normal(transform, latent_means, latent_variances, np.full_like(latent_means, 1e-300)).interval()
