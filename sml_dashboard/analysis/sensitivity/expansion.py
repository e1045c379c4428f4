"""Posterior draws of a function, each a weighted sum of products of one-input functions.

A draw is the posterior mean given the runs and given a random value of some inducing variables: the basis
coefficients, and perhaps the function at a set of anchor points. That is linear in the quantities, so every draw
shares the same terms and only their weights change.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import lapack, solve_triangular

from ...aliases import Array, Positions
from ...gp.kernels import KERNELS
from ...gp.posterior import Posterior, Projection
from ...gp.scaling import Scaling, warp_inputs

Uncertainty = Literal["function", "coefficients"]

_LEAST_ANCHOR = 1e-5
"""A share of the greatest posterior variance. An anchor with less left adds only rounding."""


@dataclass(frozen=True, eq=False)
class Terms:
    """One level's share of the draws."""

    level: Posterior
    centres: Array
    """Of its kernels, scaled as the process scales points: (centres, inputs)."""
    weights: Array
    """(centres, draws)"""
    coefficients: Array
    """Of its features (features, draws)."""


@dataclass(frozen=True, eq=False)
class Expansion:
    """Draws that are a constant, plus a function of each input alone, plus weighted product kernels."""

    constant: Array
    """(draws,)"""
    alone: Callable[[Array], Array]
    """From values (points, inputs) to each input's own function of them (inputs, points, draws)."""
    terms: Sequence[Terms]
    scale: float = 1.0
    """Multiplies the kernels."""

    @property
    def weights(self) -> Array:
        return self.scale * np.vstack([part.weights for part in self.terms])

    def scaled(self, x: Array) -> list[Array]:
        """Points as each term's kernels take them."""
        processes = ((part.level.scaling, part.level.process) for part in self.terms)
        return [warp_inputs(scaling(x), process.warp) / process.lengthscales for scaling, process in processes]

    def factors(self, scaled: list[Array], k: int) -> Array:
        """Every kernel's factor for input k (points, centres), at its values among the `scaled` points."""
        widths = self.terms[0].level.scaling.coding.widths or (1,) * (k + 1)
        columns = slice(sum(widths[:k]), sum(widths[: k + 1]))
        gaps = (
            own.T[columns, :, None] - part.centres.T[columns, None]
            for part, own in zip(self.terms, scaled, strict=True)
        )
        tables = (KERNELS[part.level.process.kernel].factor(gap) for part, gap in zip(self.terms, gaps, strict=True))
        return np.hstack([table.prod(axis=0) for table in tables])

    def values(self, x: Array) -> Array:
        """Each draw (points, draws) at the points ``x``."""
        kernels = [
            KERNELS[part.level.process.kernel].matrix(scaled, part.centres)
            for part, scaled in zip(self.terms, self.scaled(x), strict=True)
        ]
        return self.constant + self.alone(x).sum(axis=0) + np.hstack(kernels) @ self.weights


def by_input(features: Array, coefficients: Array, scaling: Scaling) -> Array:
    """Features (points, blocks * columns) times their coefficients, summed for each input: (inputs, points, draws)."""
    columns = len(scaling.centre)
    blocks = features.shape[1] // columns
    tables = np.ascontiguousarray(features.reshape(len(features), blocks, columns).transpose(2, 0, 1))
    return scaling.coding.by_input(
        tables @ coefficients.reshape(blocks, columns, coefficients.shape[1]).transpose(1, 0, 2)
    )


def _terms(level: Posterior, loads: list[tuple[Projection, Array]], gain: float, draws: int) -> Iterator[Terms]:
    """Of ``gain`` times a level's mean, plus its posterior covariance with some quantities times their loads."""
    explained = sum((projection.whitened @ load for projection, load in loads), np.zeros((len(level.x), draws)))
    own = gain * level.alpha[:, None] - level.whitener.T @ explained
    loaded = [(level.embedding, own), *((each.embedding, load) for each, load in loads if each.embedding)]
    kernels = [(each.scaled, load) for each, load in loaded if each.scaled.size]
    yield Terms(
        level,
        np.vstack([centres for centres, _ in kernels]),
        level.process.sigma**2 * np.vstack([load for _, load in kernels]),
        np.sum([each.features.T @ load for each, load in loaded], axis=0),
    )
    if level.base:
        below = [(level.base.projection, level.rho**2 * own)]
        below += [(each.below, level.rho * each.gain * load) for each, load in loads if each.below]
        yield from _terms(level.base.posterior, below, gain * level.rho, draws)


def _merged(terms: Terms) -> Terms:
    """Nested designs and anchors repeat centres, and the analysis costs the square of their number."""
    centres, places = np.unique(terms.centres, axis=0, return_inverse=True)
    weights = np.zeros((len(centres), terms.weights.shape[1]))
    np.add.at(weights, places.ravel(), terms.weights)
    return Terms(terms.level, centres, weights, terms.coefficients)


def expand(posterior: Posterior, candidates: Array, anchors: int, draws: int, rng: np.random.Generator) -> Expansion:
    """Draw the coefficients, and the function at up to ``anchors`` of the candidates, where it is least known.

    ``draws=0`` gives one draw, the posterior mean.
    """
    loads: list[tuple[Projection, Array]] = []
    if draws:
        groups = [posterior.project_cheaper(level, level.project_coefficients()) for level in posterior.levels]
        if anchors:
            projection = posterior.project(candidates)
            covariance = posterior.covariance(projection, projection)
            chosen, _ = _pivoted(covariance, anchors, projection.prior_variance.max(), _LEAST_ANCHOR)
            groups.append(posterior.project(candidates[chosen]))
        covariance = np.block([[posterior.covariance(a, b) for b in groups] for a in groups])
        # With q = mean + factor @ normal, a draw adds Cov(f, q) inv(factor)' @ normal to the mean.
        units = np.sqrt(np.concatenate([projection.prior_variance for projection in groups]))
        chosen, factor = _pivoted(covariance / np.outer(units, units), len(units), 1.0, 0.0)
        load = np.zeros((len(units), draws))
        load[chosen] = solve_triangular(factor.T, rng.standard_normal((len(chosen), draws))) / units[chosen, None]
        edges = np.cumsum([len(each.mean) for each in groups[:-1]])
        loads = list(zip(groups, np.split(load, edges), strict=True))
    return summed(posterior, [_merged(each) for each in _terms(posterior, loads, 1.0, max(draws, 1))])


def summed(posterior: Posterior, terms: Sequence[Terms]) -> Expansion:
    """The ``posterior``'s offset, plus the terms of each level."""

    def alone(x: Array) -> Array:
        z = posterior.scaling(x)
        tables = [(part.level.process.embed(x, z).features[:, 1:], part.coefficients[1:]) for part in terms]
        return np.sum([by_input(*each, posterior.scaling) for each in tables], axis=0)

    constant = np.sum([part.level.process.coefficient_sd[0] * part.coefficients[0] for part in terms], axis=0)
    return Expansion(posterior.offset + constant, alone, terms)


def _pivoted(covariance: Array, most: int, prior_variance: float, share: float) -> tuple[Positions, Array]:
    """The entries that explain the most variance, greedily, and the Cholesky factor of their covariance.

    This stops at a small ``share`` of the greatest variance, or before rounding in the prior's scale takes over.
    """
    enough = max(share * covariance.diagonal().max(), 1e-10 * prior_variance)
    factor, pivots, rank, _ = lapack.dpstrf(covariance, tol=enough, lower=1)
    count = min(rank, most)
    return pivots[:count] - 1, np.tril(factor[:count, :count])
