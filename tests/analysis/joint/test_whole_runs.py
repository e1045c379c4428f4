"""A run is whole: its outputs go together, its periods come from its series, and each question has one answer."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.analysis.joint.futures import Futures
from sml_dashboard.analysis.joint.sample import JointSample
from sml_dashboard.viewmodels.explore.tab import Explore
from sml_dashboard.viewmodels.models import side_by_side
from tests.conftest import usual_fits
from tests.support import TIMES, box_study, dip, sampled

POINT = {"a": 0.5}
TWO = box_study(1).model_dump(exclude={"output", "other_outputs"}) | {
    "outputs": [{"name": "y"}, {"name": "bill", "goal": "low"}]
}


def two_outputs(noise):
    runs = sampled(lambda x: x[:, 0], len(noise), 1)
    return sml.fit(runs.assign(y=runs.a + noise[:, 0], bill=2 * runs.a + noise[:, 1]), study=TWO)


@pytest.fixture(scope="module")
def correlated():
    """The bill is high when the output is poor. The noise's sample has exactly the correlation -0.8."""
    noise = np.linalg.qr(stats.zscore(np.random.default_rng(0).standard_normal((200, 2))))[0] * np.sqrt(200)
    with usual_fits():
        return two_outputs(0.3 * noise @ np.linalg.cholesky([[1, -0.8], [-0.8, 1]]).T)


@pytest.mark.parametrize("lead", ["y", "bill"])
def test_the_joint_chance_of_correlated_noise_is_the_bivariate_normals(correlated, lead):
    outcome, normal = sml.propagate(correlated[lead], POINT), stats.multivariate_normal(cov=[[1, 0.8], [0.8, 1]])
    for first, second in ((0, 0), (-0.5, 1), (1, 1)):
        found = outcome.chance({"y": 0.5 - 0.3 * first, "bill": 1 + 0.3 * second})
        assert found == pytest.approx(normal.cdf([first, second]), abs=0.05)


def test_the_joint_chance_takes_in_what_the_outputs_share_through_the_inputs(correlated):
    outcome = sml.propagate(correlated, {"a": stats.norm(0.5, 0.12)})
    covariance = 0.12**2 * np.array([[1, -2], [-2, 4]]) + 0.09 * np.array([[1, 0.8], [0.8, 1]])
    expected = stats.multivariate_normal(cov=covariance).cdf([0, 0])
    assert outcome.chance({"y": 0.5, "bill": 1}) == pytest.approx(expected, abs=0.03)
    futures = outcome.sample(20_000)
    assert np.mean((futures.y >= 0.5) & (futures.bill <= 1)) == pytest.approx(expected, abs=0.03)
    assert outcome.chance({"y": 0.5}) == outcome.chance(0.5)


@pytest.mark.all_draws
def test_outputs_share_a_regime_though_their_noise_within_it_is_independent():
    rng = np.random.default_rng(0)
    storm = rng.permutation(160) < 40
    model = two_outputs(np.outer(storm, [-1.5, 1.5]) + 0.1 * rng.standard_normal((160, 2)))
    futures = sml.propagate(model, POINT).sample(4000)
    poor, dear = futures.y < -0.25, futures.bill > 1.75
    assert poor.mean() == pytest.approx(0.25, abs=0.05) and np.mean(poor == dear) > 0.93  # Apart, it would be 0.63.


def test_runs_that_lack_one_output_do_not_put_the_others_out_of_step():
    runs, noise = sampled(lambda x: x[:, 0], 60, 1), 0.3 * np.random.default_rng(0).standard_normal(60)
    runs = runs.assign(y=runs.a + noise, bill=(2 * runs.a + noise).where(runs.index % 7 > 0))
    with pytest.warns(sml.DataWarning, match="crashed"):
        futures = sml.propagate(sml.fit(runs, study=TWO), POINT).sample(2000)
    assert futures.y.corr(futures.bill) > 0.9


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_handful_of_runs_makes_up_no_dependence():
    runs = sampled(lambda x: x[:, 0], 6, 1, noise=0.3)
    futures = sml.propagate(sml.fit(runs.assign(bill=runs.y), study=TWO, preset="paper"), POINT).sample(2000)
    assert abs(futures.y.corr(futures.bill)) < 0.1


def test_the_sample_has_each_outputs_exact_distribution(correlated):
    futures = sml.propagate(correlated, POINT).sample(5000, seed=3)
    for name in ("y", "bill"):
        run = correlated[name].distribution(POINT)
        assert stats.kstest(run.cdf(futures[[name]].to_numpy())[:, 0], "uniform").statistic < 0.025
    pd.testing.assert_frame_equal(futures, sml.propagate(correlated, POINT).sample(5000, seed=3))
    assert not futures.equals(sml.propagate(correlated, POINT).sample(5000, seed=4))


def test_an_attitude_to_risk_sees_the_noise_of_a_cost_and_its_tie_to_the_output(correlated):
    options = [{"name": "here", "inputs": POINT}, {"name": "dear", "cost": 9, "inputs": POINT}]
    terms = {"value": 1, "target": 0, "cost_output": "bill", "options": options}
    neutral, averse = (
        sml.decide(correlated, terms | risk).to_frame().worth[0]
        for risk in ({}, {"attitude": "averse", "risk_tolerance": 2})
    )
    assert neutral - averse == pytest.approx(0.09 * (1 + 1 + 2 * 0.8) / (2 * 2), rel=0.12)


def test_an_attitude_to_risk_sees_the_noise_of_penalties_for_periods(timed):
    point = {"onset": 2.9, "wear": 0.0}
    options = [{"name": "here", "inputs": point}, {"name": "dear", "cost": 9, "inputs": point}]
    terms = {"value": 0, "target": 0.9, "period_penalty": 3, "attitude": "averse", "risk_tolerance": 2}
    halves = timed.sample_trajectories(point, 20_000)[0].reshape(-1, 2, 24).mean(axis=2)
    paid = 3 * (halves < 0.9).sum(axis=1)
    expected = -2 * np.log(np.exp(paid / 2).mean())
    assert sml.decide(timed, terms | {"options": options}).to_frame().worth[0] == pytest.approx(expected, abs=0.05)
    assert expected < -paid.mean() - 0.25


@pytest.mark.slow
@pytest.mark.parametrize("name", ["wind-farm", "wombat"])
def test_a_periods_chance_is_the_same_however_it_is_asked_for(name):
    """`benchmarks/joint.py` has 40 points, and `decide` and `require` too."""
    model = sml.load(name)
    explore, periods = Explore(side_by_side([model], [name])), [each for each in model.each if each.study.output.period]
    for x in model.study.at(np.random.default_rng(0).random((4, len(model.study.inputs)))):
        point = {item.name: item.value(value) for item, value in zip(model.study.inputs, x, strict=True)}
        outcome, series = sml.propagate(model, point), model.sample_trajectories(point, 4000)[0]
        years, futures = series.reshape(4000, len(periods) - 1, -1).mean(axis=2), outcome.sample(4000)
        explore.values = tuple(x)
        for number, (period, runs) in enumerate(zip(periods, [*years.T, years.min(axis=1)], strict=True)):
            explore.responses[0].target = target = float(np.quantile(runs, 0.4))
            chance = period.predict(point, target=target).chance[0]
            assert (
                outcome.chance({period.name: target}) == chance == pytest.approx(explore.course.periods[number].chance)
            )
            assert [0.6, np.mean(futures[period.name] >= target)] == pytest.approx([chance] * 2, abs=0.05)
        assert futures[[each.name for each in periods[:-1]]].mean(axis=1).tolist() == pytest.approx(
            futures.availability.tolist(), abs=2e-4
        )


def test_the_worst_period_never_beats_a_period(timed):
    x, targets = timed.study.at(np.random.default_rng(0).random((40, 2))), np.linspace(0.5, 0.999, 500)[:, None]
    worst, *periods = (timed[name].distribution(x) for name in ("worst_fortnight", "fortnight_1", "fortnight_2"))
    for period in periods:
        assert (worst.cdf(targets) >= period.cdf(targets) - 1e-12).all() and (worst.mean() <= period.mean()).all()
    assert np.mean([each.mean() for each in periods], axis=0) == pytest.approx(timed.distribution(x).mean(), abs=2e-4)


def test_every_question_about_a_period_agrees_with_its_prediction(timed):
    period, others = timed["fortnight_2"], {"onset": 1.0}
    found = sml.require(period, "wear", target=0.86, chance=0.5, others=others)
    assert 0.9 - 0.075 * found.value == pytest.approx(0.86, abs=0.005) and 0.02 < found.upper - found.lower < 0.25
    point = others | {"wear": found.value}
    assert period.predict(point, target=0.86).chance[0] == pytest.approx(0.5, abs=0.01)
    options = [{"name": "here", "inputs": point}, {"name": "dear", "cost": 9, "inputs": point}]
    decision = {"output": "fortnight_2", "value": 1, "target": 0.86, "options": options}
    assert sml.decide(timed, decision).to_frame().chance_of_missing[0] == pytest.approx(0.5, abs=0.03)
    along = period.predict(others | {"wear": (np.arange(50) + 0.5) / 50}, target=0.86).chance.mean()
    assert sml.propagate(period, others).chance(0.86) == pytest.approx(along, abs=0.015)
    assert len(sml.suggest(timed, 3, aim=found)) == 3


@pytest.mark.parametrize("known", ["inputs", "function"])
def test_a_period_is_as_wide_under_draws_of_the_emulator_as_in_its_prediction(timed, known):
    """Most of the doubt is about the regimes, which differ only in the first fortnight."""
    point = np.array([1.0, 0.5])
    halves = timed.sample_trajectories(point, 20_000)[0].reshape(-1, 2, 24).mean(axis=2)
    sample = JointSample(timed, np.tile(point, (1, 4096, 1)), Futures.drawn(4096, 1), known)
    assert [sample.values(each).std() for each in timed.periods] == pytest.approx(halves.std(axis=0), rel=0.04)


def test_a_periods_indices_are_those_of_its_true_mean(timed):
    grid = (np.arange(200) + 0.5) / 200
    x = timed.study.at(np.array(np.meshgrid(grid, grid)).reshape(2, -1).T)
    truth = stats.norm.ppf(dip(x)[:, TIMES > 2].mean(axis=1)).reshape(200, 200)
    found = sml.sensitivity(timed["fortnight_2"], draws=40)
    ratio = found.first_order["onset"].median / found.first_order["wear"].median
    assert ratio == pytest.approx(truth.mean(axis=0).var() / truth.mean(axis=1).var(), rel=0.2)
    assert 0 < found.total["wear"].upper - found.total["wear"].lower < 0.2


def test_a_period_is_saved_with_the_series_that_it_is_read_off(timed, tmp_path):
    timed["worst_fortnight"].save(tmp_path / "worst.json")
    pd.testing.assert_frame_equal(
        sml.load(tmp_path / "worst.json").predict([1, 0.5]), timed["worst_fortnight"].predict([1, 0.5])
    )


def failures(a, rng):
    """Rare, and more so early on."""
    return rng.poisson(0.1 + 0.6 * np.outer(a, np.arange(1, 25) / 24))


@pytest.fixture(scope="module")
def counted():
    runs = sampled(lambda x: x[:, 0], 100, 1)
    series = failures(runs.a, np.random.default_rng(1))
    study = box_study(1).model_dump() | {"time": {"period": 6}}
    return sml.fit(runs.assign(y=series.sum(axis=1)), trajectories=series, study=study, goal="low")


def test_rare_failures_add_up_to_their_total_and_fall_in_the_right_periods(counted):
    futures, rng = sml.propagate(counted).sample(5000), np.random.default_rng(0)
    periods, truth = futures.filter(regex="^period").to_numpy(), failures(rng.random(50_000), rng).reshape(-1, 4, 6)
    assert 6 * periods.sum(axis=1) == pytest.approx(
        futures.y
    ) and 24 * futures.mean_over_time.to_numpy() == pytest.approx(futures.y)
    assert periods.mean(axis=0) == pytest.approx(truth.mean(axis=(0, 2)), abs=0.05)
    assert np.mean(periods == 0, axis=0) == pytest.approx(np.mean(truth.sum(axis=2) == 0, axis=0), abs=0.1)


def test_a_run_has_as_many_times_with_no_failure_as_real_ones_do(counted):
    (series,), truth = counted.sample_trajectories(POINT, 2000), failures(np.full(2000, 0.5), np.random.default_rng(0))
    assert counted.paths.data.shift is None and np.mean(series < 0.5) == pytest.approx(np.mean(truth == 0), abs=0.05)


def test_a_period_of_counts_that_equals_its_target_meets_it(counted):
    outcome, worst = sml.propagate(counted), counted["worst_period"]
    futures, (series,) = outcome.sample(10_000), counted.sample_trajectories(POINT, 10_000)
    assert np.mean(futures.worst_period == 0.5) > 0.15
    assert outcome.chance({"worst_period": 0.5}) == pytest.approx(np.mean(futures.worst_period <= 0.5), abs=0.02)
    seen = np.mean(series.reshape(-1, 4, 6).sum(axis=2).max(axis=1) <= 3)
    assert worst.predict(POINT, target=0.5).chance[0] == pytest.approx(seen, abs=0.03)
    options = [{"name": "a"}, {"name": "b"}]
    with pytest.raises(sml.InputError, match="Decide on the output 'mean_over_time'"):
        sml.decide(counted, {"value": 1, "target": 0.5, "period_penalty": 1, "options": options})


def test_the_value_of_knowing_a_category_has_no_regard_to_the_order_of_its_values():
    values = list("abcdefghijklmnopqrst")
    inputs = [{"name": "site", "type": "category", "values": values}, {"name": "fit", "lower": 0, "upper": 1}]
    sign = np.repeat([1, -1] * 10, 6)
    runs = pd.DataFrame({"site": np.repeat(values, 6), "fit": np.tile(np.linspace(0, 1, 6), 20)})
    model = sml.fit(runs.assign(y=sign * runs.fit), study={"output": {"name": "y"}, "inputs": inputs})
    options = [{"name": str(fit), "inputs": {"fit": fit}} for fit in (0, 1)]
    found = sml.decide(model, {"value": 1, "target": 0, "options": options}).to_frame("questions")
    assert found.worth.tolist() == pytest.approx([0.5], abs=0.02)


def test_each_result_says_which_rule_it_used_for_an_input_left_out(mixed):
    with pytest.warns(sml.DataWarning, match="first value"):
        required = sml.require(mixed, "load", target=1.5, chance=0.5)
    for result, words in (
        (sml.sensitivity(mixed, draws=0), "Each input is taken as equally likely"),
        (sml.propagate(mixed), "A choice that is not given stays at its stated value: crews at 2. Each other input"),
        (sml.propagate(mixed, {"crews": 3}), "This holds crews at 3. Each other input"),
        (required, "An input that is not given stays at its default, or else mid-range"),
    ):
        assert result.cards[0].notes[0].startswith(words)


def test_the_command(correlated, command, tmp_path):
    correlated.save(path := tmp_path / "m.json")
    outcome, targets = sml.propagate(correlated), ["--target", "y=0.4", "--target", "bill=1.5"]
    found = json.loads(command("propagate", path, *targets, "--json")[1])
    assert found["chance"] == outcome.chance({"y": 0.4, "bill": 1.5}) and 0 < found["chance_error"] < 0.02
    assert [found[name] for name in ("P50", "P90", "P99")] == pytest.approx(outcome.ppf([0.5, 0.1, 0.01]))
    bill = json.loads(command("propagate", path, "--output", "bill", "--json")[1])
    assert bill["P90"] == pytest.approx(sml.propagate(correlated["bill"]).ppf(0.9))
    assert (
        "the chance of y at least 0.4 and bill at most 1.5 in the same run is"
        in command("propagate", path, *targets)[1]
    )
    table = pd.read_csv(io.StringIO(command("propagate", path, "--sample", 7, "--seed", 2)[1]))
    pd.testing.assert_frame_equal(table, outcome.sample(7, seed=2))
    for arguments, words in (
        (["--target", "y=high"], "NAME=X"),
        (["--target", "cost=1"], "no output 'cost'"),
        (["--target", "1", "--target", "y=2"], "two targets"),
        (["--target", "bill=inf"], "bill: The target"),
        (["--sample", 5, "--json"], "Leave out"),
        (["--sample", 10**7], "past the limit"),
    ):
        code, _, said = command("propagate", path, *arguments)
        assert code == 2 and words in said


def test_a_tolerance_too_small_for_a_costs_noise_is_refused(correlated):
    options = [{"name": "here", "inputs": POINT}, {"name": "dear", "cost": 9, "inputs": POINT}]
    terms = {"value": 0, "target": 0, "cost_output": "bill", "attitude": "averse", "options": options}
    with pytest.raises(sml.InputError, match=r"Give at least 0\.(09\d?|1[01]?),"):
        sml.decide(correlated, terms | {"risk_tolerance": 0.05})
