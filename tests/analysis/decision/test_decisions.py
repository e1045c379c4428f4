"""On y = 2a + b + noise with normal inputs, everything has a closed form."""

import dataclasses
import re

import numpy as np
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.study.decision import Decision
from tests.conftest import usual_fits
from tests.support import box_study, covariance_at, sampled

BELIEFS = {"a": stats.norm(0, 1), "b": stats.norm(0, 1)}
NOVEL = {"lower": -6, "upper": 6, "values": stats.norm(0.5, 0.75).ppf([0.25, 0.5, 0.75]).tolist(), "family": "normal"}
OPTIONS = [{"name": "proven", "cost": 1, "inputs": {"a": 0.5}}, {"name": "novel", "cost": 1.5, "inputs": {"a": NOVEL}}]


def decide(emulator, decision, beliefs, seed=0):
    return sml.decide(emulator, decision, beliefs, seed=seed).advice


pytestmark = pytest.mark.filterwarnings("ignore:Some belief lies beyond")


@pytest.fixture(scope="module")
def linear():
    """With evenly spread quantiles for noise, so that the fit is exact. With more runs it would use only a sample."""
    points = sampled(lambda x: 2 * x[:, 0] + x[:, 1], 30, 2, lower=-6, upper=6)
    runs = points.loc[points.index.repeat(650)]
    noise = 0.5 * stats.zscore(stats.norm.ppf((np.arange(650) + 0.5) / 650))
    with usual_fits():
        return sml.fit(runs.assign(y=runs.y + np.tile(noise, 30)), study=box_study(2, -6, 6))


def close(estimate, expected, slack=0.003):
    assert estimate.error < 0.02
    assert estimate.value == pytest.approx(expected, abs=4 * estimate.error + slack)


def test_a_neutral_choice_has_the_normal_loss_integral(linear):
    advice = decide(linear, Decision(value=1, target=0, options=OPTIONS), BELIEFS)
    proven, novel = advice.prospects
    close(proven.worth, 0)
    close(novel.utility, -0.5)
    close(novel.best, stats.norm.cdf(-0.5 / 1.5))
    close(proven.miss, stats.norm.cdf(-1 / np.sqrt(1.25)))
    close(novel.miss, stats.norm.cdf(-1 / np.sqrt(3.5)))
    information = 1.5 * (stats.norm.pdf(1 / 3) - stats.norm.sf(1 / 3) / 3)
    own, shared = advice.questions
    assert (advice.choice, own.input, own.option, shared.input, shared.option) == (proven, "a", "novel", "b", None)
    for estimate in (advice.all_inputs, advice.everything, own.value):
        close(estimate, information)
    close(shared.value, 0)


@pytest.mark.parametrize(("attitude", "sign"), [("averse", 1), ("seeking", -1)])
def test_exponential_utility_has_the_normal_certainty_equivalent(linear, attitude, sign):
    advice = decide(linear, Decision(value=1, target=0, attitude=attitude, risk_tolerance=4, options=OPTIONS), BELIEFS)
    for prospect, mean, variance in zip(advice.prospects, (0, -0.5), (1.25, 3.5), strict=True):
        worth = mean - sign * variance / 8
        close(prospect.worth, worth)
        close(prospect.utility, -4 * sign * np.expm1(-sign * worth / 4))
    gap = stats.norm(-0.5, 1.5)
    informed = -4 * sign * np.log(gap.cdf(0) + gap.expect(lambda d: np.exp(-sign * d / 4), lb=0, ub=20))
    close(advice.questions[0].value, informed - max(0, -0.5 - sign * 2.25 / 8))


def test_a_penalty_costs_its_size_times_the_chance_of_missing(linear):
    advice = decide(linear, Decision(value=0, penalty=3, target=0.4, options=OPTIONS), BELIEFS)
    close(advice.prospects[0].worth, -1 - 3 * stats.norm.cdf(-0.6 / np.sqrt(1.25)))


@pytest.mark.slow
def test_the_stated_error_matches_the_spread_over_seeds(linear):
    estimates = [
        decide(linear, Decision(value=1, target=0, options=OPTIONS), BELIEFS, seed).all_inputs for seed in range(8)
    ]
    values, errors = np.transpose(estimates)
    assert 1 / 3 < values.std(ddof=1) / errors.mean() < 3


def test_the_emulators_error_is_shared_between_options(emulator):
    x = np.array([[2.0, 2, 2], [2.0, 2, 3]])
    options = [{"name": str(k), "inputs": dict(zip(emulator.study.names, row, strict=True))} for k, row in enumerate(x)]
    covariance = covariance_at(emulator, x)
    p = emulator.at(x)
    draws = np.random.default_rng(0).multivariate_normal(p.latent_mean, covariance, 400_000) / np.sqrt(
        1 + p.noise_variance
    )
    advice = decide(emulator, Decision(value=1, target=0.9, options=options), {})
    close(advice.prospects[0].best, np.mean(draws[:, 0] > draws[:, 1]))
    assert advice.all_inputs.value == pytest.approx(0, abs=1e-9) and advice.everything.value > 0.01


def test_a_tiny_risk_tolerance_is_refused(linear):
    with pytest.raises(sml.InputError, match="Give at least"):
        decide(linear, Decision(value=1, target=0, attitude="averse", risk_tolerance=0.01, options=OPTIONS), BELIEFS)


def test_propagation_matches_simulation(emulator):
    rng, belief, count = np.random.default_rng(0), stats.norm(1, 0.5), 200_000
    x = rng.uniform(0.5, 4, (count, 3))
    x[:, 0] = belief.rvs(count, random_state=rng).clip(0.5, 4)
    p = emulator.at(x)
    truth = rng.normal(p.latent_mean, np.sqrt(p.latent_variance))
    given_truth, runs = (
        stats.norm.cdf(truth / np.sqrt(1 + p.noise_variance)),
        stats.norm.cdf(rng.normal(truth, np.sqrt(p.noise_variance))),
    )
    outcome = sml.propagate(emulator, {"pump": belief})
    expected = [p.mean().var(), (given_truth - p.mean()).var(), (runs - given_truth).var()]
    assert list(outcome.variances.values()) == pytest.approx(expected, rel=0.02)
    assert outcome.ppf([0.05, 0.5, 0.95]) == pytest.approx(np.quantile(runs, [0.05, 0.5, 0.95]), abs=0.003)
    assert outcome.outside == pytest.approx(belief.cdf(0.5), abs=1e-6)


def test_propagation_keeps_its_quantiles_under_a_very_skewed_output():
    def steep(x):
        return np.exp(8 * x[:, 0])

    emulator = sml.fit(sampled(steep, 40, 1, noise=0.05), study=box_study(1))
    quartiles = np.array([0.25, 0.5, 0.75])
    assert sml.propagate(emulator, {}).ppf(quartiles) == pytest.approx(np.exp(8 * quartiles), rel=0.02)


@pytest.mark.parametrize("goal", ["high", "low"])
def test_decisions_and_propagation_follow_the_regimes(split, goal):
    point, target = {"a": 0.3, "b": 0.5}, np.sin(1.5) + 0.5 + 0.6
    study = split.study.model_copy(update={"output": split.study.output.model_copy(update={"goal": goal})})
    options = [{"name": "here", "inputs": point}, {"name": "dear", "cost": 9, "inputs": point}]
    decision = Decision(value=1, penalty=2, target=target, attitude="averse", risk_tolerance=3, options=options)
    here = decide(dataclasses.replace(split, study=study), decision, {}).prospects[0]
    runs = split.distribution(point).rvs(400_000, random_state=0)[:, 0]
    margin = (runs - target) * (1 if goal == "high" else -1)
    close(here.miss, np.mean(margin < 0))
    close(here.worth, -3 * np.log(np.mean(np.exp(-(margin - 2 * (margin < 0)) / 3))), slack=0.01)
    assert sml.propagate(split, point).cdf(target) == pytest.approx(0.75, abs=0.07)


def test_a_miss_that_cannot_happen_costs_nothing(linear):
    options = [{"name": "sure", "inputs": {"a": 4, "b": 2}}, {"name": "dear", "cost": 5, "inputs": {"a": 4, "b": 2}}]
    terms = {"value": 10, "penalty": 500, "attitude": "averse", "risk_tolerance": 10, "options": options}
    close(decide(linear, Decision(target=0, **terms), {}).prospects[0].worth, 100 - 25 / 20, slack=0.1)
    with pytest.raises(sml.InputError, match="freak"):  # One in a hundred thousand would decide it.
        decide(linear, Decision(target=7.85, **terms), {})


@pytest.fixture(scope="module")
def costly():
    """A log output with a low goal: at a = 0 it is about 40 and wild, at 1 about 100 and steady."""
    runs = sampled(lambda x: 3.7 + 0.9 * x[:, 0], 150, 1, noise=lambda x: 0.5 * np.exp(-2.3 * x[:, 0]))
    study = sml.Study(output={"name": "y", "transform": "log", "goal": "low"}, inputs=box_study(1).inputs)
    return sml.fit(runs.assign(y=np.exp(runs.y)), study=study)


@pytest.mark.slow
def test_a_low_goal_on_a_log_output_is_answered_only_where_the_tail_does_not_decide(costly):
    options = [{"name": "cheap", "inputs": {"a": 0.02}}, {"name": "steady", "inputs": {"a": 0.98}}]
    terms = {"value": 1, "target": 60, "penalty": 10, "options": options}
    run, edges = costly.distribution([0.02]), np.arange(0, 1000, 0.1)
    chances, runs = np.diff(run.cdf(edges[:, None])[:, 0]), edges[1:] - 0.05
    sums = 60 - runs - 10 * (runs > 60)
    neutral = decide(costly, Decision(**terms), {})
    close(neutral.prospects[0].worth, chances @ sums, slack=0.02)
    assert neutral.choice.option.name == "cheap"
    box = np.quantile(sums, [0.05, 0.25, 0.5, 0.75, 0.95], weights=chances, method="inverted_cdf")
    assert neutral.choice.sums == pytest.approx(box, abs=2)
    with pytest.raises(sml.InputError, match="freak") as refusal:
        decide(costly, Decision(attitude="averse", risk_tolerance=30, **terms), {})
    least = float(re.search(r"at least ([\d.e+]+),", str(refusal.value))[1]) * 1.05
    averse = decide(costly, Decision(attitude="averse", risk_tolerance=least, **terms), {})
    close(averse.prospects[0].worth, -least * np.log(chances @ np.exp(-sums / least)), slack=0.02)


def test_worth_from_parts_and_a_penalty_for_each_period(timed):
    point = {"onset": 1.0, "wear": 0.2}
    options = [{"name": "here", "inputs": point}, {"name": "dear", "cost": 9, "inputs": point}]
    worth = {"parts": {"MW": 10, "hours": 600}, "unit": "MWh", "price": 50, "scale": 1000}
    here = decide(timed, Decision(worth=worth, target=0.85, period_penalty=3, options=options), {}).prospects[0]
    misses = sum(1 - timed[f"fortnight_{k}"].predict(point, target=0.85).chance[0] for k in (1, 2))
    close(here.worth, 300 * (timed.predict(point)["mean"][0] - 0.85) - here.payout.expected)
    assert 0.3 < misses < 1.5 and here.payout.expected / 3 == pytest.approx(misses, abs=0.015)


def test_the_search_finds_the_best_choice_with_a_cost_that_is_an_output(mixed):
    """Life gains 0.3 crews², worth 10 a year, and costs exp(crews): 3 crews are worth 6.9, and 2 are worth 4.6."""
    result = sml.decide(mixed, {"value": 10, "target": 0, "cost_output": "cost"}).to_dict()
    assert result["best_setting"] == {"crews": 3} and result["options"] == []
    worths = {each["setting"]["crews"]: each["worth"] for each in result["settings"]}
    for crews in (1, 2, 4):
        assert worths[3] - worths[crews] == pytest.approx(3 * (9 - crews**2) - np.exp(3) + np.exp(crews), abs=2.5)
    assert [each["plausible"] for each in result["settings"]][2:] == [False, False]


def test_the_set_holds_a_smooth_optimum_and_rules_out_the_rest():
    study = box_study(2).model_dump()
    study["inputs"][0]["role"] = "choice"
    runs = sampled(lambda x: x[:, 1] - 8 * (x[:, 0] - 0.63) ** 2, 50, 2, noise=0.1)
    found = sml.decide(sml.fit(runs, study=sml.Study(**study)), {"value": 1, "target": 0}).search
    kept = found.settings[found.plausible, 0]
    assert kept.min() < 0.63 < kept.max() and np.ptp(kept) < 0.3 and abs(found.settings[0, 0] - 0.63) < 0.05


def test_an_option_beyond_the_range_is_warned_of(linear):
    with pytest.warns(sml.DataWarning, match="far: an input is beyond the study's range"):
        decide(linear, Decision(value=1, target=0, options=[OPTIONS[0], {"name": "far", "inputs": {"a": 40}}]), {})


def with_choices(study, **kind):
    return study.model_dump() | {"inputs": [item.model_dump() | {"role": "choice"} | kind for item in study.inputs]}


def test_a_setting_is_ruled_out_at_three_deviations_of_its_difference_from_the_best():
    runs = sampled(lambda x: -(((x[:, 0] - 11) / 8) ** 2), 40, 1, noise=0.3, lower=1, upper=20).round({"a": 0})
    emulator = sml.fit(runs, study=with_choices(box_study(1, 1, 20), type="integer"), preset="paper")
    found = sml.decide(emulator, {"value": 1, "target": 0}).search
    covariance, means = covariance_at(emulator, found.settings), emulator.at(found.settings).latent_mean
    deviations = np.sqrt(covariance[0, 0] + covariance.diagonal() - 2 * covariance[0])[1:]
    np.testing.assert_allclose(found.shortfall_sd[1:], deviations, rtol=0.15)
    behind, kept = (means[0] - means[1:]) / deviations, found.plausible[1:]
    assert (
        kept[behind < 2.6].all() and not kept[behind > 3.5].any() and ((behind > 1.3) & kept).any() and not kept.all()
    )


def test_the_best_of_several_real_choices_is_found_between_the_grids_points():
    best = np.array([0.375, 0.625, 0.375])
    runs = sampled(lambda x: -8 * ((x - best) ** 2).sum(axis=1), 60, 3, noise=0.02)
    found = sml.decide(sml.fit(runs, study=with_choices(box_study(3)), preset="paper"), {"value": 1, "target": 0})
    assert list(found.best_setting.values()) == pytest.approx(best, abs=0.07)


def test_a_cost_that_is_an_output_counts_as_many_times_as_is_said(mixed):
    options = [{"name": str(crews), "cost": 1, "inputs": {"crews": crews}} for crews in (1, 3)]
    advice = decide(mixed, {"value": 1, "target": 0, "cost_output": "cost", "cost_factor": 2.5, "options": options}, {})
    assert [each.cost for each in advice.prospects] == pytest.approx(1 + 2.5 * np.exp([1, 3]), rel=0.06)


def test_with_a_low_goal_it_is_the_high_periods_that_are_penalised(timed):
    study = timed.study.model_copy(update={"output": timed.study.output.model_copy(update={"goal": "low"})})
    options = [{"name": "a"}, {"name": "b", "cost": 1}]
    for target, misses in ((0.99, 0), (0.5, 2)):
        decision = {"value": 1, "target": target, "period_penalty": 3, "options": options}
        found = sml.decide(dataclasses.replace(timed, study=study), decision, {"onset": 2, "wear": 0.5})
        assert found.to_frame()["cost"][0] == pytest.approx(3 * misses, abs=0.05)


def test_a_count_that_equals_a_low_target_pays_no_penalty():
    runs = sampled(lambda x: 1 + 3 * x[:, 0], 40, 1, noise=0.7)
    emulator = sml.fit(runs.assign(y=runs.y.round().clip(0)), study=box_study(1), goal="low")
    options = [{"name": "a", "inputs": {"a": 0.4}}, {"name": "b", "cost": 1, "inputs": {"a": 0.4}}]
    terms = {"value": 0, "target": 2, "penalty": 5, "attitude": "averse", "risk_tolerance": 5, "options": options}
    missed = 1 - emulator.distribution([0.4]).cdf(2)[0]
    close(decide(emulator, terms, {}).prospects[0].worth, -5 * np.log(1 - missed + missed * np.e), slack=1e-9)


def test_the_emulators_share_of_the_variance_includes_its_draws_disagreement(one_level):
    (level,) = (draw := one_level.draws[0]).levels
    levels = (dataclasses.replace(level, shift=np.array(shift)) for shift in (0.2, 0, 0, -0.2))
    emulator = dataclasses.replace(one_level, draws=tuple(dataclasses.replace(draw, levels=(own,)) for own in levels))
    point = {"pump": 1, "valve": 1, "seal": 1}
    outcome, runs = sml.propagate(emulator, point), emulator.distribution(point).rvs(400_000, random_state=0)
    assert sum(outcome.variances.values()) == pytest.approx(runs.var(), rel=0.02) and outcome.variances["inputs"] < 1e-6


@pytest.fixture(scope="module")
def doubtful():
    runs = sampled(lambda x: np.sin(3 * x[:, 0]) + x[:, 1], 25, 2, noise=0.3)
    return sml.fit(runs.assign(bill=runs.a + np.random.default_rng(0).normal(0, 0.3, 25)), output=["y", "bill"])


@pytest.mark.parametrize("risk", [{}, {"attitude": "averse", "risk_tolerance": 3}])
def test_the_doubt_in_a_lead_is_its_spread_over_draws_of_both_emulators(doubtful, risk):
    options = [{"name": name, "inputs": {"a": a}} for name, a in (("low", 0.2), ("high", 0.7))]
    decision = {"value": 2, "target": 0, "cost_output": "bill", "cost_factor": 3, "options": options} | risk
    found, rng = sml.decide(doubtful, decision), np.random.default_rng(0)
    b = doubtful.study.inputs[1].at((np.arange(40) + 0.5) / 40)
    x = np.array([[a, each] for a in (0.2, 0.7) for each in b])

    def drawn(emulator):
        moments = zip(emulator.at(x).latent_means.T, emulator.covariances(x), strict=True)
        return np.reshape([rng.multivariate_normal(*each, 2000) for each in moments], (-1, 2, 40))

    y, bill = map(drawn, doubtful.each)
    money = 2 * y - 3 * rng.permutation(bill)
    worths = -3 * np.log(np.exp(-money / 3).mean(axis=2)) if risk else money.mean(axis=2)
    assert found.advice.margin_sd == pytest.approx(np.diff(worths).std(), rel=0.08)


def test_a_lead_within_the_emulators_error_is_not_called_a_choice(doubtful):
    def sentence(handicap):
        options = [{"name": "low", "inputs": {"a": 0.2}}, {"name": "high", "cost": handicap, "inputs": {"a": 0.8}}]
        return sml.decide(doubtful, {"value": 1, "target": 0, "options": options}).sentence

    gap = np.diff([sml.propagate(doubtful, {"a": a}).mean for a in (0.2, 0.8)])[0]
    assert re.match("low leads high by 0.05.*More runs could change", sentence(gap + 0.05))
    assert sentence(gap + 2).startswith("Choose low")
