"""Samples of model 5 and workshop export 5. Never regenerate them."""

from pathlib import Path

import pandas as pd

import sml_dashboard as sml
from sml_dashboard.store.database import find_workshop

SAMPLES = Path(__file__).parents[1] / "samples"


def with_one_variance(table):
    """The sample's release divided a period's variance otherwise between the emulator and the noise."""
    return table.assign(noise_variance=table.noise_variance + table.latent_variance).drop(columns="latent_variance")


def test_a_model_that_was_saved_at_a_period_opens_there_and_predicts_as_it_did():
    worst, paths = (pd.read_csv(SAMPLES / f"model-v5-{name}.csv") for name in ("worst", "paths"))
    period = sml.load(SAMPLES / "model-v5.json")
    pd.testing.assert_frame_equal(*map(with_one_variance, (period.predict(worst, target=5), worst)), rtol=1e-4)
    pd.testing.assert_frame_equal(period.whole.trajectory(worst), paths, rtol=1e-4)


def test_a_workshop_opens_whole(tmp_path):
    now, before = (find_workshop(str(SAMPLES / f"workshop-v{version}.json"), tmp_path) for version in (5, 4))
    assert (now.workshop, now.scenarios) == (before.workshop, before.scenarios)
    assert now.models == (sml.load(SAMPLES / "model-v5.json").whole.to_record(),)
