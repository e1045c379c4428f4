"""Every question under dependent beliefs, against closed forms."""

import json
from dataclasses import replace
from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.aliases import quiet
from sml_dashboard.analysis.beliefs import InputDistribution
from sml_dashboard.analysis.sensitivity.shapley import SampledVariances
from sml_dashboard.store.study_file import parse_study, study_text
from tests.support import CASES, box_study, sampled

NORMAL = {"a": stats.norm(), "b": stats.norm(), "c": stats.norm(0, 2)}
pytestmark = pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")


def concordance(correlation):
    return 0.5 + np.arcsin(correlation) / np.pi


def ishigami(x):
    return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2


def total(x):
    return x.sum(axis=1)


@pytest.fixture(scope="module")
def linear():
    return sml.fit(sampled(total, 60, 3, noise=0.02, lower=-9, upper=9), study=box_study(3, -9, 9))


@pytest.mark.parametrize(
    ("function", "pair", "correlation", "expected"),
    [
        (total, "bc", 0.5, [[0.125, 0.5, 0.78125], [0.125, 0.09375, 0.375], [0.125, 0.296875, 0.578125]]),
        (total, "bc", 0.9, [[0.1042, 0.8167, 0.8760], [0.1042, 0.0198, 0.0792], [0.1042, 0.4182, 0.4776]]),
        (ishigami, "ac", 0, [[0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437], [0.4357, 0.4424, 0.1218]]),
        (ishigami, "ac", 0.5, [[0.2993, 0.4722, 0.1594], [0.3684, 0.4722, 0.2286], [0.3338, 0.4722, 0.1940]]),
    ],
)
def test_the_sampled_indices_are_the_reference_ones(function, pair, correlation, expected):
    study, marginals = (box_study(3, -20, 20), NORMAL) if function is total else (box_study(3, -np.pi, np.pi), {})
    inputs = InputDistribution(study, sml.Beliefs(marginals, {tuple(pair): concordance(correlation)}))
    exact = [SimpleNamespace(values=lambda x: function(x)[:, None])]
    found = SampledVariances(inputs, exact, exact, quiet)
    np.testing.assert_allclose(
        np.array([found.first_order, found.total, found.shapley])[..., 0] / found.variance, expected, atol=0.007
    )


def test_exact_shapley_effects_share_a_three_way_interaction_equally():
    runs = sampled(lambda x: x[:, 0] + 3 * x.prod(axis=1) + x[:, 1] * x[:, 2], 90, 3, noise=0.005, lower=-1, upper=1)
    found = sml.sensitivity(sml.fit(runs, study=box_study(3, -1, 1), preset="paper"), draws=0)
    expected = np.array([1 / 3 + 1 / 9, 1 / 9 + 1 / 18, 1 / 9 + 1 / 18]) / (7 / 9)
    shares = np.array([each.median for each in found.shapley.values()])
    assert shares.sum() + found.noise.median == pytest.approx(1) and shares / shares.sum() == pytest.approx(
        expected, abs=0.01
    )


def test_sensitivity_ranks_by_shapley_effects_and_says_why(linear):
    told = []
    beliefs = sml.Beliefs(NORMAL, {("b", "c"): concordance(0.9)})
    found = sml.sensitivity(linear, beliefs, draws=100, progress=lambda share, _: told.append(share))
    assert found.to_frame().shapley.tolist() == pytest.approx([0.1042, 0.4182, 0.4776], abs=0.02)
    assert found.plan.together.median == pytest.approx(1, abs=0.01) and told == sorted(told) and told[-1] == 1
    assert "Shapley effects" in repr(found) and found.plot().axes and not found.second_order


def test_a_chance_and_a_requirement_follow_the_correlation(linear):
    beliefs = sml.Beliefs(NORMAL, {("b", "c"): concordance(0.5)})
    assert sml.propagate(linear, beliefs).chance(3) == pytest.approx(stats.norm.sf(3 / 8**0.5), abs=0.005)
    assert sml.propagate(linear, beliefs).cdf(-10) == pytest.approx(stats.norm.cdf(-10 / 8**0.5), rel=0.25)
    # Given b, the sum is normal about 2b, with the variance 1 + 3.
    found = sml.require(linear, "b", target=0, chance=0.8, others=beliefs)
    assert found.value == pytest.approx(stats.norm.ppf(0.8), abs=0.06)


def test_an_input_that_no_option_feels_is_worth_learning_if_it_goes_with_one_that_does(linear):
    options = [{"name": "Sure", "inputs": {"c": 0}}, {"name": "Risky"}]
    beliefs = sml.Beliefs(NORMAL, {("b", "c"): concordance(0.5)})
    found = sml.decide(linear, {"value": 1, "target": 0, "options": options}, beliefs).to_frame("questions")
    worth = dict(zip(found.input, found.worth, strict=True))
    assert [worth[name] for name in "abc"] == pytest.approx(stats.norm.pdf(0) * np.array([0, 1, 2]), abs=0.03)


def test_a_studys_beliefs_are_followed_and_survive_its_file(linear, command, tmp_path):
    said = [{"input": "a", "lower": 0, "upper": 4, "values": [1, 2, 3]}, {"inputs": ["a", "b"], "concordance": 0.8}]
    study = sml.Study(**dict(linear.study) | {"beliefs": said, "version": 4})
    text = study_text(study)
    assert parse_study(text, "s.toml") == study
    found = sml.propagate(replace(linear, study=study))
    futures = found.sample(2000)
    assert found.mean == pytest.approx(2, abs=0.05) and futures.a.corr(futures.b) > 0.7
    linear.save(tmp_path / "m.json")
    (tmp_path / "s.toml").write_text(text)
    printed = json.loads(command("propagate", tmp_path / "m.json", "--beliefs", tmp_path / "s.toml", "--json")[1])
    assert printed["P90"] == pytest.approx(found.ppf(0.1))


def test_runs_that_are_a_sample_are_offered_as_the_beliefs(command, tmp_path):
    runs = pd.read_csv(CASES / "psa_sample.csv")
    model = sml.fit(runs, transform="none")
    assert "give them as the beliefs" in sml.validate(model).findings[0].advice
    shares = sml.sensitivity(model, runs, draws=40).to_frame().shapley
    # The function is linear, so these are near each input's gain in R squared, averaged over the orders.
    c, gains = runs.corr().to_numpy(), np.zeros(3)
    for order in map(list, permutations(range(3))):
        gains[order] += np.linalg.cholesky(c[np.ix_([*order, 3], [*order, 3])] + 1e-9 * np.eye(4))[3, :3] ** 2 / 6
    assert shares.tolist() == pytest.approx(gains, abs=0.04)
    sml.fit(pd.read_csv(path := CASES / "correlated_inputs.csv")).save(tmp_path / "m.json")
    _, out, _ = command("propagate", tmp_path / "m.json", "--beliefs", path, "--target", 0, "--json")
    assert json.loads(out)["chance"] > 0.99
