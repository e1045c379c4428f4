import io
import json
import pickle
import re
import subprocess
import sys
from functools import partial

import matplotlib
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import sml_dashboard as sml
from tests.support import STUDY, box_study, known_runs, sampled

MARKUP = "<img src=x>$a$\x1b[2J"
DECISION = {"value": 100, "target": 0.9, "options": [{"name": MARKUP}, {"name": "B", "inputs": {"pump": 2}}]}
QUARTILES = [0.25, 0.5, 0.75]


@pytest.fixture(scope="module")
def results():
    inputs = [item.model_copy(update={"label": MARKUP + item.name}) for item in STUDY.inputs]
    study = STUDY.model_copy(
        update={"inputs": tuple(inputs), "output": STUDY.output.model_copy(update={"label": MARKUP})}
    )
    emulator = sml.fit(known_runs(40, seed=1), study=study, preset="paper")
    shares = sml.sensitivity(emulator, draws=50)
    return {
        "emulator": emulator,
        "distribution": emulator.distribution(known_runs(500, seed=1)[:40]),
        "validation": sml.validate(emulator),
        "sensitivity": shares,
        "noise": shares.log_noise,
        "requirement": sml.require(emulator, "pump", target=0.9, chance=0.5),
        "conclusion": sml.decide(emulator, DECISION),
        "outcome": sml.propagate(emulator),
        "batch": sml.suggest(emulator, 3),
        "judgement": sml.fit_judgements([1, 2, 4], QUARTILES, lower=0, upper=9, family="beta"),
    }


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Glyph", "ignore::sml_dashboard.DataWarning")
def test_results_print_briefly_keep_users_text_as_text_and_draw(results):
    for name, result in results.items():
        text, html = repr(result), result._repr_html_()
        assert len(text) < 2000 and " at 0x" not in text and "\x1b" not in text, name
        assert "<img" not in html and len(html) < 6000, name
        assert name == "emulator" or len(result.to_frame())
        if name not in ("distribution", "batch"):
            assert result.plot()._repr_png_().startswith(b"\x89PNG")
    assert "&lt;img" in results["conclusion"]._repr_html_()


def test_frames_hold_the_results_own_numbers(results):
    check, shares, outcome = (results[name] for name in ("validation", "sensitivity", "outcome"))
    table = check.to_frame()
    assert table.observed.between(table.lower, table.upper).mean() == check.coverage_95
    assert np.sqrt(np.mean((table.observed - table["median"]) ** 2)) == pytest.approx(check.rmse_original)
    assert tuple(shares.to_frame().loc["valve"]) == (*shares.first_order["valve"], *shares.total["valve"])
    assert outcome.cdf(outcome.to_frame().upper.item()) == pytest.approx(0.975)
    assert results["conclusion"].to_frame().set_index("name").worth.idxmax() == results["conclusion"].choice
    assert results["requirement"].to_frame().value.item() == results["requirement"].value


def test_pictures_draw_the_results_own_numbers(results):
    found, emulator = results["requirement"], results["emulator"]
    item = emulator.study.input("pump")
    x, percent = found.plot().axes[0].lines[0].get_data()
    assert np.interp(item.position(found.value), x, percent) == pytest.approx(50)
    point = {each.name: each.usual for each in emulator.study.inputs} | {"valve": 1}
    x, means = emulator.plot({"valve": 1}).axes[0].lines[0].get_data()
    np.testing.assert_allclose(means[3:-3], 100 * emulator.predict(point | {"pump": item.at(x[3:-3])})["mean"])
    widest = max(bar.get_x() for bar in results["sensitivity"].plot().axes[0].patches[:3])
    assert widest == pytest.approx(100 * np.quantile(results["sensitivity"].first_order_draws, 0.25, axis=1).max())


def test_a_search_over_choices_has_a_table_and_a_picture(mixed):
    result = sml.decide(mixed, {"value": 10, "target": 0, "cost_output": "cost"})
    assert result.choice is None
    assert result.to_frame().iloc[0][list(result.best_setting)].to_dict() == result.best_setting
    assert len(result.plot().axes) == 1 and "The best setting is" in repr(result)


def test_an_answer_from_an_emulator_that_fails_its_checks_says_so(one_level):
    others = known_runs(60, seed=3)
    others["availability"] *= 0.8
    poor = sml.fit(known_runs(50, seed=1), study=STUDY, preset="paper", validation=others)
    check = sml.validate(poor)
    assert not check.trusted and "needs care" in check.verdict and any(each.serious for each in check.findings)
    for emulator, warned in ((poor, True), (one_level, False)):
        found = sml.require(emulator, "pump", target=0.9, chance=0.5)
        for result in (found, sml.propagate(emulator), sml.decide(emulator, DECISION), sml.sensitivity(emulator)):
            assert ("needs care" in " ".join(repr(result).split())) == warned
        for picture in (found.plot(), emulator.plot(), sml.validate(emulator).plot()):
            assert ("needs care" in picture.get_suptitle()) == warned


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_result_states_the_value_that_it_used_for_one_beyond_the_range(one_level):
    def required(**others):
        return sml.require(one_level, "pump", target=0.9, chance=0.5, others=others)

    for ask, same in (
        (partial(sml.propagate, one_level), "mean"),
        (lambda given: required(seal=None, **given), "value"),
    ):
        beyond, card = (result := ask({"valve": 5})), result.cards[0]
        assert getattr(beyond, same) == getattr(ask({"valve": 4}), same) and "Valve at 4 years" in card.notes[0]
        assert card.cautions == ("5 years is beyond the study's range, so Valve is held at 4 years.",)
    extrapolated = required(valve=5, pump=stats.norm(9, 1))  # The belief about the input itself plays no part.
    assert extrapolated.value != required(valve=4).value and "Valve at 5 years" in extrapolated.cards[0].notes[0]
    assert "held" not in repr(extrapolated) and "extrapolation" in extrapolated.sentence


def test_python_and_the_commands_agree(emulator, model_path, command):
    def table(*arguments):
        return pd.read_csv(io.StringIO(command(*arguments)[1]))

    assert json.loads(command("validate", model_path, "--json")[1]) == sml.validate(emulator).to_dict()
    found = sml.require(emulator, "pump", target=0.9, chance=0.5)
    asked = ["--budget", 20, "--costs", "1,5", "--input", "pump", "--target", 0.9, "--chance", 0.5]
    batch = sml.suggest(emulator, 20, costs=[1, 5], aim=found)
    pd.testing.assert_frame_equal(table("suggest", model_path, *asked), batch.to_frame(), check_dtype=False)
    ours = sml.design(sml.load("wind-farm").study, budget=60, costs=[1, 10], cheap_share=0.2, seed=3)
    theirs = table("design", "--budget", 60, "--costs", "1,10", "--cheap-share", 0.2, "--seed", 3)
    pd.testing.assert_frame_equal(theirs, ours, check_dtype=False)


def test_an_outcome_matches_runs_drawn_at_sampled_inputs(one_level):
    rng, belief = np.random.default_rng(0), stats.uniform(0.5, 1)
    points = one_level.study.at(rng.random((20_000, 3)))
    points[:, 0] = belief.rvs(len(points), rng)
    runs, outcome = one_level.distribution(points).rvs(None, rng), sml.propagate(one_level, {"pump": belief})
    assert outcome.chance(np.quantile(runs, 0.3)) == pytest.approx(0.7, abs=0.015)
    assert stats.ks_2samp(outcome.rvs(5000, 1), runs).statistic < 0.03


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize(
    ("family", "limits"),
    [(None, ends) for ends in ((0.5, 9), (0.5, None), (None, 9), (None, None))]
    + [(name, (0.5, 9)) for name in ("beta", "gamma", "lognormal", "mirror-gamma", "mirror-lognormal", "normal", "t")],
)
def test_a_judgements_density_and_draws_agree_with_its_cdf(family, limits):
    fit = sml.fit_judgements([2, 3, 5], QUARTILES, lower=limits[0], upper=limits[1], family=family)
    x = np.linspace(*fit.ppf([0.01, 0.99]), 20_001)
    np.testing.assert_allclose(0.01 + integrate.cumulative_trapezoid(fit.pdf(x), x), fit.cdf(x[1:]), atol=1e-4)
    assert stats.kstest(fit.rvs(4000, random_state=0), fit.cdf).pvalue > 0.01
    assert fit.pdf([-np.inf, np.inf]).max() < 1e-100
    assert np.ndim(fit.rvs()) == np.ndim(fit.pdf(3)) == 0 and fit.rvs((2, 3)).shape == (2, 3)
    assert pickle.loads(pickle.dumps(fit)) == fit


@pytest.mark.slow
def test_nothing_that_draws_is_imported_until_a_plot_is_asked_for():
    program = """
import sys, sml_dashboard as sml
assert "numpy" not in sys.modules
check = sml.validate(sml.load("one-input"))
check._repr_html_()
assert not {"matplotlib", "panel", "bokeh", "numba"} & set(sys.modules)
check.plot()
assert not {"matplotlib.pyplot", "panel", "bokeh", "numba"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_sentences_name_the_choices_that_were_given(mixed):
    name = next(iter(mixed.study.choices))
    item = mixed.study.input(name)
    other = item.value(item.upper if item.usual != item.upper else item.lower)
    for result in (sml.propagate(mixed, {name: other}), sml.sensitivity(mixed, {name: other}, draws=24)):
        assert f"holds {item.title} at {other}" in " ".join(repr(result).split())
    with pytest.warns(sml.DataWarning, match="tries every value"):
        sml.decide(mixed, {"value": 1, "target": 0}, {name: other})


def test_a_goal_given_to_the_fit_turns_requirements_and_decisions_round(command, tmp_path):
    rng = np.random.default_rng(0)
    runs = pd.DataFrame({"load": (load := rng.uniform(1, 3, 30)), "cost": 10 * load + rng.normal(0, 0.3, 30)})
    options = [{"name": "Light", "inputs": {"load": 1.5}}, {"name": "Heavy", "inputs": {"load": 2.5}}]
    for goal, kind, choice, worst in (("low", "at most", "Light", "upper"), ("high", "at least", "Heavy", "lower")):
        emulator = sml.fit(runs, output="cost", goal=goal, transform="none", preset="paper")
        assert sml.require(emulator, "load", target=20, chance=0.5).kind == kind
        assert sml.decide(emulator, {"value": 1, "target": 20, "options": options}).choice == choice
        easy, hopeless = (
            sml.require(emulator, "load", target=t, chance=0.9) for t in (999, -999)[:: 1 if goal == "low" else -1]
        )
        assert easy.value == getattr(emulator.study.inputs[0], worst) != hopeless.best[0]
        assert "under 1% at every value" in hopeless.sentence
    runs.to_csv(tmp_path / "runs.csv", index=False)
    _, out, _ = command(
        "fit", tmp_path / "runs.csv", "--goal", "low", "--preset", "paper", "--out", tmp_path / "m.json"
    )
    assert "less is better" in out and sml.load(tmp_path / "m.json").study.output.goal == "low"


def test_an_option_takes_a_fitted_judgement_as_it_takes_the_statement(one_level):
    def decided(pump):
        options = [{"name": "A"}, {"name": "B", "inputs": {"pump": pump, "seal": 1}}]
        return sml.decide(one_level, DECISION | {"options": options}).to_dict()

    stated = {"lower": 0.5, "values": [1, 2, 3], "upper": 4}
    assert decided(sml.fit_judgements([1, 2, 3], QUARTILES, lower=0.5, upper=4)) == decided(stated)
    assert decided(stats.Uniform(a=1, b=2))["questions"] != decided(1.5)["questions"]


def test_a_count_is_drawn_as_bars_that_add_up():
    rng = np.random.default_rng(0)
    runs = pd.DataFrame({"load": (load := rng.uniform(1, 3, 40)), "faults": rng.poisson(load)})
    bars = sml.propagate(sml.fit(runs, output="faults")).plot().axes[0].patches
    assert bars[0].get_center()[0] == 0 and sum(bar.get_height() for bar in bars) == pytest.approx(100, abs=0.2)


def test_an_exact_fit_says_so_and_an_input_that_only_interacts_is_asked_about():
    runs = sampled(lambda x: 500 + 60 * x[:, 0] + 90 * x[:, 0] * x[:, 1], 50, 3, lower=-1)
    emulator = sml.fit(runs, study=box_study(3, -1, 1))
    assert (
        sml.sensitivity(emulator)
        .to_dict()["plan"]
        .endswith("first. b matters through interactions, so ask about it too.")
    )
    check = sml.validate(emulator)
    assert check.verdict.endswith("too small to matter.") and re.search(r"median\) +under ", repr(check))
    assert "(" not in sml.require(emulator, "a", target=520, chance=0.9).sentence


@pytest.mark.parametrize(
    ("values", "lower", "upper", "scale"),
    [([1e-3, 4e-3, 2e-2], 1e-5, 1, "log"), ([1e-3, 4e-3, 2e-2], 0, 1, "log"), ([1, 2, 3], 0, 9, "linear")],
)
def test_a_judgement_over_decades_is_drawn_by_ratios(values, lower, upper, scale):
    picture = sml.fit_judgements(values, [0.25, 0.5, 0.75], lower=lower, upper=upper).plot()
    (axes,) = picture.axes
    x, height = axes.lines[0].get_data()
    assert axes.get_xscale() == scale and "$" not in picture.svg()
    assert height[x < values[1]].sum() / height.sum() == pytest.approx(0.5, abs=0.03)


def test_a_requirement_names_the_values_that_it_holds(mixed):
    with pytest.warns(sml.DataWarning, match="'metal' has no default, so the answer is for its first value, steel"):
        found = sml.require(mixed, "load", target=1.5, chance=0.5)
    assert found.cards[0].notes[0].endswith("stays at its default, or else mid-range: metal as steel and crews at 2.")


def test_results_say_when_belief_was_held_at_a_limit(one_level):
    far = {"valve": stats.norm(100, 1)}
    with pytest.warns(sml.DataWarning, match="beyond the study's range"):
        results = (
            sml.require(one_level, "pump", target=0.9, chance=0.5, others=far),
            sml.sensitivity(one_level, far, draws=9),
        )
    assert all("100.00% for valve" in result._repr_html_() for result in results)


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda model: model.distribution([1, 1, 1]).cdf(95), "write 0.95"),
        (lambda model: sml.propagate(model, {"pump": stats.uniform}), "no parameters"),
        (lambda model: sml.decide(model, DECISION | {"risk_tolerance": 40}), "tolerance plays no part"),
        (
            lambda model: sml.fit(
                known_runs(20, seed=1).assign(cost=range(20)),
                output=["availability", "cost"],
                goal="low",
                preset="paper",
            ),
            "less of 'availability'",
        ),
    ],
)
def test_a_slip_that_still_gives_an_answer_gets_a_warning(one_level, slip, words):
    with pytest.warns(sml.DataWarning, match=words):
        slip(one_level)


def test_the_sensitivity_of_a_share_says_what_scale_it_is_on(results):
    assert "stretches out differences near 0% and 100%" in results["sensitivity"]._repr_html_()
    assert "typical values, not means" in results["sensitivity"].plot().svg()
    assert "typical values" not in results["noise"].plot().svg()


def test_a_users_matplotlib_settings_do_not_reach_a_figure(one_level):
    def saved():
        sml.propagate(one_level).plot().savefig(stream := io.BytesIO(), format="png", bbox_inches="tight")
        return stream.getvalue()

    usual = saved()
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black", "font.family": "serif"}):
        assert saved() == usual
