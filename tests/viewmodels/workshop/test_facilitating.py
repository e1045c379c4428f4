import time

import pytest

import sml_dashboard as sml
from sml_dashboard.api.sensitivity.shares import Shares
from sml_dashboard.server.access import Visit
from sml_dashboard.server.gate import Gate
from sml_dashboard.study.statements import Statement
from sml_dashboard.study.variables import Input
from sml_dashboard.viewmodels.elicit import rounds
from sml_dashboard.viewmodels.elicit.consequences import Consequences, parties_basis, plan_basis
from sml_dashboard.viewmodels.elicit.judgement_form import JudgementForm, round_edges
from sml_dashboard.viewmodels.elicit.practice import marks
from sml_dashboard.viewmodels.models import sensitivities_of
from sml_dashboard.viewmodels.page import Page
from sml_dashboard.viewmodels.workshop.seat import Seat
from sml_dashboard.viewmodels.workshop.tab import Workshops
from sml_dashboard.viewmodels.workspace import Workspace
from sml_dashboard.views.report.document import report_html
from tests.viewmodels.workshop.test_workshop import PUMP, first_round, said


def test_the_form_starts_empty_and_asks_in_order():
    form, steps = JudgementForm(PUMP), []
    for change in ({}, {"lower": 0.1, "upper": 5}, {"median": 2}, {"low": 1, "high": 3}):
        form.param.update(**change)
        steps.append(form.next_step[:16])
    assert steps == ["First the limits", "Now the median: ", "Now the quartile", ""]
    crews = JudgementForm(Input(name="crews", type="integer", lower=1, upper=60))
    crews.param.update(lower=2, upper=6)
    assert (crews.edges, crews.bin_labels()) == ((2.5, 3.5, 4.5, 5.5), ["2", "3", "4", "5", "6"])
    crews.upper = 42
    assert crews.bin_labels()[:2] == ["2 to 4", "5 to 9"] and crews.bin_labels()[-1] == "40 to 42"
    assert round_edges(0.1, 5, 5) == (1, 2, 3, 4) and round_edges(-130, 1020, 8)[:3] == (0, 200, 400)


def test_a_practice_question_is_marked_and_enters_no_result(room):
    seats = [Seat(room, room.join(name)) for name in "ABC"]
    item = room.item(name := room.add_practice("How long is the Rhine?", "km", 1230))
    for seat, scale in zip(seats, (600, 900, 100), strict=True):
        seat.save(item, Statement(lower=0, upper=4 * scale, values=(1.5 * scale, 2 * scale, 3 * scale)))
    assert marks(room.workshop, name) is None and rounds.overlay(room.opinions, item) is None
    room.reveal(name)
    found = marks(room.workshop, name)
    assert [row[1:3] for row in found.table.rows] == [["Yes", "Yes"], ["No", "Yes"], ["No", "No"]]
    lines = rounds.overlay(room.opinions, item).keys
    assert "1,230 km" in found.sentence and lines[-1].columns[0] == 1230
    assert [line.name for line in lines] == [*(seat.name for seat in seats), "The pool", "The answer"]
    assert len({line.colour for line in lines}) == 5
    assert room.opinions.room == {} and room.opinions.parties() == []
    with pytest.raises(sml.InputError, match="has been shown"):
        seats[0].save(item, Statement(lower=0, upper=4000, values=(1200, 1230, 1260)))


def test_a_draft_is_its_authors_alone_and_outlasts_a_rename_and_a_restart(workspace, room):
    a, b = first_round(room)
    form = a.form(PUMP)
    form.median = 1.1
    form.typing("reasoning", "half a thou")
    assert b.form(PUMP).matches(said(3, "B thinks so")) and "half a" not in Workshops(workspace).export(room)
    room.rename_expert("A", "Anon")
    again = Seat(Workspace(workspace.models, workspace.folder).room(room.key), a.token).form(PUMP)
    assert (again.median, again.reasoning) == (1.1, "half a thou")
    form.high = 1.5
    a.save(PUMP, said(2))
    time.sleep(0.7)  # A write that was waiting must not bring the draft back.
    assert a.form(PUMP).matches(said(2))


@pytest.mark.slow
def test_corrections_keep_the_history_and_reach_the_export_and_the_report(workspace, room):
    first_round(room)
    room.reveal("pump")
    room.put_brief("pump", "Years to <b>wear</b>", "Two field studies")
    room.judge(None, "pump", said(1.5, "First thoughts"))
    room.judge(None, "pump", said(2, "Second thoughts"))
    room.withdraw("pump")
    room.rename_expert("A", "Anon")
    room.rename("Valves")
    with pytest.raises(sml.InputError, match="already an expert"):
        room.rename_expert("B", "anon")
    assert room.opinions.agreed == {} and room.opinions.room == room.opinions.pools
    assert [row[1] for row in rounds.history(room.workshop, PUMP).rows] == ["Anon", "B", "The consensus, withdrawn"]
    copy = workspace.room(Workshops(workspace).import_file("w.json", Workshops(workspace).export(room).encode()))
    assert copy.workshop == room.workshop and len(copy.workshop.judgements) == 4
    room.judge(None, "pump", said(2.5, "The field data"))
    html = report_html(Page(workspace, {"workshop": room.key}).report())
    for text in (
        "Years to &lt;b&gt;wear",
        "Two field studies",
        "A was renamed Anon",
        "was withdrawn",
        "The field data",
    ):
        assert text in html
    assert "ask about these first" not in html and "follows the stated beliefs about Pump" in html


def test_explore_and_sensitivity_follow_the_room(workspace, room):
    room.judge(None, "pump", said(1))
    page = Page(workspace, {"workshop": room.key, "target": "85"})
    assert page.explore.values[0] == pytest.approx(1, abs=0.02) and page.demand.by_beliefs
    outcome = room.models[0].outcome(room.opinions.room)
    assert f"the chance of at least 85% is {1 - outcome.cdf(0.85):.0%}" in page.explore.room_card().sentence
    shares = Shares(sensitivities_of(room.models, room.opinions)).card(room.opinions)
    assert shares.table.rows[0][0] == "Valve" and "worth the room's time: Valve" in shares.sentence
    noise = Consequences(room.models[0]).plan_card(room.opinions).table.rows[-1][1]
    assert shares.table.rows[-1][1] == noise


def test_the_plan_is_said_again_when_a_new_round_outdates_the_consensus(room):
    first_round(room)
    room.reveal("pump")
    room.judge(None, "pump", said(2))
    before = room.opinions
    room.ask("pump")
    room.reveal("pump")
    assert "older than the last round" in Consequences(room.models[0]).plan_card(room.opinions).sentence
    assert room.opinions.grounds == before.grounds and plan_basis(room.opinions) != plan_basis(before)


def test_the_pool_is_shown_again_when_its_weighting_changes_behind_a_consensus(room):
    first_round(room)
    room.reveal("pump")
    room.judge(None, "pump", said(2))
    room.weigh("A", 9)
    room.put_weighting("equal", scores_named=False)
    before = room.opinions
    room.put_weighting("typed", scores_named=False)
    assert room.opinions.pools["pump"].cdf(2.0) > before.pools["pump"].cdf(2.0) + 0.3
    assert room.opinions.grounds == before.grounds and parties_basis(room.opinions) != parties_basis(before)
    before = room.opinions
    room.put_brief("pump", "Its life.", "")
    assert parties_basis(room.opinions) == parties_basis(before)


def test_the_join_link_leads_a_browser_back_to_its_seat(workspace, room):
    token, gate = room.join("A"), Gate(workspace)
    cookies = {f"sml_seat_{room.code}": token}
    for query, name in (({"join": room.code.lower()}, "A"), ({"join": room.code, "me": ""}, None)):
        visit = Visit("192.0.2.1", {}, query, cookies)
        assert Seat(gate.admit(visit), gate.token(visit)).name == name


def test_a_limit_that_was_being_typed_comes_back_with_its_bins(room):
    seat = Seat(room, room.join("A"))
    form = seat.form(PUMP)
    form.lower = 0
    form.typing("upper", 4)
    assert len(seat.form(PUMP).bin_labels()) == len(seat.form(PUMP).chips) == 8
