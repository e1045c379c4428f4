"""Noise that is a mixture of normals, or regimes, and whose size follows the mean and the inputs.

    run = f(x) + offset_c (1 + tilt f(x)) gap(x) + noise of variance variance_c spread(x),   c drawn by the weights

The offsets average zero, so f is the mean. ``log gap`` and ``log spread`` are linear in some covariates: one,
an estimate of the mean, and a few cosines of each input. Given its regime, a run is linear in f. So a point's runs
amount to one value with a known variance, and the Gaussian process is conditioned just as with normal noise.

The weights may depend on the inputs, as in a mixture of experts: each is multiplied by ``exp(loading_c log_odds(x))``,
which is linear in the cosines. The offsets then average `Mixture.mean`, which is part of a run's mean.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np

from ...aliases import Array, Positions
from ..additive import harmonics

MOST_LOG_RATIO = 5.0
"""How far the log spread may stray. Exact runs with a kink would otherwise drive it to absurd sizes at the edges."""
_MOST_LOGIT = 100.0
"""It keeps the exponential finite."""
_REACH = 2.0
"""Half the cosines' interval, in standardised inputs: a little beyond the runs, which lie within sqrt(3)."""
MOST_COLLAPSED = 300
"""A collapsed Gibbs sweep costs the square of the points for each run, so more runs than this are drawn given f."""


class Mixture(NamedTuple):
    """The noise at some points."""

    weights: Array
    """(regimes, points), as are the others."""
    offsets: Array
    """At some value of f for each point."""
    variances: Array
    gains: Array
    """How far a run moves for each unit that f does."""

    def take(self, point: Positions) -> "Mixture":
        return Mixture(*(part[:, point] for part in self))

    @property
    def mean(self) -> Array:
        return (self.weights * self.offsets).sum(axis=-2)

    @property
    def variance(self) -> Array:
        return (self.weights * (self.offsets**2 + self.variances)).sum(axis=-2) - self.mean**2


def covariates(z: Array, mean: Array, count: int) -> Array:
    """(2 + count * inputs, points): one, the mean, and cosines in blocks with a row for each input."""
    return np.vstack([np.ones(len(z)), mean, harmonics(z, count, _REACH)])


@dataclass(frozen=True, eq=False)
class Regimes:
    weights: Array
    offsets: Array
    tilts: Array
    """What each offset gains for a unit of the mean."""
    variances: Array
    log_gap: Array
    """A coefficient for each covariate."""
    log_spread: Array
    means: Array
    """The least and greatest mean that the runs showed. Beyond them the noise stops following the mean."""
    loadings: Array = field(default_factory=lambda: np.zeros(0))
    """For each regime; or empty, if their chances are the same everywhere."""
    log_odds: Array = field(default_factory=lambda: np.zeros(0))
    """A coefficient for each cosine."""

    def covariates(self, z: Array, mean: Array) -> Array:
        return covariates(z, mean.clip(*self.means), (len(self.log_spread) - 2) // z.shape[1])

    def at(self, table: Array, mean: Array) -> Mixture:
        """At points with these covariates, were f equal to ``mean``."""
        return self._sized(self.log_gap @ table, self.log_spread @ table, table[2:], mean)

    def _sized(self, log_gap: Array, log_spread: Array, cosines: Array, mean: Array) -> Mixture:
        gap = np.exp(log_gap.clip(-MOST_LOG_RATIO / 2, MOST_LOG_RATIO / 2))
        spread = np.exp(log_spread.clip(-MOST_LOG_RATIO, MOST_LOG_RATIO))
        tilts = self.tilts[..., None] * gap
        offsets = self.offsets[..., None] * gap + tilts * mean
        weights = self.weights[..., None] + 0 * offsets
        if self.loadings.size:
            weights *= np.exp(
                (self.loadings[..., None] * (self.log_odds @ cosines)[..., None, :]).clip(-_MOST_LOGIT, _MOST_LOGIT)
            )
            weights /= weights.sum(axis=-2, keepdims=True)
        return Mixture(weights, offsets, self.variances[..., None] * spread, 1 + tilts)

    def with_tail(self, regime: int, weight: float, widening: float) -> "Regimes":
        """One ``regime`` gives some ``weight`` to a wider copy of itself, which comes last. The mean is as it was."""
        each = np.append(np.arange(len(self.weights)), regime)
        weights, variances = self.weights[each], self.variances[each]
        weights[-1] = min(weight, weights[regime] / 4)
        weights[regime] -= weights[-1]
        variances[-1] *= widening**2
        loadings = self.loadings[each] if self.loadings.size else self.loadings
        return replace(
            self,
            weights=weights,
            offsets=self.offsets[each],
            tilts=self.tilts[each],
            variances=variances,
            loadings=loadings,
        )

    @classmethod
    def stacked(cls, draws: Sequence["Regimes"]) -> "Regimes":
        """Every array gains a first axis of draws."""
        return cls(*(np.array([getattr(draw, each.name) for draw in draws]) for each in fields(cls)))

    def of_draws(self, z: Array, means: Array) -> Mixture:
        """For `stacked` draws, each with its own mean (draws, points). They share the work on the cosines."""
        table = covariates(z, np.zeros(len(z)), (self.log_spread.shape[1] - 2) // z.shape[1])
        held = means.clip(self.means[:, :1], self.means[:, 1:])
        gap, spread = (line @ table + line[:, 1:2] * held for line in (self.log_gap, self.log_spread))
        return self._sized(gap[:, None], spread[:, None], table[2:], held[:, None])


class SufficientStatistics(NamedTuple):
    """For each regime and point: how many runs, and the sum and the sum of squares of their deviations."""

    counts: Array
    sums: Array
    squares: Array

    @classmethod
    def of(cls, point: Positions, deviations: Array, shares: Array) -> "SufficientStatistics":
        """``shares`` (regimes, runs) says how far each run belongs to each regime."""
        return cls(*(by_point(point, shares * deviations**power) for power in range(3)))

    def pooled(self, noise: Mixture) -> tuple[Array, Array]:
        """The deviation and the variance of the one value that each point's runs amount to."""
        weights = noise.gains / noise.variances
        variance = 1 / (self.counts * noise.gains * weights).sum(axis=0)
        return variance * ((self.sums - self.counts * noise.offsets) * weights).sum(axis=0), variance

    def errors(self, noise: Mixture, centre: Array) -> tuple[Array, Array]:
        """The sum and the sum of squares of the runs' errors, were f at the deviations ``centre``."""
        expected = noise.gains * centre + noise.offsets
        sums = self.sums - self.counts * expected
        return sums, self.squares - expected * (self.sums + sums)


def by_point(point: Positions, values: Array) -> Array:
    """Sums (regimes, points) of values (regimes, runs)."""
    return np.array([np.bincount(point, row) for row in values])


def memberships(weights: Array, errors: Array, variances: Array) -> tuple[Array, Array]:
    """Each run's chance of each regime (regimes, runs), and its log density."""
    logs = np.log(weights) - 0.5 * (errors**2 / variances + np.log(2 * np.pi * variances))
    highest = logs.max(axis=0)
    shares = np.exp(logs - highest)
    total = shares.sum(axis=0)
    return shares / total, highest + np.log(total)


def given_other_runs(
    mean: Array, variance: Array, point: Positions, deviations: Array, shares: Array, noise: Mixture
) -> tuple[Array, Array]:
    """From what other points say of f at each point, to what all other runs say of it at each run.

    Means and deviations are from the value of f at which ``noise`` is given.
    """
    _, offsets, variances, gains = noise.take(point)
    weights, errors = shares * gains / variances, deviations - gains * mean[point] - offsets
    own = np.array([(weights * gains).sum(axis=0), (weights * errors).sum(axis=0)])
    precision, surplus = by_point(point, own)[:, point] - own
    remaining = variance[point] / (1 + variance[point] * precision)
    return mean[point] + remaining * surplus, remaining


def draw_normal(mean: Array, covariance: Array, rng: np.random.Generator) -> Array:
    """Rounding may leave a posterior covariance with negative eigenvalues, which count as 0."""
    values, vectors = np.linalg.eigh(covariance)
    return mean + vectors @ (np.sqrt(values.clip(0)) * rng.standard_normal(len(mean)))


def resample(
    labels: Positions,
    point: Positions,
    deviations: Array,
    noise: Mixture,
    mean: Array,
    covariance: Array,
    rng: np.random.Generator,
) -> Positions:
    """A Gibbs sweep over the runs' regimes, given the posterior of f at the points under the present ``labels``.

    Many runs are drawn at once, given a draw of f. That hardly ever moves a run to which f has bent, so a few runs
    are taken in turn with f integrated out (collapsed Gibbs): each is judged by the others.
    """
    weights, offsets, variances, gains = noise.take(point)
    gumbel_scores = rng.gumbel(size=offsets.shape) + np.log(weights)
    if len(labels) > MOST_COLLAPSED:
        errors = deviations - gains * draw_normal(mean, covariance, rng)[point] - offsets
        return (gumbel_scores - (errors**2 / variances + np.log(variances)) / 2).argmax(axis=0)

    # What each run says of f under each regime: a precision, and that times a value.
    precisions, pulls = gains**2 / variances, gains * (deviations - offsets) / variances
    labels, mean, covariance, runs = labels.copy(), mean.copy(), covariance.copy(), np.arange(len(labels))
    while len(runs):
        at, held = point[runs], (labels[runs], runs)
        own = covariance[at, at].clip(1e-300)
        latent_variance = own / np.maximum(1 - own * precisions[held], 1e-9)
        others = latent_variance * (mean[at] / own - pulls[held])
        errors = deviations[runs] - gains[:, runs] * others - offsets[:, runs]
        total = gains[:, runs] ** 2 * latent_variance + variances[:, runs]
        chosen = (gumbel_scores[:, runs] - (errors**2 / total + np.log(total)) / 2).argmax(axis=0)
        # Every choice up to the first change stands. The rest are made again after it.
        if not len(changes := np.flatnonzero(chosen != labels[runs])):
            break
        run, new = runs[changes[0]], chosen[changes[0]]
        more, pull = precisions[new, run] - precisions[labels[run], run], pulls[new, run] - pulls[labels[run], run]
        column = covariance[point[run]].copy()
        share = column / max(1 + more * column[point[run]], 1e-9)
        mean += share * (pull - more * mean[point[run]])
        covariance -= more * np.outer(share, column)
        labels[run] = new
        runs = runs[changes[0] + 1 :]
    return labels
