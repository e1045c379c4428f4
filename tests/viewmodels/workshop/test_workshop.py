import base64
import re
from dataclasses import replace

import pytest

import sml_dashboard as sml
from sml_dashboard.study.statements import Statement
from sml_dashboard.viewmodels.decide.tab import Decide
from sml_dashboard.viewmodels.elicit import rounds
from sml_dashboard.viewmodels.elicit.consequences import Consequences
from sml_dashboard.viewmodels.elicit.judgement_form import JudgementForm
from sml_dashboard.viewmodels.explore.scenarios import Scenarios
from sml_dashboard.viewmodels.explore.tab import Explore
from sml_dashboard.viewmodels.workshop.seat import Seat
from sml_dashboard.viewmodels.workshop.tab import Workshops
from sml_dashboard.viewmodels.workspace import Workspace
from tests.support import STUDY

PUMP = STUDY.inputs[0]


def said(median, reasoning=""):
    return Statement(
        lower=0.5, upper=4, values=(median - 0.2, median, median + 0.2), family="beta", reasoning=reasoning
    )


def first_round(room, names=("A", "B")):
    seats = [Seat(room, room.join(name)) for name in names]
    room.ask("pump")
    for seat, median in zip(seats, (1, 3), strict=True):
        seat.save(PUMP, said(median, f"{seat.name} thinks so"))
    return seats


def test_judgements_count_for_nothing_until_revealed(room):
    a, _ = first_round(room)
    assert (room.opinions.parties(), rounds.history(room.workshop, PUMP).rows, rounds.overlay(room.opinions, PUMP)) == (
        [],
        [],
        None,
    )
    assert a.own(PUMP).statement.reasoning == "A thinks so"
    assert rounds.progress(room.workshop, "pump") == "Round 1 is open and hidden: 2 of 2 experts answered."
    room.reveal("pump")
    assert [party.name for party in room.opinions.parties()] == ["A", "B", "The pool"]
    means = [outcome.mean for outcome in Consequences(room.models[0]).outcomes(room.opinions).values()]
    assert means[1] < means[2] and means[3] == pytest.approx((means[1] + means[2]) / 2, abs=1e-3)


def test_weights_rounds_and_the_consensus(room):
    a, _ = first_round(room)
    room.reveal("pump")
    room.weigh("A", 3)
    assert room.opinions.room["pump"].cdf(2.0) == pytest.approx(0.75, abs=0.01)
    room.ask("pump")
    a.save(PUMP, said(2.9))
    assert room.opinions.room["pump"].cdf(2.0) == pytest.approx(0.75, abs=0.01)
    room.reveal("pump")
    assert room.opinions.room["pump"].cdf(2.0) < 0.01
    assert [row[:2] for row in rounds.history(room.workshop, PUMP).rows] == [["2", "A"], ["1", "A"], ["1", "B"]]

    room.judge(None, "pump", said(2))
    assert room.opinions.room["pump"].ppf(0.5) == pytest.approx(2, abs=0.01)
    assert (
        Consequences(room.models[0])
        .plan_card(room.opinions)
        .sentence.startswith("1 more input is worth the room's time: Valve")
    )
    assert Consequences(room.models[0]).plan(room.opinions).ranking[0][0].name == "valve"
    room.ask("pump")
    room.reveal("pump")
    assert (
        Consequences(room.models[0])
        .plan_card(room.opinions)
        .sentence.startswith("The consensus on Pump is older than the last round")
    )


def test_a_seat_cannot_be_taken_until_it_is_released(room):
    a, _ = first_round(room)
    with pytest.raises(sml.InputError, match="A has joined already"):
        room.join(" a ")
    room.release("A")
    with pytest.raises(sml.InputError, match="no longer valid"):
        a.save(PUMP, said(2))
    assert a.own(PUMP) is None
    assert Seat(room, room.join("a")).own(PUMP).statement == said(1, "A thinks so")


def test_everything_survives_a_restart_and_an_export(workspace, room, tmp_path):
    first_round(room)
    decide = Decide(room.models[0], room)
    decide.set_input(0, "pump", uncertain=True)
    decide.adopt(decide.check())
    Scenarios(Explore(room.models), workspace.database, room.key).pin("Usual")

    restarted = Workspace(workspace.models, workspace.folder)
    assert restarted.room(room.key).workshop == room.workshop
    elsewhere = Workspace(workspace.models, tmp_path / "other")
    exported = Workshops(restarted).export(room)
    copy = elsewhere.room(Workshops(elsewhere).import_file("w.json", exported.encode()))
    assert (copy.workshop, elsewhere.database.scenarios(copy.key)) == (room.workshop, {"Usual": (2.25,) * 3})
    assert Workshops(elsewhere).export(copy) == exported
    assert room.code not in exported and copy.code != room.code

    workspace.delete_workshop(room.key)
    assert (workspace.database.workshops(), workspace.database.scenarios(room.key)) == ([], {})
    with pytest.raises(sml.InputError, match="has been deleted"):
        room.ask("valve")


def test_the_form_feeds_back_and_explains_changed_bins():
    form = JudgementForm(PUMP.model_copy(update={"phrase": "pumps degrade before"}), said(1))
    assert form.matches(said(1))
    assert form.feedback().details[0] == f"One chance in ten that pumps degrade before {form.fit().ppf(0.1):.2f} years."
    form.param.update(lower=-2, family="normal", low=0.3)
    assert any("outside the emulator's range" in caution for caution in form.feedback().cautions)
    form.method = "roulette"
    for index in (1, 2, 2, 3):
        form.add_chip(index, 1)
    form.bins = 14
    assert "chips were cleared" in form.notice and not any(form.chips)
    form.param.update(upper=6, bins=8)
    assert form.bin_labels()[:2] == ["-2 to -1", "-1 to 0"]
    form.add_chip(0, 1)
    form.upper = 6.2
    assert form.chips[0] == 1 and form.bin_labels()[-1] == "5 to 6.2"


@pytest.mark.slow
def test_the_report_keeps_text_as_text_and_leaves_out_hidden_rounds(workspace, room, command, tmp_path):
    markup = "<script>alert(1)</script>$x$"
    a, _ = first_round(room, (markup, "=1+1"))
    room.reveal("pump")
    room.ask("pump")
    a.save(PUMP, said(2, "still secret"))
    decide = Decide(room.models[0], room)
    decide.draft["options"][0]["name"] = decide.draft["currency"] = markup
    decide.adopt(decide.check())
    assert (
        command("report", "--workshop", "Pumps", "--data-dir", workspace.folder, "--out", tmp_path / "r.html")[0] == 0
    )
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<script" not in html and "&lt;script&gt;alert(1)&lt;/script&gt;$x$ thinks so" in html
    assert "still secret" not in html and "seed 0" in html
    assert not re.search(r'(src|href)="(?!data:|#)', html)
    tables = "".join(base64.b64decode(data).decode() for data in re.findall('base64,([^"]+)', html))
    assert "'=1+1 thinks so" in tables and not re.search(r"(^|,)=", tables, re.MULTILINE)
    code, _, err = command(
        "report", "--workshop", "Valves", "--data-dir", workspace.folder, "--out", tmp_path / "r.html"
    )
    assert code == 2 and "has 'Pumps'" in err


@pytest.mark.slow
def test_the_bundled_decision_is_marked_as_an_example(command, tmp_path):
    farm = sml.load("wind-farm")
    study = farm.study.model_copy(update={"decision": farm.study.decision.model_copy(update={"period_penalty": 0})})
    replace(farm, study=study, draws=farm.draws[:2], paths=None, derived=()).save(tmp_path / "m.json")
    assert command("report", tmp_path / "m.json", "--out", tmp_path / "r.html")[0] == 0
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "This decision is an example" in html and "not from Athena" in html
