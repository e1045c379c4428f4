"""A workshop's concordances, earned weights, joint draws and record."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.api.record.observations import observations_of
from sml_dashboard.study.statements import Statement
from sml_dashboard.viewmodels.data.draws import read_draws
from sml_dashboard.viewmodels.elicit.rounds import pooled_statement
from sml_dashboard.viewmodels.page import Page
from sml_dashboard.viewmodels.workshop.seat import Seat
from sml_dashboard.viewmodels.workshop.tab import Workshops
from sml_dashboard.viewmodels.workshop.weights import weightings_table
from sml_dashboard.views.report.document import report_html

DRAWS = pd.DataFrame({"pump": np.linspace(1, 3, 30), "seal": np.linspace(3, 1, 30)}).to_csv(index=False).encode()


def about(middle, half=0.2):
    return Statement(lower=middle - 4 * half, upper=middle + 4 * half, values=(middle - half, middle, middle + half))


@pytest.fixture
def scored(room):
    """Ann's quartiles hold the truth as they should, and Bob's never do."""
    seats = {name: Seat(room, room.join(name)) for name in ("Ann", "Bob")}
    for miss in (-0.3, -0.1, 0.1, 0.3):
        name = room.add_practice("How far?", "km", 10)
        room.judge("Ann", name, about(10 + miss))
        room.judge("Bob", name, about(12))
        assert miss > -0.3 or room.opinions.panel is None
        room.reveal(name)
    room.ask("pump")
    for who, middle in (("Ann", 1.5), ("Bob", 3)):
        room.judge(who, "pump", about(middle))
    room.reveal("pump")
    return seats


def test_earned_weights_move_the_pool_and_name_nobody_unless_asked(workspace, room, scored):
    assert pooled_statement(room.opinions, room.item("pump")).values[::2] == pytest.approx((1.5, 3), abs=0.02)
    room.put_weighting("earned", scores_named=False)
    assert room.opinions.room["pump"].ppf(0.5) == pytest.approx(1.5, abs=0.01)
    calibration = f"{stats.chi2.sf(4 * np.log(0.25 / 0.2), 5):.3f}"
    assert calibration in scored["Ann"].score and calibration not in scored["Bob"].score
    equal, typed, earned = weightings_table(room).rows
    assert (
        equal[1:] == typed[1:]
        and earned[1] == f"{sml.propagate(room.models[0].emulator, room.opinions.room).mean:.1%}" != equal[1]
    )
    page = Page(workspace, {"workshop": room.key})
    assert "Ann" not in page.report().scores.text() and page.report().experts_table().rows[0][1] == "By their score"
    room.put_weighting("earned", scores_named=True)
    assert page.report().scores.table.rows[0][0] == "Ann"


def test_a_link_that_the_others_rule_out_is_refused_with_its_range(room):
    room.link(("pump", "valve"), 0.8)
    room.link(("seal", "pump"), 0.7)
    with pytest.raises(sml.InputError, match=r"10% is impossible\. Give from 5[01] to (89|90)%"):
        room.link(("valve", "seal"), 0.1)
    room.link(("pump", "seal"), None)
    room.link(("valve", "seal"), 0.1)
    assert room.opinions.room.concordance == {("pump", "valve"): 0.8, ("seal", "valve"): 0.1}


def test_all_of_it_is_exported_reported_and_followed_by_the_commands(workspace, room, scored, command, model_path):
    page, model = Page(workspace, {"workshop": room.key}), room.models[0].emulator
    room.link(("pump", "valve"), 0.8, "One maker")
    room.put_weighting("equal", scores_named=True)
    page.put_evidence(draws=read_draws(model, "d.csv", DRAWS), record=observations_of(model, {"availability": 0.95}))
    workshops = Workshops(workspace)
    assert workspace.room(workshops.import_file("w.json", workshops.export(room).encode())).workshop == room.workshop
    sentence = page.report().outcome.percentiles_card().sentence
    assert sentence in command("propagate", model_path, "--workshop", room.key, "--data-dir", workspace.folder)[1]
    assert all(
        each in report_html(page.report()) for each in (sentence, "One maker", "With the record", "Earned weight")
    )


def test_with_no_workshop_a_link_carries_the_draws_to_this_study_alone(workspace):
    page = Page(workspace, {})
    query = page.put_evidence(draws=read_draws(page.models[0].emulator, "d.csv", DRAWS))
    assert set(Page(workspace, query).explore.beliefs) == {"pump", "seal"}
    with pytest.raises(sml.InputError, match="not in this computer's data folder"):
        Page(workspace, query | {"model": "one-input"})
