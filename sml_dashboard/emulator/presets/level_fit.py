"""One level's runs with a model of them: the steps from which the ``auto`` preset is built."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...aliases import Array, Positions
from ...gp.noise.censoring import redraw
from ...gp.noise.regimes import Mixture, Tally, by_point, given_other_runs, memberships, resample
from ...gp.noise.replicates import Groups
from ...gp.optimise import Objective, Start, Values
from ...gp.sampling import Chain
from .level_model import Below, LevelModel


@dataclass(frozen=True, eq=False)
class Sample:
    """Standardised runs: their distinct points, and each run's point and deviation from that point's mean."""

    groups: Groups
    z: Array
    point: Positions
    deviations: Array
    below: Below | None
    cuts: Array | None = None
    """If some runs stand for a range of values: the least and greatest deviation of each run (2, runs)."""

    def thinned(self, points: int, runs: int, rng: np.random.Generator) -> "Sample":
        """At most so many points, and about so many runs, picked at random."""
        if len(self.groups) <= points and len(self.point) <= runs:
            return self
        chosen = np.sort(rng.permutation(len(self.groups))[:points])
        rows = rng.permutation(np.flatnonzero(np.isin(self.point, chosen)))
        rows = np.union1d(rows[:runs], rows[np.unique(self.point[rows], return_index=True)[1]])
        point, deviations = np.searchsorted(chosen, self.point[rows]), self.deviations[rows]
        count = np.bincount(point).astype(float)
        centre = np.bincount(point, deviations) / count
        deviations = deviations - centre[point]
        groups = Groups(
            self.groups.x[chosen], count, self.groups.mean[chosen] + centre, by_point(point, deviations[None] ** 2)[0]
        )
        below = self.below and Below(self.below.mean[chosen], self.below.covariance[np.ix_(chosen, chosen)])
        cuts = None if self.cuts is None else self.cuts[:, rows] - centre[point]
        return Sample(groups, self.z[chosen], point, deviations, below, cuts)

    @property
    def one_regime(self) -> Tally:
        if self.cuts is not None:
            return Tally.of(self.point, self.deviations, np.ones((1, len(self.point))))
        return Tally(self.groups.count[None], np.zeros((1, len(self.groups))), self.groups.squares[None])


class LeftOut(NamedTuple):
    """Predictions of f that have not seen what they are compared with."""

    guide: Array
    """At each point, from the other points."""
    predicted: Array
    """At each run, from the other runs, less the mean of its point's runs."""
    unknown: Array
    """The variance of that prediction."""

    @classmethod
    def averaged(cls, each: Sequence["LeftOut"]) -> "LeftOut":
        guides, predicted, unknown = map(np.array, zip(*each, strict=True))
        return cls(guides.mean(axis=0), predicted.mean(axis=0), unknown.mean(axis=0) + predicted.var(axis=0))


@dataclass(frozen=True, eq=False)
class LevelFit:
    """A model whose tally holds the runs' regimes, and a setting of its parameters."""

    sample: Sample
    model: LevelModel
    values: Values
    shares: Array | None = None
    """How far each run belongs to each regime (regimes, runs). None with one regime."""
    height: float = -np.inf

    def climbed(self, start: Start | None = None, evaluations: int = 60) -> "LevelFit":
        height, values = self.model.objective.maximise(
            {**self.values, **(start or {})}, tolerance=0.05, evaluations=evaluations
        )
        return replace(self, values=values, height=height)

    def _sharing(self, shares: Array) -> "LevelFit":
        tally = Tally.of(self.sample.point, self.sample.deviations, shares)
        return replace(self, model=replace(self.model, tally=tally), shares=shares)

    def left_out(self) -> LeftOut:
        solved, point, deviations = self.model.solve(self.values), self.sample.point, self.sample.deviations
        shares, at_points = np.ones((1, len(point))) if self.shares is None else self.shares, solved.left_out()
        mean, variance = given_other_runs(*at_points, point, deviations, shares, solved.noise)
        return LeftOut(self.sample.groups.mean + at_points[0], mean, variance)

    def explaining(
        self, left_out: LeftOut, regimes: int, start: Start | None = None, *, leaning: bool = False
    ) -> "LevelFit":
        """With the noise that best explains the runs, so predicted. The height is their log density, with its prior."""
        (guide, predicted, unknown), point = left_out, self.sample.point
        model = replace(self.model.noise, guide=guide, regimes=regimes, leaning=leaning)

        def weigh(values: Values) -> tuple[float, Values, Array]:
            noise = model.mixture(values)
            weights, offsets, variances, gains = noise.take(point)
            errors, total = self.sample.deviations - gains * predicted - offsets, gains**2 * unknown + variances
            shares, densities = memberships(weights, errors, total)
            pull = errors / total
            stretch = (pull**2 - 1 / total) / 2
            slopes = (
                by_point(point, shares * each)
                for each in (1, pull, stretch, pull * predicted + 2 * gains * unknown * stretch)
            )
            return densities.sum(), model.pull_back(values, noise, Mixture(*slopes)), shares

        objective = Objective(model.blocks, lambda values: weigh(values)[:2])
        height, values = objective.maximise(
            {
                "odds by input": 0.0,
                "by mean": 0.0,
                "by inputs": 0.0,
                "sizes by input": -1.5,
                **self.values,
                **(start or {}),
            },
            tolerance=0.05,
            evaluations=40,
        )
        fit = LevelFit(self.sample, replace(self.model, noise=model), self.values | values, height=height)
        return (
            fit._sharing(weigh(values)[2])
            if regimes > 1
            else replace(fit, model=replace(fit.model, tally=self.sample.one_regime))
        )

    def relabelled(self, rng: np.random.Generator) -> "LevelFit":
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

    def completed(self, rng: np.random.Generator) -> "LevelFit":
        """With the values of runs that stand for a range drawn afresh."""
        if (sample := self.sample).cuts is None:
            return self
        solved = self.model.solve(self.values)
        shares = np.ones((1, len(sample.point))) if self.shares is None else self.shares
        offsets, variances, gains = ((shares * part).sum(axis=0) for part in solved.noise.take(sample.point)[1:])
        noise, posterior = (offsets, variances, gains), (solved.fitted, solved.covariance())
        deviations = redraw(sample.deviations, sample.cuts, sample.point, noise, *posterior, rng)
        model = replace(self.model, tally=Tally.of(sample.point, deviations, shares))
        return replace(self, sample=replace(sample, deviations=deviations), model=model)

    def moved_to(self, sample: Sample) -> "LevelFit":
        """The same parameters for more runs. Their regimes and their mean are found in turn, from normal noise."""
        if sample is self.sample:
            return self
        noise = replace(self.model.noise, z=sample.z, means=sample.groups.mean, guide=None, regimes=1, leaning=False)
        model = replace(self.model, groups=sample.groups, below=sample.below, noise=noise, tally=sample.one_regime)
        fit = LevelFit(sample, model, self.values)
        for _ in range(0 if self.model.noise.guide is None else self.model.noise.regimes):
            fit = fit.explaining(fit.left_out(), self.model.noise.regimes, leaning=self.model.noise.leaning)
        return fit


class Walk:
    """A Markov chain over a level's parameters and its runs' regimes, shaped by the curvature where it starts."""

    def __init__(self, fit: LevelFit, rng: np.random.Generator) -> None:
        self.fit, self._rng, objective = fit, rng, fit.model.objective
        self._chain = Chain(objective.attempt, objective.pack(fit.values), rng)

    def step(self, moves: int, *, completing: bool = False) -> LevelFit:
        for _ in range(moves):
            objective = self.fit.model.objective
            self._chain.move(objective.attempt)
            self.fit = replace(self.fit, values=objective.unpack(self._chain.position)).relabelled(self._rng)
            if completing:
                self.fit = self.fit.completed(self._rng)
        return self.fit
