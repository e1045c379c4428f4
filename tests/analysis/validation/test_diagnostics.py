import dataclasses

import numpy as np
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.analysis.decision.scenarios import differences
from sml_dashboard.analysis.validation.verdict import judge
from sml_dashboard.gp.noise.replicates import point_labels
from tests.support import STUDY, covariance_at, dense_joint, known_runs, split_runs


def test_both_kinds_of_cholesky_error_give_the_mahalanobis_distance(emulator):
    result = sml.validate(emulator)
    covariance = covariance_at(emulator, result.runs.x) + np.diag(result.prediction.noise_variance)
    residuals = result.latent - result.prediction.latent_mean
    distance = residuals @ np.linalg.solve(covariance, residuals)
    assert result.mahalanobis == pytest.approx(distance)
    assert result.pivoted_errors @ result.pivoted_errors == pytest.approx(distance)
    assert result.pivot_order[0] == covariance.diagonal().argmax()
    assert result.mahalanobis_range == pytest.approx(stats.chi2(60).interval(0.95))


def test_coverage_counts_runs_inside_the_predicted_intervals(emulator):
    runs = known_runs(80, seed=4)
    result, predicted = sml.validate(emulator, runs), emulator.predict(runs)
    assert result.coverage_95 == runs.availability.between(predicted.lower, predicted.upper).mean()
    assert np.ravel(result.coverage_band(np.array([0.8]))) * 80 == pytest.approx(stats.binom(80, 0.8).interval(0.95))


@pytest.mark.parametrize("replicates", [1, 3])
def test_leave_one_out_equals_removing_each_run(replicates):
    cheap = known_runs(15, seed=2, cheap=True)
    fitted = sml.fit(known_runs(12, seed=1, replicates=replicates), cheap=[cheap], study=STUDY, preset="paper")
    result, levels = sml.validate(dataclasses.replace(fitted, held_out=None)), fitted.draws[0].levels
    assert result.method == "leave-one-out" and "nothing was refitted" in result.cards[0].details[0]
    joint = dense_joint(levels, fitted.draws[0].scaling, [level.x for level in fitted.runs])
    point = point_labels(fitted.runs[-1].x)
    y = stats.norm.ppf(np.concatenate([level.y for level in fitted.runs]))
    for run in range(len(point)):
        # The run's own replicates carry the noise that is predicted without it.
        own = np.where(point == point[run], result.prediction.noise_variance, np.exp(levels[1].log_noise[point]))
        noise = np.diag(np.concatenate([np.repeat(np.exp(levels[0].log_noise), 15), own]))
        keep = np.arange(len(y)) != 15 + run
        weights = np.linalg.solve((joint + noise)[keep][:, keep], joint[keep, 15 + run])
        assert result.prediction.latent_mean[run] == pytest.approx(weights @ y[keep])
        assert result.prediction.latent_variance[run] == pytest.approx(
            joint[15 + run, 15 + run] - weights @ joint[keep, 15 + run]
        )


def test_held_out_replicates_are_decorrelated_as_a_dense_cholesky_factor_would():
    checked = sml.validate(sml.fit(known_runs(12, seed=1, replicates=3), study=STUDY, preset="paper"))
    errors, run = checked.standardised_errors[:3], checked.prediction[:3]
    shared = np.mean(run.latent_variance / run.run_variance)
    factor = np.linalg.cholesky(np.full((3, 3), shared) + (1 - shared) * np.eye(3))
    assert shared > 0.1 and checked.cholesky_errors[:3] == pytest.approx(np.linalg.solve(factor, errors))


def test_the_interval_for_a_difference_uses_the_covariance(emulator):
    x = np.array([[2.0, 2, 2], [2.05, 2, 2], [2.0, 2, 2]])
    prediction = emulator.at(x)
    draws = np.random.default_rng(0).multivariate_normal(
        prediction.latent_mean[:2], covariance_at(emulator, x[:2]), 200_000
    )
    change = np.diff(stats.norm.cdf(draws / np.sqrt(1 + prediction.noise_variance[:2])))
    result = differences(emulator, x, 0)
    assert result[1, 0] == pytest.approx(change.mean(), abs=2e-5)
    # An end that is read off 960 draws has a standard error of 0.085 standard deviations.
    assert result[1, 1:] == pytest.approx(np.quantile(change, [0.025, 0.975]), abs=0.25 * change.std())
    assert result[1, 2] - result[1, 1] < np.diff(prediction.mean_interval(), axis=0)[0, 0] / 5
    assert not result[[0, 2]].any()


@pytest.mark.parametrize(
    ("distort", "problem"),
    [
        (lambda errors, x: errors, None),
        (lambda errors, x: 2 * errors, "its bands are too narrow"),
        (lambda errors, x: errors / 2, "its bands are wider than they need be"),
        (lambda errors, x: 0.7 * errors + 0.7, "it predicts too low"),
        (lambda errors, x: 0.5 * errors + 0.86, "it predicts too low"),
        (lambda errors, x: 0.2 * errors + 0.98 * np.sign(errors[::-1]), "its chances are out by up to 24 points"),
        (lambda errors, x: 0.7 * errors + 0.7 * (x[:, 1] - 2.25), "its errors follow a pattern in Valve"),
        (lambda errors, x: errors * (x[:, 2] / 2.6) ** 0.8, "the size of its errors changes with Seal"),
    ],
)
def test_the_verdict_names_what_is_wrong(emulator, distort, problem, monkeypatch):
    result = sml.validate(emulator, known_runs(200, seed=6))
    errors = distort(np.random.default_rng(0).standard_normal(200), result.runs.x)
    latent = result.prediction.latent_mean + errors * np.sqrt(result.prediction.run_variance)
    distorted = dataclasses.replace(result, method="leave-one-out", latent=latent, cholesky_errors=errors)
    monkeypatch.setattr("sml_dashboard.analysis.validation.verdict.check", lambda *_: distorted)
    verdict = judge(emulator)
    assert [finding.problem for finding in verdict.findings] == ([problem] if problem else [])
    assert all(finding.advice for finding in verdict.findings)


def test_bands_are_not_called_narrow_for_holding_every_run(emulator, monkeypatch):
    result = sml.validate(emulator, known_runs(200, seed=6))
    errors = np.random.default_rng(0).choice([-1.6, 1.6], 200)
    latent = result.prediction.latent_mean + errors * np.sqrt(result.prediction.run_variance)
    distorted = dataclasses.replace(result, method="leave-one-out", latent=latent, cholesky_errors=errors)
    monkeypatch.setattr("sml_dashboard.analysis.validation.verdict.check", lambda *_: distorted)
    assert judge(emulator).findings[0].advice.startswith("Errors were 1.6 times the size it claims. Add runs")


def test_scores_of_a_mixture_match_integration(split):
    runs = split_runs(12, seed=7)
    result, run = sml.validate(split, runs), split.distribution(runs)
    grid = np.linspace(-4, 7, 20_001)[:, None]
    cdf = run.cdf(grid)
    assert result.crps == pytest.approx(
        np.trapezoid((cdf - (grid >= runs.y.to_numpy())) ** 2, grid[:, 0], axis=0).mean(), rel=1e-3
    )
    assert result.log_score == pytest.approx(
        np.log((run.cdf(runs.y + 1e-6) - run.cdf(runs.y - 1e-6)) / 2e-6).mean(), abs=1e-4
    )
    np.testing.assert_allclose(result.standardised_errors, stats.norm.ppf(run.cdf(runs.y)), atol=1e-8)


@pytest.mark.slow
def test_chances_said_match_those_seen_only_with_regimes(split):
    runs = split_runs(1500, seed=8)
    normal = sml.fit(split_runs(50, seed=0, replicates=3), study=split.study, preset="paper")
    results = [sml.validate(each, runs) for each in (split, normal)]
    good, bad = (np.abs(said - seen).max() for said, seen, *_ in (result.reliability_diagram for result in results))
    assert good < 0.1 < bad
    assert sml.validate(split, runs[:200]).trusted
    assert "needs care: its chances are out by up to" in results[1].verdict


def test_left_out_runs_of_a_mixture_are_predicted_as_well_as_new_ones(split):
    assert sml.validate(split).log_score == pytest.approx(
        sml.validate(split, split_runs(1000, seed=9)).log_score, abs=0.2
    )
