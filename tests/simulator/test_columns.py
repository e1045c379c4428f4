"""What a campaign passes to a simulator, and what it takes back."""

import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

SAMPLES = Path(__file__).parents[1] / "samples"
POINTS = "run,x,crews,spare,plan\n7,0.5,2,True,on request\n9,0.25,3,False,v1.0\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.csv").write_text(POINTS)


def test_a_function_gets_every_input_as_it_is_and_may_return_several_outputs(command):
    Path("mine.py").write_text(
        "def run(inputs, seed):\n"
        "    cost = float('nan') if inputs['spare'] else 2.5\n"
        "    return {'x': inputs['x'], 'drawn': seed, 'cost': cost, 'got': repr(inputs)}"
    )
    assert command("simulate", "p.csv", "--function", "mine:run", "--out", "r.csv", "--workers", 1)[0] == 0
    runs = pd.read_csv("r.csv")
    pd.testing.assert_frame_equal(runs.iloc[:, :5], pd.read_csv("p.csv"))
    assert list(runs)[5:] == ["drawn", "cost", "got"] and runs.cost.isna().tolist() == [True, False]
    assert runs.got[0] == "{'x': 0.5, 'crews': 2, 'spare': True, 'plan': 'on request'}"
    assert runs.drawn.tolist() == pd.read_csv(SAMPLES / "campaign-v1-text.csv").y.tolist()


def test_a_program_may_print_a_line_of_json(command):
    Path("mine.py").write_text("import json, sys\nprint(json.dumps({'n': 1, 'got': '|'.join(sys.argv[1:-1])}))")
    text = f"'{sys.executable}' mine.py {{run}} {{x}} {{crews}} {{spare}} {{plan}} {{seed}}"
    assert command("simulate", "p.csv", "--command", text, "--out", "r.csv", "--workers", 1)[0] == 0
    assert pd.read_csv("r.csv").got.tolist() == ["7|0.5|2|1|on request", "9|0.25|3|0|v1.0"]
    Path("p.csv").write_text(POINTS.replace("v1.0", "v2.0"))
    assert "differs in its text columns" in command("simulate", "p.csv", "--command", text, "--out", "r.csv")[2]


@pytest.mark.parametrize(
    ("result", "message"),
    [("{'a': [1, 2]}", "or a series is needed"), ("{'a': None}", "no finite number"), ("{'x': 9}", "Rename")],
)
def test_results_that_are_no_outputs_are_explained(command, result, message):
    Path("mine.py").write_text(f"def run(inputs, seed): return {result}")
    code, _, err = command("simulate", "p.csv", "--function", "mine:run", "--out", "r.csv", "--workers", 1)
    assert code and message in err


def test_a_version_1_campaign_goes_on_without_the_text_that_it_dropped(command):
    shutil.copy(SAMPLES / "campaign-v1-text.csv.campaign", "r.csv.campaign")
    _, _, err = command("simulate", "p.csv", "--function", "seeds:run", "--out", "r.csv")
    assert "Made 0 runs" in err and "began without giving the simulator 'plan'" in err
    runs = pd.read_csv("r.csv")
    assert "plan" not in runs and runs.y.tolist() == pd.read_csv(SAMPLES / "campaign-v1-text.csv").y.tolist()
