from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.emulator.functions import DRAWS
from sml_dashboard.gp.kernels import KERNELS
from sml_dashboard.gp.noise.mixtures import Normals
from sml_dashboard.gp.noise.quantiles import SCORES, Quantiles, tabulate
from sml_dashboard.gp.pathwise import PathwiseErrors
from tests.support import box_study, sampled


@pytest.mark.parametrize("name", KERNELS)
def test_a_kernel_is_the_mean_cosine_of_its_frequencies(name):
    kernel, distances = KERNELS[name], np.array([0.2, 0.6, 1.5])
    frequencies = kernel.frequencies((100_000, 1), np.random.default_rng(0))
    assert np.cos(frequencies * distances).mean(axis=0) == pytest.approx(kernel.factor(distances), abs=0.01)


def assert_like_the_posterior(model, x, slack):
    exact, drawn = model.at(x), model.functions(0).under_each(x, DRAWS).latent_means
    expected = np.mean(list(model.covariances(x)), axis=0) + np.cov(exact.latent_means, bias=True)
    sds = np.sqrt(expected.diagonal())
    assert np.abs(drawn.mean(axis=1) - exact.latent_mean).max() < 4 * sds.max() / np.sqrt(DRAWS)
    assert np.abs((np.cov(drawn) - expected) / np.outer(sds, sds)).max() < slack


@pytest.mark.parametrize("name", ["emulator", "split", "mixed"])
def test_draws_have_the_posteriors_mean_and_covariance(request, name):
    model = request.getfixturevalue(name)
    assert_like_the_posterior(model, model.study.at(np.random.default_rng(0).random((8, len(model.study.inputs)))), 0.2)


def test_draws_keep_the_little_doubt_that_exact_runs_leave():
    model = sml.fit(sampled(lambda x: np.sin(4 * x[:, 0]) * x[:, 1], 30, 2), study=box_study(2))
    assert_like_the_posterior(model, np.random.default_rng(0).random((8, 2)), 0.4)


def test_a_draw_is_the_same_function_however_it_is_asked_for(split):
    x, functions, draws = np.random.default_rng(0).random((5, 2)), split.functions(0), np.array([0, 7, 30, 31, 99])
    grid = functions.under_each(x, 100).latent_means
    assert functions.each_under(x, draws).latent_means[:, 0] == pytest.approx(grid[np.arange(5), draws])
    assert functions.under_each(x[3:], 40).latent_means == pytest.approx(grid[3:, :40])


def test_a_table_of_normal_quantiles_is_that_normal():
    means, sds = np.array([[1.0], [-3.0]]), np.array([[2.0], [0.1]])
    table, normal, t = Quantiles(means + sds * SCORES), Normals(np.ones((2, 1)), means, sds), np.array([[9, -3.05]])
    for method in ("cdf", "logpdf", "scores"):
        assert getattr(table, method)(t) == pytest.approx(getattr(normal, method)(t))
    assert table.ppf(np.array([[1e-9], [0.3]])) == pytest.approx(normal.ppf(np.array([[1e-9], [0.3]])))
    assert table.log_chance(t - 1, t) == pytest.approx(normal.log_chance(t - 1, t))
    assert table.crps(t[0]) == pytest.approx(normal.crps(t[0]), rel=0.01)
    assert table.mirrored().cdf(-t) == pytest.approx(1 - normal.cdf(t))


def test_a_table_keeps_two_peaks_apart():
    peak = stats.norm.ppf((np.arange(200) + 0.5) / 200)
    samples, t = np.concatenate([peak, peak, peak, 20 + peak]), np.linspace(-4, 24, 200)
    found = Quantiles(tabulate(samples[None])).cdf(t)
    assert np.abs(found - 0.75 * stats.norm.cdf(t) - 0.25 * stats.norm.cdf(t - 20)).max() < 0.03


def test_few_features_keep_the_doubt_between_dense_exact_runs():
    """It lies in high frequencies. Drawn plainly from the spectrum, these would keep a third of it."""
    runs = sampled(lambda x: np.sin(9 * x[:, 0]) * np.cos(3 * x[:, 1]), 60, 2)
    model = sml.fit(runs, study=box_study(2, basis="constant"), preset="paper")
    level, x = model.draws[0].levels[0], np.random.default_rng(0).uniform(0.1, 0.9, (20, 2))
    dense = replace(level, log_noise=np.full(60, -25.0)).posterior(model.draws[0].scaling, model.groups, None)
    at = dense.project(x)
    drawn = [PathwiseErrors(dense, 100, 128, np.random.default_rng(seed))(at).var(axis=1).mean() for seed in range(20)]
    assert np.median(drawn) / at.variance.mean() == pytest.approx(1, abs=0.3)
