from dataclasses import replace

import pytest

import sml_dashboard as sml
from sml_dashboard.viewmodels.data.goals import Goals
from sml_dashboard.viewmodels.decide.tab import Decide
from sml_dashboard.viewmodels.models import side_by_side
from sml_dashboard.viewmodels.page import Page
from sml_dashboard.viewmodels.workspace import Workspace
from sml_dashboard.views.report.document import report_html, report_on
from tests.support import sampled


def worked_out(decide, **changes):
    decide.draft.update(changes)
    decide.edited()
    decide.adopt(decide.check())


def test_an_answer_is_stale_only_while_the_form_differs(models):
    decide = Decide(models[0], None)
    worked_out(decide, penalty=2)
    for penalty, stale in ((3, True), (2, False)):
        decide.draft["penalty"] = penalty
        decide.edited()
        assert decide.stale == stale
    decide.add_option()
    assert decide.stale


def test_a_second_page_does_not_overwrite_the_saved_decision(room):
    first, busy, idle = (Decide(room.models[0], room) for _ in range(3))
    worked_out(first, title="First")
    idle.catch_up()
    assert idle.draft["title"] == idle.decision.title == "First"
    with pytest.raises(sml.InputError, match="Another page has saved"):
        worked_out(busy, title="Second")
    assert room.workshop.decision.title == "First" and busy.draft["title"] == "Second"
    worked_out(busy)
    assert room.workshop.decision.title == "Second"


@pytest.mark.parametrize("target", [0, None])
def test_decide_and_explore_start_from_one_target(split, tmp_path, target):
    study = split.study.model_copy(update={"output": split.study.output.model_copy(update={"target": target})})
    page = Page(Workspace(side_by_side([replace(split, study=study)], ["m"]), tmp_path), {})
    assert Decide(page.models[0], None).draft["target"] == page.explore.responses[0].target
    assert target is None or page.explore.responses[0].target == 0
    page.explore.set_target(1.25)
    assert page.decide(0).draft["target"] == 1.25


def test_worth_from_parts_is_typed_checked_and_kept(models):
    decide = Decide(models[0], None)
    decide.value_from_parts(True)
    with pytest.raises(sml.InputError, match="Each part"):
        decide.check()
    decide.draft["worth"] |= {"parts": [["MW", 10], ["Hours", 100], ["", None]], "price": 2}
    assert decide.check().rate(decide.study.output) == 2000


def test_a_page_opens_on_one_emulator_unless_models_were_named(models, tmp_path):
    for named, query, count in (
        (False, {}, 1),
        (False, {"tab.compare": "1"}, 2),
        (True, {}, 2),
        (True, {"tab.compare": "0"}, 1),
    ):
        assert len(Page(Workspace(models, tmp_path, compared=named), query).models) == count


def test_the_requirement_follows_the_sliders_or_the_room(workspace, room):
    from tests.viewmodels.workshop.test_workshop import said

    page = Page(workspace, {"workshop": room.key, "valve": "1", "target": "85"})
    ask = {"emulator": room.models[0].emulator, "input": "pump", "target": 0.85, "chance": 0.9}
    assert page.demand.found.to_dict() == sml.require(**ask, others={"valve": 1}).to_dict()
    page.explore.set_value(0, page.demand.found.setting)
    assert 0.9 <= page.explore.responses[0].outlooks[0].chance < 0.91
    room.judge(None, "valve", said(3))
    page.demand.by_beliefs = True
    found = sml.require(**ask, others={"valve": room.opinions.room["valve"], "seal": None})
    assert page.demand.found.to_dict() == found.to_dict()
    runs = page.next_runs()
    runs.aim = "The requirement in Explore"
    assert "near the requirement" in runs.propose().sentence


def test_the_report_compares_scenarios_with_the_baseline_chosen_in_explore(workspace):
    page = Page(workspace, {})
    for name, value in (("First", 1), ("Second", 2)):
        page.explore.set_value(0, value)
        page.scenarios.pin(name)
    page.scenarios.baseline = "Second"
    assert set(page.report().scenarios.comparison.to_frame()["baseline"]) == {"Second"}


def test_an_example_stays_one_whatever_its_title_or_output(tmp_path):
    (model,) = side_by_side([sml.load("wombat")], ["m"])
    decide = Decide(model, None)
    decide.draft["title"] = "Ours"
    assert decide.check().example and Decide(model, None, 1).draft["example"]
    decide.own_figures()
    assert not decide.check().example


def test_each_question_keeps_its_own_draft_and_says_what_it_lacks(mixed):
    decide = Decide(side_by_side([mixed], ["m"])[0], None)
    decide.question = "warranty"
    with pytest.raises(sml.InputError, match="what the warranty pays"):
        decide.check()
    decide.draft["warranty"]["fixed"] = 3
    decide.question = "target"
    assert (decide.draft["warranty"], decide.draft["cost_output"], decide.draft["conditions"]["cost"]) == (
        None,
        "cost",
        20,
    )
    decide.draft["chance"] = 0.9
    with pytest.raises(sml.InputError, match="in percent"):
        decide.check()
    decide.question = "warranty"
    assert decide.check().warranty.fixed == 3 and decide.check().question == "warranty"


def test_a_link_carries_a_decision_and_a_bad_one_is_named(workspace):
    decide = Page(workspace, {}).decide(0)
    worked_out(decide, penalty=2)
    assert Page(workspace, Page.decision_query(decide.decision)).decide(0).decision == decide.decision
    for text in ("[", "[]", "7", '{"value": 1, "target": 0.9, "output": "nothing"}'):
        page = Page(workspace, {"tab.decision": text})
        assert page.decision is None and "cannot be used" in page.link_problem


def test_a_workshops_report_is_the_same_from_every_page(workspace, room):
    from tests.viewmodels.workshop.test_workshop import said

    room.judge(None, "valve", said(3))
    moved = {"valve": "1", "target": "70", "tab.others": "sliders", "tab.chance": "50", "tab.compare": "0"}
    page = Page(workspace, {"workshop": room.key} | moved)
    assert report_html(page.report()) == report_on([], room.key, workspace.folder)


def test_an_output_in_percent_that_is_no_share_takes_any_target(workspace):
    study = {"output": {"name": "y", "unit": "%"}, "inputs": [{"name": "a", "lower": 0, "upper": 1}]}
    growth = sml.fit(sampled(lambda x: 20 * x[:, 0] - 10, 20, 1, noise=1.0), study=study, preset="paper")
    goals = Goals(growth, workspace.library)
    goals.drafts["y"]["target"] = -5
    assert workspace.saved_models(goals.save())[0].emulator.study.output.target == -5


def test_a_goal_and_a_target_change_without_a_fit(timed, workspace):
    goals = Goals(timed, workspace.library)
    goals.drafts["availability"] |= {"goal": "low", "target": 150}
    with pytest.raises(sml.InputError, match="between 0 and 100"):
        goals.save()
    goals.drafts["availability"]["target"] = 88
    changed, point = workspace.saved_models(goals.save())[0].emulator, {"onset": 1, "wear": 0.2}
    assert changed["fortnight_2"].study.output.target == 0.88
    assert changed.predict(point, target=0.88).chance[0] == pytest.approx(
        1 - timed.predict(point, target=0.88).chance[0]
    )
    means = [changed[name].predict(point)["mean"][0] for name in ("fortnight_1", "fortnight_2", "worst_fortnight")]
    assert means[2] >= max(means[:2])
