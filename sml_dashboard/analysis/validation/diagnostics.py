"""Checking an emulator against runs it did not see (Bastos and O'Hagan, 2009).

A run's error is its quantile residual: the probability integral transform (PIT) of the run, as a normal score. For
one normal that is the usual standardised error, and for a mixture it is standard normal if the mixture is right.
Cholesky errors decorrelate the scores by the runs' predictive correlation. A count, or a run at a bound, stands
for a range of values, and has a randomised PIT within that range (Dunn and Smyth, 1996).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.linalg import lapack, solve_triangular
from scipy.special import chdtri, ndtri

from ...aliases import Array, Positions
from ...emulator.bounds import UNBOUNDED
from ...emulator.model import Period
from ...emulator.predictive import Predictive
from ...emulator.surface import Surface
from ...emulator.suspects import repeats
from ...emulator.transforms import observed_latent, to_latent
from ...gp.noise.replicates import point_labels
from ...gp.threads import blas_threads
from ...study.runs import Runs

Method = Literal["validation", "cross-validation", "leave-one-out"]

_JOINT_RUNS = 2000
"""Cholesky errors take a square matrix, so more validation runs are decorrelated in blocks of this many."""
_FEWEST_SAID = 20
"""A chance that was given less often than this says nothing of its reliability."""


class Reliability(NamedTuple):
    """For each tenth of the chances that were given."""

    said: Array
    seen: Array
    cases: Positions
    error: Array
    """The standard error of the share seen."""

    @property
    def telling(self) -> "Reliability":
        return Reliability(*(each[self.cases >= _FEWEST_SAID] for each in self))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Validation:
    """Predictions beside runs. Errors and scores are on the transformed scale unless named otherwise."""

    method: Method
    runs: Runs
    latent: Array
    prediction: Predictive
    cholesky_errors: Array
    """In the order of the runs. With no validation runs, only a point's replicates are decorrelated."""
    pivoted_errors: Array
    """In order of falling predictive variance: the runs at ``pivot_order``."""
    pivot_order: Positions
    training_runs: int = 0
    """How many of the validation runs are in fact training runs."""

    @cached_property
    def standardised_errors(self) -> Array:
        return self.prediction.latent.scores(self.latent)

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean((self.observed - self.predicted) ** 2)))

    def _within_limits(self, latent: Array) -> Array:
        run = self.prediction
        high = np.inf if run.bounds.high is None else run.bounds.high
        ends = (0, 1) if run.bounds.binary else (run.bounds.low or -np.inf, high)
        return latent if run.bounds == UNBOUNDED else np.clip(latent, *to_latent(run.transform, np.array(ends)))

    @cached_property
    def observed(self) -> Array:
        """The runs with nothing drawn: one at a bound is at its limit."""
        if self.prediction.bounds == UNBOUNDED:
            return self.latent
        latent = self._within_limits(to_latent(self.prediction.transform, self.runs.y))
        return np.where(np.isfinite(latent), latent, self.latent)

    @property
    def predicted(self) -> Array:
        run = self.prediction
        return run.mean() if run.bounds.binary else self._within_limits(run.latent_mean)

    @cached_property
    def rmse_original(self) -> float:
        """Of the predicted median, in the output's own units."""
        return float(np.sqrt(np.mean((self.runs.y - self.prediction.median()) ** 2)))

    @property
    def score(self) -> float:
        """Gneiting and Raftery's equation 27, summed over runs. Higher is better."""
        variance = self.prediction.run_variance
        return float(-np.sum((self.latent - self.prediction.latent_mean) ** 2 / variance + np.log(variance)))

    @cached_property
    def log_score(self) -> float:
        """The mean log density of a run; for a count or a run at a bound, its log chance. Higher is better."""
        run, (least, most) = self.prediction.latent, self.prediction.cell(self.runs.y)
        return float(np.where(least < most, run.log_chance(least, most), run.logpdf(self.latent)).mean())

    @cached_property
    def crps(self) -> float:
        """The mean continuous ranked probability score. Lower is better."""
        if self.prediction.bounds == UNBOUNDED:
            return float(self.prediction.latent.crps(self.latent).mean())
        rows = slice(None, None, 1 + len(self.runs) // 2000)

        def latent(y: Array) -> Array:
            return self._within_limits(to_latent(self.prediction.transform, y)).clip(-1e100, 1e100)

        return float(self.prediction[rows].crps(self.observed[rows], latent).mean())

    @cached_property
    def reliability_diagram(self) -> Reliability:
        """Over targets across the runs' range. A point's runs and targets share its error, so it is one cluster."""
        rows = slice(None, None, 1 + len(self.runs) // 5000)
        ordered = np.unique(self.observed)
        # Targets between runs, so that none is a tie.
        targets = np.quantile(
            (ordered[1:] + ordered[:-1]) / 2 if len(ordered) > 1 else ordered, np.linspace(0.025, 0.975, 39)
        )[:, None]
        said, seen = 1 - self.prediction[rows].latent.cdf(targets), self.latent[rows] > targets
        points = point_labels(np.nan_to_num(self.runs.x[rows]))
        tenths, columns = np.minimum(10 * said, 9).astype(int), []
        for own in (tenths == tenth for tenth in np.unique(tenths)):
            chance, sizes = said[own].mean(), np.bincount(points, own.sum(axis=0))
            gaps = np.bincount(points, ((seen - said) * own).sum(axis=0))
            spread = ((gaps - sizes * gaps.sum() / own.sum()) ** 2).sum()
            # Few points may all agree, so the spread is at least that of one independent case from each.
            error = max(np.sqrt(spread) / own.sum(), np.sqrt(chance * (1 - chance) / np.count_nonzero(sizes)))
            columns.append((chance, seen[own].mean(), own.sum(), error))
        return Reliability(*map(np.array, zip(*columns, strict=True)))

    @property
    def coverage_95(self) -> float:
        return float(self.coverage(np.array([0.95]))[0])

    def coverage(self, nominal: Array) -> Array:
        """The share of runs inside each central interval."""
        ordered = np.sort(np.abs(self.standardised_errors))
        return np.searchsorted(ordered, ndtri((1 + nominal) / 2), side="right") / len(ordered)

    def coverage_band(self, nominal: Array) -> tuple[Array, Array]:
        """Where a calibrated emulator's coverage falls, 19 times in 20, with this many runs."""
        low, high = stats.binom.interval(0.95, len(self.runs), nominal)
        return low / len(self.runs), high / len(self.runs)

    @property
    def mahalanobis(self) -> float:
        return float(self.cholesky_errors @ self.cholesky_errors)

    @property
    def mahalanobis_range(self) -> tuple[float, float]:
        """The central 95% of its chi-squared distribution."""
        return float(chdtri(len(self.runs), 0.975)), float(chdtri(len(self.runs), 0.025))

    def to_dict(self) -> dict[str, Any]:
        names = ("method", "rmse", "rmse_original", "score", "log_score", "crps", "coverage_95", "mahalanobis")
        return {name: getattr(self, name) for name in names} | {
            "mahalanobis_range": list(self.mahalanobis_range),
            "runs": len(self.runs),
            "cholesky_errors": self.cholesky_errors.tolist(),
            "pivoted_errors": self.pivoted_errors.tolist(),
        }


def check(emulator: Surface, runs: Runs | None = None) -> Validation:
    """Against ``runs``, else the emulator's own validation runs, else its own training runs."""
    runs = runs or emulator.validation
    with blas_threads():
        return _against(emulator, runs) if runs else on_its_own_runs(emulator)


def _latent(emulator: Surface, runs: Runs, prediction: Predictive) -> Array:
    latent = observed_latent(prediction.transform, runs.y, emulator.runs[-1].y)
    least, most = prediction.cell(runs.y)
    if len(rows := np.flatnonzero(least < most)):
        run, least, most = prediction[rows].latent, least[rows], most[rows]
        chances = np.random.default_rng(0).uniform(run.cdf(least), np.maximum(run.cdf(most), run.cdf(least)))
        latent = latent.copy()
        latent[rows] = run.ppf(chances.clip(1e-15, 1 - 1e-15)).clip(least, most)
    return latent


def _positive_definite(covariance: Array, noise: float) -> Array:
    """For exact runs, rounding can leave a direction with less variance than the ``noise``. It gets that back."""
    if not lapack.dpotrf(covariance - noise / 2 * np.eye(len(covariance)))[1]:
        return covariance
    values, vectors = np.linalg.eigh(covariance)
    return vectors * values.clip(max(noise, -2 * values[0], 1e-12 * values[-1])) @ vectors.T


def _against(emulator: Surface, runs: Runs) -> Validation:
    prediction = emulator.at(runs.x)
    latent = _latent(emulator, runs, prediction)
    if np.isnan(runs.x).any():  # Without a category's values, how the runs are correlated is not known.
        return _uncorrelated("validation", runs, latent, prediction)
    training_runs = int(repeats(emulator.runs[-1], runs).sum())
    if isinstance(emulator, Period):
        return replace(_by_points("validation", runs, latent, prediction), training_runs=training_runs)
    scores, plain, pivoted, order = prediction.latent.scores(latent), [], [], []
    for start in range(0, len(runs), _JOINT_RUNS):
        rows = slice(start, start + _JOINT_RUNS)
        part = prediction[rows]
        disagreement = part.latent_means - part.latent_mean[:, None]
        covariance = sum(emulator.covariances(runs.x[rows]), disagreement @ disagreement.T) / part.latent_means.shape[1]
        np.fill_diagonal(covariance, part.run_variance)
        covariance = _positive_definite(covariance, part.noise_variance.min())
        residuals = scores[rows] * np.sqrt(part.run_variance)
        plain.append(solve_triangular(np.linalg.cholesky(covariance), residuals, lower=True))
        factor, pivots, *_ = lapack.dpstrf(covariance, tol=0.0, lower=1)
        order.append(start + pivots - 1)
        pivoted.append(solve_triangular(factor, residuals[pivots - 1], lower=True))
    in_order, by_pivot, pivots = map(np.concatenate, (plain, pivoted, order))
    return Validation("validation", runs, latent, prediction, in_order, by_pivot, pivots, training_runs)


def on_its_own_runs(emulator: Surface) -> Validation:
    """By the fit's cross-validation. With none, each run is predicted from all the others, in closed form."""
    runs = emulator.runs[-1]
    if emulator.held_out:
        prediction = emulator.held_out[point_labels(runs.x)]
        return _by_points("cross-validation", runs, _latent(emulator, runs, prediction), prediction)
    prediction = emulator.leave_one_out()
    checked = _by_points if isinstance(emulator, Period) else _uncorrelated
    return checked("leave-one-out", runs, _latent(emulator, runs, prediction), prediction)


def _by_points(method: Method, runs: Runs, latent: Array, prediction: Predictive) -> Validation:
    """Errors at different points are taken as independent. Replicates share the emulator's."""
    plain = _uncorrelated(method, runs, latent, prediction)
    shared = (prediction.latent_variance / prediction.run_variance).clip(0, 0.999)
    by_point = pd.Series(errors := plain.cholesky_errors).groupby(point_labels(runs.x))
    count, before = by_point.cumcount().to_numpy(), by_point.cumsum().to_numpy() - errors
    gain = shared / (1 + (count - 1) * shared)
    errors = (errors - gain * before) / np.sqrt(1 - count * gain * shared)
    return replace(plain, cholesky_errors=errors, pivoted_errors=errors[plain.pivot_order])


def _uncorrelated(method: Method, runs: Runs, latent: Array, prediction: Predictive) -> Validation:
    errors, order = prediction.latent.scores(latent), np.argsort(-prediction.run_variance, kind="stable")
    return Validation(method, runs, latent, prediction, errors, errors[order], order)
