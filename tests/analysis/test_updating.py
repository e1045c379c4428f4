"""Learning from a record, against closed forms and runs whose truth is known."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sml_dashboard as sml
from tests.support import TIMED, TIMES, box_study, dip, dip_runs, sampled

NORMAL = dict.fromkeys("ab", stats.norm())
pytestmark = pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")


def closed_form(design, observed, covariance):
    spread = np.linalg.inv(np.eye(design.shape[1]) + design.T @ np.linalg.solve(covariance, design))
    return spread @ design.T @ np.linalg.solve(covariance, observed), spread


def assert_matches(futures, mean, spread):
    sds = np.sqrt(np.diag(spread))
    assert np.abs((futures.mean() - mean) / sds).max() < 0.15
    np.testing.assert_allclose(futures.cov() / np.outer(sds, sds), spread / np.outer(sds, sds), atol=0.17)


def test_one_observed_output_of_a_linear_normal_model():
    runs = sampled(lambda x: 2 * x[:, 0] + x[:, 1], 40, 2, noise=0.01, lower=-6, upper=6)
    model = sml.fit(runs, study=box_study(2, -6, 6))
    found = sml.update(model, {"y": 4}, NORMAL, discrepancy=1)
    assert_matches(found.sample(20_000)[["a", "b"]], *closed_form(np.array([[2.0, 1]]), [4], np.eye(1)))
    assert found.mean == pytest.approx(4) and found.to_dict()["confounded"] == [["a", "b"]] and not found.conflict
    new_run = sml.propagate(model, found)
    assert (new_run.mean, new_run.variances["inputs"]) == pytest.approx((4 * 5 / 6, 5 / 6), abs=0.08)
    assert sml.update(model, {"y": 15}, NORMAL, discrepancy=1).conflict


def test_a_series_of_a_linear_normal_model():
    """The closed form knows the noise, and the emulator has 512 runs' worth. For a record of six values, that alone
    puts a mean out by about sqrt(7 / 512) = 0.12 standard deviations, so several records are scored together."""
    times, rng = np.arange(1, 13), np.random.default_rng(0)
    design = np.column_stack([np.ones(12), (times - 2) / 4])
    x = sampled(lambda x: x[:, 0], 100, 2, lower=-5, upper=5)[["a", "b"]].loc[np.arange(600) // 6]
    series = x.to_numpy() @ design.T + 0.5 * rng.standard_normal((600, 12))
    model = sml.fit(x.assign(y=series.mean(axis=1)), trajectories=series, study=box_study(2, -5, 5))
    readings, means, covariances = np.vstack([np.eye(2), design[6:].mean(axis=0)]), [], []
    for truth in rng.standard_normal((6, 2)):
        observed = design[:6] @ truth + 0.5 * rng.standard_normal(6)
        futures = sml.update(model, pd.Series(observed, times[:6]), NORMAL, discrepancy=0).sample(10_000)
        found = futures[["a", "b"]].assign(rest=2 * futures.y - observed.mean())
        mean, spread = closed_form(design[:6], observed, 0.25 * np.eye(6))
        mean, spread = readings @ mean, readings @ spread @ readings.T + np.diag([0, 0, 0.25 / 6])
        sds = np.sqrt(np.diag(spread))
        means.append((found.mean() - mean) / sds)
        covariances.append((found.cov() - spread) / np.outer(sds, sds))
    assert np.sqrt(np.mean(np.square(means))) < 0.2 and np.abs(np.mean(covariances, axis=0)).max() < 0.17


@pytest.fixture(scope="module")
def lucky(timed):
    """The first fortnight and a half of a run in the upper regime, with a dip at 1."""
    path = dip(np.array([[1.0, 0.5]]))[0] + 0.075 * (TIMES < 2) + 0.005 * np.random.default_rng(0).standard_normal(48)
    record = pd.Series(path[:18].reshape(9, 2).mean(axis=1), np.arange(1, 10) / 6)
    return record, path, sml.update(timed, record)


def test_the_regime_is_learnt_as_well_as_the_inputs(timed, lucky):
    _, path, found = lucky
    futures, told = found.sample(4000), found.to_dict()
    assert told["inputs"]["onset"]["after"]["lower"] > 0.8 and told["inputs"]["onset"]["after"]["upper"] < 1.2
    assert told["untold"] == ["wear"] and not found.conflict and found.plot().axes
    assert futures.fortnight_1.mean() == pytest.approx(path[:24].mean(), abs=0.008)  # In the other regime, 0.025 less.
    assert np.allclose(futures.availability, (futures.fortnight_1 + futures.fortnight_2) / 2)


def test_every_question_is_about_the_same_run_and_the_past_is_as_observed(timed):
    series = dip_runs(30, seed=9)[1][3]
    found = sml.update(timed, pd.Series(series[:24], TIMES[:24]))
    first, futures = series[:24].mean(), found.sample(8000)
    assert np.allclose(futures.fortnight_1, first) and found.to_dict()["periods"]["fortnight_1"][
        "P99"
    ] == pytest.approx(first)
    assert sml.propagate(timed, found).to_dict()["P90"] == found.to_dict()["P90"]
    options = [{"name": "As it is"}, {"name": "No wear", "inputs": {"wear": 0}}]
    decided = sml.decide(timed, {"warranty": {"level": 0.95, "per_unit": 1}, "options": options}, found).to_frame()
    paid = 100 * (0.95 - futures[["fortnight_1", "fortnight_2"]]).clip(0).sum(axis=1)
    assert decided.payout[0] == pytest.approx(paid.mean(), rel=0.02)
    assert decided.payout[0] - decided.payout_remaining[0] == pytest.approx(100 * (0.95 - first))
    assert decided.output[1] - decided.output[0] == pytest.approx(0.15 / 4 * futures.wear.mean(), abs=0.004)
    needed = sml.require(timed, "wear", target=found.ppf(0.5), chance=0.5, others=found)
    assert needed.kind == "at most" and 0.3 < needed.value < 0.7
    assert sml.suggest(timed, 5, distributions=found).gain > 0


@pytest.mark.parametrize(
    ("change", "said"),
    [(lambda v: v - 0.2, "below even the nearest runs from 0 to"), (lambda v: v - 0.08 * (np.arange(9) % 2), "runs? ")],
)
def test_a_record_that_no_run_could_give_is_said_first_and_in_every_answer(timed, lucky, change, said):
    with pytest.warns(sml.DataWarning, match="conflicts with the simulator"):
        found = sml.update(timed, change(lucky[0]))
    assert (
        found.conflict
        and found.cards[0].sentence.startswith("No run")
        and pd.Series([repr(found)]).str.contains(said)[0]
    )
    assert "conflicts with the simulator" in sml.propagate(timed, found).cards[0].cautions[-1]


def test_a_belief_that_moves_no_further_than_chance_might_take_it_is_not_said_to_stay():
    found = sml.update(sml.load("wind-farm"), pd.Series(0.5, np.arange(1, 19) / 12))
    learnt, told = {row[0]: row[-1] for row in found.cards[-1].table.rows}, found.to_dict()
    generator = told["inputs"]["generator"]
    assert generator["after"]["median"] < generator["before"]["median"] - 1 and "generator" not in told["untold"]
    assert (learnt["Blades"], learnt["Generator"]) == ("Much", "Unclear")


def test_a_real_farms_daily_and_monthly_records_agree_and_conflict(outside, command):
    daily, monthly = (
        json.loads(command("update", "wind-farm", outside / f"la_haute_borne_{each}.csv", "--json")[1])
        for each in ("daily", "monthly")
    )
    assert daily["conflict"] and monthly["conflict"] and daily["mean"] == pytest.approx(monthly["mean"], abs=0.003)


def test_a_record_of_the_whole_term_leaves_the_payout_known(timed):
    series = dip_runs(30, seed=9)[1][3]
    found = sml.decide(timed, {"warranty": {"level": 0.95, "per_unit": 1}}, sml.update(timed, pd.Series(series, TIMES)))
    (own,), owed = found.to_dict()["options"], 100 * (0.95 - series.reshape(2, -1).mean(axis=1)).sum()
    assert (own["payout"], own["payout_remaining"]) == pytest.approx((owed, 0), abs=1e-6)


def test_one_perfect_month_is_no_conflict(timed, lucky):
    assert not sml.update(timed, lucky[0].where(np.arange(9) != 1, 1.0)).conflict


def test_a_running_total_is_read_at_the_end_of_each_span():
    runs = sampled(lambda x: x[:, 0], 40, 1, lower=2, upper=12)
    series = np.random.default_rng(0).poisson(runs[["a"]], (40, 24)).cumsum(axis=1)
    model = sml.fit(runs.assign(y=series[:, -1]), trajectories=series, study=box_study(1, 2, 12))
    found = sml.update(model, pd.Series([48, 96], [6, 12]))
    assert found.mean == pytest.approx(192, abs=8) and not found.conflict


def test_the_stated_error_covers_what_another_seed_changes(timed, lucky):
    found = [sml.update(timed, lucky[0], seed=seed) for seed in range(6)]
    target = found[0].ppf(0.5).item()
    spread = np.std([each.chance(target) for each in found], ddof=1)
    # It counts the runs at one point as one, and so is about three times the spread.
    assert spread < found[0].chance_error(target) < 0.05
    assert [each.to_dict()["untold"] for each in found] == [["wear"]] * 6


def test_what_was_observed_meets_a_target_that_it_equals(timed):
    found = sml.update(timed, pd.Series(0.85, TIMES[:24]))
    assert found.chance({"fortnight_1": 0.85}) == pytest.approx(1) and found.chance({"fortnight_1": 0.8501}) < 1e-6
    (own,) = sml.decide(timed, {"warranty": {"level": 0.85, "fixed": 7}}, found).to_dict()["options"]
    assert own["payout"] == pytest.approx(own["payout_remaining"])


def test_periods_keep_their_numbers_when_one_is_the_same_in_every_run():
    runs, series = dip_runs(20, seed=0)
    series[:, TIMES < 2] = 0.8
    model = sml.fit(runs.assign(availability=series.mean(axis=1)), trajectories=series, study=TIMED, preset="paper")
    second = series[3, 24:].mean()
    assert sml.update(model, {"fortnight_2": second}).to_dict()["periods"]["fortnight_2"]["P50"] == pytest.approx(
        second
    )
