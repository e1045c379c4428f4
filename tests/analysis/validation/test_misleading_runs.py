"""Runs that once gave a confident wrong answer."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.analysis.validation.blind_spots import blind_spots
from sml_dashboard.emulator.suspects import copies, sentinels
from sml_dashboard.viewmodels.explore.tab import Explore
from sml_dashboard.viewmodels.models import open_models
from tests.support import CASES, box_study, sampled


@pytest.fixture
def fitted(command, tmp_path):
    def fit(name, *more):
        code, _, err = command("fit", CASES / f"{name}.csv", "--failed", "none", "--out", tmp_path / "m.json", *more)
        assert code == 0, err
        return tmp_path / "m.json", err, json.loads(command("validate", tmp_path / "m.json", "--json")[1])

    return fit


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "topic", "words"),
    [
        ("one_at_a_time", "design", "cannot show interactions"),
        ("two_level_factorial", "design", "cannot show curvature"),
        ("sum_to_one", "design", "are tied together"),
        ("sentinel_999", "design", "-999 looks like a code"),
        ("shared_seeds", "design", "there are only 5 independent runs"),
        ("variance_column", "signal", "the inputs explain nothing"),
    ],
)
def test_the_verdict_says_no_in_every_place(fitted, name, topic, words):
    path, err, result = fitted(name, *(["--output", "y_var"] if name == "variance_column" else []))
    assert not result["trusted"]
    assert any(f["serious"] and f["topic"] == topic and words in f["problem"] for f in result["findings"])
    assert words in err.lower() and words in Explore(open_models([path])).responses[0].card.cautions[0]
    if name == "sentinel_999":
        first, second = 2 + np.flatnonzero(pd.read_csv(CASES / f"{name}.csv").iloc[:, -1] == -999)
        assert f"rows {first} and {second}: does 'y' of -999 mark a failed run" in err and "--failed=-999" in err


@pytest.mark.all_draws
def test_copied_rows_count_once(fitted):
    path, err, _ = fitted("rows_twice")
    table, emulator = pd.read_csv(CASES / "rows_twice.csv"), sml.load(path)
    assert f"{len(table) // 2} copied rows" in err and len(emulator.runs[0]) == len(table) // 2
    assert np.sqrt(emulator.predict(table).noise_variance.mean()) == pytest.approx(0.3, abs=0.08)


def test_an_exact_fit_is_trusted(fitted):
    _, err, result = fitted("exact_linear")
    assert (result["trusted"], result["findings"], "Warning" in err) == (True, [], False)


def test_no_runs_are_suggested_where_none_is_needed(fitted, command):
    code, out, err = command("suggest", fitted("dense_noiseless")[0], "--budget", 10)
    assert (code, out.count("\n"), err.startswith("No runs are needed")) == (0, 1, True)


X = np.random.default_rng(0).random((40, 2))


@pytest.mark.parametrize("replicates", [2, 5, 60])
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, x: rng.poisson(1 + 3 * x).astype(float),
        lambda rng, x: rng.poisson(300 * x).astype(float),
        lambda rng, x: rng.binomial(20, x) / 20,
        lambda rng, x: rng.normal(5 * x, 0.1).round(1),
        lambda rng, x: rng.normal(5 * x, 0.1).round(2),
        lambda rng, x: rng.normal(x, 0.3).clip(0, 1),
    ],
)
def test_runs_that_are_equal_by_chance_are_no_copies(draw, replicates):
    x = np.repeat(X, replicates, axis=0)
    assert not any(copies(x, draw(np.random.default_rng(seed), x[:, 0])).any() for seed in range(10))


@pytest.mark.parametrize("replicates", [1, 3])
@pytest.mark.parametrize("again", [1, 10, 40])
def test_rows_pasted_again_are_copies(replicates, again):
    x = np.repeat(X, replicates, axis=0)
    y = np.random.default_rng(0).normal(x[:, 0], 0.3).round(6)
    assert copies(np.vstack([x, x[:again]]), np.append(y, y[:again])).tolist() == [False] * len(y) + [True] * again


def test_noise_with_two_values_is_no_pasting():
    x = np.repeat(X, 16, axis=0)
    assert not copies(x, x[:, 0] + np.tile([0, 0.3], len(x) // 2)).any()


def test_codes_are_told_from_long_tails():
    rng = np.random.default_rng(0)
    for code, count in ((-999, 1), (9999, 3), (-1, 4), (1e30, 1), (0, 2)):
        assert sentinels(np.append(rng.normal(100, 3, 50), [code] * count)).sum() == count
    assert not any(sentinels(rng.lognormal(0, 1.5, 100)).any() for _ in range(100))


@pytest.mark.parametrize(
    ("x", "problems"),
    [
        (np.random.default_rng(0).random((15, 3)), []),
        (np.column_stack([X, X[:, 0] ** 3]), ["the inputs a and c are tied together"]),
        (
            list(itertools.product([0, 0.5, 1], repeat=3)),
            ["these runs cannot show what lies between the levels of a, b and c"],
        ),
        ([*itertools.product([0, 1], repeat=3), (0.5, 0.5, 0.5)], ["this design cannot show curvature in a, b and c"]),
    ],
)
def test_blind_spots_of_other_designs(x, problems):
    runs = pd.DataFrame(x, columns=list("abc")).eval("y = a + 2 * b + c * c")
    assert [finding.problem for finding in blind_spots(sml.fit(runs, preset="paper"))] == problems


@pytest.mark.slow
def test_a_regime_whose_chance_follows_an_input_is_modelled_or_else_not_trusted():
    rng, a = np.random.default_rng(3), np.array([0.1, 0.9])
    runs = pd.DataFrame(rng.random((50, 2)).repeat(8, axis=0), columns=["a", "b"])
    emulator = sml.fit(
        runs.assign(y=4 * runs.b + 0.2 * rng.normal(size=400) - 3 * (rng.random(400) < 0.6 * runs.a)),
        study=box_study(2),
    )
    run = emulator.distribution({"a": a, "b": 0.5})
    assert run.cdf(0.5) == pytest.approx(0.6 * a, abs=0.1) and run.mean() == pytest.approx(2 - 1.8 * a, abs=0.3)
    assert sml.validate(emulator).trusted

    grid = np.linspace(0.01, 0.99, 25)
    means = emulator.at(np.stack(np.meshgrid(grid, grid, indexing="ij"), axis=-1).reshape(-1, 2)).mean().reshape(25, 25)
    effects = sml.sensitivity(emulator, draws=0).anova.main_effects(np.column_stack([grid, grid])).mean(axis=2)
    np.testing.assert_allclose(effects, [means.mean(axis=1), means.mean(axis=0)], atol=0.02)

    level = [replace(draw, noise=replace(draw.noise, log_odds=0 * draw.noise.log_odds)) for draw in emulator.draws]
    blind = replace(emulator, draws=tuple(level), held_out=None)
    assert sml.validate(blind).verdict == "The emulator needs care: its errors follow a pattern in a."


def test_a_code_in_an_input_is_named_and_is_the_only_finding():
    runs = pd.DataFrame(X, columns=["a", "b"]).eval("y = a + b")
    runs.loc[4, "a"] = -999
    with pytest.warns(sml.DataWarning, match="row 5: -999 is far from every other 'a'"):
        emulator = sml.fit(runs, preset="paper")
    assert sml.validate(emulator).verdict.endswith("needs care: the value -999 looks like a code for a missing value.")
    assert "Not judged" in repr(sml.validate(emulator)) and "the size it says" not in repr(sml.validate(emulator))


@pytest.mark.slow
def test_a_steep_rise_that_is_taken_for_noise_is_not_trusted():
    def truth(x):
        return 100 + 1500 * 1000 ** (x[:, 0] - 1) * (0.1 + x[:, 1]) * 5 ** -x[:, 2] / (1 + 2 * x[:, 3])

    def findings(y, **options):
        return sml.validate(sml.fit(runs.assign(y=y), **options)).findings

    runs, scatter = sampled(truth, 120, 4, noise=0), np.random.default_rng(0).standard_normal(120)
    (finding,) = [each for each in findings(runs.y * np.exp(0.04 * scatter), transform="none") if each.serious]
    assert "highest predictions" in finding.problem and "--transform log" in finding.advice
    # Not once that is done; nor for a straight line, however its noise grows.
    assert not any("highest" in each.problem for each in findings(runs.y * np.exp(0.04 * scatter), transform="log"))
    line = 1 + 20 * runs.a * (1 + 0.1 * scatter)
    assert not any("highest" in each.problem for each in findings(line, transform="none"))
