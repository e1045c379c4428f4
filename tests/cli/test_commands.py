import io
import json
import socket
import subprocess
import sys

import pandas as pd
import pytest

import sml_dashboard as sml
from tests.processes import start_module
from tests.support import known_runs


@pytest.fixture
def runs(tmp_path):
    known_runs(30, seed=1).to_csv(tmp_path / "runs.csv", index=False)
    return tmp_path / "runs.csv"


def test_fit_then_predict_agrees_with_the_library(command, runs, tmp_path):
    code, out, err = command("fit", runs, "--preset", "paper", "--out", tmp_path / "m.json")
    assert code == 0
    assert "Output: availability (transform: probit)" in out
    assert "Trying start" in err
    code, out, err = command("predict", tmp_path / "m.json", runs)
    expected = sml.fit(sml.read_runs(runs), preset="paper").predict(sml.read_runs(runs))
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(out)), expected)
    assert (code, err) == (0, "")


def test_validate_and_sensitivity_print_json(command, emulator, model_path, runs):
    assert json.loads(command("validate", model_path, "--json")[1])["score"] == pytest.approx(
        sml.validate(emulator).score
    )
    result = json.loads(command("validate", model_path, runs, "--json")[1])
    assert result["runs"] == 30
    assert {"rmse", "rmse_original", "score", "coverage_95"} <= set(result)
    result = json.loads(command("sensitivity", model_path, "--json")[1])
    assert result["total"]["pump"] == pytest.approx(sml.sensitivity(emulator).total["pump"]._asdict())
    assert set(result["noise"]) == set(result["first_order"]["seal"]) == {"median", "lower", "upper"}


def test_plain_output_opens_with_the_answer(command, model_path):
    assert command("validate", model_path)[1].startswith("The emulator ")
    assert command("sensitivity", model_path)[1].startswith("Pump and Valve carry")


def test_bad_input_exits_2_with_one_message(command, runs, model_path, tmp_path):
    before = runs.read_text()
    for arguments, message in [
        (["fit", tmp_path / "absent.csv", "--out", tmp_path / "m.json"], "absent.csv does not exist"),
        (["fit", runs, "--out", runs], "also an input"),
        (["fit", tmp_path / "other.csv", "--out", runs], "holds something else"),
        (["fit", runs, "--out", tmp_path / "no" / "m.json"], "folder does not exist"),
        (["fit", runs, "--output", "cost", "--out", tmp_path / "m.json"], "no column 'cost'"),
        (["predict", runs, runs], "not an SML Dashboard model"),
        (["predict", model_path, tmp_path], "is a folder"),
        (["serve", runs], "not an SML Dashboard model"),
    ]:
        code, out, err = command(*arguments)
        assert (code, out, err.count("\n")) == (2, "", 1)
        assert message in err
    assert runs.read_text() == before


@pytest.mark.slow
def test_a_taken_port_gets_a_clear_message(model_path, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        arguments = ["sml_dashboard", "serve", model_path, "--no-browser", "--port", port, "--data-dir", tmp_path]
        (process := start_module(arguments, tmp_path, {}, tmp_path / "log")).join(60)
        process.kill()
    assert (process.exitcode, (said := (tmp_path / "log").read_text()).count("\n")) == (2, 1)
    assert f"Port {port} is taken" in said


def test_help_imports_nothing_heavy():
    script = "import sys, sml_dashboard.cli; print({'numpy', 'pandas', 'panel', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_training_runs_do_not_pass_for_validation_runs(command, model_path, tmp_path):
    known_runs(45, seed=1).to_csv(tmp_path / "training.csv", index=False)
    out = command("validate", model_path, tmp_path / "training.csv")[1]
    assert "needs care" in out and "45 of these runs were used in the fit" in out and "played no part" not in out
