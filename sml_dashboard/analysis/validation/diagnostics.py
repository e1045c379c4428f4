"""Checking an emulator against runs it did not see (Bastos and O'Hagan, 2009)."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.linalg import lapack, solve_triangular
from scipy.special import bdtr, chdtri, ndtri

from ...aliases import Array, Positions
from ...emulator.surface import Prediction, Surface, repeats
from ...emulator.transforms import observed_latent
from ...gp.replicates import point_labels
from ...gp.threads import blas_threads
from ...study.runs import Runs

_JOINT_RUNS = 2000
"""Cholesky errors take a square matrix, so more validation runs are decorrelated in blocks of this many."""


@dataclass(frozen=True, eq=False)
class Validation:
    """Predictions beside runs. Errors and scores are on the transformed scale unless named otherwise."""

    method: Literal["validation", "leave-one-out"]
    runs: Runs
    latent: Array
    prediction: Prediction
    cholesky_errors: Array
    """In the order of the runs. Leaving one out, these are the standardised errors."""
    pivoted_errors: Array
    """In order of falling predictive variance: the runs at ``pivot_order``."""
    pivot_order: Positions
    seen: int = 0
    """How many of the validation runs are in fact training runs."""

    @property
    def standardised_errors(self) -> Array:
        return (self.latent - self.prediction.latent_mean) / np.sqrt(self.prediction.run_variance)

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean((self.latent - self.prediction.latent_mean) ** 2)))

    @property
    def rmse_original(self) -> float:
        """Of the predicted median, in the output's own units."""
        return float(np.sqrt(np.mean((self.runs.y - self.prediction.median) ** 2)))

    @property
    def score(self) -> float:
        """Gneiting and Raftery's equation 27, summed over runs. Higher is better."""
        return float(-np.sum(self.standardised_errors**2 + np.log(self.prediction.run_variance)))

    @property
    def coverage_95(self) -> float:
        return float(self.coverage(np.array([0.95]))[0])

    def coverage(self, nominal: Array) -> Array:
        """The share of runs inside each central interval."""
        ordered = np.sort(np.abs(self.standardised_errors))
        return np.searchsorted(ordered, ndtri((1 + nominal) / 2), side="right") / len(ordered)

    def coverage_band(self, nominal: Array) -> tuple[Array, Array]:
        """Where a calibrated emulator's coverage falls, 19 times in 20, with this many runs."""
        count = len(self.runs)
        chances = [bdtr(np.arange(count + 1), count, level) for level in nominal]
        low, high = np.array([np.searchsorted(cdf, [0.025, 0.975]) for cdf in chances]).T / count
        return low, high

    @property
    def mahalanobis(self) -> float:
        return float(self.cholesky_errors @ self.cholesky_errors)

    @property
    def mahalanobis_range(self) -> tuple[float, float]:
        """The central 95% of its chi-squared distribution, taking hyperparameters as known."""
        return float(chdtri(len(self.runs), 0.975)), float(chdtri(len(self.runs), 0.025))

    def to_dict(self) -> dict[str, Any]:
        names = ("method", "rmse", "rmse_original", "score", "coverage_95", "mahalanobis")
        return {name: getattr(self, name) for name in names} | {
            "mahalanobis_range": list(self.mahalanobis_range),
            "runs": len(self.runs),
            "cholesky_errors": self.cholesky_errors.tolist(),
            "pivoted_errors": self.pivoted_errors.tolist(),
        }


def check(emulator: Surface, runs: Runs | None = None) -> Validation:
    """Against ``runs``, else the emulator's own validation runs, else by leaving one out."""
    runs = runs or emulator.validation
    with blas_threads():
        return _against(emulator, runs) if runs else leave_one_out(emulator)


def _against(emulator: Surface, runs: Runs) -> Validation:
    latent = observed_latent(emulator.study.output.transform, runs.y, emulator.runs[-1].y)
    prediction = emulator.at(runs.x)
    residuals = latent - prediction.latent_mean
    plain, pivoted, order = [], [], []
    for start in range(0, len(runs), _JOINT_RUNS):
        rows = slice(start, start + _JOINT_RUNS)
        covariance = emulator.posterior.covariance(runs.x[rows])
        # The last term covers rounding in the subtraction, which matters only where there is no noise.
        rounding = 1e-13 * emulator.posterior.prior_variance(runs.x[rows])
        covariance[np.diag_indices_from(covariance)] = prediction.run_variance[rows] + rounding
        plain.append(solve_triangular(np.linalg.cholesky(covariance), residuals[rows], lower=True))
        factor, pivots, *_ = lapack.dpstrf(covariance, tol=0.0, lower=1)
        order.append(start + pivots - 1)
        pivoted.append(solve_triangular(factor, residuals[order[-1]], lower=True))
    in_order, by_pivot, pivots = map(np.concatenate, (plain, pivoted, order))
    seen = int(repeats(emulator.runs[-1], runs).sum())
    return Validation("validation", runs, latent, prediction, in_order, by_pivot, pivots, seen)


def leave_one_out(emulator: Surface) -> Validation:
    """Predict each expensive run from all the others, its own replicates included, in closed form."""
    runs, groups, transform = emulator.runs[-1], emulator.groups[-1], emulator.study.output.transform
    latent, point = observed_latent(transform, runs.y, runs.y), point_labels(runs.x)
    mean, variance = (moment[point] for moment in emulator.posterior.leave_one_out())
    # A run's own size must not set the noise it is judged by, so that is left out too.
    replicated = groups.count > 3
    noise = np.where(replicated, emulator.noise_variance(groups.x), np.exp(emulator.log_noise.leave_one_out()[0]))[
        point
    ]
    others = groups.count[point] - 1
    surplus = groups.count[point] * groups.mean[point] - latent - others * mean
    shrink = variance / (noise + others * variance)
    prediction = Prediction(transform, mean + shrink * surplus, shrink * noise, noise)
    errors = (latent - prediction.latent_mean) / np.sqrt(prediction.run_variance)
    order = np.argsort(-prediction.run_variance, kind="stable")
    return Validation("leave-one-out", runs, latent, prediction, errors, errors[order], order)
