"""The emulator under one draw of its hyperparameters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..aliases import Array, Positions
from ..gp.noise.regimes import Mixture, Regimes, given_other_runs, memberships
from ..gp.noise.replicates import Groups
from ..gp.posterior import CheaperLevels, Posterior
from .hyperparameters import Hyperparameters, Level, cheaper_levels


@dataclass(frozen=True, eq=False)
class Member:
    posterior: Posterior
    noise: Regimes | Posterior
    """A posterior is that of the log variance of normal noise."""

    def noise_at(self, x: Array, mean: Array) -> Mixture:
        if isinstance(self.noise, Posterior):
            return _normal(self.noise.mean(x))
        table = self.noise.covariates(self.posterior.scaling(x), mean)
        return self.noise.at(table, table[1])

    def leave_one_out(self, point: Positions, y: Array, cut: np.ndarray) -> tuple[Array, Array, Mixture]:
        """For each expensive run, from all the others: the mean and variance of f, and the noise at its point.

        Runs that are ``cut``, and so had their values drawn, share evenly what this draw added to their point's values.
        """
        posterior, count = self.posterior, np.bincount(point)
        added = (count * posterior.values - np.bincount(point, y)) / np.maximum(np.bincount(point, cut), 1)
        y = y + cut * added[point]
        mean, variance = posterior.leave_one_out()
        noise = self.noise_at(posterior.x, mean)
        if isinstance(self.noise, Posterior):  # A run's own size must not set the noise that it is judged by.
            noise = _normal(np.where(count > 3, np.log(noise.variances[0]), self.noise.leave_one_out()[0]))
        own, deviations = noise.take(point), y - mean[point]
        fitted = (posterior.values - posterior.variances * posterior.alpha - mean)[point]
        shares = memberships(own.weights, deviations - own.gains * fitted - own.offsets, own.variances)[0]
        change, variance = given_other_runs(0 * mean, variance, point, deviations, shares, noise)
        return mean[point] + change, variance, own._replace(offsets=own.offsets + (own.gains - 1) * change)


def _normal(log_variance: Array) -> Mixture:
    variances = np.exp(log_variance.clip(-500, 500))[None]
    return Mixture(np.ones_like(variances), np.zeros_like(variances), variances, np.ones_like(variances))


def members_of(draws: Sequence[Hyperparameters], groups: Sequence[Groups]) -> list[Member]:
    bases: dict[tuple[Level, ...], CheaperLevels | None] = {}
    members, x = [], groups[-1].x
    for draw in draws:
        cheaper, noise = draw.levels[:-1], draw.noise
        if cheaper not in bases:
            bases[cheaper] = cheaper_levels(draw.scaling, cheaper, groups, x)
        posterior = draw.levels[-1].posterior(draw.scaling, groups, bases[cheaper])
        members.append(Member(posterior, noise if isinstance(noise, Regimes) else noise.posterior(draw.scaling, x)))
    return members
