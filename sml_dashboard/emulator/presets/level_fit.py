"""One level's runs with a model of them: the steps from which the ``auto`` preset is built."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...aliases import Array, Positions
from ...gp.hmc import HMC
from ...gp.noise.censoring import impute_censored
from ...gp.noise.regimes import Mixture, SufficientStatistics, by_point, given_other_runs, memberships, resample
from ...gp.noise.replicates import Groups, point_labels
from ...gp.optimise import Objective, Start, Values
from ...study.runs import Runs
from .level_model import CheaperMoments, LevelModel
from .noise_model import NoiseModel

_TOLERANCE = 0.05
"""Of the gradient at a mode, in posterior standard deviations. A mode is only where sampling starts."""
_CONSTANT_NOISE = {"odds by input": 0.0, "by mean": 0.0, "by inputs": 0.0, "sizes by input": -1.5}


@dataclass(frozen=True, eq=False)
class LevelRuns:
    """Standardised runs: their distinct points, and each run's point and deviation from that point's mean."""

    groups: Groups
    z: Array
    point: Positions
    deviations: Array
    below: CheaperMoments | None
    cuts: Array | None = None
    """If some runs stand for a range of values: the least and greatest deviation of each run (2, runs)."""

    @classmethod
    def of(cls, runs: Runs, cells: Array, points: Groups, z: Array, below: CheaperMoments | None) -> "LevelRuns":
        """From runs on the transformed scale, and the least and greatest value (2, runs) that each stands for."""
        point, scale = point_labels(runs.x), runs.y.std()
        cuts = (cells - points.mean[point]) / scale if np.less(*cells).any() else None
        return cls(points.rescaled(runs.y.mean(), scale), z, point, (runs.y - points.mean[point]) / scale, below, cuts)

    def thinned(self, points: int, runs: int) -> tuple["LevelRuns", Positions]:
        """At most so many points, and about so many runs, picked at random; and which points those are."""
        if len(self.groups) <= points and len(self.point) <= runs:
            return self, np.arange(len(self.groups))
        rng = np.random.default_rng(1)  # With the folds' own seed, these would all be in the first fold.
        chosen = np.sort(rng.permutation(len(self.groups))[:points])
        rows = rng.permutation(np.flatnonzero(np.isin(self.point, chosen)))
        rows = np.union1d(rows[:runs], rows[np.unique(self.point[rows], return_index=True)[1]])
        point, deviations = np.searchsorted(chosen, self.point[rows]), self.deviations[rows]
        count = np.bincount(point).astype(float)
        centre = np.bincount(point, deviations) / count
        deviations = deviations - centre[point]
        squares = np.bincount(point, deviations**2).astype(float)
        groups = Groups(self.groups.x[chosen], count, self.groups.mean[chosen] + centre, squares)
        cuts = None if self.cuts is None else self.cuts[:, rows] - centre[point]
        below = self.below and self.below.take(chosen)
        return LevelRuns(groups, self.z[chosen], point, deviations, below, cuts), chosen

    @property
    def one_regime(self) -> SufficientStatistics:
        if self.cuts is not None:
            return SufficientStatistics.of(self.point, self.deviations, np.ones((1, len(self.point))))
        return SufficientStatistics(self.groups.count[None], np.zeros((1, len(self.groups))), self.groups.squares[None])


class LeaveOneOut(NamedTuple):
    """Predictions of f that have not seen what they are compared with."""

    loo_mean: Array
    """At each point, from the other points."""
    predicted: Array
    """At each run, from the other runs, less the mean of its point's runs."""
    latent_variance: Array
    """The variance of that prediction."""

    @classmethod
    def averaged(cls, each: Sequence["LeaveOneOut"]) -> "LeaveOneOut":
        loo_means, predicted, latent_variance = map(np.array, zip(*each, strict=True))
        return cls(loo_means.mean(axis=0), predicted.mean(axis=0), latent_variance.mean(axis=0) + predicted.var(axis=0))


@dataclass(frozen=True, eq=False)
class LevelFit:
    """A model whose statistics hold the runs' regimes, and a setting of its parameters."""

    sample: LevelRuns
    model: LevelModel
    values: Values
    shares: Array | None = None
    """How far each run belongs to each regime (regimes, runs). None with one regime."""
    log_posterior: float = -np.inf

    def maximised(self, start: Start | None, evaluations: int) -> "LevelFit":
        log_posterior, values = self.model.objective.maximise(
            {**self.values, **(start or {})}, tolerance=_TOLERANCE, evaluations=evaluations
        )
        return replace(self, values=values, log_posterior=log_posterior)

    def take(self, points: Positions) -> "LevelFit":
        """The same state for some of the ``points``, which are in order."""
        whole, noise = self.sample, self.model.noise
        rows = np.isin(whole.point, points)
        sample = LevelRuns(
            whole.groups.take(points),
            whole.z[points],
            np.searchsorted(points, whole.point[rows]),
            whole.deviations[rows],
            whole.below and whole.below.take(points),
            None if whole.cuts is None else whole.cuts[:, rows],
        )
        loo_mean = None if noise.loo_mean is None else noise.loo_mean[points]
        noise = replace(noise, z=sample.z, means=sample.groups.mean, loo_mean=loo_mean)
        statistics = SufficientStatistics(*(each[:, points] for each in self.model.statistics))
        model = replace(self.model, groups=sample.groups, below=sample.below, noise=noise, statistics=statistics)
        return LevelFit(sample, model, self.values, None if self.shares is None else self.shares[:, rows])

    def _sharing(self, shares: Array) -> "LevelFit":
        statistics = SufficientStatistics.of(self.sample.point, self.sample.deviations, shares)
        return replace(self, model=replace(self.model, statistics=statistics), shares=shares)

    def loo(self) -> LeaveOneOut:
        solved = self.model.solve(self.values)
        point = self.sample.point
        deviations = self.sample.deviations
        shares = np.ones((1, len(point))) if self.shares is None else self.shares
        at_points = solved.loo()
        mean, variance = given_other_runs(*at_points, point, deviations, shares, solved.noise)
        return LeaveOneOut(self.sample.groups.mean + at_points[0], mean, variance)

    def with_noise_fitted(
        self, loo: LeaveOneOut, regimes: int, start: Start | None = None, *, input_dependent_weights: bool = False
    ) -> "LevelFit":
        """With the noise that maximises the leave-one-out log density of the runs, plus the log prior."""
        (loo_mean, predicted, latent_variance), point = loo, self.sample.point
        model = replace(
            self.model.noise, loo_mean=loo_mean, regimes=regimes, input_dependent_weights=input_dependent_weights
        )

        def weigh(values: Values) -> tuple[float, Values, Array]:
            noise = model.mixture(values)
            weights, offsets, variances, gains = noise.take(point)
            errors, total = self.sample.deviations - gains * predicted - offsets, gains**2 * latent_variance + variances
            shares, densities = memberships(weights, errors, total)
            pull = errors / total
            stretch = (pull**2 - 1 / total) / 2
            slopes = (
                by_point(point, shares * each)
                for each in (1, pull, stretch, pull * predicted + 2 * gains * latent_variance * stretch)
            )
            return densities.sum(), model.pull_back(values, noise, Mixture(*slopes)), shares

        objective = Objective(model.blocks, lambda values: weigh(values)[:2])
        start = {**_CONSTANT_NOISE, **self.values, **(start or {})}
        log_posterior, values = objective.maximise(start, tolerance=_TOLERANCE, evaluations=40)
        fit = LevelFit(self.sample, replace(self.model, noise=model), self.values | values, log_posterior=log_posterior)
        if regimes > 1:
            return fit._sharing(weigh(values)[2])
        return replace(fit, model=replace(fit.model, statistics=self.sample.one_regime))

    def with_regimes_drawn(self, rng: np.random.Generator) -> "LevelFit":
        """With each run's regime drawn afresh."""
        if self.shares is None:
            return self
        labels, regimes = self.shares.argmax(axis=0), np.eye(len(self.shares))
        fit = self if self.shares.max(axis=0).min() == 1 else self._sharing(regimes[:, labels])
        solved, sample = fit.model.solve(self.values), self.sample
        labels = resample(
            labels, sample.point, sample.deviations, solved.noise, solved.fitted, solved.covariance(), rng
        )
        return self._sharing(regimes[:, labels])

    def imputed(self, rng: np.random.Generator) -> "LevelFit":
        """With the values of runs that stand for a range drawn afresh."""
        if (sample := self.sample).cuts is None:
            return self
        solved = self.model.solve(self.values)
        shares = np.ones((1, len(sample.point))) if self.shares is None else self.shares
        offsets, variances, gains = ((shares * part).sum(axis=0) for part in solved.noise.take(sample.point)[1:])
        noise, posterior = (offsets, variances, gains), (solved.fitted, solved.covariance())
        deviations = impute_censored(sample.deviations, sample.cuts, sample.point, noise, *posterior, rng)
        model = replace(self.model, statistics=SufficientStatistics.of(sample.point, deviations, shares))
        return replace(self, sample=replace(sample, deviations=deviations), model=model)

    def extended_to(self, sample: LevelRuns) -> "LevelFit":
        """The same parameters for more runs. Their regimes and their mean are found in turn, from normal noise."""
        wanted = self.model.noise
        noise = NoiseModel(sample.z, sample.groups.mean, wanted.priors, by_mean=wanted.by_mean)
        model = replace(self.model, groups=sample.groups, below=sample.below, noise=noise, statistics=sample.one_regime)
        fit = LevelFit(sample, model, self.values)
        for _ in range(0 if wanted.loo_mean is None else wanted.regimes):
            fit = fit.with_noise_fitted(
                fit.loo(), wanted.regimes, input_dependent_weights=wanted.input_dependent_weights
            )
        return fit


class GibbsHMC:
    """HMC within Gibbs: the parameters move by HMC, in turn with draws of the regimes and of censored values."""

    def __init__(self, fit: LevelFit, rng: np.random.Generator) -> None:
        self.fit, self._rng, objective = fit, rng, fit.model.objective
        self._chain = HMC(objective.attempt, objective.pack(fit.values))

    def forked(self, rng: np.random.Generator) -> "GibbsHMC":
        """Another chain from this state, with the same mass matrix."""
        fork = copy(self)
        fork._chain, fork._rng = copy(self._chain), rng
        return fork

    def turn_to(self, fit: LevelFit) -> "GibbsHMC":
        """Go on with the runs of another fit."""
        self.fit = replace(fit, values=self.fit.values)
        self._chain.retune()
        return self

    def step(self, moves: int, *, impute: bool = True) -> LevelFit:
        for _ in range(moves):
            objective = self.fit.model.objective
            self._chain.move(objective.attempt, self._rng)
            self.fit = replace(self.fit, values=objective.unpack(self._chain.position)).with_regimes_drawn(self._rng)
            if impute:
                self.fit = self.fit.imputed(self._rng)
        return self.fit
