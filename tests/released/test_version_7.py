"""Samples of study 4, model 7, workshop export 7, workshop database 4 and the last opened. Never regenerate them."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.store.database import find_workshop
from sml_dashboard.store.study_file import read_study
from sml_dashboard.viewmodels.page import Page
from sml_dashboard.viewmodels.workspace import Workspace

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_model_keeps_its_beliefs_and_its_contract():
    model, expected = sml.load(SAMPLES / "model-v7.json"), pd.read_csv(SAMPLES / "model-v7-predictions.csv")
    pd.testing.assert_frame_equal(model.predict(expected[["pump", "valve"]]), expected, rtol=1e-6)
    study = read_study(SAMPLES / "study-v4.toml")
    assert (model.study.beliefs, model.study.decision) == (study.beliefs, study.decision)
    assert sml.decide(model).choice == "Renew" and sml.propagate(model).sample(999).pump.median() == pytest.approx(
        1.2, abs=0.06
    )


def test_a_workshop_opens_whole_from_its_export_and_its_database(tmp_path):
    shutil.copy(SAMPLES / "workshops-v4.sqlite", tmp_path / "workshops.sqlite")
    shutil.copy(SAMPLES / "last-opened-v1.json", tmp_path / "last-opened.json")
    exported = find_workshop(str(SAMPLES / "workshop-v7.json"), tmp_path)
    assert exported == find_workshop("Sample", tmp_path)
    workshop = exported.workshop
    assert (workshop.links, len(workshop.concordances), workshop.weighting) == ({("pump", "valve"): 0.8}, 3, "earned")
    assert workshop.evidence.draws.weights[:2] == (1, 2) and workshop.evidence.record.discrepancy == (("flow", 0.02),)
    workspace = Workspace((), tmp_path)
    # The sample's flow is 4 + pump, and rises by 0.05 an hour.
    assert Page(workspace, workspace.last_opened().query).report().outcome.mean == pytest.approx(5.125, abs=0.05)
