"""Percentiles, warranties and conditions, against closed forms and the sample runs."""

import json

import numpy as np
import pytest
from scipy import stats

import sml_dashboard as sml
from tests.support import METALS, TIMED, TIMES, dip_runs, mixed_life

POINT = {"onset": 1.0, "wear": 0.6}


@pytest.mark.parametrize("terms", [{"per_unit": 2}, {"per_unit": 2, "fixed": 1, "cap": 9}, {"fixed": 3}])
def test_a_warranty_pays_what_the_sample_runs_do(timed, terms):
    short = 0.86 - sml.propagate(timed, POINT).sample(20_000)[["fortnight_1", "fortnight_2"]].to_numpy()
    paid = np.where(short > 0, terms.get("fixed", 0) + 100 * terms.get("per_unit", 0) * short, 0)
    paid = paid.sum(axis=1).clip(0, terms.get("cap"))
    (found,) = sml.decide(timed, {"warranty": {"level": 0.86, **terms}}, POINT).to_dict()["options"]
    assert found["payout"] == pytest.approx(paid.mean(), rel=0.04) and found["cost"] == pytest.approx(0, abs=1e-9)
    assert found["payout_lower"] < paid.mean() < found["payout_upper"]
    assert found["payout_chance"] == pytest.approx((paid > 0).mean(), abs=0.02)
    assert found["payout_p90"] == pytest.approx(np.quantile(paid, 0.9), rel=0.05)


@pytest.mark.parametrize(("first", "paid"), [(0.25, 66), (0.8, 11), (0.86, 0)], ids=["worst", "short", "level"])
def test_a_warranty_pays_for_a_period_that_is_the_same_in_every_run(first, paid):
    runs, series = dip_runs(20, seed=0)
    series[:, TIMES < 2] = first
    with pytest.warns(sml.DataWarning, match="in every run, so it is no output"):
        model = sml.fit(runs.assign(availability=series.mean(axis=1)), trajectories=series, study=TIMED, preset="paper")
    short = 0.86 - sml.propagate(model, POINT).sample(5000)["fortnight_2"]
    second = (100 * short + 5).where(short > 0, 0).mean()
    found = sml.decide(model, {"warranty": {"level": 0.86, "per_unit": 1, "fixed": 5}}, POINT).to_frame()
    assert found["payout"][0] == pytest.approx(paid + second, abs=0.3)


def test_with_no_periods_and_a_low_goal_a_warranty_is_the_normal_loss_integral(mixed):
    point, cost = {"load": 1, "crews": 2, "metal": "steel"}, mixed["cost"]
    run = cost.predict(point).iloc[0]
    lognormal = stats.lognorm(np.sqrt(run.latent_variance + run.noise_variance), scale=np.exp(run.latent_mean))
    found = sml.decide(mixed, {"output": "cost", "warranty": {"level": 7, "per_unit": 10}}, point).to_frame()
    assert found["payout"][0] == pytest.approx(10 * lognormal.expect(lambda y: y - 7, lb=7), rel=0.05)


@pytest.mark.parametrize(("life", "cost", "crews"), [(0.8, 30, 2), (2.2, 30, 3), (2.2, 10, None)])
def test_the_cheapest_setting_that_meets_both_conditions_is_chosen(mixed, life, cost, crews):
    decision = {"conditions": {"life": life, "cost": cost}, "chance": 0.9, "cost_output": "cost"}
    found = sml.decide(mixed, decision, beliefs := {"load": 1, "metal": "steel"})
    assert crews is None or mixed_life(1, crews - 1, METALS["steel"]) < life < mixed_life(1, crews, 0)
    assert found.best_setting == (crews and {"crews": crews}) and ("No setting" in found.sentence) == (not crews)
    for each in found.to_dict()["settings"]:
        chance = sml.propagate(mixed, beliefs | each["setting"]).chance(decision["conditions"])
        assert each["chance"] == pytest.approx(chance, abs=1e-3)
    assert found.plot().axes


def test_out_of_all_reach_the_nearest_is_still_the_nearest(mixed):
    found = sml.decide(mixed, {"conditions": {"life": 500}, "chance": 0.9, "cost_output": "cost"})
    assert found.to_frame()["crews"].tolist() == [4, 3, 2, 1]
    with pytest.raises(sml.InputError, match="'lief', which is no output"):
        sml.decide(mixed, {"conditions": {"lief": 5}, "chance": 0.9})


def test_an_option_that_is_worth_more_is_passed_over_if_it_misses_the_conditions(mixed):
    options = [{"name": str(crews), "cost": 5 * crews, "inputs": {"crews": crews}} for crews in (1, 3, 4)]
    decision, beliefs = {"value": 1, "target": 2.2, "options": options}, {"load": 1, "metal": "steel"}
    assert sml.decide(mixed, decision, beliefs).choice == "1"
    assert sml.decide(mixed, decision | {"conditions": {"life": 2.2}, "chance": 0.9}, beliefs).choice == "3"
    assert sml.decide(mixed, decision | {"conditions": {"life": 9}, "chance": 0.9}, beliefs).choice is None


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        ({"warranty": {"level": 93, "per_unit": 1}}, "level: .* such as 0.95"),
        ({"warranty": {"level": 0.9}}, "pays nothing"),
        ({"conditions": {"availability": 0.9}, "chance": 90}, "between 0 and 1"),
        ({"warranty": {"level": np.nan, "fixed": 1}}, "warranty > level"),
        ({"conditions": {"year": 0.9}, "chance": 0.9}, "no output"),
    ],
)
def test_a_contract_that_cannot_be_meant_is_refused(timed, decision, message):
    with pytest.raises(sml.InputError, match=message):
        sml.decide(timed, decision)


def test_p90_points_the_way_of_the_goal_for_the_term_and_each_period(timed, mixed, command, tmp_path):
    timed.save(tmp_path / "m.json")
    found, futures = (
        json.loads(command("propagate", tmp_path / "m.json", "--json")[1]),
        sml.propagate(timed).sample(8000),
    )
    assert list(found["periods"]) == ["fortnight_1", "fortnight_2", "worst_fortnight"]
    for name, own in {"availability": found, **found["periods"]}.items():
        assert [(futures[name] >= own[f"P{p}"]).mean() for p in (50, 90, 99)] == pytest.approx(
            [0.5, 0.9, 0.99], abs=0.02
        )
    cost = sml.propagate(mixed["cost"])
    assert cost.to_dict()["P90"] == pytest.approx(cost.ppf(0.9)) and "at most that" in cost.cards[1].sentence


def test_a_gap_in_the_reliability_plot_is_in_the_verdict():
    found = sml.validate(sml.load("wombat"))
    said, seen, *_ = found.reliability_diagram
    worst = np.abs(said - seen).argmax()
    assert f"out by {100 * abs(said - seen)[worst]:.0f} points" in found.verdict and found.trusted
