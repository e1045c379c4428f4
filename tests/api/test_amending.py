"""Flags that choose among a study's inputs and outputs, or add to them."""

from pathlib import Path

import pytest

import sml_dashboard as sml
from sml_dashboard.api.arguments import study_of
from sml_dashboard.store.study_file import study_text
from sml_dashboard.viewmodels.data.uploads import Uploads
from tests.support import prepared
from tests.tables.examples import RUNS

pytestmark = pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
MODELS = Path(__file__).parents[2] / "models"


def amended(name, file, added=(), **wishes):
    """The bundled study, and what the wishes make of it."""
    study, runs = study_of(MODELS / name / "study.toml"), sml.read_runs(MODELS / name / file)
    extra = dict.fromkeys(added, 20 + runs.index % 7 + runs.index / 100)
    return study, prepared(runs.assign(**extra), study, **wishes).study


def test_another_spelling_of_a_name_keeps_all_that_the_study_says():
    inputs = ["Minor failures", "MAJOR_FAILURES", "repair_time", "crew_vessels", "heavy_lift"]
    study, found = amended("wombat", "runs.csv", inputs=inputs, outputs=["Availability", "Cost"])
    assert (found.inputs, found.outputs, found.decision) == (study.inputs, study.outputs, study.decision)
    assert found.outputs[1].goal == "low" and found.time.period == 12


def test_a_decision_and_a_series_follow_their_output_or_go_with_it():
    _, found = amended("wombat", "runs.csv", outputs=["cost", "availability"])
    assert (found.decision.output, found.time.output) == ("availability", "availability")
    _, found = amended("wombat", "runs.csv", outputs=["cost"])
    assert (found.decision, found.time, found.output.transform) == (None, None, "log")
    assert amended("wombat", "runs.csv", outputs=["availability"])[1].decision is None


def test_a_new_input_is_described_from_its_column():
    study, found = amended("wombat", "runs.csv", ["wind"], inputs=["repair_time", "wind"])
    assert found.inputs[0] == study.input("repair_time") and found.inputs[1].lower == 20


def test_another_output_is_no_share_and_no_gain_in_silence_and_has_no_simulator(recwarn):
    study, found = amended("wind-farm", "expensive.csv", ["cost"], outputs=["cost"])
    said = " ".join(str(each.message) for each in recwarn)
    assert "'cost' is taken as a share" in said and "More of 'cost' is taken to be better" in said
    assert study.simulator and found.simulator is None
    _, found = amended("wind-farm", "expensive.csv", ["cost"], outputs=["cost"], transforms=["none"])
    assert found.output.transform == "none"


def test_beliefs_go_with_the_inputs_that_are_left_out():
    inputs = [{"name": name, "lower": 0, "upper": 1} for name in "ab"]
    beliefs = [{"input": name, "lower": 0, "values": [0.3, 0.5, 0.7], "upper": 1} for name in "ab"]
    beliefs.append({"inputs": ["a", "b"], "concordance": 0.7})
    study = study_of({"output": {"name": "y"}, "inputs": inputs, "beliefs": beliefs})
    assert prepared(RUNS, study, inputs=["a"]).study.beliefs == study.beliefs[:1]
    assert prepared(RUNS, study, inputs=["b", "a"]).study.beliefs == study.beliefs
    with pytest.raises(sml.InputError, match="The study gives the kind of each input"):
        prepared(RUNS, study, kinds={"a": "log"})


@pytest.mark.parametrize(
    ("name", "file", "left", "has_decision"),
    [
        ("wombat", "runs.csv", "cost", False),
        ("wombat", "runs.csv", "availability", False),
        ("wombat", "runs.csv", "repair_time", True),
        ("wind-farm", "expensive.csv", "tower", True),
        ("wind-farm", "expensive.csv", "blades", False),
    ],
)
def test_the_data_tab_leaves_out_a_column_as_the_flags_do(name, file, left, has_decision):
    study, uploads = study_of(MODELS / name / "study.toml"), Uploads()
    inputs, outputs = ([own for own in names if own != left] for names in (study.names, study.output_names))
    uploads.add("study.toml", study_text(study).encode())
    uploads.add(file, (MODELS / name / file).read_bytes())
    uploads.edit([choice.source for choice in uploads.columns].index(left), use="ignore")
    found, notes = (ready := uploads.prepare()).study, " ".join(ready.notes)
    assert study_text(found) == study_text(amended(name, file, inputs=inputs, outputs=outputs)[1])
    assert ("decision is left out" in notes) != has_decision
    assert (bool(found.decision), found.simulator) == (has_decision, None)


def test_a_column_that_differs_from_an_input_only_in_letter_case_is_another_input():
    study = study_of({"output": {"name": "y"}, "inputs": [{"name": "T", "unit": "K", "lower": 0, "upper": 1}]})
    found = prepared(RUNS.assign(T=RUNS.a, t=50 + RUNS.b), study, inputs=["T", "t"]).study
    assert found.inputs[0] == study.inputs[0] and (found.inputs[1].unit, round(found.inputs[1].lower)) == ("", 50)


def test_a_header_with_a_unit_names_the_studys_own_input_unless_the_unit_is_another(recwarn):
    inputs = [{"name": "a", "unit": "hours", "scale": "log", "lower": 0.001, "upper": 2}]
    beliefs = [{"input": "a", "lower": 0.001, "values": [0.3, 0.5, 0.7], "upper": 2}]
    study = study_of({"output": {"name": "y"}, "inputs": inputs, "beliefs": beliefs})
    for header, scale in (("A (h)", "log"), ("A (days)", "linear")):
        assert prepared(RUNS.rename(columns={"a": header}), study, inputs=[header]).study.inputs[0].scale == scale
    assert any("belief in the study about 'a' is left out" in str(each.message) for each in recwarn)


@pytest.mark.parametrize(("factor", "target"), [(1, 0.85), (100, None)])
def test_a_target_that_is_a_share_is_not_held_against_percentages(factor, target):
    runs = sml.read_runs(MODELS / "wombat" / "runs.csv").iloc[:, :7]
    runs["availability"] *= factor
    found = prepared(runs, study_of(MODELS / "wombat" / "study.toml"), transforms=["none", "log"]).study
    assert (found.output.target, bool(found.decision)) == (target, bool(target))


def test_a_decision_may_be_about_a_later_output_and_take_its_cost_from_the_first(tmp_path):
    outputs, decision = [{"name": "cost", "goal": "low"}, {"name": "y"}], {"output": "y", "cost_output": "cost"}
    inputs = [{"name": "a", "lower": 0, "upper": 1, "role": "choice"}, {"name": "b", "lower": 0, "upper": 1}]
    study = {"outputs": outputs, "inputs": inputs, "decision": decision | {"target": 6, "value": 1}}
    sml.fit(RUNS.assign(cost=RUNS.y * RUNS.a), study=study, preset="paper").save(tmp_path / "m.json")
    assert "The best setting is" in str(sml.decide(sml.load(tmp_path / "m.json")))
