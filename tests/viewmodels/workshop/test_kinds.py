"""Categories, choices and several outputs, on the pages."""

import io

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.study.decision import Decision
from sml_dashboard.viewmodels.decide.tab import Decide
from sml_dashboard.viewmodels.elicit import rounds
from sml_dashboard.viewmodels.elicit.consequences import Consequences
from sml_dashboard.viewmodels.elicit.judgement_form import form_for
from sml_dashboard.viewmodels.explore.demand import Demand
from sml_dashboard.viewmodels.explore.scenarios import Scenarios
from sml_dashboard.viewmodels.explore.tab import Explore
from sml_dashboard.viewmodels.models import side_by_side
from sml_dashboard.viewmodels.report.tab import Report
from sml_dashboard.viewmodels.workshop.tab import Workshops
from sml_dashboard.views.report.document import report_html
from tests.support import MIXED


@pytest.fixture(scope="module")
def models(mixed):
    return side_by_side([mixed], ["m.json"])


def judged(room, expert, percents):
    form = form_for(MIXED.input("metal"), None)
    form.percents = percents
    room.judge(expert, "metal", form.statement())


def test_every_output_follows_the_controls_and_the_url(models, mixed):
    explore = Explore(models, {"metal": "=tin", "load": "0.1", "target.cost": "8", "crews": "2.5"})
    assert explore.values == (0.1, 2, 2) and "crews" in explore.problem
    assert Explore(models, explore.query()).query() == explore.query()
    for name, response in zip(("life", "cost"), explore.responses, strict=True):
        expected = mixed[name].predict([0.1, 2, "=tin"], target=response.target).iloc[0]
        assert (response.outlooks[0].mean, response.outlooks[0].chance) == pytest.approx(
            (expected["mean"], expected.chance)
        )
    assert explore.responses[1].target == 8
    cells = mixed.predict([{"load": 0.1, "crews": n, "metal": "None"} for n in (1, 2, 3, 4)])["mean"]
    np.testing.assert_allclose(explore.responses[0].maps((1, 2))[0][1][1], cells, atol=0.1)
    scenarios = Scenarios(explore)
    scenarios.pin("")
    table = pd.read_csv(io.StringIO(scenarios.csv()))
    assert (table.output.tolist(), table.metal.tolist()) == (["life", "cost"], ["'=tin"] * 2)


@pytest.mark.slow
def test_a_workshop_asks_for_chances_and_never_about_a_choice(workspace, room):
    plan = Consequences(room.models[0]).plan(room.opinions)
    assert [item.name for item, _ in plan.ranking] == ["load", "metal"]
    assert "(assuming crews: 2)" in Consequences(room.models[0]).plan_card(room.opinions).sentence
    # With two crews the variances are 121/108 from the load, 13/18 from the metal, and 13/54 from both.
    assert plan.ranking[1][1].median == pytest.approx((13 / 18) / (121 / 108 + 13 / 18 + 13 / 54), abs=0.02)
    with pytest.raises(sml.InputError, match="is a choice"):
        room.ask("crews")
    room.ask("metal")
    for expert, percents in (("Example A", (100, 0, 0)), ("Example B", (0, 50, 50))):
        room.join(expert)
        judged(room, expert, percents)
    with pytest.raises(sml.InputError, match="add up to 90%"):
        judged(room, "Example A", (30, 30, 30))
    room.reveal("metal")
    assert rounds.overlay(room.opinions, MIXED.input("metal")).keys[-1].columns[1][::2].tolist() == [0.5, 0.25, 0.25]
    assert Consequences(room.models[0]).outcomes(room.opinions)["The pool"].mean == pytest.approx(1.2 + 0.625, abs=0.05)

    decide = Decide(room.models[0], room, 1)
    decide.add_option()
    decide.set_input(0, "metal", uncertain=True)
    decide.set_input(1, "crews", uncertain=False)
    decide.draft["options"][1]["inputs"]["crews"] = 1
    decide.adopt(decide.check())
    assert Decide(room.models[0], room).replaces == "cost"

    workshops = Workshops(workspace)
    again = workspace.room(workshops.import_file("w.json", workshops.export(room).encode()))
    assert again.workshop == room.workshop
    report = report_html(Report(again.models, again.workshop, {"Usual": (1, 2, 1)}, chosen=1))
    assert "steel 0%, None 50%, =tin 50%" in report and "Choose Option B" in report
    assert "Choose Option B" in Report(again.models, again.workshop, {}).advice.sentence


def test_chips_on_a_log_scale_go_by_ratios_unless_they_were_placed_before():
    rate = MIXED.input("load").model_copy(update={"lower": 1e-6, "upper": 1e-2, "scale": "log"})
    form = form_for(rate, None)
    form.param.update(lower=5e-6, upper=3e-3, method="roulette")
    assert form.edges == (1e-5, 2e-5, 5e-5, 1e-4, 2e-4, 5e-4, 1e-3, 2e-3)
    form.param.update(lower=0, bins=5)
    assert form.edges == (1e-6, 1e-5, 1e-4, 1e-3)
    form.chips = (0, 1, 3, 1, 0)
    x, below = form.curve()
    assert np.interp(1e-4, x, below) == pytest.approx(0.8, abs=0.02) and x[0] > 0
    even = form_for(rate.model_copy(update={"scale": "linear"}), None)
    even.param.update(lower=0, upper=3e-3)
    even.add_chip(1, 2)
    form.keep({name: getattr(even, name) for name in even.FIELDS}, lambda _: None)
    assert (form.edges, form.chips) == (even.edges, even.chips)


def test_every_page_starts_from_the_rooms_target_and_keeps_whose_belief_it_asks_under(room):
    room.put_decision(Decision(output="cost", value=1, target=11))
    explore = Explore(room.models, {}, lambda: room.opinions)
    assert explore.responses[1].target == Report(room.models, room.workshop, {}).explore.responses[1].target == 11
    assert Explore(room.models, {"target.cost": "8"}, lambda: room.opinions).responses[1].target == 8
    explore.set_target(9, 1)
    for saved, shown in ((11, 9), (12, 12)):
        room.put_decision(Decision(output="cost", value=2, target=saved))
        explore.follow_decision()
        assert explore.responses[1].target == shown
    judged(room, None, (50, 25, 25))
    demand = Demand(explore)
    assert demand.by_beliefs
    demand.by_beliefs = False
    assert not Demand(explore, demand.query()).by_beliefs


def test_chips_outlast_wider_limits_and_a_rate_cannot_be_negative():
    form = form_for(MIXED.input("load").model_copy(update={"lower": 1e-6, "upper": 1, "scale": "log"}), None)
    form.param.update(lower=1e-5, upper=0.1, method="roulette")
    form.chips = (0, 1, 2, 3, 3, 2, 1, 1)
    before = {label: count for label, count in zip(form.bin_labels(), form.chips, strict=True) if count}
    form.param.update(lower=3e-6, upper=0.3)
    assert {label: count for label, count in zip(form.bin_labels(), form.chips, strict=True) if count} == before
    assert not form.notice
    form.lower = -0.01
    with pytest.raises(sml.InputError, match="cannot be negative"):
        form.statement()
