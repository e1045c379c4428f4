import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq

import sml_dashboard as sml
from tests.support import box_study, sampled


@pytest.fixture(scope="module")
def wavy():
    return sml.fit(sampled(lambda x: 2 * x[:, 0] + np.cos(10 * x[:, 1]), 120, 2, noise=0.1), study=box_study(2))


def test_the_threshold_is_where_the_predicted_chance_is_met_and_its_interval_holds_the_truth(wavy):
    found = sml.require(wavy, "a", target=1.2, chance=0.9)
    truth = (1.2 + 0.1 * stats.norm.ppf(0.9) - np.cos(5)) / 2
    assert found.kind == "at least" and found.lower < truth < found.upper < found.lower + 0.1
    assert found.lower < found.value < found.upper
    assert wavy.predict({"a": found.value, "b": 0.5}, target=1.2).chance[0] == pytest.approx(0.9, abs=2e-3)
    assert found.sentence.startswith("To be 90% sure that y is at least 1.2, a must be at least 0.5")


def test_a_threshold_on_a_sharp_bend_is_found_between_the_points_of_the_grid():
    model = sml.fit(sampled(lambda x: np.exp(12 * x[:, 0] - 10), 40, 1), study=box_study(1))
    # With exact runs the chance jumps, so the answer is the middle of the finest cell: 1/512 of the range, or so.
    assert sml.require(model, "a", target=1, chance=0.5).value == pytest.approx(10 / 12, abs=0.6 / 512)


def test_aimed_runs_reach_past_both_ends_of_a_narrow_interval(wavy):
    found = sml.require(wavy, "a", target=1.2, chance=0.9)
    aimed = found.aim().points[:, 0]
    assert aimed.min() < found.lower - 0.02 and found.upper + 0.02 < aimed.max()


def test_other_inputs_may_be_uncertain(wavy):
    belief = stats.norm(0.5, 0.03)
    found = sml.require(wavy, "a", target=1.2, chance=0.9, others={"b": belief})
    chances = wavy.predict({"a": found.value, "b": belief.ppf((np.arange(200) + 0.5) / 200)}, target=1.2).chance
    assert chances.mean() == pytest.approx(0.9, abs=0.015)
    waves = np.cos(10 * belief.ppf((np.arange(2000) + 0.5) / 2000))
    truth = brentq(lambda a: stats.norm.sf(1.2, 2 * a + waves, 0.1).mean() - 0.9, 0, 1)
    assert found.lower < truth < found.upper < found.lower + 0.1


def test_any_none_and_several(wavy):
    every, none = (sml.require(wavy, "a", target=target, chance=0.8) for target in (-2, 5))
    assert (every.kind, every.value, none.kind, none.value, none.lower) == ("any", 0, "none", None, None)
    assert every.sentence.startswith("Any value of a gives an 80%") and "No value of a" in none.sentence
    several = sml.require(wavy, "b", target=1.5, chance=0.5)
    edges = np.array([0, np.pi / 3, 5 * np.pi / 3, 7 * np.pi / 3]) / 10
    assert np.ravel(several.ranges) == pytest.approx(edges, abs=0.015) and ", or from" in several.sentence
    assert several.lower < edges[2] < several.upper < several.lower + 0.02 and not several.doubtful_gaps


@pytest.mark.parametrize(("depth", "doubtful"), [(0.5, True), (5, False)])
def test_a_gap_that_the_emulator_is_unsure_of_is_not_passed_off_as_a_fact(wavy, depth, doubtful):
    """The target cuts the trough along b at so many standard deviations of the emulator's own error there."""
    along = wavy.predict({"a": 0.5, "b": np.linspace(0.2, 0.45, 200)})
    trough = along.loc[along["mean"].idxmin()]
    target = trough["mean"] + depth * np.sqrt(trough.latent_variance)
    half = wavy.study.inputs[1].model_copy(update={"upper": 0.6})
    emulator = replace(wavy, study=wavy.study.model_copy(update={"inputs": (wavy.study.inputs[0], half)}))
    found = sml.require(emulator, "b", target=target, chance=0.5)
    assert len(found.ranges) == 2 and found.doubtful_gaps == doubtful
    assert ("cannot tell whether the values between" in found.sentence) == doubtful


def test_a_low_goal_a_whole_number_a_log_scale_and_a_category(mixed):
    crews = sml.require(mixed["cost"], "crews", target=30, chance=0.9)
    assert (crews.kind, crews.value) == ("at most", 3) and "at most 3" in crews.sentence
    assert sml.require(mixed, "load", target=1.7, chance=0.5).value == pytest.approx(10, rel=0.35)
    metal = sml.require(mixed, "metal", target=1.5, chance=0.8)
    assert metal.sentence.endswith("metal must be None, or =tin.")


def test_bad_questions_are_refused_and_extrapolation_is_said(wavy):
    for name, options, words in (
        ("c", {}, "no input 'c'"),
        ("a", {"chance": 90}, "0.9 for 90%"),
        ("a", {"others": {"z": 1}}, "no input 'z'"),
    ):
        with pytest.raises(sml.InputError, match=words):
            sml.require(wavy, name, **{"target": 1, "chance": 0.9} | options)
    with pytest.warns(sml.DataWarning, match="extrapolation"):
        sml.require(wavy, "a", target=1, chance=0.9, others={"b": 1.3})


@pytest.mark.slow
def test_the_commands(wavy, mixed, command, tmp_path):
    wavy.save(path := tmp_path / "m.json")
    question = "--input", "a", "--target", 1.2, "--chance", 0.9, "--set", "b=0.7"
    found = json.loads(command("require", path, *question, "--json")[1])
    assert found["value"] == sml.require(wavy, "a", target=1.2, chance=0.9, others={"b": 0.7}).value
    assert command("suggest", path, "--budget", 10, *question, "--out", tmp_path / "b.csv")[0] == 0
    batch = pd.read_csv(tmp_path / "b.csv")
    assert np.median(np.hypot(batch.a - found["value"], batch.b - 0.7)) < 0.12
    assert "no [decision]" in command("decide", path)[2]
    code, out, err = command("decide", "wombat")
    assert code == 0 and "The best setting is Crew vessels" in out and "MWh" in out and "is an example" in err


def test_runs_aimed_at_a_decision_go_where_its_options_differ(wavy):
    options = [{"name": str(b), "inputs": {"b": b}} for b in (0.2, 0.8)]
    batch = sml.suggest(wavy, 12, aim=sml.decide(wavy, {"value": 1, "target": 0, "options": options}))
    assert np.median(np.abs(np.abs(batch.table.b - 0.5) - 0.3)) < 0.03 and batch.gain > sml.suggest(wavy, 12).gain


def test_the_ends_of_the_interval_are_where_the_means_own_band_would_just_do(one_level):
    found = sml.require(one_level, "pump", target=0.9, chance=0.8)
    at = one_level.predict({"pump": [found.lower, found.upper], "valve": 2.25, "seal": 2.25})
    needed = stats.norm.ppf(0.9) + stats.norm.ppf(0.8) * np.sqrt(at.noise_variance)
    # An end that is read off 960 draws has a standard error of 0.085 standard deviations.
    assert list((needed - at.latent_mean) / np.sqrt(at.latent_variance)) == pytest.approx([1.96, -1.96], abs=0.25)
