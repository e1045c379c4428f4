"""Samples of model 6 and workshop export 6. Never regenerate them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.store.database import find_workshop

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_model_keeps_its_curve_its_check_and_its_seeds():
    model, expected = sml.load(SAMPLES / "model-v6.json"), pd.read_csv(SAMPLES / "model-v6-predictions.csv")
    pd.testing.assert_frame_equal(model.predict(expected[["a"]]), expected, rtol=1e-6)
    found = sml.validate(model)
    assert (found.method, found.rmse, found.log_score) == pytest.approx(("cross-validation", 0.0457237, 1.663636))
    assert found.to_dict()["sampling"]["r_hat"] == pytest.approx(1.540892)
    assert len(np.unique(model.runs[-1].seeds)) == 4


def test_a_workshop_opens_whole(tmp_path):
    now, before = (find_workshop(str(SAMPLES / f"workshop-v{version}.json"), tmp_path) for version in (6, 5))
    assert now == before
