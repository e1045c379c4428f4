from dataclasses import replace

import pytest

import sml_dashboard as sml
from sml_dashboard.viewmodels.decide.tab import Decide
from sml_dashboard.viewmodels.models import side_by_side
from sml_dashboard.viewmodels.page import Page
from sml_dashboard.viewmodels.workspace import Workspace


def worked_out(decide, **changes):
    decide.draft |= changes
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
    assert set(page.report(0).scenarios.comparison.to_frame()["baseline"]) == {"Second"}
