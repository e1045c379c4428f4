"""Every example in the README and the docs, used as a reader would. The tutorial's are in `test_examples`."""

import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
import typer

import sml_dashboard as sml
from sml_dashboard.cli import app
from sml_dashboard.store.study_file import parse_study
from tests.support import dip_runs, known_runs, prepared

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}
SMALLER = {"295,95": "8,5", "6000": "700", "1200": "130"}
"""Designs and budgets, cut down to be quick."""
NOT_HERE = re.compile(r"serve|matlab|--scheduler|wombat|my-")
"""These need a browser, MATLAB, a cluster or WOMBAT, so only their flags are checked."""
SIMULATOR = """
import random
def run(inputs, seed, level):
    return 0.8 + 0.04 * inputs["pump"] + random.Random(seed).gauss(0, 0.005)
"""


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.S)


def commands(page):
    """Those on lines of their own, and those in a table that have an example's values."""
    text = PAGES[page].replace("\\\n", " ")
    inline = re.findall(r"\| `((?:require|decide) MODEL[^`\[]*)`", text)
    return re.findall(r"^    sml-dashboard (.*)", text, re.M) + [each.replace("MODEL", "wind-farm") for each in inline]


def test_no_example_is_in_a_place_that_goes_untried():
    found = {(page, language) for page, text in PAGES.items() for language in re.findall(r"^```(\w+)", text, re.M)}
    tried = {(page, "toml") for page in ("files.md", "trajectories.md", "decisions.md")} | {("tutorial.md", "python")}
    assert found == tried | {("sharing.md", "nginx")}


def test_links_lead_to_files_and_headings():
    for page, text in PAGES.items():
        folder = ROOT if page == "README.md" else ROOT / "docs"
        for name, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            assert (folder / (name or page)).exists(), (page, name)
            titles = re.findall(r"^#+ (.*)", PAGES.get(Path(name or page).name, ""), re.M)
            assert not heading or heading in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles], (
                heading
            )


@pytest.mark.slow
@pytest.mark.parametrize("number", range(len(blocks("decisions.md", "toml"))))
def test_a_decision_can_be_pasted_into_its_study(command, tmp_path, number):
    name, answer = [("wind-farm", "Choose "), ("wombat", "The best setting is")][number]
    study = tomllib.loads((ROOT / "models" / name / "study.toml").read_text(encoding="utf-8"))
    rest = tomli_w.dumps({key: value for key, value in study.items() if key not in ("decision", "simulator")})
    (tmp_path / "study.toml").write_text(rest + blocks("decisions.md", "toml")[number], encoding="utf-8")
    code, out, err = command("decide", name, "--study", tmp_path / "study.toml")
    assert code == 0 and out.startswith(answer), err


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_the_study_file_with_its_time_table_gives_a_fit():
    study = parse_study("".join(blocks("files.md", "toml") + blocks("trajectories.md", "toml")), "study.toml")
    runs = sml.design(study, 16)
    noise = np.random.default_rng(0).normal(0, 0.005, (11, 16))
    months = {f"month_{k}": 0.85 + 0.02 * runs.pump - k * runs.crews / 1000 + noise[k] for k in range(1, 11)}
    runs = runs.assign(availability=pd.DataFrame(months).mean(axis=1))
    assert sml.fit(runs, study=study).predict(runs)["mean"].tolist() == pytest.approx(runs.availability, abs=0.01)
    series = prepared(runs.assign(**months), study).runs[0][0].series
    assert len(study.time.edges(series.times)) == 6


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_the_commands_work_in_the_order_given(command, tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    study = (ROOT / "tests" / "samples" / "study-v1.toml").read_text(encoding="utf-8")
    if page == "trajectories.md":
        runs, series = dip_runs(10, seed=0)
        runs.to_csv("runs.csv", index=False)
        runs.to_csv("points.csv", index=False)
        pd.DataFrame(series).to_csv("series.csv", index=False, header=False)
        inputs = [{"name": name, "lower": 0, "upper": 3.5} for name in ("onset", "wear")]
        time = {"duration": 2, "period": 1, "period_name": "year"}
        study = tomli_w.dumps({"output": {"name": "availability"}, "inputs": inputs, "time": time})
    elif page == "README.md":
        known_runs(12, seed=0).to_csv("runs.csv", index=False)
    elif page == "record.md":
        Path("record.csv").write_bytes((ROOT / "models" / "wind-farm" / "record.csv").read_bytes())
    elif page == "results.md":  # Files in the form of the authors'.
        for seed, name in enumerate(("e", "c", "val")):
            np.savetxt(f"x-{name}.txt", (runs := known_runs(20, seed=seed).to_numpy())[:, :-1])
            np.savetxt(f"y-{name}.txt", runs[:, -1])
    Path("study.toml").write_text(study, encoding="utf-8")
    Path("my_model.py").write_text(SIMULATOR)
    for line in commands(page):
        text, _, file = line.partition(" > ")
        name, *arguments = (SMALLER.get(word, word) for word in shlex.split(text, comments=True))
        if NOT_HERE.search(line):
            typer.main.get_command(app).commands[name].make_context(name, arguments)
            continue
        code, out, err = command(name, *arguments)
        assert code == 0, f"{line}\n{err}"
        if file:
            Path(file).write_text(out, encoding="utf-8")
