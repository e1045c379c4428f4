import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.emulator.predictive import Predictive
from sml_dashboard.emulator.profiles import Profiler
from sml_dashboard.gp.noise.mixtures import Normals

INVERSES = {"probit": stats.norm.cdf, "log": np.exp, "none": lambda t: t}


def mixture(transform):
    """Two points, each with two draws of two regimes."""
    weights, offsets = np.tile([0.8, 0.2], (2, 2, 1)), np.tile([-0.15, 0.6], (2, 2, 1))
    centres, unknowns = np.array([[0.5, 0.6], [-1.0, -0.8]]), np.array([[0.01, 0.02], [0.03, 0.005]])
    return Predictive(transform, centres, unknowns, weights, offsets, np.tile([0.01, 0.04], (2, 2, 1)))


@pytest.mark.parametrize("transform", INVERSES)
def test_every_summary_agrees_with_simulation_from_the_definition(transform):
    run, rng, count = mixture(transform), np.random.default_rng(0), 400_000
    draw, high = rng.integers(2, size=count), rng.random(count) < 0.2
    f = rng.normal(run.latent_means[:, draw], np.sqrt(run.latent_variances[:, draw])).T
    noise = rng.normal(np.where(high, 0.6, -0.15), np.where(high, 0.2, 0.1))
    y, q = INVERSES[transform](f + noise[:, None]), np.array([[0.01], [0.5], [0.8], [0.99]])
    assert run.mean() == pytest.approx(y.mean(axis=0), abs=0.004)
    assert run.latent_variance == pytest.approx(f.var(axis=0), rel=0.01)
    assert run.noise_variance == pytest.approx([noise.var()] * 2, rel=0.01)
    for sample in (y, run.rvs(count, random_state=1)):
        np.testing.assert_allclose(run.cdf(np.quantile(sample, q[:, 0], axis=0)), np.tile(q, 2), atol=0.003)
    at = run.ppf(q)
    np.testing.assert_allclose(run.cdf(at), np.tile(q, 2), atol=1e-9)
    np.testing.assert_allclose(run.chance_of_meeting(at, "high"), 1 - np.tile(q, 2), atol=1e-9)
    np.testing.assert_allclose(np.exp(run.logpdf(at)), (run.cdf(at + 1e-6) - run.cdf(at - 1e-6)) / 2e-6, rtol=1e-5)
    averages = [INVERSES[transform](end + noise).mean() for end in np.quantile(f[:, 0], [0.025, 0.975])]
    assert run.mean_interval()[:, 0] == pytest.approx(averages, rel=0.005)


def test_the_ends_of_the_range():
    run = mixture("probit")
    assert run.ppf([[0], [1]]).tolist() == [[0, 0], [1, 1]]
    np.testing.assert_allclose(run.cdf([[-1], [0], [1], [2]])[:, 0], [0, 0, 1, 1])
    assert (run.logpdf([[-1], [2]]) == -np.inf).all()


def test_quantiles_of_any_mixture_invert_its_cdf():
    rng = np.random.default_rng(0)
    weights, q = rng.dirichlet([0.3] * 5, 500), np.array([1e-12, 0.01, 0.3, 0.5, 0.8, 0.999])[:, None]
    normals = Normals(weights, 100 * rng.standard_cauchy((500, 5)), rng.lognormal(0, 3, (500, 5)))
    np.testing.assert_allclose(normals.cdf(normals.ppf(q)), np.tile(q, 500), rtol=1e-4)


def test_predict_adds_the_chance_of_a_target(command, split, tmp_path, model_path):
    split.save(tmp_path / "m.json")
    (tmp_path / "p.csv").write_text("a,b\n0.3,0.5\n0.9,0.1\n")
    table = pd.read_csv(io.StringIO(command("predict", tmp_path / "m.json", tmp_path / "p.csv", "--target", 2.1)[1]))
    assert table.chance.tolist() == pytest.approx(1 - split.distribution(table).cdf(2.1))
    assert table.chance.tolist() == pytest.approx([0.25, 0], abs=0.07)
    with pytest.raises(sml.InputError, match=r"such as 0\.95 for 95%"):
        sml.load(model_path).predict([2, 2, 2], target=95)


@pytest.mark.parametrize("name", ["split", "emulator", "one_level"])
def test_profiles_equal_plain_predictions(name, request):
    emulator = request.getfixturevalue(name)
    point, *grid = np.random.default_rng(0).uniform(
        emulator.study.lower, emulator.study.upper, (6, len(emulator.study.inputs))
    )
    x = [np.where(np.arange(len(point)) == k, row, point) for k in range(len(point)) for row in grid]
    quick, plain = Profiler.of(emulator, np.array(grid)).at(point), emulator.at(np.array([*x, point]))
    for array in ("latent_means", "latent_variances", "offsets", "variances"):
        np.testing.assert_allclose(getattr(quick, array), getattr(plain, array), atol=1e-9)


@pytest.mark.parametrize(
    ("method", "argument"), [("ppf", 95), ("cdf", None), ("cdf", [1, 2, 3]), ("logpdf", "x"), ("rvs", 2.5)]
)
def test_bad_arguments_are_refused(method, argument):
    with pytest.raises(sml.InputError):
        getattr(mixture("log"), method)(argument)
