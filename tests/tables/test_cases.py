"""Files as simulators write them, each with its right result."""

import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.integrate import trapezoid
from scipy.io import loadmat

import sml_dashboard as sml
from sml_dashboard.viewmodels.data.uploads import Uploads
from tests.support import CASES, prepared

pytestmark = pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")


def csv(name):
    return pd.read_csv(CASES / name)


def read(name, **others):
    return sml.read_runs(CASES / name, **{key: CASES / other for key, other in others.items()})


def dropped(*names):
    uploads = Uploads()
    for name in names:
        uploads.add(name, (CASES / name).read_bytes())
    return uploads


@pytest.fixture
def fit(command, tmp_path, monkeypatch):
    monkeypatch.chdir(CASES)

    def fitted(line):
        code, out, err = command("fit", *line.split(), "--out", tmp_path / "m.json")
        assert code == 0, err
        return sml.load(tmp_path / "m.json"), out + err

    return fitted


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "point", "value", "slack"),
    [
        ("tab_blank_cell.tsv --output downtime --output cost", [4.5, 8], 16.3, 0.8),
        ("order_inputs.csv --outputs order_outputs.csv", [9, 4], 35, 0.4),
        ("months_inputs.csv --trajectories months_yyyymm_series.csv", [25, 10], 100, 1),
        ("dates_inputs.csv --trajectories dates_uneven_series.csv", [0.015, 100], 30, 1),
    ],
)
def test_what_was_misread_gives_the_right_prediction(fit, line, point, value, slack):
    assert fit(line)[0].predict(point)["mean"][0] == pytest.approx(value, abs=slack)


@pytest.mark.slow
def test_every_step_of_netlogo_makes_a_series_for_each_run(fit):
    model = fit("netlogo_every_step.csv")[0]
    assert (model.study.names, model.runs[0].series.values.shape) == (["growth", "capacity"], (30, 21))
    assert model.trajectory([0.4, 200])["mean"].iloc[-1] == pytest.approx(199, abs=7)  # Two runs, each ± 10.
    again = sml.validate(model, read("netlogo_every_step.csv"))
    np.testing.assert_allclose(again.runs.y, model.runs[0].y)


def test_a_blank_between_tabs_keeps_its_place():
    pd.testing.assert_frame_equal(read("tab_blank_cell.tsv"), pd.read_csv(CASES / "tab_blank_cell.tsv", sep="\t"))


def test_rows_that_sum_up_the_table_are_named_and_left_out():
    for table in (lambda: read("summary_rows.csv"), lambda: csv("summary_rows.csv")):
        with pytest.warns(sml.DataWarning, match=r"rows 3\d and 3\d \(Average, StDev\): left out"):
            found = prepared(table())
        assert len(found.runs[0][0]) == 30 and 300 <= found.study.lower[0] < found.study.upper[0] <= 350


def test_a_matlab_file_with_two_sets_of_runs_is_asked_about():
    with pytest.raises(sml.InputError, match=r"Which are the runs.*#train'"):
        read(name := "two_structs.mat")
    saved, uploads = loadmat(CASES / name, simplify_cells=True)["train"], dropped(name)
    np.testing.assert_array_equal(read(f"{name}#train"), np.column_stack([saved["X"], saved["y"]]))
    labels = ["train", "test", "Each, as a table of its own", "Leave this file out"]
    assert list(uploads.files.books[name].question.answers) == labels
    uploads.choose(name, "train")
    np.testing.assert_array_equal(uploads.prepare().runs[0][0].y, saved["y"])
    assert not uploads.questions and uploads.study().output.name == "y"


def test_loose_variables_are_the_runs_if_no_struct_holds_a_table():
    saved = loadmat(CASES / "struct_and_loose.mat", simplify_cells=True)
    expected = np.column_stack([saved["X"], saved["y"]])
    with pytest.warns(sml.DataWarning, match="taken from X and y"):
        np.testing.assert_array_equal(read("struct_and_loose.mat"), expected)
    np.testing.assert_array_equal(read("struct_and_loose.mat#X,y"), expected)
    uploads = dropped("struct_and_loose.mat")
    np.testing.assert_array_equal(uploads.prepare().runs[0][0].y, saved["y"])
    assert not uploads.questions and uploads.study().output.name == "y"


STOCK = ["rate", "cap"], "stock", lambda: csv("long_runs.csv").stock
MEAN = "mean_over_time"


def mean_of(name, columns):
    return lambda: csv(name).iloc[:, columns].mean(axis=1)


def through_the_dates():
    days = pd.to_datetime((table := csv("dates_uneven_series.csv")).columns).to_julian_date()
    return trapezoid(table, days) / 365


@pytest.mark.parametrize(
    ("names", "inputs", "output", "values"),
    [
        ("optuna_trials.csv", ["params_a", "params_b", "params_c"], "value", lambda: csv("optuna_trials.csv").value),
        ("mesa_iteration.csv", ["density", "radius"], "happy", lambda: csv("mesa_iteration.csv").happy),
        (
            "dakota_gap.dat",
            ["x1", "x2"],
            "response_fn_1",
            lambda: np.loadtxt(CASES / "dakota_gap.dat", skiprows=1, usecols=4),
        ),
        ("dates_as_columns.csv", ["rate", "cap"], MEAN, mean_of("dates_as_columns.csv", slice(2, 14))),
        ("two_series.csv", ["rate", "cap"], MEAN, mean_of("two_series.csv", slice(2, 14))),
        ("duration_output.xlsx", ["load", "speed", "size"], "downtime", lambda: read("very_hidden.xlsx").life),
        ("long_runs.csv trajectories=long_series.csv", *STOCK),
        ("dates_inputs.csv trajectories=dates_uneven_series.csv", ["decline", "start"], MEAN, through_the_dates),
        (
            "start_value_inputs.csv trajectories=start_value_series.csv",
            ["decay", "initial_stock"],
            MEAN,
            mean_of("start_value_series.csv", slice(None)),
        ),
        ("two_outputs_x.csv outputs=two_outputs_y.csv", ["rate", "cap"], "cost", lambda: csv("two_outputs_y.csv").cost),
        *((name, *STOCK) for name in ("runs.parquet", "runs.csv.gz", "runs.jsonl", "bracketed_numbers.csv")),
        ("none_among_numbers.csv", ["load", "policy"], "y", lambda: csv("none_among_numbers.csv").y),
    ],
)
def test_python_and_the_data_tab_find_the_right_runs(names, inputs, output, values):
    first, *rest = names.split()
    others = dict(each.split("=") for each in rest)
    for found in (prepared(read(first, **others)), dropped(first, *others.values()).prepare()):
        assert (found.study.names, found.study.output_names) == (inputs, [output])
        np.testing.assert_allclose(found.runs[0][0].y, values(), rtol=1e-6)


def test_units_reach_the_study():
    assert prepared(read("dates_as_columns.csv")).study.time.axis == "Time (months)"
    assert prepared(read("dates_inputs.csv", trajectories="dates_uneven_series.csv")).study.time.unit == "days"
    assert prepared(read("duration_output.xlsx")).study.output.unit == "hours"


def test_named_columns_keep_their_roles_beside_a_second_file():
    runs = read("start_value_inputs.csv", trajectories="start_value_series.csv")
    assert prepared(runs, inputs=["decay", "initial_stock"]).study.output_names == [MEAN]
    found = prepared(read("two_outputs_x.csv", outputs="two_outputs_y.csv"), outputs=["stock"])
    assert (found.study.names, found.runs[0][0].y.tolist()) == (["rate", "cap"], csv("long_runs.csv").stock.tolist())


def test_the_second_series_is_left_out_by_name_and_can_be_chosen():
    with pytest.warns(sml.DataWarning, match="'stock' is taken, and 'price' left out. Name another with --output"):
        prepared(read("two_series.csv"))
    (uploads := dropped("two_series.csv")).answer("time", "price")
    for found in (prepared(read("two_series.csv"), outputs=["price"]), uploads.prepare()):
        np.testing.assert_array_equal(found.runs[0][0].series.values, csv("two_series.csv").filter(like="price"))


def test_none_among_numbers_is_a_value_in_runs_and_in_points(tmp_path):
    model = sml.fit(read("none_among_numbers.csv"), preset="paper")
    assert sorted(model.study.inputs[1].labels) == ["10", "5", "None"]
    (tmp_path / "p.csv").write_text("load,policy\n0.5,None\n0.5,5\n")
    assert model.predict(sml.read_runs(tmp_path / "p.csv")).policy.tolist() == ["None", "5"]
    (tmp_path / "p.csv").write_text("load,policy\n0.5,\n0.5,5\n")
    with pytest.raises(sml.InputError, match="row 2, column 'policy': the value is blank"):
        model.predict(sml.read_runs(tmp_path / "p.csv"))


def test_a_chart_and_a_sheet_that_cannot_be_shown_are_passed_over(outside):
    assert list(read("very_hidden.xlsx")) == ["load", "speed", "size", "life"]
    assert sml.read_runs(outside / "chart_sheet.xlsb").to_numpy().tolist() == [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("runs.npz", "a NumPy file. Save it with numpy.savetxt"),
        ("octave_X_y.mat", "Octave's own format. Save it again with save -v7"),
        ("netlogo_spreadsheet.csv", "NetLogo's spreadsheet output. Choose its table output"),
    ],
)
def test_other_formats_are_refused_by_what_they_are(name, words):
    with pytest.raises(sml.InputError, match=words):
        read(name)


def test_frames_of_any_kind_are_read_by_name(one_level):
    points = pd.DataFrame({"seal": [3.0, 1], "valve": [1.0, 2], "pump": [2.0, 3]})
    expected = one_level.predict(points)["mean"].tolist()
    decimals = pd.read_csv(io.StringIO(points.to_csv(index=False)), converters={"seal": Decimal})
    kinds = pa.table(points), points.to_records(index=False), points.set_index(["seal", "pump"]), decimals
    repeated = pd.concat([points, points.add_suffix("!"), points.add_suffix("!")], axis=1)
    with pytest.raises(sml.InputError, match="could each be 'pump'"):
        one_level.predict(pd.concat([points, points], axis=1))
    for given in (*kinds, repeated, points.astype({"valve": "category"})):
        assert one_level.predict(given)["mean"].tolist() == expected
    runs = csv("long_runs.csv")
    for given in (pa.table(runs), runs.set_index("rate"), runs.astype({"cap": "category"}), runs.map(Decimal)):
        np.testing.assert_array_equal(prepared(given).runs[0][0].x, runs[["rate", "cap"]])


def test_a_range_of_columns_has_the_times():
    series = csv("long_series.csv").pivot(index="run", columns="time", values="stock").to_numpy()
    model = sml.fit(csv("long_runs.csv"), trajectories=pd.DataFrame(series, columns=range(0, 120, 10)), preset="paper")
    assert model.runs[0].series.times.tolist() == list(range(0, 120, 10))
