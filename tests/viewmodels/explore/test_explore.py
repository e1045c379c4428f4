import io
import re

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.api.sensitivity.shares import Shares
from sml_dashboard.elicitation.opinions import Opinions
from sml_dashboard.text.formats import typed_number
from sml_dashboard.text.shapes import runs_in
from sml_dashboard.viewmodels.explore.scenarios import Scenarios
from sml_dashboard.viewmodels.explore.tab import Explore
from sml_dashboard.viewmodels.models import checks_of, sensitivities_of, side_by_side
from tests.support import sampled


def test_everything_follows_the_sliders(models):
    explore = Explore(models)
    explore.set_value(0, 0.8)
    for model, outlook in zip(models, explore.responses[0].outlooks, strict=True):
        expected = model.emulator.predict([0.8, 2.25, 2.25]).iloc[0]
        assert (outlook.mean, *outlook.run_interval) == pytest.approx(expected[["mean", "lower", "upper"]].tolist())
        along = model.emulator.predict({"pump": 0.8, "valve": explore.responses[0].grid[:, 1], "seal": 2.25})
        np.testing.assert_allclose(outlook.profiles["run_low"][1], along.lower)
        assert (outlook.profiles["run_low"] < outlook.profiles["mean_low"]).all()
    explore.set_target(100 * explore.responses[0].outlooks[0].run_interval[0])
    assert explore.responses[0].outlooks[0].chance == pytest.approx(0.975)
    assert f"{explore.responses[0].outlooks[0].mean:.1%}" in explore.responses[0].card.sentence


def test_the_map_has_its_first_input_across(models):
    explore = Explore(models)
    assert explore.map_axes == (0, 1)
    chances, surface = explore.responses[0].maps((0, 1))[0]
    up, across = 0.5 + 3.5 * (np.array([13, 71]) + 0.5) / surface.shape  # Between the cells that are predicted.
    expected = models[0].emulator.predict([across, up, 2.25], target=explore.responses[0].target)
    assert surface[13, 71] == pytest.approx(expected["mean"][0], abs=1e-3)
    assert chances[13, 71] == pytest.approx(expected.chance[0], abs=0.01)


def test_the_url_holds_the_sliders_and_reset_restores_them(models):
    explore = Explore(models)
    start = explore.values, explore.responses[0].target
    explore.set_value(2, 3.21)
    explore.set_target(91.5)
    other = Explore(models, explore.query())
    assert (other.values, other.responses[0].target) == ((2.25, 2.25, 3.21), 0.915)
    other.reset()
    assert (other.values, other.responses[0].target) == start


@pytest.mark.parametrize("text", ["nan", "inf", "-1", "1e9", "<b>", ""])
def test_a_bad_value_in_the_url_is_named_and_not_used(models, text):
    explore = Explore(models, {"pump": text, "valve": "1.5", "target": text})
    assert explore.values == (2.25, 1.5, 2.25)
    assert "pump and target" in explore.problem


def test_a_typed_value_beyond_the_runs_is_warned_of(models):
    explore = Explore(models[:1])
    for value in (0.5, 4.0):
        explore.set_value(1, value)
        assert not explore.responses[0].card.cautions
    explore.set_value(1, 5)
    assert explore.responses[0].card.cautions[0].endswith("outside the range of the runs in Valve (0.5 to 4).")


def test_scenarios_are_compared_with_the_baseline(models):
    explore = Explore(models)
    scenarios = Scenarios(explore)
    scenarios.pin("")
    explore.set_value(0, 1.0)
    scenarios.pin("=worse")
    with pytest.raises(sml.InputError, match="already a scenario"):
        scenarios.pin("=worse")
    table = pd.read_csv(io.StringIO(scenarios.csv()))
    assert table.scenario.tolist() == ["Scenario 1", "Scenario 1", "'=worse", "'=worse"]
    assert table.pump.tolist() == [2.25, 2.25, 1, 1]
    assert table.difference[2] == pytest.approx(table["mean"][2] - table["mean"][0])
    assert table.difference_lower[2] < table.difference[2] < table.difference_upper[2] < 0
    scenarios.recall("Scenario 1")
    scenarios.remove("Scenario 1")
    assert (explore.values[0], scenarios.baseline) == (2.25, "=worse")


def test_models_side_by_side_are_checked_on_the_same_runs(models):
    assert [model.name for model in models] == ["SML", "HetGP"]
    assert models[1].emulator.validation is models[0].emulator.validation and models[1].stored.validation is None
    assert checks_of(models).cards[-1].table.header == ["", "SML", "HetGP"]


def test_models_of_different_studies_are_refused(emulator):
    other = sml.fit(sampled(lambda x: x[:, 0], 12, 1, noise=0.1), preset="paper")
    with pytest.raises(sml.InputError, match=r"b\.json and a\.json differ"):
        side_by_side([emulator, other], ["a.json", "b.json"])


def test_boxes_are_ordered_by_importance_with_the_noise_last(models):
    expected = sml.sensitivity(models[0].emulator)
    for of_noise, row, share in ((False, 0, expected.first_order["pump"]), (True, -1, expected.log_noise.noise)):
        alone = (
            Shares(sensitivities_of(models, Opinions.without_a_room()), of_noise=of_noise).card().plots()[0].charts[0]
        )
        assert alone.marks[0].columns[0][row] == pytest.approx(100 * share.median)
        assert of_noise or list(alone.y.marked.values()) == ["Pump", "Valve", "Seal", "Noise"]


@pytest.mark.parametrize(
    ("text", "number"),
    [("2.5", 2.5), (" 2,5 ", 2.5), ("0,125", 0.125), ("1,500.5", 1500.5), ("3e-6", 3e-6), ("95%", 95)]
    + [(text, None) for text in ("1,500", "", "nan", "inf", "two")],
)
def test_typed_numbers_are_read_or_refused_but_never_misread(text, number):
    assert typed_number(text) == number


def test_the_shape_of_a_run_is_said_and_drawn(split, models):
    explore = Explore(side_by_side([split], ["m.json"]))
    found = re.fullmatch(
        r"About three runs in four fall near (.*), the rest near (.*)\.", explore.responses[0].card.details[0]
    )
    assert list(map(float, found.groups())) == pytest.approx(np.sin(2.5) + np.array([0.5, 2]), abs=0.1)
    x, (height,) = explore.responses[0].densities()
    assert np.interp(np.sin(2.5) + 1.25, x, height) < 0.01
    assert Explore(models).responses[0].card.details[0].startswith("Half of all runs fall from")


@pytest.mark.parametrize(
    ("share", "words"),
    [(0.79, "four runs in five"), (0.52, "one run in two"), (0.89, "nine runs in ten"), (0.96, "96 runs in 100")],
)
def test_shares_in_words(share, words):
    assert runs_in(share) == words


def test_a_moving_slider_changes_no_number(split):
    explore = Explore(side_by_side([split], ["m.json"]))
    (exact,), grid, explore.moving = explore.responses[0].outlooks, explore.responses[0].grid, True
    (quick,) = explore.responses[0].outlooks
    assert (quick.mean, quick.chance, *quick.run_interval) == pytest.approx(
        (exact.mean, exact.chance, *exact.run_interval)
    )
    low, high = (
        np.interp(explore.responses[0].grid[:, 0], grid[:, 0], exact.profiles[end][0])
        for end in ("mean_low", "mean_high")
    )
    assert ((low < quick.profiles["mean"][0]) & (quick.profiles["mean"][0] < high)).all()
    assert exact.profiles["run_low"][0] == pytest.approx(split.predict({"a": grid[:, 0], "b": 0.5}).lower.tolist())


def test_the_path_and_the_periods_follow_the_sliders_and_the_target(timed):
    explore = Explore(side_by_side([timed], ["m.json"]))
    explore.set_value(0, 1.2)
    explore.set_target(84)
    np.testing.assert_allclose(explore.course.bands.run_low, timed.trajectory(explore.values).lower)
    assert "lowest at 1.2 weeks" in explore.course.sentence
    worst = timed["worst_fortnight"].predict(explore.values, target=0.84).iloc[0]
    first, second, least = explore.course.periods
    assert least == ("Worst fortnight", pytest.approx(worst["mean"], abs=0.015), pytest.approx(worst.chance, abs=0.15))
    assert least.mean <= min(first.mean, second.mean) and least.chance <= min(first.chance, second.chance)
    assert (first.mean + second.mean) / 2 == pytest.approx(explore.responses[0].outlooks[0].mean, abs=3e-4)
    explore.focus = 3
    assert explore.shown[0].outlooks[0].chance == pytest.approx(worst.chance)
    explore.set_target(80)
    assert (
        "in the worst fortnight" in explore.shown[0].card.sentence and "at least 80%" in explore.shown[0].card.sentence
    )


def test_a_share_typed_as_the_target_in_percent_is_queried(models):
    explore = Explore(models)
    assert explore.responses[0].slip == ""
    explore.set_target(0.95)
    assert explore.responses[0].slip.endswith("Did you mean 95?")
