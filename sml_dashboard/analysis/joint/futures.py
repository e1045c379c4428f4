"""What the unknowns may turn out to be: weighted rows of chances, which beliefs turn into inputs.

They are scrambled Sobol' points. For a rare event, some are moved to where it happens, and weighted to match
(importance sampling). The jackknife over batches of rows gives the Monte Carlo error.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from ...aliases import Array
from ..beliefs import InputDistribution, sobol

BATCHES = 8
"""As few as will give a standard error, since size gains more."""
_ONE_SEQUENCE = 1024
"""Up to so many rows are one scrambling. That is more accurate than several, and its error is overstated."""
_EDGE = 1e-14


def _scramblings(rows: int) -> int:
    return BATCHES if rows > _ONE_SEQUENCE else 1


class Estimate(NamedTuple):
    value: float
    error: float
    """The Monte Carlo standard error."""


def jackknife(batches: Array, statistic: Callable[[Array], Array]) -> list[Estimate]:
    """For a function of the mean over batches (the first axis)."""
    total, count = batches.sum(axis=0), len(batches)
    values = np.atleast_1d(statistic(total / count))
    without = np.array([np.atleast_1d(statistic((total - batch) / max(count - 1, 1))) for batch in batches])
    return list(map(Estimate, values.tolist(), (np.sqrt(count - 1) * without.std(axis=0)).tolist()))


class Proposal(NamedTuple):
    """A mixture of normals, in the unknowns' normal scores."""

    shares: Array
    means: Array
    """(components, unknowns)"""
    roots: Array
    """Of their covariances (components, unknowns, unknowns)."""

    @classmethod
    def spherical(cls, shares: Array, means: Array, sd: float = 1.0) -> "Proposal":
        return cls(shares, means, np.tile(sd * np.eye(means.shape[1]), (len(means), 1, 1)))

    @classmethod
    def mixed(cls, parts: list["Proposal"], shares: list[float] | None = None) -> "Proposal":
        """In equal shares, unless they are given."""
        own = np.concatenate(
            [part.shares * share for part, share in zip(parts, shares or [1] * len(parts), strict=True)]
        )
        return cls(
            own / own.sum(), np.vstack([part.means for part in parts]), np.vstack([part.roots for part in parts])
        )

    def scores(self, unit: Array) -> Array:
        """From chances (rows, unknowns + 1), the last of which picks the component."""
        own = np.searchsorted(self.shares.cumsum()[:-1], unit[:, -1])
        return self.means[own] + np.einsum("nij,nj->ni", self.roots[own], ndtri(unit[:, :-1]))

    def log_densities(self, scores: Array) -> Array:
        """Each component's (components, rows), times its share, and without the normal's constant."""
        standardised = (scores - self.means[:, None]) @ np.linalg.inv(self.roots).mT
        return (np.log(self.shares) - np.linalg.slogdet(self.roots)[1])[:, None] - (standardised**2).sum(axis=2) / 2


@dataclass(frozen=True, eq=False)
class Futures:
    unit: Array
    """(rows, unknowns)"""
    weights: Array
    """They average 1, in each batch."""
    effective_size: float = np.inf
    """Of any posterior sample that these rows are taken from. Its error adds to theirs."""

    @classmethod
    def drawn(cls, rows: int, unknowns: int, seed: int = 0, proposal: Proposal | None = None) -> "Futures":
        """``rows`` is a power of two. The same arguments give the same futures."""
        count, columns = _scramblings(rows), unknowns + bool(proposal)
        unit = np.vstack([sobol(rows // count, columns, BATCHES * seed + k) for k in range(count)])
        unit = unit.clip(_EDGE, 1 - _EDGE)
        if not proposal:
            return cls(unit, np.ones(rows))
        scores = proposal.scores(unit)
        ratios = np.exp(-(scores**2).sum(axis=1) / 2 - logsumexp(proposal.log_densities(scores), axis=0))
        weights = ratios.reshape(count, -1) / ratios.reshape(count, -1).mean(axis=1, keepdims=True)
        return cls(ndtr(scores).clip(_EDGE, 1 - _EDGE), weights.ravel())

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def places(self) -> Array:
        """How far through its own scrambling each row is, from 0 to 1."""
        size = len(self) // _scramblings(len(self))
        return np.arange(len(self)) % size / size

    def under(self, beliefs: InputDistribution) -> "Futures":
        draws = beliefs.marginals.draws
        return replace(self, effective_size=draws.effective_size) if draws else self

    def first(self, rows: int) -> "Futures":
        return Futures(self.unit[:rows], self.weights[:rows] / self.weights[:rows].mean())

    def estimates(self, values: Array, statistic: Callable[[Array], Array] = np.asarray) -> list[Estimate]:
        """For a function of the weighted means of ``values`` (any, rows)."""
        weighted = (values * self.weights).reshape(-1, len(self))

        def over_batches(rows: Array, most: int) -> list[Estimate]:
            return jackknife(rows.reshape(len(rows), min(most, len(self)), -1).mean(axis=2).T, statistic)

        found = over_batches(weighted, BATCHES)
        if np.isinf(self.effective_size):
            return found
        # Once shuffled, the batches differ as independent draws would.
        independent = over_batches(np.random.default_rng(0).permutation(weighted, axis=1), 8 * BATCHES)
        scale = np.sqrt(len(self) / self.effective_size)
        return [
            Estimate(own.value, float(np.hypot(own.error, scale * other.error)))
            for own, other in zip(found, independent, strict=True)
        ]
