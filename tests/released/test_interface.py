"""A program written against the first release. Add to this file; never change what it uses."""

import io
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.viewmodels.report.tab import Report
from tests.support import known_runs

SAMPLES = Path(__file__).parents[1] / "samples"
INPUTS = ["pump", "valve", "seal"]
COLUMNS = ["mean", "median", "lower", "upper", "latent_mean", "latent_variance", "noise_variance"]
SCORES = ["rmse", "rmse_original", "score", "coverage_95", "mahalanobis"]
CHECKS = ["method", *SCORES, "mahalanobis_range", "cholesky_errors", "pivoted_errors"]
INDICES = {"first_order", "total", "second_order", "noise"}
FLAGS = {
    "serve": "port address no-browser data-dir public-url",
    "design": "counts budget costs cheap-share study seed out",
    "simulate": "out time-step replicates seed farm print-farm trajectories function command output workers "
    "scheduler timeout retry",
    "fit": "out cheap study output transform validation preset seed extend outputs cheap-outputs validation-outputs",
    "predict": "",
    "validate": "outputs json",
    "sensitivity": "draws seed uncertainty json",
    "suggest": "budget costs workshop data-dir seed out",
    "report": "out workshop data-dir",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = {
        "runs": known_runs(24, seed=1),
        "cheap": known_runs(30, seed=2, cheap=True),
        "new": known_runs(12, seed=3),
    }
    for name, table in tables.items():
        table.to_csv(f"{name}.csv", index=False)
        table[INPUTS].to_csv(f"{name}-x.csv", index=False)
        table.availability.to_csv(f"{name}-y.csv", index=False)
    shutil.copy(SAMPLES / "study-v1.toml", "study.toml")
    shutil.copy(SAMPLES / "model-v1.json", "model.json")
    shutil.copy(SAMPLES / "workshop-v1.json", "workshop.json")
    Path("data").mkdir()
    shutil.copy(SAMPLES / "workshops-v1.sqlite", "data/workshops.sqlite")


@pytest.fixture
def run(command):
    def succeeding(text, *more):
        code, out, err = command(*text.split(), *more)
        assert code == 0, err
        return out

    return succeeding


def test_names():
    names = "DataWarning Emulator InputError Study fit fit_judgements load read_runs sensitivity validate"
    assert set(names.split()) <= set(sml.__all__)
    assert issubclass(sml.InputError, ValueError) and issubclass(sml.DataWarning, UserWarning)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["auto", "paper"])
def test_fitting_and_predicting(preset):
    runs, reports = sml.read_runs(path="runs-x.csv", outputs="runs-y.csv"), []
    emulator = sml.fit(
        runs=runs,
        cheap=[sml.read_runs("cheap.csv")],
        study="study.toml",
        preset=preset,
        seed=1,
        output="availability",
        transform="probit",
        validation=sml.read_runs("new.csv"),
        progress=lambda share, message: reports.append((share, message)),
    )
    assert all(0 <= share <= 1 and isinstance(message, str) for share, message in reports) and reports
    emulator.save(path="saved.json")
    loaded = sml.load(path="saved.json")
    assert isinstance(emulator, sml.Emulator) and isinstance(loaded, sml.Emulator)
    assert isinstance(loaded.rho, float) and all(isinstance(choice, str) for choice in loaded.choices)
    expected = loaded.predict(points=runs[:2])
    assert list(expected) == INPUTS + COLUMNS
    for points in (runs[:2].to_dict("list"), runs[INPUTS][:2].to_numpy()):
        pd.testing.assert_frame_equal(emulator.predict(points), expected)


def test_a_study_has_the_fields_of_its_file():
    study = sml.load("model.json").study
    fields = ["version", "title", "source", "output", "inputs", "emulator", "simulator", "decision"]
    assert sml.Study(**{name: getattr(study, name) for name in fields}) == study
    assert (study.output.name, study.output.transform, study.output.target) == ("availability", "probit", 0.9)
    assert [(item.name, item.lower, item.upper) for item in study.inputs] == [(name, 0.5, 4) for name in INPUTS]
    assert sml.fit(sml.read_runs("runs.csv"), study=study, preset="paper").rho is None
    assert [len(sml.load(name).study.inputs) for name in ("wind-farm", "one-input")] == [9, 1]


@pytest.mark.slow
@pytest.mark.parametrize("model", ["model.json", "one-input"])
def test_validation_and_sensitivity(model):
    emulator = sml.load(model)
    names = [item.name for item in emulator.study.inputs]
    checked = sml.validate(emulator=emulator, runs=None)
    assert checked.method == "validation"
    for name in CHECKS[1:]:
        np.testing.assert_array_equal(checked.to_dict()[name], getattr(checked, name))
    beliefs = {names[-1]: 0.7, names[0]: stats.uniform(0.6, 0.3)}
    for uncertainty in (None, "function", "coefficients"):
        result = sml.sensitivity(emulator=emulator, distributions=beliefs, draws=20, seed=1, uncertainty=uncertainty)
        for part in (result, result.log_noise):
            assert list(part.first_order) == list(part.total) == names
            shares = [*part.first_order.values(), *part.second_order.values(), part.noise, part.together(names)]
            assert all(share.lower <= share.median <= share.upper for share in shares)
            assert set(part.to_dict()) >= INDICES
            # The shares make up the whole, and a fixed input has none.
            assert sum(share.median for share in shares[:-1]) == pytest.approx(1, abs=0.15)
            assert len(names) == 1 or part.total[names[-1]].upper == pytest.approx(0, abs=1e-9)


def test_judgements():
    fit = sml.fit_judgements(values=[1, 2, 3], probabilities=[0.25, 0.5, 0.75], lower=0, upper=4, family="beta")
    assert (fit.family, fit.parameters) == ("beta", pytest.approx({"alpha": 1, "beta": 1}))
    assert (fit.cdf(1), fit.ppf(0.5), fit.sum_of_squares) == pytest.approx((0.25, 2, 0), abs=1e-8)


@pytest.mark.parametrize("name", FLAGS)
def test_every_flag_is_offered(run, name):
    assert {f"--{flag}" for flag in [*FLAGS[name].split(), "help"]} <= set(run(f"{name} --help").split())


@pytest.mark.slow
def test_commands_that_make_and_read_a_model(run):
    run(
        "fit runs-x.csv --outputs runs-y.csv --cheap cheap-x.csv --cheap-outputs cheap-y.csv --validation new-x.csv "
        "--validation-outputs new-y.csv --study study.toml --output availability --transform probit --preset paper "
        "--seed 1 --out m.json"
    )
    run("fit new.csv --extend model.json --out more.json")
    assert list(pd.read_csv(io.StringIO(run("predict more.json runs-x.csv")))) == INPUTS + COLUMNS
    checked = json.loads(run("validate m.json new-x.csv --outputs new-y.csv --json"))
    assert {"verdict", "advice", "rho", "runs", *CHECKS} <= set(checked)
    assert isinstance(checked["verdict"], str) and isinstance(checked["advice"], list)
    shares = json.loads(run("sensitivity m.json --draws 10 --seed 1 --uncertainty function --json"))
    assert {"plan", "log_noise", "uncertainty", "outside_range", *INDICES} <= set(shares)
    assert set(shares["second_order"][0]) >= {"inputs", "median", "lower", "upper"}


@pytest.mark.slow
def test_commands_that_choose_and_make_runs(run):
    run("design --counts 6,3 --study study.toml --seed 1 --out points.csv")
    assert list(pd.read_csv("points.csv")) == [*INPUTS, "level"]
    Path("farm-points.csv").write_text(run("design --budget 4 --costs 1,1 --cheap-share 0.5"))
    run("suggest model.json --budget 8 --costs 1,4 --workshop Sample --data-dir data --seed 1 --out batch.csv")
    assert list(pd.read_csv("batch.csv")) == [*INPUTS, "level", "replicate", "availability"]

    Path("farm.toml").write_text(run("simulate --print-farm"))
    pd.read_csv("farm-points.csv")[:1].to_csv("one.csv", index=False)
    run("simulate one.csv --farm farm.toml --time-step 0.1 --trajectories paths.csv --workers 1 --out farm-runs.csv")
    assert pd.read_csv("paths.csv").shape == (1, 240)

    Path("x.csv").write_text("x\n1\n")
    Path("seeds.py").write_text("def run(inputs, seed): return seed")
    options = "--output cost --replicates 2 --seed 3 --timeout 60 --retry"
    run(f"simulate x.csv {options} --function seeds:run --out a.csv")
    run(f"simulate x.csv {options} --out b.csv --command", f"'{sys.executable}' -c 'print({{seed}})' {{x}}")
    assert pd.read_csv("a.csv").cost.tolist() == pd.read_csv("b.csv").cost.tolist() == [1743324849, 1286292134]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["model.json", "--workshop workshop.json", "--workshop Sample --data-dir data"])
def test_reports(run, source, monkeypatch):
    if "workshop" in source:  # Other tests work out a workshop's decision, and draw it.
        monkeypatch.setattr(Report, "advice", "")
    run(f"report {source} --out r.html")
    assert "<h1>Sample</h1>" in Path("r.html").read_text(encoding="utf-8")
