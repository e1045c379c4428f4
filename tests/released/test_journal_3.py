"""The sample of campaign journal 3. Never regenerate it."""

import shutil
from pathlib import Path

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_campaign_with_series_and_a_failure_carries_on(command, tmp_path):
    shutil.copy(SAMPLES / "campaign-v3.csv.campaign", tmp_path / "runs.csv.campaign")
    arguments = SAMPLES / "campaign-v3-points.csv", "--function", "decay:run", "--out", tmp_path / "runs.csv"
    code, _, said = command("simulate", *arguments)
    assert code == 1 and "Made 0 runs" in said and "ZeroDivisionError" in said
    assert (tmp_path / "runs.csv").read_text() == (SAMPLES / "campaign-v3.csv").read_text()
