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


def test_a_campaign_whose_points_were_read_without_their_marks_goes_on_as_it_began(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAMPLES / "campaign-v3-marked.csv.campaign", "runs.csv.campaign")
    Path("marked.py").write_text("def run(inputs, seed): return inputs['x'] + inputs['change']")
    arguments = "simulate", SAMPLES / "campaign-v3-marked-points.csv", "--function", "marked:run", "--out", "runs.csv"
    assert "differs in its" in command(*arguments, "--seed", 1)[2]
    code, _, said = command(*arguments, "--retry", "--workers", 1)
    assert code == 0 and "Made 1 run;" in said and "goes on that way" in said
    assert [line.split(",")[-1] for line in Path("runs.csv").read_text().split()] == ["y", "0.6", "0.15", "0.85"]
