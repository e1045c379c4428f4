"""Samples of study 2, model 3, workshop export 3, workshop database 2 and journal 2. Never regenerate them."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.store.database import Database, find_workshop
from sml_dashboard.store.study_file import read_study

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize("output", ["life", "faults"])
def test_a_model_with_every_kind_predicts_as_it_did(output):
    model, expected = sml.load(SAMPLES / "model-v3.json"), pd.read_csv(SAMPLES / f"model-v3-{output}.csv")
    pd.testing.assert_frame_equal(model[output].predict(expected, target=2), expected, rtol=1e-7)
    assert model.study == read_study(SAMPLES / "study-v2.toml")


@pytest.mark.parametrize("name", ["Sample", str(SAMPLES / "workshop-v3.json")], ids=["database", "export"])
def test_a_workshop_about_a_category_opens_whole(tmp_path, name):
    shutil.copy(SAMPLES / "workshops-v2.sqlite", Database.within(tmp_path).path)
    content = find_workshop(name, tmp_path)
    assert content.workshop.judgements[0].statement.values == (0.5, 0.25, 0.25)
    assert content.workshop.decision == read_study(SAMPLES / "study-v2.toml").decision
    assert content.scenarios == {"Usual": (1, 2, 0)}
    assert content.models[0] == sml.load(SAMPLES / "model-v3.json").to_record()


def test_a_campaign_with_text_and_several_outputs_carries_on(command, tmp_path):
    shutil.copy(SAMPLES / "campaign-v2.csv.campaign", tmp_path / "runs.csv.campaign")
    arguments = SAMPLES / "campaign-v2-points.csv", "--function", "pair:run", "--out", tmp_path / "runs.csv"
    assert "Made 0 runs" in command("simulate", *arguments)[2]
    assert (tmp_path / "runs.csv").read_text() == (SAMPLES / "campaign-v2.csv").read_text()
