import numpy as np
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.emulator.bounds import Bounds
from sml_dashboard.emulator.predictive import Predictive
from sml_dashboard.gp.noise.censoring import impute_censored
from tests.support import sampled


@pytest.mark.parametrize(
    ("transform", "bounds", "value"),
    [
        ("none", Bounds(0.5, whole=True), 1),
        ("none", Bounds(0.5, 0.5, whole=True), 1),
        ("none", Bounds(0.2), 0),
        ("log", Bounds(0.5, whole=True), 2),
        ("log", Bounds(0.4), 0),
        ("none", Bounds(0.2, 1.9, top=2), 2),
        ("log", Bounds(0.5, 11.5, True, 12), 12),
        ("probit", Bounds(0.01, 0.99), 1),
    ],
)
def test_every_summary_agrees_with_drawn_runs(transform, bounds, value):
    one = np.ones((1, 1, 1))
    run = Predictive(transform, 0.6 * one[0], 0.3 * one[0], one, 0 * one, 0.8 * one, bounds)
    y = run.rvs(200_000, 0)[:, 0]
    assert y.min() == 0 and run.mean()[0] == pytest.approx(y.mean(), rel=0.01)
    chances = run.cdf(value), run.chance_of_meeting(value, "high"), np.exp(run.logpdf(value))
    assert np.ravel(chances) == pytest.approx(
        [np.mean(y <= value), np.mean(y >= value), np.mean(y == value)], abs=0.005
    )
    assert run.ppf([[0.001], [0.6]])[:, 0] == pytest.approx(np.quantile(y, [0.001, 0.6]), abs=0.02)
    assert (run.cdf(-0.1)[0], run.logpdf(-1)[0]) == (0, -np.inf)


@pytest.mark.parametrize("copies", [1, 200], ids=["in turn", "at once"])
def test_drawn_values_have_their_exact_posterior(copies):
    """Three runs at a point whose mean is standard normal: one is seen, one is below 0, one is from 1 to 2."""
    rng, noise = np.random.default_rng(0), 0.5
    runs = rng.standard_normal((400_000, 1)) * np.sqrt(1 / 3) + 0.4 + np.sqrt(noise) * rng.standard_normal((400_000, 2))
    exact = runs[(runs[:, 0] < 0) & (runs[:, 1] > 1) & (runs[:, 1] < 2)]
    values, limits = np.tile([0.6, -0.1, 1.5], copies), np.tile([[0.6, -np.inf, 1], [0.6, 0, 2]], copies)
    point, ones, variance, kept = np.repeat(np.arange(copies), 3), np.ones(3 * copies), 1 / (1 + 3 / noise), []
    for _ in range(max(3000 // copies, 40)):
        mean, each = variance * np.bincount(point, values) / noise, (0 * ones, noise * ones, ones)
        values = impute_censored(values, limits, point, each, mean, variance * np.eye(copies), rng)
        kept.append(values.reshape(-1, 3))
    kept = np.vstack(kept[5:])
    assert (kept[:, 0] == 0.6).all()
    assert [*kept[:, 1:].mean(axis=0), *kept[:, 1:].std(axis=0)] == pytest.approx(
        [*exact.mean(axis=0), *exact.std(axis=0)], abs=0.025
    )


@pytest.mark.slow
def test_small_counts_get_about_their_true_chances():
    runs = sampled(lambda x: x[:, 0], 90, 1)
    emulator = sml.fit(runs.assign(y=np.random.default_rng(1).poisson(0.1 + 5 * runs.a**2)))
    a = np.array([0.1, 0.5, 0.9])
    run, truth = emulator.distribution(a), stats.poisson(0.1 + 5 * a**2)
    np.testing.assert_allclose(run.cdf([[0], [2], [5]]), truth.cdf([[0], [2], [5]]), atol=0.13)
    assert 0.88 < sml.validate(emulator).coverage_95 < 1


@pytest.mark.slow
def test_runs_that_pile_up_at_a_ceiling_stop_there():
    runs = sampled(lambda x: 90 + 16 * x[:, 0], 50, 1, noise=1)
    prediction = sml.fit(runs.assign(y=runs.y.clip(upper=100))).predict([0.3, 0.95], target=100)
    assert prediction.chance.tolist() == pytest.approx([0, 1], abs=0.05) and prediction.upper[1] == 100


@pytest.mark.parametrize("bounds", [Bounds(largest=50), Bounds(0.5, whole=True, largest=50), Bounds(0.2, largest=50)])
def test_a_mean_on_the_log_scale_does_not_rest_on_values_far_beyond_the_runs(bounds):
    """Untouched, the last would be 1e9. The second is a confident prediction beyond the runs, and stands."""
    means, sds = np.array([2.0, 9.0, 1.0]), np.array([0.5, 0.3, 6.3])
    draws = np.exp(means + sds * stats.norm.ppf((np.arange(200_000)[:, None] + 0.5) / 200_000))
    expected = bounds.run(np.minimum(draws, [500, np.inf, 500])).mean(axis=0)
    assert bounds.expected("log", means, sds**2) == pytest.approx(expected, rel=0.005)
