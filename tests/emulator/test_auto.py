import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import sml_dashboard as sml
from sml_dashboard import limits
from sml_dashboard.analysis.validation.verdict import judge
from sml_dashboard.emulator.hyperparameters import mean_posterior
from sml_dashboard.emulator.presets.noise import Scatter, fit_surface
from sml_dashboard.gp.likelihood import Covariance
from sml_dashboard.gp.process import Process
from sml_dashboard.gp.replicates import scatter_likelihood
from sml_dashboard.simulator import one_input
from tests.support import dense_process, sampled

pytestmark = pytest.mark.filterwarnings("ignore:Extrapolating")


def wavy(x):
    return np.sin(9 * x[:, 0]) + x[:, 1] * np.cos(6 * x[:, 1])


def error(emulator, function, inputs=2):
    points = sampled(function, 400, inputs, seed=99)
    return np.sqrt(np.mean((emulator.predict(points).latent_mean - points.y) ** 2))


def test_results_do_not_depend_on_units_or_offsets():
    runs, cheap = sampled(wavy, 30, 2, noise=0.1), sampled(wavy, 80, 2, seed=1, noise=0.1)

    def converted(table):
        return table.assign(a=1e6 * table.a - 3e7, b=1e-5 * table.b + 2, y=4e4 * table.y - 1e9)

    plain = sml.fit(runs, cheap=[cheap]).predict(cheap)
    other = sml.fit(converted(runs), cheap=[converted(cheap.assign(y=cheap.y / 7 + 2))]).predict(converted(cheap))
    np.testing.assert_allclose((other["mean"] + 1e9) / 4e4, plain["mean"], atol=2e-3)
    np.testing.assert_allclose((other.upper - other.lower) / 4e4, plain.upper - plain.lower, rtol=0.01)


def test_it_warps_where_change_is_quick_and_says_so():
    def steep(x):
        return np.log(x[:, 0] + 0.01) * (1 + np.log(x[:, 1] + 0.01) / 5)

    emulator = sml.fit(sampled(steep, 60, 2, noise=0.05))
    assert "the low end of every input" in emulator.choices[1]
    assert error(emulator, steep) < 0.06
    assert "the high end of" in sml.fit(sampled(lambda x: steep(1 - x), 60, 2, noise=0.05)).choices[1]


def test_it_chooses_the_kernel_by_smoothness():
    assert "squared exponential" in sml.fit(sampled(lambda x: np.sin(12 * x[:, 0]), 60, 1, noise=0.01)).choices[0]
    assert "Matérn" in sml.fit(sampled(lambda x: np.abs(np.sin(7 * x[:, 0])), 80, 1, noise=0.003)).choices[0]


def test_noise_varies_only_where_the_runs_show_it():
    emulator = sml.fit(sampled(wavy, 250, 2, noise=lambda x: 0.05 * np.exp(2.5 * x[:, 1])))
    spread = np.sqrt(emulator.predict([[0.5, 0.1], [0.5, 0.9]]).noise_variance)
    assert spread.tolist() == pytest.approx(0.05 * np.exp([0.25, 2.25]), rel=0.3)
    assert emulator.choices[2].startswith("The noise varies")
    assert sml.sensitivity(emulator, draws=0).log_noise.first_order["b"].median > 0.8
    constant = [sml.fit(sampled(wavy, 100, 2, seed=seed, noise=0.2)).choices[2] for seed in range(5)]
    assert all(choice.startswith("The noise is the same everywhere") for choice in constant)


def test_scatter_has_the_gradient_of_the_exact_likelihood(emulator):
    p, top = emulator.posterior, emulator.groups[-1]
    levels = emulator.hyperparameters.levels
    covariance = Covariance(p.processes, [level.rho for level in levels], [90, 45], p.x, p.z, p.variances)
    exact = (covariance.log_density_and_gradient(p.values)[1].variances * p.variances)[90:]
    exact += scatter_likelihood(top.count, top.squares, levels[-1].log_noise)[1]
    scatter = Scatter.about(mean_posterior(p.scaling, levels, emulator.groups), top)
    np.testing.assert_allclose(
        (scatter.squares * np.exp(-levels[-1].log_noise) - scatter.freedom) / 2, exact, atol=1e-9
    )


def test_the_noise_surface_is_the_posterior_mode(emulator):
    rng, scaling, x = np.random.default_rng(0), emulator.posterior.scaling, emulator.groups[-1].x[:15]
    scatter = Scatter(x, rng.chisquare(3, 15) * x[:, 0], np.full(15, 3.0))
    process = Process("matern52", 0.7, np.ones(3), "linear", np.array([2, 0.3, 0.3, 0.3]))
    root = np.linalg.cholesky(dense_process(process, scaling, x, x))
    best = optimize.minimize(lambda w: w @ w / 2 - scatter.log_likelihood(scatter.pooled + root @ w), np.zeros(15))
    np.testing.assert_allclose(
        fit_surface(scatter, scaling, process).log_noise, scatter.pooled + root @ best.x, atol=3e-3
    )


def test_informative_cheap_runs_help_on_the_papers_example():
    tables, x = one_input.paper_runs(seed=1), np.linspace(0.01, 0.99, 200)
    both, alone = sml.fit(tables["expensive"], cheap=[tables["cheap"]]), sml.fit(tables["equal_cost"])
    errors = [np.std(emulator.predict(x).latent_mean - one_input.true_mean(x)) for emulator in (both, alone)]
    assert both.choices[0].startswith("The cheap runs helped")
    assert errors[0] < errors[1]


@pytest.mark.parametrize("cheap", [lambda x: 0 * x[:, 0], lambda x: 3 * np.sin(14 * x[:, 1] + 5 * x[:, 0])])
def test_useless_cheap_runs_leave_the_one_level_fit(cheap):
    runs = sampled(wavy, 50, 2, noise=0.1)
    emulator = sml.fit(runs, cheap=[sampled(cheap, 100, 2, seed=1, noise=0.3)])
    assert (emulator.rho, "set aside" in emulator.choices[0]) == (0, True)
    pd.testing.assert_frame_equal(emulator.predict(runs), sml.fit(runs).predict(runs))


def test_three_levels_that_are_not_nested(tmp_path):
    def middle(x):
        return wavy(x) + np.sin(5 * x[:, 0] * x[:, 1] + 4 * x[:, 1])

    def top(x):
        return 10 - 2 * middle(x) + x[:, 0]

    runs, second = sampled(top, 12, 2, noise=0.05), sampled(middle, 30, 2, seed=1, noise=0.03)
    emulator = sml.fit(runs, cheap=[sampled(wavy, 120, 2, seed=2, noise=0.05), second])
    assert len(emulator.hyperparameters.levels) == 3
    assert emulator.rho == pytest.approx(-2, abs=0.2)
    assert error(emulator, top) < error(sml.fit(runs), top) / 4
    emulator = sml.fit(
        runs,
        cheap=[
            sampled(middle, 120, 2, seed=2, noise=0.05),
            sampled(lambda x: 3 * np.cos(11 * x[:, 0] * x[:, 1]), 60, 2, seed=1, noise=0.05),
        ],
    )
    assert "with cheap2 set aside" in emulator.choices[0]
    emulator.save(tmp_path / "m.json")
    assert error(sml.load(tmp_path / "m.json"), top) < 0.3


def test_many_points_are_searched_on_a_subset_and_fitted_on_all():
    assert error(sml.fit(sampled(wavy, 700, 2, noise=0.2)), wavy) < 0.05


def repeated(runs):
    return pd.concat([runs, runs, runs.assign(a=runs.a + 1e-13)], ignore_index=True)


@pytest.mark.parametrize(
    ("runs", "tolerance"),
    [
        (sampled(wavy, 60, 2), 0.01),
        (repeated(sampled(wavy, 60, 2)), 0.01),
        (repeated(sampled(wavy, 60, 2, noise=0.05)), 0.4),
        (pd.concat([sampled(wavy, 60, 2, noise=0.05), sampled(wavy, 60, 2).eval("a = a + 1e-12")]), 0.1),
        (sampled(wavy, 3, 2), 2),
    ],
)
def test_hard_runs_give_a_usable_fit(runs, tolerance):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sml.DataWarning)
        emulator = sml.fit(runs)
        assert error(emulator, wavy) < tolerance
        assert np.isfinite([sml.validate(emulator).score, sml.validate(emulator, runs).mahalanobis]).all()
    assert all(0 <= share.median <= 1.001 for share in sml.sensitivity(emulator, draws=50).total.values())


def test_a_constant_input_and_shares_at_the_ends_are_warned_of():
    runs = sampled(lambda x: np.clip(1.2 * x[:, 0] - 0.1, 0, 1), 40, 1).rename(columns={"y": "availability"})
    with pytest.warns(sml.DataWarning) as caught:
        emulator = sml.fit(runs.assign(depth=3.0))
    assert "'depth' is the same in every run" in str(caught[0].message)
    assert "exactly 0 or 1" in str(caught[1].message)
    assert emulator.predict([0.02, 0.5, 0.98])["mean"].tolist() == pytest.approx([0, 0.5, 1], abs=0.03)


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        (sampled(wavy, 2, 2), "only 2 distinct points"),
        (sampled(wavy, 20, 2).assign(y=0.3), "constant 'y'"),
        (sampled(wavy, 20, 2).assign(a=1, b=2), "no input that varies"),
        (sampled(wavy, limits.DISTINCT_POINTS + 1, 2), "past the limit of 6,000"),
        (pd.DataFrame(np.random.default_rng(0).random((9, 52))).add_prefix("v"), "past the limit of 50"),
    ],
)
@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_impossible_runs_get_a_message(runs, message):
    with pytest.raises(sml.InputError, match=message):
        sml.fit(runs)


def test_it_beats_the_paper_on_the_real_runs_and_reveals_two_peaks(athena, real_runs, real_models):
    emulator = sml.fit(real_runs["expensive"], cheap=[real_runs["cheap"]], study=athena / "study.toml")
    checked, paper = sml.validate(emulator, real_runs["validation"]), sml.validate(real_models[0])
    assert checked.rmse < paper.rmse - 0.008 and checked.score > paper.score + 10
    assert "the noise has two peaks" in judge(emulator, checked).summary
