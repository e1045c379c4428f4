import numpy as np
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.analysis.sensitivity.indices import draw
from sml_dashboard.analysis.sensitivity.plan import make_plan
from tests.support import STUDY, box_study, known_runs, sampled


def medians(shares):
    return [share.median for share in shares.values()]


def test_ishigami():
    def ishigami(x):
        return np.sin(x[:, 0]) + 7 * np.sin(x[:, 1]) ** 2 + 0.1 * x[:, 2] ** 4 * np.sin(x[:, 0])

    runs = sampled(ishigami, 300, 3, noise=0.05, lower=-np.pi, upper=np.pi)
    result = sml.sensitivity(sml.fit(runs, study=box_study(3, -np.pi, np.pi), preset="paper"), draws=50)
    assert medians(result.first_order) == pytest.approx([0.3139, 0.4424, 0], abs=0.01)
    assert medians(result.total) == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.01)
    assert medians(result.second_order) == pytest.approx([0, 0.2437, 0], abs=0.01)


def test_sobols_g():
    a = np.array([0, 1, 4.5, 99])
    runs = sampled(lambda x: ((np.abs(4 * x - 2) + a) / (1 + a)).prod(axis=1), 300, 4, noise=0.01)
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
    nugget = emulator.hyperparameters.noise.nugget
    assert result.log_noise.noise.median == pytest.approx(nugget / (nugget + g.var()), abs=2e-3)
    assert result.log_noise.first_order["valve"].median == pytest.approx(g.mean(0).var() / (nugget + g.var()), abs=2e-3)


def test_draws_of_the_function_have_the_posteriors_mean_and_covariance(emulator):
    x = known_runs(30, seed=8).to_numpy()[:, :3]
    expansion = draw(emulator, draws=10, uncertainty="function").mean
    loadings = expansion.terms(x) @ expansion.directions
    covariance = emulator.posterior.covariance(x)
    np.testing.assert_allclose(loadings[:, 0], emulator.posterior.mean(x), atol=1e-9)
    np.testing.assert_allclose(loadings[:, 1:] @ loadings[:, 1:].T, covariance, atol=0.02 * covariance.max())


def test_draws_of_the_coefficients_are_the_papers(one_level):
    """The paper draws beta from its posterior, then takes the kernel's mean given the residuals."""
    p, x = one_level.posterior, known_runs(10, seed=8).to_numpy()[:, :3]
    kernel = p.processes[0].kernel_matrix
    basis, new = (np.column_stack([np.ones(len(v)), np.log(v)]) for v in (p.x, x))
    precision = np.linalg.inv(kernel(p.z, p.z) + np.diag(p.variances))
    effect = new - kernel(p.scaling(x), p.z) @ precision @ basis
    expected = effect @ np.linalg.inv(basis.T @ precision @ basis + np.eye(4)) @ effect.T
    expansion = draw(one_level, draws=10).mean
    loadings = (expansion.terms(x) @ expansion.directions)[:, 1:]
    np.testing.assert_allclose(loadings @ loadings.T, expected, atol=1e-10)


def test_belief_beyond_the_range_is_reported(emulator):
    with pytest.warns(sml.DataWarning, match="50.02% for pump"):
        sml.sensitivity(emulator, {"pump": stats.norm(4, 1)}, draws=0)
    with pytest.raises(sml.InputError, match="no input rotor"):
        sml.sensitivity(emulator, {"rotor": 1.0})


def test_the_plan_names_the_inputs_that_matter(emulator):
    plan = make_plan(STUDY, sml.sensitivity(emulator))
    assert plan.sentence.startswith("Pump and Valve carry ")
    assert plan.sentence.endswith("% of the variance: ask about these first.")
