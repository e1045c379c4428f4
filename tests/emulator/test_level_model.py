"""The default preset's posterior for one level, against dense algebra over every run."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

from sml_dashboard.emulator.presets.level_fit import LevelFit, LevelRuns
from sml_dashboard.emulator.presets.level_model import CheaperMoments, LevelModel
from sml_dashboard.emulator.presets.noise_model import NoiseModel
from sml_dashboard.gp.noise.regimes import SufficientStatistics
from sml_dashboard.gp.noise.replicates import group, point_labels
from sml_dashboard.gp.scaling import Scaling
from sml_dashboard.study.settings import Priors
from tests.support import dense_link, dense_process

CASES = [
    (1, "matern52", "constant", False),
    (2, "squared-exponential", "linear", True),
    (3, "matern52", "log", True),
    (3, "matern52", "linear", False, True),
    (1, "squared-exponential", "linear", "curved"),
]


def problem(regimes, kernel, basis, cheaper, input_dependent_weights=False, counts=(1, 3, 1, 2, 1, 1, 4, 1)):
    rng = np.random.default_rng(regimes)
    x = np.repeat(rng.uniform(0.5, 3, (len(counts), 2)), counts, axis=0)
    y, point, scaling = rng.standard_normal(len(x)), point_labels(x), Scaling.spanning(x)
    groups, root = group(x, y), rng.standard_normal((len(counts), 3))
    below = (
        CheaperMoments(rng.standard_normal(len(counts)), root @ root.T / 9, np.array([-1, 1.2])) if cheaper else None
    )
    sample = LevelRuns(groups, scaling(groups.x), point, y - groups.mean[point], below)
    noise = NoiseModel(
        sample.z, groups.mean, Priors(), rng.standard_normal(len(counts)), regimes, input_dependent_weights
    )
    shares = np.eye(regimes)[:, rng.integers(regimes, size=len(y))]
    model = LevelModel(
        groups,
        below,
        kernel,
        basis,
        Priors(),
        noise,
        SufficientStatistics.of(point, sample.deviations, shares),
        cheaper == "curved",
    )
    values = {name: 0.6 * rng.standard_normal(block.size) for name, block in model.objective.blocks.items()}
    return LevelFit(sample, model, values, shares), x, y, scaling


def dense(fit, x, scaling, labels):
    """The runs' mean and covariance, the log chance of their regimes, and f's mean and covariance at them."""
    model, point, regimes = fit.model, fit.sample.point, fit.model.noise.regimes_at(fit.values)
    mean, covariance = np.zeros(len(x)), dense_process(model.process(fit.values), scaling, x, x)
    if model.below:
        coefficients = model.curve_sds * fit.values.get("curve", 0)
        link = partial(dense_link, fit.values["rho"], coefficients, model.below.span, scaling(x))
        mean, slope = link(model.below.mean[point])
        covariance += np.outer(slope, slope) * model.below.covariance[np.ix_(point, point)]
    table = regimes.covariates(scaling(x), model.noise.loo_mean[point])
    gap, spread = np.exp(regimes.log_gap @ table), np.exp(regimes.log_spread @ table)
    tilted = (
        np.outer(regimes.log_odds @ table[2:], regimes.loadings)
        if model.noise.input_dependent_weights
        else np.zeros((len(x), 1))
    )
    chances = softmax(np.log(regimes.weights) + tilted, axis=1)[np.arange(len(x)), labels]
    gains = 1 + regimes.tilts[labels] * gap
    runs = np.outer(gains, gains) * covariance + np.diag(regimes.variances[labels] * spread)
    return (
        gains * mean + regimes.offsets[labels] * gap,
        runs,
        np.log(chances).sum(),
        mean,
        covariance * gains,
    )


@pytest.mark.parametrize("case", CASES)
def test_the_likelihood_equals_the_dense_one_over_every_run(case):
    fit, x, y, scaling = problem(*case)
    mean, covariance, log_chance, *_ = dense(fit, x, scaling, fit.shares.argmax(axis=0))
    expected = stats.multivariate_normal(mean, covariance).logpdf(y) + log_chance
    assert fit.model.log_likelihood(fit.values)[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_the_gradient_matches_finite_differences(case):
    fit = problem(*case)[0]
    objective, at = fit.model.objective, fit.model.objective.pack(fit.values)
    expected = [(objective(at + move)[0] - objective(at - move)[0]) / 2e-5 for move in 1e-5 * np.eye(len(at))]
    np.testing.assert_allclose(objective(at)[1], expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_leaving_out_equals_removing_each_run(case):
    fit, x, y, scaling = problem(*case)
    mean, covariance, _, prior_mean, cross = dense(fit, x, scaling, fit.shares.argmax(axis=0))
    predicted = fit.loo().predicted + fit.sample.groups.mean[fit.sample.point]
    for run in range(len(y)):
        keep = np.arange(len(y)) != run
        change = cross[run, keep] @ np.linalg.solve(covariance[np.ix_(keep, keep)], (y - mean)[keep])
        assert predicted[run] == pytest.approx(prior_mean[run] + change, abs=1e-6)


@pytest.mark.slow
def test_relabelling_visits_regimes_as_often_as_their_exact_posterior():
    fit, x, y, scaling = problem(*CASES[1], counts=(1, 2, 1, 2))
    fit = replace(fit, values=fit.values | {"offsets": np.array([-1.0, 1.0]), "noise": np.zeros(1)})
    every = np.array(list(itertools.product((0, 1), repeat=len(y))))
    parts = [dense(fit, x, scaling, labels) for labels in every]
    exact = softmax([stats.multivariate_normal(*part[:2]).logpdf(y) + part[2] for part in parts]) @ every
    rng, seen = np.random.default_rng(0), []
    for _ in range(3000):
        fit = fit.with_regimes_drawn(rng)
        seen.append(fit.shares[1])
    np.testing.assert_allclose(np.mean(seen, axis=0), exact, atol=0.05)
