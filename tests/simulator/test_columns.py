"""What a campaign passes to a simulator, and what it takes back."""

import hashlib
import json
import shutil
import sqlite3
import sys
from collections import namedtuple
from contextlib import closing
from dataclasses import make_dataclass
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import tomli_w

import sml_dashboard as sml
from sml_dashboard.api.arguments import study_of
from sml_dashboard.simulator import calls, simulators
from sml_dashboard.simulator.jobs import plan_campaign
from sml_dashboard.store.study_file import read_study
from sml_dashboard.tables.export import as_written, to_csv
from sml_dashboard.tables.files.reading import read_table
from tests.support import CASES, prepared
from tests.tables.examples import WRITERS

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


ECHO = """import json
def run(inputs, seed):
    with open("got.jsonl", "a", encoding="utf-8") as log:
        print(json.dumps(inputs), file=log)
    return seed % 7 + 0.5
"""
MORE = {
    "blank": ["None", "NA", "-", "null"],
    "padded": ["007", "010", "7"],
    "coded": ["007", "1e3", "1,5", "x"],
    "quoted": ['"a"', "'+b", "'c", "[1]", "d,e"],
    "clock": ["8:30", "9:00"],
    "dated": ["2030-01-01", "#N/A", "inf"],
}


@pytest.mark.parametrize("more", [{}, MORE])
@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_studys_values_reach_the_simulator_as_written_and_come_back(command, more):
    text = (CASES / "awkward_categories.toml").read_text(encoding="utf-8")
    for name, values in more.items():
        text += "[[inputs]]\n" + tomli_w.dumps({"name": name, "type": "category", "values": values})
    Path("s.toml").write_text(text, encoding="utf-8")
    Path("echo.py").write_text(ECHO)
    assert command("design", "--study", "s.toml", "--counts", 20, "--out", "d.csv")[0] == 0
    assert command("simulate", "d.csv", "--function", "echo:run", "--out", "r.csv", "--workers", 1)[0] == 0
    design = sml.design("s.toml", [20]).drop(columns="level", errors="ignore")
    got = [json.loads(line) for line in Path("got.jsonl").read_text(encoding="utf-8").splitlines()]
    assert got == design.to_dict("records")
    cells = [cell for name in ("d.csv", "r.csv") for cell in pd.read_csv(name, dtype=str).stack().dropna()]
    assert not [cell for cell in cells if cell[0] in "=+-@"]
    study = read_study("s.toml")
    expected = [[item.code(row[item.name]) for item in study.inputs] for row in got]
    assert prepared(sml.read_runs("r.csv"), study).runs[0][0].x.tolist() == expected
    if not more:  # As a user's own program would write them, with no apostrophes.
        design.assign(y=range(20)).to_csv("own.csv", index=False)
        assert prepared(sml.read_runs("own.csv"), study).runs[0][0].x.tolist() == expected


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("kept", ["v1.0", "'+v"])
def test_a_journal_resumes_whichever_system_and_release_made_it(command, end, kept):
    Path("p.csv").write_text(POINTS.replace("v1.0", kept))
    Path("mine.py").write_text("def run(inputs, seed): return 1")
    arguments = "simulate", "p.csv", "--function", "mine:run", "--out", "r.csv", "--workers", 1
    command(*arguments)
    digest = hashlib.sha256(json.dumps(end.join([",plan", "0,on request", f"1,{kept}", ""])).encode()).hexdigest()
    with closing(sqlite3.connect("r.csv.campaign")) as journal, journal:
        journal.execute("UPDATE campaign SET digest = ? WHERE part = 'text columns'", [digest])
    assert "Made 0 runs" in command(*arguments)[2]


@pytest.mark.parametrize("value", ["a&calc", "%PATH%", "a=b"])
def test_text_that_windows_shell_would_read_never_goes_to_a_batch_file(command, monkeypatch, value):
    monkeypatch.setattr(simulators, "_WINDOWS", True)
    Path("p.csv").write_text(POINTS.replace("v1.0", value))
    code, _, err = command(
        "simulate", "p.csv", "--command", "sim.BAT {x} {crews} {spare} {plan} {seed}", "--out", "r.csv"
    )
    assert code == 2 and f"row 3, column 'plan': Windows' shell would change or run '{value}'" in err


def test_a_function_runs_in_the_commands_folder_wherever_its_worker_started(tmp_path, monkeypatch):
    Path("near.py").write_text("from pathlib import Path\ndef run(inputs, seed): return len(Path('p.csv').read_text())")
    request = {
        "target": "near:run",
        "folder": str(tmp_path),
        "level": "expensive",
        "time_step": None,
        "inputs": {},
        "seed": 0,
    }
    monkeypatch.chdir(tmp_path.parent)
    monkeypatch.setattr(sys, "path", list(sys.path))
    assert calls.function(request, lambda: None)[0] == len(POINTS)


def _round_trip(inputs, count):
    """What a function is given of a study's design, and the checked inputs that come back from its table of runs."""
    study = study_of({"output": {"name": "y"}, "inputs": inputs})
    design = sml.design(study, [count])
    Path("d.csv").write_text(to_csv(as_written(design)), encoding="utf-8")
    campaign = plan_campaign(simulators.PythonFunction("mine:run", "y"), read_table("d.csv", points=True))
    got = [request["inputs"] for _, request in campaign.requests(iter(range(count)))]
    runs = as_written(campaign.rows(np.arange(count))).assign(y=np.sqrt(np.arange(count) + 2))
    Path("r.csv").write_text(to_csv(runs), encoding="utf-8")
    expected = [[item.code(row[item.name]) for item in study.inputs] for row in design.to_dict("records")]
    assert prepared(sml.read_runs("r.csv"), study).runs[0][0].x == pytest.approx(np.array(expected))
    return design, got


def _category(name, values):
    return {"name": name, "type": "category", "values": values}


SPEED = {"name": "speed", "lower": 1, "upper": 9}


@pytest.mark.parametrize(
    "values",
    [
        ["#1", "#2", "c"],
        ["%x", "//y"],
        ["10 mm", "20 mm"],
        ["1;2", "3 4"],
        ["kind", "x"],
        ["None", 5, 10],
        ["NA", "-", 1],
        [5, 10, "unlimited"],
        [0.5, -1, "auto"],
        [True, "auto"],
    ],
    ids=str,
)
@pytest.mark.parametrize(("other", "count"), [(SPEED, 4), (SPEED, 24), (_category("other", ["u", "v"]), 24)])
@pytest.mark.parametrize("order", [1, -1])
def test_a_category_arrives_as_its_text_wherever_it_stands(values, count, other, order):
    design, got = _round_trip([_category("kind", values), other][::order], count)
    assert [row["kind"] for row in got] == list(map(str, design["kind"]))


@pytest.mark.parametrize("names", [["kind"], ["size", "kind"]])
@pytest.mark.parametrize("values", [["None", 5, 10], ["unlimited", 5]], ids=str)
def test_no_point_of_only_words_is_taken_for_a_comment_or_a_header(values, names):
    points = pd.DataFrame({"size": ["#1", "#2"] * 6, "kind": np.repeat(values, 12 // len(values))})[names]
    Path("d.csv").write_text(to_csv(points), encoding="utf-8")
    assert read_table("d.csv", points=True).cells.to_dict("list") == points.to_dict("list")


def test_a_designs_numbers_beside_a_word_are_left_unmarked_for_other_programs():
    _round_trip([SPEED, _category("kind", ["None", 5, 10])], 24)
    assert "'" not in Path("d.csv").read_text()


@pytest.mark.parametrize(
    ("values", "given"), [(["304", "2205", "316L"], "304"), ([5, 10, "unlimited"], "5"), (["1", "2", "3"], 1)]
)
def test_a_value_arrives_alike_in_a_batch_that_lacks_its_categorys_words(values, given):
    study = study_of({"output": {"name": "y"}, "inputs": [SPEED, _category("kind", values)]})
    batch = pd.DataFrame(study.columns(np.array([[1.5, 0], [2.5, 1], [3.5, 0]])))
    Path("d.csv").write_text(to_csv(as_written(batch, study)))
    campaign = plan_campaign(simulators.PythonFunction("mine:run", "y"), read_table("d.csv", points=True))
    assert next(campaign.requests(iter([0])))[1]["inputs"] == {"speed": 1.5, "kind": given}
    Path("r.csv").write_text(to_csv(as_written(campaign.rows(np.arange(3))).assign(y=[1, 3, 2])))
    assert prepared(sml.read_runs("r.csv"), study).runs[0][0].x[:, 1].tolist() == [0, 1, 0]


def _requests(table):
    campaign = plan_campaign(simulators.PythonFunction("mine:run", "y"), table)
    return [request for _, request in campaign.requests(iter(range(len(campaign))))]


def test_whole_numbers_in_a_workbook_arrive_as_they_do_from_text():
    WRITERS["xlsx"](pd.DataFrame({"servers": [1, 2], "rate": [1, 2.5]}), Path("p.xlsx"))
    assert json.dumps(_requests(read_table("p.xlsx", points=True))[0]["inputs"]) == '{"servers": 1, "rate": 1.0}'


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_batch_with_the_same_whole_numbers_and_other_categories_gets_new_seeds():
    crews = {"name": "crews", "type": "integer", "lower": 1, "upper": 4}
    study = study_of({"output": {"name": "y"}, "inputs": [crews, _category("metal", list("uvwxyz"))]})
    design = sml.design(study, [12])
    model = sml.fit(design.assign(y=design.crews + np.sin(np.arange(12))), study=study, preset="paper")
    assert len({request["seed"] for request in _requests(design) + _requests(sml.suggest(model, 8).table)}) == 20


def test_a_design_and_a_suggested_batch_are_run_together_as_they_are_apart():
    design, batch = pd.DataFrame({"x": [0.1, 0.2]}), pd.DataFrame({"x": [0.1, 0.3], "replicate": [2, 1]})
    apart, together = _requests(design) + _requests(batch), _requests(pd.concat([design, batch]))
    assert [own["seed"] for own in apart] == [own["seed"] for own in together]


def test_a_name_with_a_space_a_misleading_suffix_and_indented_json_each_get_their_remedy(command):
    Path("p.csv").write_text("flow rate\n1\n2\n")
    Path("indents.py").write_text("import json; print(json.dumps({'y': 1}, indent=2))")
    words = "simulate", "p.csv", "--workers", 1, "--command"
    assert "in quotation marks" in command(*words, "sim {flow rate}", "--out", "r.csv")[2]
    error = command(*words, f"'{sys.executable}' indents.py '{{flow rate}}' {{seed}}", "--out", "r.xlsx")[2]
    assert "Print it on one" in error and "r.xlsx is written as CSV" in error
    assert "d.tsv is written as CSV" in command("design", "--counts", 10, "--out", "d.tsv")[2]


@pytest.mark.parametrize("name", ["%Cr", "#crews"])
def test_a_first_name_that_would_start_a_comment_is_kept(name):
    design, got = _round_trip([SPEED | {"name": name}, SPEED], 12)
    assert list(got[0]) == list(pd.read_csv("d.csv")) == list(design)


def test_an_input_named_level_is_not_lost_to_the_levels():
    design = sml.design({"output": {"name": "y"}, "inputs": [SPEED | {"name": "level"}]}, [6, 3])
    assert to_csv(as_written(design)).startswith("level,level\n")


@pytest.mark.parametrize(
    ("values", "is_named"),
    [((80, 50, 95, 60), True), ((1, 0, 0, 1), True), (("wet", "dry", "hot", "icy"), True), ((7, 9, 20, 31), False)],
)
def test_a_column_that_is_held_back_by_its_name_is_named_unless_it_numbers_the_runs(command, values, is_named):
    pd.DataFrame({"trial": values, "x": [0.1, 0.2, 0.3, 0.4]}).to_csv("p.csv", index=False)
    Path("mine.py").write_text("def run(inputs, seed): return len(inputs)")
    err = command("simulate", "p.csv", "--function", "mine:run", "--out", "r.csv", "--workers", 1)[2]
    assert ("is not given 'trial'" in err) == is_named and pd.read_csv("r.csv").y.tolist() == [1] * 4
    for passed in ("", "{trial}"):
        text = f"'{sys.executable}' -c print(1) {{x}} {{seed}} {passed}"
        err = command("simulate", "p.csv", "--command", text, "--out", f"r{len(passed)}.csv", "--workers", 1)[2]
        assert ("never passes {trial}" in err) == (is_named and not passed)


def test_a_water_level_is_an_output_unless_the_points_have_levels_and_fortran_or_r_may_print_it(command):
    Path("mine.py").write_text("def run(inputs, seed, level): return {'level': 2 * inputs['x']}")
    Path("p.csv").write_text("x\n1\n3\n")
    assert command("simulate", "p.csv", "--function", "mine:run", "--out", "r.csv", "--workers", 1)[0] == 0
    assert pd.read_csv("r.csv").level.tolist() == [2, 6]
    text = f"'{sys.executable}' -c \"print(' {{x}}.5D+03')\" {{seed}}"
    assert command("simulate", "p.csv", "--command", text, "--out", "f.csv", "--workers", 1)[0] == 0
    assert pd.read_csv("f.csv").y.tolist() == [1500, 3500]
    text = f"'{sys.executable}' -c \"print('[1] {{x}}.5')\" {{seed}}"
    assert command("simulate", "p.csv", "--command", text, "--out", "R.txt", "--workers", 1)[0] == 0
    assert pd.read_csv("R.txt").y.tolist() == [1.5, 3.5]
    Path("p.csv").write_text("x,level\n1,cheap\n3,expensive\n")
    error = command("simulate", "p.csv", "--function", "mine:run", "--out", "s.csv", "--workers", 1)[2]
    assert "'level', which is a column of the points" in error


def answered(answer):
    return calls._answer(answer, "returned", {"level": "expensive", "kept": {}, "inputs": {"x": 1}})


def test_numpy_values_are_numbers_and_a_series_alone_gives_its_mean():
    assert answered(np.array([2.5])) == answered(SimpleNamespace(item=lambda: 2.5)) == (2.5, None, None)
    assert answered({"cost": np.array([2.5]), "n": np.int8(3)}) == (2.5, None, {"cost": 2.5, "n": 3})
    assert answered({"stock": np.arange(3)}) == (1, [0, 1, 2], {"stock": 1})


def test_a_masked_value_is_missing_and_never_the_number_behind_it():
    hidden = np.ma.array([1.0, 2, 3], mask=[0, 1, 0])
    for answer in (hidden[1], hidden[1:2], hidden):
        with pytest.raises(calls.ChildFailure, match="not a finite number"):
            answered(answer)
    assert answered({"a": hidden[:1], "b": hidden[1]}) == (1, None, {"a": 1, "b": None})


def test_outputs_may_be_nested_in_a_dataclass_or_each_in_a_list():
    result = make_dataclass("Result", ["cost", "wait"])(Decimal("2.5"), {"mean": [3], "max": 4})
    assert answered(result) == (2.5, None, {"cost": 2.5, "wait.mean": 3, "wait.max": 4})


def test_an_output_that_a_batch_awaits_is_missed_and_a_series_that_one_run_lacks_is_no_column(command):
    Path("p.csv").write_text("x,cost,life\n1,,\n2,,\n")
    Path("mine.py").write_text(
        "def lone(inputs, seed): return 1\n"
        "def both(inputs, seed): return {'cost': 1, 'life': 2, 'path': [1, 2, 3] if inputs['x'] == 2 else None}"
    )
    words = "simulate", "p.csv", "--workers", 1, "--function"
    assert "under 'life', and none for 'cost'" in command(*words, "mine:lone", "--out", "r.csv")[2]
    assert "none for" not in command(*words, "mine:both", "--out", "s.csv")[2] and "path" not in pd.read_csv("s.csv")


def test_numbers_with_names_are_outputs_unless_those_are_times():
    outputs = {"stock": 20, "cost": 1000, "waste": 3}
    for named in (pd.Series(outputs), namedtuple("Result", outputs)(**outputs)):
        assert answered(named) == (20, None, outputs)
    for labels in (["Jan", "Feb", "Mar"], ["t1", "t2", "t3"], [5, 6, 7]):
        assert answered(pd.Series([1, 2, 6], labels)) == (3, [1, 2, 6], None)
    assert answered(namedtuple("Result", "mean path")(3, [1, 2, 6])) == (3, [1, 2, 6], None)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (True, "True, which is not a finite number"),
        ([1.0] * 5000, "a series of 5,000 values, past the limit"),
        ({f"y{k}": 1 for k in range(200)}, "200 outputs, but a table has at most 200 columns"),
        ({"stock": [1, 2, 3], "price": [4, 5, 6]}, "both 'stock' and 'price' as series"),
    ],
)
def test_answers_that_no_table_can_hold(answer, words):
    with pytest.raises((sml.InputError, calls.ChildFailure), match=words):
        answered(answer)


@pytest.mark.parametrize(
    ("points", "flags", "words"),
    [
        ("run\n1\n2\n3\n", [], "has no column of inputs"),
        ("x,level\n1,cheap\n2,expensive\n", ["--time-step", 1], "one --time-step cannot serve them"),
        ("x\n1\n2\n3\n", ["--replicates", 10**6], "3,000,000 runs, past the limit"),
        ("x\n1\n2\n", ["--command", "run {x}"], "only one of --farm, --function and --command"),
    ],
)
def test_campaigns_that_cannot_be_meant_are_refused_before_any_run(command, points, flags, words):
    Path("p.csv").write_text(points)
    code, _, error = command("simulate", "p.csv", "--function", "mine:run", "--out", "r.csv", *flags)
    assert code and words in error and list(Path().iterdir()) == [Path("p.csv")]


def test_a_column_of_seeds_and_series_of_two_lengths_are_named(command):
    Path("p.csv").write_text("x,seed\n3,71\n3,72\n4,73\n")
    Path("mine.py").write_text("def run(inputs, seed):\n    return [seed] * int(inputs['x'])")
    code, _, said = command("simulate", "p.csv", "--function", "mine:run", "--out", "r.csv", "--workers", 1)
    assert code == 0 and "'seed' is kept in the table, but is not the runs' seed" in said
    assert "r.csv, row 4: that run's series has 4 values, and most have 3" in said
