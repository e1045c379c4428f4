"""What a released version stored must open in every later one. Never regenerate these files."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.store.database import Database, find_workshop
from sml_dashboard.store.study_file import read_study

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_version_1_model_predicts_as_it_did():
    expected, emulator = pd.read_csv(SAMPLES / "model-v1-predictions.csv"), sml.load(SAMPLES / "model-v1.json")
    pd.testing.assert_frame_equal(emulator.predict(expected), expected, rtol=1e-8)
    assert [len(runs) for runs in (*emulator.runs, emulator.validation)] == [40, 24, 4]
    assert emulator.study == read_study(SAMPLES / "study-v1.toml")


@pytest.mark.parametrize(
    "name",
    ["Sample", *(str(SAMPLES / f"workshop-v{n}.json") for n in (1, 2))],
    ids=["database", "export 1", "export 2"],
)
def test_a_workshop_opens_whole(tmp_path, name):
    shutil.copy(SAMPLES / "workshops-v1.sqlite", Database.within(tmp_path).path)
    content = find_workshop(name, tmp_path)
    workshop = content.workshop
    assert [(expert.name, expert.weight) for expert in workshop.experts] == [("Example A", 1), ("Example B", 2)]
    assert [(each.number, each.revealed) for each in workshop.rounds] == [(1, True), (2, False)]
    said = [each.statement for each in workshop.judgements]
    assert (said[0].reasoning, said[1].chips, said[2].values) == ("An example", (1, 4, 3, 1, 0), (1.4, 1.7, 2.1))
    assert workshop.decision == read_study(SAMPLES / "study-v1.toml").decision
    assert content.scenarios == {"Usual": (2, 2, 2)}
    assert content.models[0] == sml.load(SAMPLES / "model-v1.json").to_record()


def test_a_version_1_farm_and_campaign_carry_on(command, tmp_path):
    shutil.copy(SAMPLES / "campaign-v1.csv.campaign", tmp_path / "runs.csv.campaign")
    arguments = SAMPLES / "campaign-v1-points.csv", "--farm", SAMPLES / "farm-v1.toml", "--out", tmp_path / "runs.csv"
    assert "Made 0 runs" in command("simulate", *arguments)[2]
    assert (tmp_path / "runs.csv").read_text() == (SAMPLES / "campaign-v1.csv").read_text()


ANSWERS = json.loads((SAMPLES / "model-v1-answers.json").read_text())


@pytest.mark.filterwarnings("ignore:Extrapolating")
@pytest.mark.parametrize("name", ANSWERS)
def test_version_1_auto_models_give_the_answers_they_gave(name, tmp_path):
    """With cheap runs used and set aside, warps, varying noise, and each transform."""
    expected, emulator = ANSWERS[name], sml.load(SAMPLES / f"{name}.json")
    emulator.save(tmp_path / "again.json")
    predictions = pd.DataFrame(expected["predictions"])
    for each in (emulator, sml.load(tmp_path / "again.json")):
        pd.testing.assert_frame_equal(each.predict(predictions), predictions, rtol=1e-8)
    assert emulator.rho == expected["rho"]
    checked = sml.validate(emulator)
    assert {key: getattr(checked, key) for key in expected["scores"]} == pytest.approx(expected["scores"], rel=1e-6)
    shares = sml.sensitivity(emulator, draws=0).first_order
    assert {key: share.median for key, share in shares.items()} == pytest.approx(expected["first_order"], abs=1e-6)
    for key, interval in sml.sensitivity(emulator).first_order.items():
        assert list(interval) == pytest.approx(expected["intervals"][key], abs=0.02)


def test_a_version_2_model_predicts_as_it_did():
    expected = pd.read_csv(SAMPLES / "model-v2-predictions.csv")
    pd.testing.assert_frame_equal(sml.load(SAMPLES / "model-v2.json").predict(expected, target=1), expected, rtol=1e-7)
