"""What one more run would teach under one draw of the hyperparameters, as runs are added."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import blas

from ...aliases import Array
from ...emulator.member import Member
from ...gp.posterior import CheaperLevels, Posterior, Projection
from ...gp.process import Process
from .aims import Aim

_DISCREPANCY_VARIANCE = 0.15
"""As a share of the noise variance: about the most that the runs so far could have hidden."""


def _above(below: Posterior | None, like: Posterior, x: Array, values: Array, variances: Array) -> Posterior:
    """A level like another, with other runs."""
    base = CheaperLevels(below, x) if below else None
    return Posterior(
        like.scaling, like.process, x, values - like.offset, variances, base=base, rho=like.rho, curve=like.curve
    )


def _noise(member: Member, level: Posterior, counts: Array, x: Array) -> Array:
    """The variance of one run at each of ``x``. ``counts`` are of the runs at the level's own points."""
    if level is member.posterior:
        return member.noise_at(x, level.mean(x)).variance
    return np.full(len(x), np.mean(level.variances * counts))


def with_discrepancy(fitted: Posterior, counts: Array) -> Posterior:
    """The fitted process, plus a discrepancy: detail too small and too fine for the runs so far to have shown.

    Trusting the fit outright piles runs on a few points, such as the ends of what looks like a straight line,
    and so never finds out that it is wrong. The detail is one more level, which takes over the expensive runs.
    """
    x, process = fitted.x, fitted.process
    # Twice the spacing of the points along the input that matters most, and in proportion along the others.
    spacing = np.ptp(fitted.scaling(x), axis=0) * len(x) ** (-1 / x.shape[1])
    lengthscales = 2 * spacing * process.lengthscales / process.lengthscales.min()
    sigma = float(np.sqrt(_DISCREPANCY_VARIANCE * np.mean(fitted.variances * counts)))
    detail = Process("matern52", sigma, lengthscales, "constant", np.zeros(1), process.warp)
    unobserved = _above(fitted.base.posterior if fitted.base else None, fitted, x[:1], np.zeros(1), np.array([1e200]))
    return Posterior(
        fitted.scaling, detail, x, np.zeros(len(x)), fitted.variances, base=CheaperLevels(unobserved, x), rho=1.0
    )


class Candidates:
    """Points on offer at each level, cheapest first, and their covariance with what is to be learnt."""

    def __init__(self, member: Member, counts: Sequence[Array], sets: Sequence[Array], aim: Aim) -> None:
        self._member, self._counts, self._aim = member, counts, aim
        self._posterior, levels = with_discrepancy(member.posterior, counts[-1]), member.posterior.levels
        self._levels = [*levels[:-1], self._posterior]
        self._projections = [self._project(number, x) for number, x in enumerate(sets)]
        self._variance = np.concatenate([projection.variance for projection in self._projections])
        self._noise = np.concatenate([_noise(member, *each) for each in zip(levels, counts, sets, strict=True)])
        # Where there is no noise, rounding must not pass for information.
        self._noise += 1e-12 * np.concatenate([projection.prior_variance for projection in self._projections])
        self._shared = np.asfortranarray(aim.of(self._covariance(self._posterior.project(aim.points))))
        self._updates: list[Array] = []

    def _project(self, number: int, x: Array) -> Projection:
        return self._posterior.project_cheaper(self._levels[number], self._levels[number].project(x))

    def _covariance(self, projection: Projection) -> Array:
        return np.hstack([self._posterior.covariance(projection, each) for each in self._projections])

    def gains(self) -> Array:
        """By how much one run at each would lower the IMSPE of what is to be learnt (Cohn's criterion)."""
        return np.einsum("rc,rc->c", self._shared, self._shared) / len(self._shared) / (self._variance + self._noise)

    def add(self, index: int, level: int, x: Array) -> None:
        column = self._covariance(self._project(level, x[None]))[0]
        for earlier in self._updates:
            column -= earlier[index] * earlier
        root = np.sqrt(self._variance[index] + self._noise[index])
        self._updates.append(update := column / root)
        self._shared = blas.dger(-1.0, self._shared[:, index] / root, update, a=self._shared, overwrite_a=1)
        self._variance = np.maximum(self._variance - update**2, 0)

    def variance_after(self, new: Sequence[Array]) -> float:
        """The mean variance of what is to be learnt under the fitted process, with these runs at each level."""
        later = None
        for level, counts, x in zip(self._member.posterior.levels, self._counts, new, strict=True):
            distinct, repeats = np.unique(x, axis=0, return_counts=True)
            noise = _noise(self._member, level, counts, distinct) / repeats
            values = np.append(level.values, level.mean(distinct))
            later = _above(later, level, np.vstack([level.x, distinct]), values, np.append(level.variances, noise))
        assert later
        projection = later.project(self._aim.points)
        if self._aim.sums is None:
            return float(projection.variance.mean())
        return float(self._aim.of(self._aim.of(later.covariance(projection, projection)).T).diagonal().mean())
