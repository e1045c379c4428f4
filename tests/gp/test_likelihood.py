from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from sml_dashboard.emulator.hyperparameters import cheaper_levels
from sml_dashboard.emulator.presets.paper import PaperModel
from sml_dashboard.emulator.presets.paper_likelihood import MeanModel
from sml_dashboard.emulator.presets.priors import log_prior
from sml_dashboard.gp.additive import AdditiveKernel
from sml_dashboard.gp.noise.replicates import group, point_labels
from sml_dashboard.gp.optimise import Block, Objective
from sml_dashboard.gp.scaling import Scaling, warp_inputs
from sml_dashboard.study.settings import GammaPrior, InverseGammaPrior, LogNormalPrior, Settings
from tests.support import dense_covariance, dense_joint

CASES = [
    (1, "squared-exponential", "log"),
    (2, "squared-exponential", "linear"),
    (2, "matern52", "constant"),
    (3, "matern52", "linear"),
    (4, "squared-exponential", "log"),
]


def problem(levels, kernel, basis):
    """Levels that are not nested, with uneven replication, at arbitrary parameters."""
    rng = np.random.default_rng(levels)
    sizes = [150, 9, 8, 7][-levels:]
    xs = [np.repeat(rng.uniform(0.5, 3, (size, 2)), rng.integers(1, 4, size), axis=0) for size in sizes]
    ys = [rng.standard_normal(len(x)) for x in xs]
    groups = [group(x, y) for x, y in zip(xs, ys, strict=True)]
    model = MeanModel(groups, Scaling.spanning(np.vstack(xs)), kernel, basis, 1.3)
    blocks = {"rho": levels - 1}
    for n in range(levels):
        blocks |= {f"sigma {n}": 1, f"lengthscales {n}": 2, f"noise {n}": sizes[n] if n == levels - 1 else 1}
    objective = Objective(
        {name: Block(size, None, (-9, 9), 0.5) for name, size in blocks.items()}, model.log_likelihood
    )
    return xs, ys, model, objective, rng.standard_normal(sum(blocks.values()))


def run_noise(levels, xs):
    pairs = zip(levels, xs, strict=True)
    return np.concatenate([np.exp(level.log_noise[point_labels(x) % len(level.log_noise)]) for level, x in pairs])


def differences(function, at, step=1e-5):
    return np.array([function(at + move)[0] - function(at - move)[0] for move in step * np.eye(len(at))]) / (2 * step)


@pytest.mark.parametrize("case", CASES)
def test_reduced_likelihood_equals_the_dense_one_over_every_run(case):
    xs, ys, model, objective, vector = problem(*case)
    values = objective.unpack(vector)
    levels = model.levels_at(values)
    covariance = dense_joint(levels, model.scaling, xs) + np.diag(run_noise(levels, xs))
    expected = stats.multivariate_normal(cov=covariance).logpdf(np.concatenate(ys))
    assert model.log_likelihood(values)[0] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("case", CASES)
def test_gradient_matches_finite_differences(case):
    *_, objective, vector = problem(*case)
    np.testing.assert_allclose(objective(vector)[1], differences(objective, vector), rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_posterior_equals_dense_conditioning_on_every_run(case):
    xs, ys, model, objective, vector = problem(*case)
    values = objective.unpack(vector)
    levels, scaling, top = model.levels_at(values), model.scaling, len(xs) - 1
    parts = AdditiveKernel(np.array([0.4, 0.9]), np.array([0.7, 2.0]), 12)
    levels = [
        replace(level, process=replace(level.process, warp=np.array([n - 1.0, 2]), additive=parts))
        for n, level in enumerate(levels)
    ]
    new = np.random.default_rng(0).uniform(0.3, 3.5, (6, 2))
    joint = dense_joint(levels, scaling, xs) + np.diag(run_noise(levels, xs))
    cross = np.hstack([dense_covariance(levels, scaling, new, top, x, n) for n, x in enumerate(xs)])
    covariance = dense_covariance(levels, scaling, new, top, new, top) - cross @ np.linalg.solve(joint, cross.T)
    posterior = levels[-1].posterior(
        scaling, model.groups, cheaper_levels(scaling, levels[:-1], model.groups, model.groups[-1].x)
    )
    mean, variance, *_ = seen = posterior.project(new)
    np.testing.assert_allclose(mean, cross @ np.linalg.solve(joint, np.concatenate(ys)), atol=1e-9)
    np.testing.assert_allclose(variance, covariance.diagonal(), atol=1e-9)
    np.testing.assert_allclose(posterior.covariance(seen, seen), covariance, atol=1e-9)
    cheapest = posterior.project_cheaper(posterior.levels[0], posterior.levels[0].project(new))
    below = np.hstack([dense_covariance(levels, scaling, new, 0, x, n) for n, x in enumerate(xs)])
    expected = dense_covariance(levels, scaling, new, 0, new, top) - below @ np.linalg.solve(joint, cross.T)
    np.testing.assert_allclose(posterior.covariance(cheapest, seen), expected, atol=1e-9)


def test_paper_posterior_gradient_matches_finite_differences():
    model = problem(2, "squared-exponential", "log")[2]
    paper = PaperModel(model.groups, model.scaling, "log", Settings())
    rng = np.random.default_rng(0)
    vector = paper.objective.pack(paper.starts(rng)[0])
    vector += 0.3 * rng.standard_normal(len(vector))
    np.testing.assert_allclose(paper.objective(vector)[1], differences(paper.objective, vector), rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize(
    ("prior", "reference"),
    [
        (GammaPrior(shape=2, rate=3), stats.gamma(2, scale=1 / 3).logpdf),
        (InverseGammaPrior(shape=2, scale=3), stats.invgamma(2, scale=3).logpdf),
        (LogNormalPrior(median=2, log_sd=3), lambda value: stats.norm(np.log(2), 3).logpdf(np.log(value))),
    ],
)
def test_priors_match_scipy_up_to_a_constant(prior, reference):
    change = log_prior(prior, np.log([2.5]))[0] - log_prior(prior, np.log([0.4]))[0]
    assert change == pytest.approx(reference(2.5) - reference(0.4))


def test_a_warp_can_be_the_logarithm_and_its_negative_is_the_mirror_image():
    x = np.linspace(0.1, 5, 20)[:, None]
    plain = Scaling.spanning(x)
    warped, mirrored = (warp_inputs(plain(x), np.array([sign * np.log(50)])) for sign in (1, -1))
    assert np.corrcoef(warped[:, 0], np.log(x[:, 0]))[0, 1] == pytest.approx(1, abs=1e-12)
    np.testing.assert_allclose(mirrored, -warped[::-1], atol=1e-12)
