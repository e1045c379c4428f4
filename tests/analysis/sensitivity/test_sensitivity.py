import dataclasses
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.analysis.sensitivity.draws import draw
from sml_dashboard.analysis.sensitivity.expansion import expand
from tests.support import box_study, covariance_at, dense_process, known_runs, sampled


def medians(shares):
    return [share.median for share in shares.values()]


@pytest.mark.slow
def test_ishigami():
    def ishigami(x):
        return np.sin(x[:, 0]) + 7 * np.sin(x[:, 1]) ** 2 + 0.1 * x[:, 2] ** 4 * np.sin(x[:, 0])

    runs = sampled(ishigami, 300, 3, noise=0.05, lower=-np.pi, upper=np.pi)
    result = sml.sensitivity(sml.fit(runs, study=box_study(3, -np.pi, np.pi), preset="paper"), draws=50)
    assert medians(result.first_order) == pytest.approx([0.3139, 0.4424, 0], abs=0.01)
    assert medians(result.total) == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.01)
    assert medians(result.second_order) == pytest.approx([0, 0.2437, 0], abs=0.01)


@pytest.mark.slow
def test_sobols_g():
    a = np.array([0, 1, 4.5, 99])
    runs = sampled(lambda x: ((np.abs(4 * x - 2) + a) / (1 + a)).prod(axis=1), 220, 4, noise=0.01)
    result = sml.sensitivity(sml.fit(runs, study=box_study(4, kernel="matern52"), preset="paper"), draws=50)
    parts = 1 / (3 * (1 + a) ** 2)
    variance = (1 + parts).prod() - 1
    assert medians(result.first_order) == pytest.approx(parts / variance, abs=0.02)
    assert medians(result.total) == pytest.approx(parts * (1 + parts).prod() / (1 + parts) / variance, abs=0.02)


def test_quadrature_equals_brute_force_under_other_distributions(emulator):
    beliefs = {"pump": stats.beta(2, 5, 0.5, 3.5), "valve": stats.triang(0.3, 1, 2)}
    axes = [b.ppf((np.arange(400) + 0.5) / 400) for b in beliefs.values()]
    x = np.stack([*np.meshgrid(*axes, indexing="ij"), np.full((400, 400), 2.0)], axis=-1).reshape(-1, 3)
    predicted = emulator.at(x)
    f = predicted.latent_mean.reshape(400, 400)
    variance = f.var() + predicted.noise_variance.mean()
    result = sml.sensitivity(emulator, beliefs | {"seal": 2.0}, draws=0)
    assert medians(result.first_order) == pytest.approx(
        [f.mean(1).var() / variance, f.mean(0).var() / variance, 0], abs=1e-3
    )
    assert medians(result.total) == pytest.approx([f.var(0).mean() / variance, f.var(1).mean() / variance, 0], abs=1e-3)
    assert result.noise.median == pytest.approx(predicted.noise_variance.mean() / variance, abs=1e-3)
    effects = result.anova.main_effects(np.column_stack([*axes, np.full(400, 2.0)]))
    np.testing.assert_allclose(effects[0, :, 0], f.mean(1), atol=1e-4)

    g = np.log(predicted.noise_variance).reshape(400, 400)
    nugget = emulator.draws[0].noise.nugget
    assert result.log_noise.noise.median == pytest.approx(nugget / (nugget + g.var()), abs=2e-3)
    assert result.log_noise.first_order["valve"].median == pytest.approx(g.mean(0).var() / (nugget + g.var()), abs=2e-3)


def test_draws_of_the_function_have_the_posteriors_mean_and_covariance(emulator):
    x = known_runs(30, seed=8).to_numpy()[:, :3]
    mean = draw(emulator, draws=0).members[0].mean.values(x)
    values, covariance = (
        draw(emulator, draws=40_000, uncertainty="function").members[0].mean.values(x),
        covariance_at(emulator, x),
    )
    np.testing.assert_allclose(mean[:, 0], emulator.at(x).latent_mean, atol=1e-9)
    np.testing.assert_allclose(np.cov(values), covariance, atol=0.03 * covariance.max())


def test_draws_of_the_coefficients_are_the_papers(one_level):
    """The paper draws beta from its posterior, then takes the kernel's mean given the residuals."""
    p, x = one_level.members[0].posterior, known_runs(10, seed=8).to_numpy()[:, :3]
    kernel = partial(dense_process, dataclasses.replace(p.process, coefficient_sd=np.zeros(4)), p.scaling)
    basis, new = (np.column_stack([np.ones(len(v)), np.log(v)]) for v in (p.x, x))
    precision = np.linalg.inv(kernel(p.x, p.x) + np.diag(p.variances))
    effect = new - kernel(x, p.x) @ precision @ basis
    expected = effect @ np.linalg.inv(basis.T @ precision @ basis + np.eye(4)) @ effect.T
    values = draw(one_level, draws=100_000).members[0].mean.values(x)
    np.testing.assert_allclose(np.cov(values), expected, atol=0.02 * expected.max())


def test_draws_over_the_hyperparameters_have_the_predicted_moments(split):
    x = np.random.default_rng(0).random((20, 2))
    values, run = np.hstack([each.mean.values(x) for each in draw(split, draws=24_000).members]), split.at(x)
    np.testing.assert_allclose(values.mean(axis=1), run.latent_mean, atol=0.003)
    # Between anchors, a draw lacks the ripples of the shortest lengthscales. At them it lacks nothing.
    carried = values.var(axis=1) / run.latent_variance
    assert 0.7 < carried.min() <= carried.max() < 1.05
    rng = np.random.default_rng(1)
    anchored = np.hstack([expand(member.posterior, x, len(x), 1000, rng).values(x) for member in split.members])
    np.testing.assert_allclose(anchored.var(axis=1), run.latent_variance, rtol=0.05)


def test_quadrature_equals_brute_force_with_parts_warps_and_levels(split):
    grid = (np.arange(300) + 0.5) / 300
    x = np.stack(np.meshgrid(grid, grid, indexing="ij"), axis=-1).reshape(-1, 2)
    one = dataclasses.replace(split, draws=split.draws[:1])
    result, run = sml.sensitivity(one, draws=0), one.at(x)
    f = run.latent_mean.reshape(300, 300)
    total = f.var() + run.noise_variance.mean()
    assert medians(result.first_order) == pytest.approx(np.array([f.mean(1).var(), f.mean(0).var()]) / total, abs=3e-4)
    assert medians(result.total) == pytest.approx(np.array([f.var(0).mean(), f.var(1).mean()]) / total, abs=3e-4)
    np.testing.assert_allclose(result.anova.main_effects(np.column_stack([grid, grid]))[1, :, 0], f.mean(0), atol=1e-4)


@pytest.mark.slow
def test_the_default_presets_indices_of_ishigami():
    def ishigami(x):
        return np.sin(x[:, 0]) + 7 * np.sin(x[:, 1]) ** 2 + 0.1 * x[:, 2] ** 4 * np.sin(x[:, 0])

    runs = sampled(ishigami, 150, 3, noise=0.3, lower=-np.pi, upper=np.pi)
    result, scale = sml.sensitivity(sml.fit(runs, study=box_study(3, -np.pi, np.pi))), 13.845 / (13.845 + 0.09)
    assert medians(result.first_order) == pytest.approx(scale * np.array([0.3139, 0.4424, 0]), abs=0.025)
    assert medians(result.total) == pytest.approx(scale * np.array([0.5576, 0.4424, 0.2437]), abs=0.025)
    assert medians(result.second_order) == pytest.approx([0, scale * 0.2437, 0], abs=0.025)
    assert result.total["b"].lower < scale * 0.4424 < result.total["b"].upper < result.total["b"].lower + 0.1


def test_belief_beyond_the_range_is_reported(emulator):
    with pytest.warns(sml.DataWarning, match="50.02% for pump"):
        sml.sensitivity(emulator, {"pump": stats.norm(4, 1)}, draws=0)
    with pytest.raises(sml.InputError, match="no input 'rotor'"):
        sml.sensitivity(emulator, {"rotor": 1.0})


def test_the_plan_names_the_inputs_that_matter(emulator):
    plan = sml.sensitivity(emulator).to_dict()["plan"]
    assert plan.startswith("Pump and Valve carry ") and plan.endswith("% of the variance: ask about these first.")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("preset", ["auto", "paper"])
def test_runs_with_no_noise_give_the_true_indices_in_every_draw(preset):
    def function(a, b, c):
        return np.sin(2 * a) * b + c**2 * a

    x = np.random.default_rng(0).uniform(0.01, 1, (120, 3))
    inputs = [{"name": name, "lower": 0.01, "upper": 1} for name in "abc"]
    runs = pd.DataFrame(x, columns=list("abc")).assign(y=function(*x.T))
    result = sml.sensitivity(sml.fit(runs, study={"output": {"name": "y"}, "inputs": inputs}, preset=preset))
    y = function(*np.ix_(*[0.01 + 0.99 * (np.arange(100) + 0.5) / 100] * 3))
    first = np.array([y.mean(axis=others).var() for others in ((1, 2), (0, 2), (0, 1))]) / y.var()
    total = np.array([y.var(axis=k).mean() for k in range(3)]) / y.var()
    assert np.abs(result.first_order_draws.T - first).max() < 0.005
    assert np.abs(result.total_draws.T - total).max() < 0.005
    assert result.second_order["a", "b"] == pytest.approx([total[1] - first[1]] * 3, abs=0.005)
