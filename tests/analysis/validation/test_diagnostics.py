import dataclasses

import numpy as np
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.analysis.decision.scenarios import differences
from sml_dashboard.analysis.validation.shapes import shape_of
from sml_dashboard.analysis.validation.verdict import judge
from sml_dashboard.gp.replicates import point_labels
from tests.support import STUDY, dense_joint, known_runs


def test_both_kinds_of_cholesky_error_give_the_mahalanobis_distance(emulator):
    result = sml.validate(emulator)
    covariance = emulator.posterior.covariance(result.runs.x) + np.diag(result.prediction.noise_variance)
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
    result, levels = sml.validate(fitted), fitted.hyperparameters.levels
    assert result.method == "leave-one-out"
    joint = dense_joint(levels, fitted.hyperparameters.scaling, [level.x for level in fitted.runs])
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


def test_the_interval_for_a_difference_uses_the_covariance(emulator):
    x = np.array([[2.0, 2, 2], [2.05, 2, 2], [2.0, 2, 2]])
    prediction = emulator.at(x)
    draws = np.random.default_rng(0).multivariate_normal(
        prediction.latent_mean[:2], emulator.posterior.covariance(x[:2]), 200_000
    )
    change = np.diff(stats.norm.cdf(draws / np.sqrt(1 + prediction.noise_variance[:2])))
    result = differences(emulator, x, 0)
    assert result[1] == pytest.approx([change.mean(), *np.quantile(change, [0.025, 0.975])], abs=2e-5)
    assert result[1, 2] - result[1, 1] < np.diff(prediction.mean_interval(), axis=0)[0, 0] / 5
    assert not result[[0, 2]].any()


@pytest.mark.parametrize(
    ("distort", "problem"),
    [
        (lambda errors, x: errors, None),
        (lambda errors, x: 2 * errors, "its bands are too narrow"),
        (lambda errors, x: errors / 2, "its bands are wider than they need be"),
        (lambda errors, x: 0.7 * errors + 0.7, "it predicts too low"),
        (lambda errors, x: 0.7 * errors + 0.7 * (x[:, 1] - 2.25), "its errors follow a pattern in Valve"),
        (lambda errors, x: errors * (x[:, 2] / 2.6) ** 0.8, "the size of its errors changes with Seal"),
    ],
)
def test_the_verdict_names_what_is_wrong(emulator, distort, problem):
    result = sml.validate(emulator, known_runs(200, seed=6))
    errors = distort(np.random.default_rng(0).standard_normal(200), result.runs.x)
    latent = result.prediction.latent_mean + errors * np.sqrt(result.prediction.run_variance)
    verdict = judge(
        emulator, dataclasses.replace(result, method="leave-one-out", latent=latent, cholesky_errors=errors)
    )
    assert [finding.problem for finding in verdict.findings] == ([problem] if problem else [])
    assert all(finding.advice for finding in verdict.findings)


@pytest.mark.parametrize(
    ("shape", "draw"),
    [
        ("normal", lambda rng: rng.standard_normal(200)),
        ("skewed", lambda rng: rng.gamma(3, size=200)),
        ("two-peaked", lambda rng: rng.standard_normal(200) + 5 * (rng.random(200) < 0.2)),
    ],
)
def test_the_shape_of_the_noise_is_told_nine_times_in_ten(shape, draw):
    assert [shape_of(draw(np.random.default_rng(seed))) for seed in range(30)].count(shape) >= 27
