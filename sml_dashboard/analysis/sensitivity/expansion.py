"""Posterior draws of a function, each a weighted sum of products of one-input functions.

A draw is the posterior mean given the runs and given a random value of some extra quantity: the basis
coefficients, or the function at a set of anchor points. That is linear in the quantity, so every draw shares
the same terms and only their weights change.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import solve_triangular
from scipy.stats import qmc

from ...aliases import Array, Positions
from ...gp.kernels import KERNELS
from ...gp.posterior import Posterior

Uncertainty = Literal["function", "coefficients"]

_CANDIDATES = 1024
_ANCHORS = 256


@dataclass(frozen=True, eq=False)
class Expansion:
    """Draw j has the weights ``directions @ normals[:, j]``.

    Terms are, in order: each process's kernel at each of its centres; the constant; each process's slopes.
    """

    posterior: Posterior
    centres: list[Array]
    """For each process, scaled inputs (centres, inputs)."""
    directions: Array
    """(terms, 1 + quantities). The first column is the posterior mean."""
    normals: Array
    """(1 + quantities, draws). The first row is ones."""

    def factors(self, x: Array) -> list[Array]:
        """For each input k, every term's factor (points, terms) at the values ``x[:, k]``."""
        z, inputs = self.posterior.scaling(x), x.shape[1]
        tables = []
        for k in range(inputs):
            kernels, slopes = [], [np.ones((len(x), 1))]
            for process, centres in zip(self.posterior.processes, self.centres, strict=True):
                distance = (z[:, k, None] - centres[:, k]) / process.lengthscales[k]
                kernels.append(KERNELS[process.kernel].factor(distance))
                if process.basis != "constant":
                    slopes.append(np.ones((len(x), inputs)))
                    slopes[-1][:, k] = np.log(x[:, k]) if process.basis == "log" else z[:, k]
            tables.append(np.hstack(kernels + slopes))
        return tables

    def terms(self, x: Array) -> Array:
        """Every term (points, terms) at the points ``x``."""
        z = self.posterior.scaling(x)
        kernels, slopes = [], [np.ones((len(x), 1))]
        for process, centres in zip(self.posterior.processes, self.centres, strict=True):
            kernels.append(KERNELS[process.kernel].matrix(z / process.lengthscales, centres / process.lengthscales))
            if process.basis != "constant":
                slopes.append(np.log(x) if process.basis == "log" else z)
        return np.hstack(kernels + slopes)

    def values(self, x: Array) -> Array:
        """Each draw (points, draws) at the points ``x``."""
        return self.terms(x) @ self.directions @ self.normals


def expand(
    posterior: Posterior,
    lower: Array,
    upper: Array,
    *,
    uncertainty: Uncertainty,
    draws: int,
    rng: np.random.Generator,
) -> Expansion:
    """``draws=0`` gives one draw, the posterior mean. Anchors lie between ``lower`` and ``upper``."""
    anchors, coefficients = np.empty((0, len(lower))), posterior.design.shape[1]
    # With the quantity q = mean + factor @ normal, a draw adds Cov(f, q) inv(factor)' @ normal to the mean.
    if draws == 0:
        factor, with_values, with_coefficients = (
            np.eye(0),
            np.empty((len(posterior.x), 0)),
            np.empty((coefficients, 0)),
        )
    elif uncertainty == "coefficients":
        with_values, with_coefficients = posterior.design, np.eye(coefficients)
        chosen, factor = _pivoted(with_coefficients - with_values.T @ posterior.solve(with_values), coefficients)
        with_values, with_coefficients = with_values[:, chosen], with_coefficients[:, chosen]
    else:
        unit = qmc.Sobol(len(lower), rng=rng).random(_CANDIDATES)
        # The stretch puts some candidates on the faces of the box, where least is known.
        candidates = lower + (upper - lower) * np.clip(1.06 * unit - 0.03, 0, 1)
        chosen, factor = _pivoted(
            posterior.covariance(candidates), _ANCHORS, posterior.prior_variance(candidates).max()
        )
        anchors = candidates[chosen]
        with_values = posterior.cross(anchors).T
        with_coefficients = posterior.features(anchors, posterior.scaling(anchors)).T

    loadings = np.column_stack([np.zeros(len(factor)), solve_triangular(factor.T, np.eye(len(factor)))])
    alpha = -posterior.solve(with_values @ loadings)
    alpha[:, 0] = posterior.alpha
    beta = posterior.design.T @ alpha + with_coefficients @ loadings

    centres, kernels, slopes = [], [], []
    constant = np.zeros((1, alpha.shape[1]))
    constant[0, 0] = posterior.offset
    for index, (process, start) in enumerate(zip(posterior.processes, posterior.starts, strict=True)):
        gain = posterior.level_gains[index, -1]
        centres.append(np.vstack([posterior.z[start:], posterior.scaling(anchors)]))
        weights = np.vstack([posterior.gains[index][:, None] * alpha[start:], gain * loadings[: len(anchors)]])
        kernels.append(gain * process.sigma**2 * weights)
        own, beta = np.split(beta, [len(process.coefficient_sd)])
        own = gain * process.coefficient_sd[:, None] * own
        constant += own[:1]
        slopes.append(own[1:])
    normals = np.vstack([np.ones(max(draws, 1)), rng.standard_normal((len(factor), max(draws, 1)))])
    return Expansion(posterior, centres, np.vstack([*kernels, constant, *slopes]), normals)


def _pivoted(covariance: Array, most: int, prior_variance: float = 1.0) -> tuple[Positions, Array]:
    """The entries that explain the most variance, greedily, and the Cholesky factor of their covariance."""
    left = covariance.diagonal().copy()
    # Stop when little is left, or before rounding in the prior's scale takes over.
    enough = max(1e-5 * left.max(), 1e-10 * prior_variance)
    rows = np.zeros((most, len(left)))
    chosen: list[int] = []
    while len(chosen) < most and left.max() > enough:
        best, done = int(left.argmax()), len(chosen)
        rows[done] = (covariance[best] - rows[:done, best] @ rows[:done]) / np.sqrt(left[best])
        left -= rows[done] ** 2
        chosen.append(best)
    return np.array(chosen, dtype=np.intp), np.tril(rows[: len(chosen), chosen].T)
