"""One study's runs in every shape and format; their times; and what is no run."""

import gzip
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from scipy.io import savemat

import sml_dashboard as sml
from sml_dashboard.store.study_file import parse_study
from sml_dashboard.tables.times import read_times
from sml_dashboard.viewmodels.data.uploads import Uploads
from tests.support import known_runs, prepared, sampled
from tests.tables import books

WRITERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "windows": lambda table, path: path.write_bytes(table.to_csv(index=False, lineterminator="\r\r\n").encode()),
    "tabs": lambda table, path: table.to_csv(path, index=False, sep="\t", decimal=","),
    "gzip": lambda table, path: path.write_bytes(gzip.compress(table.to_csv(index=False).encode())),
    "lines": lambda table, path: table.to_json(path, orient="records", lines=True),
    "json": lambda table, path: table.to_json(path, orient="records"),
    "columns": lambda table, path: table.reset_index(drop=True).to_json(path),
    "parquet": lambda table, path: table.to_parquet(path, index=False),
    "xlsx": lambda table, path: books.xlsx(path, {"Runs": books.cells([list(table), *table.to_numpy().tolist()])}),
}
LABELS = {
    "numbers": (["1", "2", "4", "8", "9"], [1, 2, 4, 8, 9]),
    "dates": (["2030-01-30", "2030-01-31", "2030-02-02", "2030-03-01", "2030-03-02"], [0, 1, 3, 30, 31]),
    "months": (["2030-10", "2030-11", "2030-12", "2031-01", "2031-02"], [1, 2, 3, 4, 5]),
    "durations": (["0:00:00", "6:00:00", "12:00:00", "30:00:00", "48:00:00"], [0, 6, 12, 30, 48]),
}


def study_runs(rng, count=14):
    a, metal = rng.uniform(1, 2, count).round(4), rng.permutation(["tin", "steel"] * (count // 2))
    series = (a[:, None] * np.arange(3, 8) + rng.normal(0, 0.1, (count, 5))).round(4)
    return pd.DataFrame({"run": np.arange(count) + 1, "a": a, "metal": metal, "stock": series[:, -1]}), series


def shapes(runs, series, labels):
    """The runs, and any second file by its option."""
    wide = pd.DataFrame(series, columns=[f"t_{label}" for label in labels])
    long = runs[["run"]].join(wide.set_axis(labels, axis=1)).melt("run", var_name="time", value_name="level_now")
    yield runs.join(wide), {}
    yield runs.merge(long), {}
    yield runs, {"trajectories": runs[["run"]].join(wide)}
    yield runs.drop(columns="stock"), {"outputs": runs[["run", "stock"]], "trajectories": long}


@pytest.mark.filterwarnings("error::sml_dashboard.DataWarning")
@pytest.mark.parametrize("seed", range(len(WRITERS)))
def test_every_shape_and_format_in_any_order_gives_the_same_runs(tmp_path, seed):
    rng, write = np.random.default_rng(seed), list(WRITERS.values())[seed]
    labels, times = list(LABELS.values())[seed % len(LABELS)]
    runs, series = study_runs(rng)
    for table, others in shapes(runs, series, labels):
        for name, each in {"runs": table, **others}.items():
            write(each.sample(frac=1, random_state=rng), tmp_path / name)
        found = prepared(sml.read_runs(tmp_path / "runs", **{name: tmp_path / name for name in others}))
        got, order = found.runs[0][0], runs.a.argsort()
        got = got.take(got.x[:, 0].argsort())
        assert (found.study.names, found.study.output_names) == (["a", "metal"], ["stock"])
        np.testing.assert_allclose(got.x, np.column_stack([runs.a, runs.metal == "tin"])[order])
        np.testing.assert_allclose(np.column_stack([got.y, got.series.values]), np.c_[runs.stock, series][order])
        assert got.series.times.tolist() == times


@pytest.mark.parametrize(
    ("labels", "values", "unit"),
    [
        ("203011 203012 203101", [1, 2, 3], "months"),
        ("20301230 20301231 20310102", [0, 1, 3], "days"),
        ("2030Q3 2030Q4 2031Q1", [1, 2, 3], "quarters"),
        ("2030M01 2030M02 2030M06", [0, 1, 5], "months"),
        ("Nov-30 Dec-30 Jan-31", [1, 2, 3], "months"),
        ("2030-01-31 2030-02-28 2030-03-31", [1, 2, 3], "months"),
        ("2030-01-01 2031-01-01 2032-01-01", [1, 2, 3], "years"),
        ("07/01/2030 14/01/2030 21/01/2030", [1, 2, 3], "weeks"),
        ("1/7/2030 1/14/2030 1/28/2030", [0, 7, 21], "days"),
        ("01.11.2030 01.12.2030 01.01.2031", [1, 2, 3], "months"),
        ("2030-01-01T00:00Z 2030-01-01T06:00Z 2030-01-01T13:00+01:00", [0, 6, 12], "hours"),
        ("2030.09 2030.1 2031.01", [0, 1, 4], "months"),
        ("203051 203052 203101", [1, 2, 3], "weeks"),
        ("2030-W51 2030-W52 2031-W01", [1, 2, 3], "weeks"),
        ("23:00 00:00 01:00", [23, 24, 25], "hours"),
        ("0:00 1:00 4:00 23:00", [0, 1, 4, 23], "hours"),
        ("30min 1h 1d", [30, 60, 1440], "minutes"),
        ("0:00:30 0:01:00 0:02:00", [30, 60, 120], "seconds"),
        ("Nov Dec January feb", [1, 2, 3, 4], "months"),
        ("Mar Jan Jun", [2, 0, 5], "months"),
        ("2009/10 2010/11 2011/12", [1, 2, 3], "years"),
        ("2030-03-30T00:00+01:00 2030-03-31T00:00+01:00 2030-04-01T00:00+02:00", [1, 2, 3], "days"),
        ("0:30.5 1:00.5 1:30.5", [30.5, 60.5, 90.5], "seconds"),
        ("2711 2712 2801", [1, 2, 3], "months"),
        ("20273 20274 20281", [1, 2, 3], "quarters"),
        ("2010 2011 2012", [2010, 2011, 2012], ""),
        ("30-Dec 31-Dec 02-Jan", [0, 1, 3], "days"),
        ("31-Dec 01-Jan 29-Feb 01-Mar", [0, 1, 60, 61], "days"),
        ("28-Feb 01-Mar 02-Mar", [1, 2, 3], "days"),
        ("2030 2031 2033", [2030, 2031, 2033], ""),
    ],
)
def test_times_and_their_units(labels, values, unit):
    times = read_times(labels.split(), "", "The table")
    assert (times.values.tolist(), times.unit) == (values, unit)


@pytest.mark.parametrize("form", ["%m/%d/%Y %I:%M %p", "%d-%b-%Y %H:%M:%S"])
def test_the_dates_of_american_spreadsheets_and_of_matlab(form):
    times = read_times(list(pd.date_range("2030-03-12", periods=9, freq="6h").strftime(form)), "", "The table")
    assert (times.values.tolist(), times.unit) == (list(range(0, 54, 6)), "hours")


def test_dates_that_could_be_either_way_round_are_not_guessed():
    with pytest.raises(sml.InputError, match="either number could be the month"):
        read_times(["01/02/2030", "02/03/2030", "07/04/2030"], "", "The table")
    with pytest.warns(sml.DataWarning, match="counted, with no unit"):
        assert read_times(["01/01/2030", "02/01/2030", "03/01/2030"], "", "The table").unit == ""


def test_dates_are_put_into_the_studys_unit():
    runs, series = study_runs(np.random.default_rng(0))
    table = runs.join(pd.DataFrame(series, columns=pd.period_range("2030-01", periods=5, freq="Q")))
    study = sml.Study(output={"name": "stock"}, inputs=[{"name": "a", "lower": 1, "upper": 2}], time={"unit": "years"})
    assert prepared(table, study).runs[0][0].series.times.tolist() == [0.25, 0.5, 0.75, 1, 1.25]


def long_table():
    runs, series = study_runs(np.random.default_rng(1))
    return runs.drop(columns="stock").loc[runs.index.repeat(5)].assign(year=[*range(5)] * 14, stock=series.ravel())


def uploaded(table):
    uploads = Uploads()
    uploads.add("runs.csv", table.to_csv(index=False).encode())
    return uploads


def test_with_no_run_numbers_it_asks_whether_rows_are_runs():
    table = long_table().drop(columns="run")
    with pytest.warns(sml.DataWarning, match="give --time year"):
        assert prepared(table).study.names == ["a", "metal", "year"]
    uploads = uploaded(table)
    uploads.answer("time", list(uploads.questions["time"].answers)[1])
    saved = parse_study(uploads.study_file(), "study.toml")
    for found in (prepared(table, time="year"), uploads.prepare(), prepared(table, saved)):
        assert (found.study.names, found.study.time.unit) == (["a", "metal"], "years")
        assert sorted(found.runs[0][0].series.values.ravel()) == sorted(table.stock)
    assert len(prepared(long_table(), time="none").runs[0][0]) == 70
    assert len(prepared(long_table(), inputs=["a", "year"]).runs[0][0]) == 70


YEARS = [2030, 2030, 2031, 2031, 2031]
DAYS = ["2030-01-31"] * 2 + ["2030-02-01"] * 3


@pytest.mark.parametrize(
    ("parts", "unit", "times"),
    [
        ({"year": YEARS, "month": [11, 12, 1, 2, 3]}, "months", [1, 2, 3, 4, 5]),
        ({"Month": ["Nov", "Dec", "Jan", "Feb", "Apr"], "Year": YEARS}, "months", [0, 1, 2, 3, 5]),
        ({"year": YEARS, "quarter": [3, 4, 1, 2, 3]}, "quarters", [1, 2, 3, 4, 5]),
        ({"year": [2032] * 2 + [2033] * 3, "week": [52, 53, 1, 2, 3]}, "weeks", [1, 2, 3, 4, 5]),
        ({"year": YEARS, "month": [12, 12, 1, 1, 2], "day": [30, 31, 1, 2, 1]}, "days", [0, 1, 2, 3, 33]),
        ({"year": YEARS, "quarter": ["Q3", "Q4", "Q1", "Q2", "Q3"]}, "quarters", [1, 2, 3, 4, 5]),
        ({"year": YEARS, "doy": [364, 365, 1, 2, 3]}, "days", [1, 2, 3, 4, 5]),
        ({"year": [1, 1, 1, 1, 2], "month": [7, 10, 1, 4, 7]}, "months", [7, 10, 13, 16, 19]),
        ({"year": YEARS, "day_of_year": [364, 365, 1, 2, 3]}, "days", [1, 2, 3, 4, 5]),
        ({"date": DAYS, "time": ["10:00 PM", "11:00 PM", "12:00 AM", "1:00 AM", "2:00 AM"]}, "hours", [1, 2, 3, 4, 5]),
        ({"date": DAYS, "hour": [23, 24, 1, 2, 3]}, "hours", [1, 2, 3, 4, 5]),
        ({"date": DAYS, "time": ["12:00", "18:00", "00:00", "06:00", "12:00"]}, "hours", [0, 6, 12, 18, 24]),
        ({"year": [1, 1, 2, 2, 3], "month": [6, 12, 6, 12, 6]}, "months", [6, 12, 18, 24, 30]),
        ({"day": [0, 0, 1, 1, 2], "hour": [0, 12, 0, 12, 0]}, "hours", [0, 12, 24, 36, 48]),
        ({"year": [1, 1, 2, 2, 3], "month": [6, 12, 18, 24, 30]}, "months", [6, 12, 18, 24, 30]),
    ],
)
def test_time_may_be_spread_over_columns(parts, unit, times):
    table = long_table().drop(columns="year").assign(**{name: values * 14 for name, values in parts.items()})
    found = prepared(table)
    for each in (found, prepared(table, time=found.study.time.columns), prepared(table, found.study)):
        assert (each.study.names, each.study.time.unit) == (["a", "metal"], unit)
        assert each.runs[0][0].series.times.tolist() == times
        assert each.runs[0][0].series.values.ravel().tolist() == table.stock.tolist()


@pytest.mark.parametrize(
    ("name", "values", "time"),
    [("year", [2030, 2040], {"month": [1, 2, 3, 4, 5]}), ("hour", range(14), {"date": LABELS["dates"][0]})],
)
def test_a_part_of_time_that_is_fixed_in_each_run_is_an_input(name, values, time):
    table = long_table().drop(columns="year").assign(**{key: own * 14 for key, own in time.items()})
    table.insert(1, name, np.resize(values, 14).repeat(5))
    found = prepared(table)
    assert found.study.names == [name, "a", "metal"] and found.runs[0][0].series.values.shape == (14, 5)


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_spreadsheets_serial_dates_and_a_row_of_units_give_the_time(tmp_path):
    table = long_table()
    serial = prepared(table.assign(year=47484 + 7 * table.year).rename(columns={"year": "date"}))
    assert (serial.study.time.unit, serial.runs[0][0].series.times.tolist()) == ("weeks", [1, 2, 3, 4, 5])
    header, *rows = table.rename(columns={"year": "time"}).to_csv(index=False).splitlines()
    (tmp_path / "r.csv").write_text("\n".join([header, "-,m,-,h,kg", *rows]))
    found = prepared(sml.read_runs(tmp_path / "r.csv"))
    assert (found.study.time.unit, found.study.output.unit) == ("hours", "kg")
    assert found.runs[0][0].series.values.ravel().tolist() == table.stock.tolist()


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("form", ["lines", "parquet"])
def test_structs_give_columns_and_lists_give_series(tmp_path, form):
    table = RUNS[["a", "b"]]
    series = (table.a.to_numpy()[:, None] * np.arange(1, 11) + RUNS.y.to_numpy()[:, None]).round(4)
    WRITERS[form](pd.DataFrame({"set": table.to_dict("records"), "stock": series.tolist()}), tmp_path / "r")
    found = prepared(sml.read_runs(tmp_path / "r"))
    assert found.study.names == ["set.a", "set.b"]
    np.testing.assert_allclose(np.c_[found.runs[0][0].x, found.runs[0][0].series.values], np.c_[table, series])


def test_nested_keys_keep_their_place(tmp_path):
    (tmp_path / "r").write_text('{"set": {"a": 1, "b": {"c": 2}}, "y": 3}\n{"set": {"a": 4, "b": {"c": 5}}, "y": 6}')
    assert sml.read_runs(tmp_path / "r").to_dict("list") == {"set.a": [1, 4], "set.b.c": [2, 5], "y": [3, 6]}


def test_the_agents_of_a_run_are_no_runs_of_their_own():
    table = long_table().rename(columns={"run": "RunId", "year": "Step"})
    agents = pd.concat([table.assign(AgentID=k, stock=table.stock + k) for k in (0, 1, 2)])
    with pytest.warns(sml.DataWarning) as said:
        found = prepared(agents)
    assert "a row for each 'AgentID'" in str(said[0].message) and found.study.names == ["a", "metal"]
    np.testing.assert_allclose(found.runs[0][0].series.values.ravel(), table.stock + 1)


@pytest.mark.parametrize("row", [66, 14])
def test_a_run_that_stops_early_is_asked_about(row):
    table = given = long_table()[:-2]
    if row == 14:
        given = table.pivot_table("stock", ["run", "a", "metal"], "year").add_prefix("year_").reset_index()
    with pytest.raises(sml.InputError, match=rf"That is 1 of 14.* row {row} has 3 values of 5.* --failed none"):
        prepared(given)
    uploads = uploaded(given)
    assert uploads.problem and not uploads.columns
    uploads.answer("failed", "Over: they keep their last values")
    with pytest.warns(sml.DataWarning, match="stops early in 1 run,"):
        for found in (prepared(given, failed=[]), uploads.prepare()):
            assert found.runs[0][0].series.values.ravel().tolist() == [*table.stock, *[table.stock.iloc[-1]] * 2]


@pytest.mark.parametrize("failed", [None, []])
def test_a_gap_within_a_run_is_never_filled(failed):
    with pytest.raises(sml.InputError, match="row 66: the run in this row has no usable 'stock' at 3"):
        prepared(long_table().reset_index(drop=True).drop(index=68), failed=failed)


def test_quantities_in_one_column_get_a_column_each(tmp_path):
    runs = study_runs(np.random.default_rng(0))[0].assign(mass=lambda own: 7 - own.a)
    stacked = runs.melt(["run", "a", "metal"], var_name="metric").assign(id=range(28), unit=["t"] * 14 + ["kg"] * 14)
    with pytest.warns(sml.DataWarning, match="are 'stock' and 'mass' in 'metric' outputs.* --output"):
        assert "metric" in prepared(stacked).study.names
    uploads = uploaded(stacked)
    uploads.answer("outputs", "Yes, and 'stock' is wanted")
    runs[["run", "a", "metal"]].to_csv(tmp_path / "x", index=False)
    stacked[["run", "metric", "value"]][::-1].to_csv(tmp_path / "y", index=False)
    joined = sml.read_runs(tmp_path / "x", outputs=tmp_path / "y")
    for found in (uploads.prepare(), prepared(stacked, outputs=["stock"]), prepared(joined, outputs=["stock"])):
        assert (found.study.names, found.study.output_names) == (["a", "metal"], ["stock"])
        assert found.runs[0][0].y.tolist() == runs.stock.tolist()
    everything = prepared(runs[["run", "a", "stock"]].melt("run")).runs[0][0]
    np.testing.assert_array_equal(np.column_stack([everything.x, everything.y]), runs[["a", "stock"]])


def test_series_in_one_column_are_kept_apart():
    table = long_table().assign(mass=lambda own: 2 * own.stock)
    found = prepared(table.melt(["run", "a", "metal", "year"]), outputs=["mass"])
    assert found.study.names == ["a", "metal"]
    assert found.runs[0][0].series.values.ravel().tolist() == table.mass.tolist()


@pytest.mark.parametrize(("name", "slip"), [("a", 7.0), ("metal", "TIN")])
def test_an_input_that_slips_in_one_row_is_named_and_one_that_is_blank_is_filled_in(name, slip):
    table = long_table().reset_index(drop=True)
    with pytest.raises(sml.InputError, match=f"row 8, column '{name}': this differs from row 6 of the same run"):
        prepared(table.assign(**{name: table[name].mask(table.index == 7, slip)}))
    once = table.assign(a=table.a.where(table.year == 4), metal=table.metal.where(table.year == 0))
    np.testing.assert_array_equal(prepared(once).runs[0][0].x, prepared(table).runs[0][0].x)


def test_a_remark_beside_the_series_is_left_out(tmp_path):
    runs, series = study_runs(np.random.default_rng(0))
    runs.to_csv(tmp_path / "r.csv", index=False)
    pd.DataFrame(series).add_prefix("month_").assign(remark="fine").to_csv(tmp_path / "s.csv", index=False)
    with pytest.warns(sml.DataWarning, match="'remark' is at no time"):
        assert sml.read_runs(tmp_path / "r.csv", trajectories=tmp_path / "s.csv").shape == (14, 9)


def test_later_runs_are_summed_up_as_the_models_were():
    table = long_table()
    model = sml.fit(
        table.assign(final=table.groupby("run").stock.transform("last")).rename(columns={"stock": "s"}), preset="paper"
    )
    with pytest.warns(sml.DataWarning, match="used in the fit"):
        checked = sml.validate(model, table.rename(columns={"stock": "final"}))
    assert checked.runs.y.tolist() == table.stock[4::5].tolist()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda y: y.assign(run=y.run.replace(3, 99)), "row 4, column 'run': .* has no run '99'"),
        (lambda y: y.assign(run=y.run.replace(3, 2)), "row 4, column 'run': run '2' comes twice"),
        (lambda y: y.assign(a=y.a + (y.run == 5)), "row 6, column 'a': this differs from .*x.csv, row 6"),
    ],
)
def test_a_key_that_does_not_fit_is_named(tmp_path, change, words):
    runs = study_runs(np.random.default_rng(0))[0]
    runs.drop(columns="stock").to_csv(tmp_path / "x.csv", index=False)
    change(runs.drop(columns="metal")).to_csv(tmp_path / "y.csv", index=False)
    with pytest.raises(sml.InputError, match=words):
        sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")


@pytest.mark.parametrize("label", ["case", "", "job_id", "file"])
def test_the_key_may_have_another_name_or_none(tmp_path, label):
    runs = study_runs(np.random.default_rng(0))[0].set_index("run")
    runs[["a"]].to_csv(tmp_path / "x.csv")
    runs[["stock"]].rename("out_{:03}.txt".format if label == "file" else int)[::-1].to_csv(
        tmp_path / "y.csv", index_label=label
    )
    assert sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv").stock.tolist() == runs.stock.tolist()


RUNS = sampled(lambda x: 5 + x[:, 0] + 2 * x[:, 1], 30, 2, noise=0.05).round(4)


@pytest.mark.parametrize(
    "rows",
    [
        [["Total", "", RUNS.y.sum()]],
        [["Keskiarvo", *RUNS.mean()[1:].round(2)]],
        [RUNS.mean().round(4).tolist(), RUNS.std().round(4).tolist()],
        [RUNS.mean().round(1).tolist(), RUNS.std().round(3).tolist()],
        [RUNS.sum().round().tolist()],
        [["", "", RUNS.y.mean().round(2)]],
        [RUNS.mean().round(1).tolist()],
        [["", "", ""], RUNS.sum().round(4).tolist()],
        [["Mean", "", RUNS.y.mean()], ["P90", "", 5.4], ["Target", "", 6], ["", "", 0.1]],
    ],
)
def test_totals_are_left_out_whatever_they_are_called(tmp_path, rows):
    (tmp_path / "r.csv").write_text(RUNS.to_csv(index=False) + "".join(",".join(map(str, row)) + "\n" for row in rows))
    with pytest.warns(sml.DataWarning, match="left out, as a summary"):
        assert prepared(sml.read_runs(tmp_path / "r.csv")).runs[0][0].y.tolist() == RUNS.y.tolist()


def test_percentiles_under_named_runs_are_left_out_with_all_below_them(tmp_path):
    rows = [RUNS.rename("Case {}".format), RUNS.quantile([0.9, 0.1]).set_axis(["P10", "P90"]).round(3)]
    pd.concat([*rows, (RUNS.std() / RUNS.mean()).to_frame("CoV").T]).to_csv(tmp_path / "r.csv", index_label="name")
    with pytest.warns(sml.DataWarning, match="rows 32, 33 and 34 .*left out, as a summary"):
        assert sml.read_runs(tmp_path / "r.csv").y.tolist() == RUNS.y.tolist()


def test_a_short_series_after_another_is_kept_apart():
    runs, series = study_runs(np.random.default_rng(0))
    table = (
        runs[["a"]].join(pd.DataFrame(series).add_prefix("month_")).join(pd.DataFrame(-series[:, :4]).add_prefix("q"))
    )
    with pytest.warns(sml.DataWarning, match="which series is wanted"):
        assert prepared(table).study.names == ["a"]


def test_arrows_batches_and_an_index_alone_are_read_by_name(model_path):
    model, points = sml.load(model_path), known_runs(3, seed=1).iloc[:, :-1]
    backwards = points.iloc[:, ::-1]
    for given in (pa.record_batch(backwards.to_dict("list")), backwards.set_index(list(backwards))):
        assert model.predict(given)["mean"].tolist() == model.predict(points)["mean"].tolist()


@pytest.mark.parametrize("form", ["[[{}]]", "array([{}])"])
def test_numbers_within_several_brackets(tmp_path, form):
    RUNS.assign(y=RUNS.y.map(form.format)).to_csv(tmp_path / "r.csv", index=False)
    assert sml.read_runs(tmp_path / "r.csv").y.tolist() == RUNS.y.tolist()


def test_durations_of_over_a_day_that_a_workbook_shows_as_times(tmp_path):
    hours = (4 * RUNS.y).round(2)
    book = openpyxl.Workbook()
    for row in [list(RUNS), *RUNS.assign(y=hours / 24).to_numpy().tolist()]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 3).number_format = "h:mm"
    book.save(tmp_path / "r.xlsx")
    assert hours.min() < 24 < hours.max()
    assert prepared(sml.read_runs(tmp_path / "r.xlsx")).runs[0][0].y == pytest.approx(hours.to_numpy())


def test_structs_within_a_struct(tmp_path):
    savemat(tmp_path / "r.mat", {"data": {"cal": RUNS.to_dict("list"), "val": RUNS[:9].to_dict("list")}})
    with pytest.raises(sml.InputError, match=r"r.mat#data.cal"):
        sml.read_runs(tmp_path / "r.mat")
    assert sml.read_runs(tmp_path / "r.mat#data.cal").equals(RUNS)
    savemat(tmp_path / "r.mat", RUNS.to_dict("list") | {"options": {"solver": {"limits": [0, 1]}}})
    assert sml.read_runs(tmp_path / "r.mat").equals(RUNS)


def test_a_centre_point_and_a_scenario_called_max_are_runs(tmp_path):
    corners = pd.DataFrame([[a, b] for a in (0.25, 0.75) for b in (1.5, 2.5)] * 2 + [[0.5, 2]], columns=["a", "b"])
    assert len(prepared(corners.assign(y=corners.a + corners.b)).runs[0][0]) == 9
    counts = pd.concat([RUNS, RUNS.mean().to_frame().T]).mul([1000, 1000, 1]).round({"a": 2, "b": 2, "y": 0})
    assert len(prepared(counts).runs[0][0]) == 31
    RUNS.assign(name=[*(f"case {k}" for k in range(29)), "max"]).to_csv(tmp_path / "r.csv", index=False)
    assert len(sml.read_runs(tmp_path / "r.csv")) == 30


def test_a_failure_code_is_left_out_unless_it_is_said_to_be_a_value():
    table = RUNS.assign(y=RUNS.y.where(RUNS.a < 0.7, -1))
    with pytest.warns(
        sml.DataWarning, match="-1 mark a failed run.*left out. If it is a true value, give --failed none"
    ):
        assert prepared(table).runs[0][0].y.tolist() == RUNS.y[RUNS.a < 0.7].tolist()
    (uploads := uploaded(table)).answer("failed", "A true value")
    assert len(prepared(table, failed=[]).runs[0][0]) == len(uploads.prepare().runs[0][0]) == 30
    assert len(prepared(table.replace(-1, 0), failed=[0]).runs[0][0]) == sum(RUNS.a < 0.7)


def test_one_failure_code_is_asked_about():
    with pytest.warns(sml.DataWarning, match="row 3: does 'y' of -1 mark a failed run. It is taken as a true value"):
        assert len(prepared(RUNS.assign(y=(RUNS.y - 4.5).where(RUNS.index != 2, -1))).runs[0][0]) == 30


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize(("code", "failed", "kept"), [(-1, None, 12), (-1, [], 14), (999, [999], 12)])
def test_a_failure_code_in_a_series_takes_its_run_out(code, failed, kept):
    table = long_table()
    table.loc[table.run.isin([2, 5]) & (table.year >= table.year.median()), "stock"] = code
    assert len(prepared(table, failed=failed).runs[0][0]) == kept


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize(("name", "label"), [("age", "{}"), ("days_elapsed", "{}"), ("elapsed", "P{}D")])
def test_where_runs_are_numbered_any_word_of_time_will_do(name, label):
    table = long_table()
    found = prepared(table.assign(year=table.year.map(label.format)).rename(columns={"year": name})).runs[0][0]
    assert found.series.values.shape == (14, 5)


def test_a_table_with_an_id_of_its_own_is_joined_by_the_one_that_it_points_at(tmp_path):
    RUNS[["a", "b"]].rename_axis("id").to_csv(tmp_path / "x.csv")
    results = RUNS[["y"]].sample(frac=1, random_state=0).rename_axis("run_id").reset_index()
    results.rename_axis("id").to_csv(tmp_path / "y.csv")
    assert sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv").y.tolist() == RUNS.y.tolist()


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_bare_units_under_the_header_and_a_databases_nulls(tmp_path):
    rows = RUNS.assign(y=RUNS.y.where(RUNS.index != 2)).to_csv(index=False, header=False, na_rep=r"\N")
    (tmp_path / "r.csv").write_text("rate,gap,mass\n1/s,mm,kg\n" + rows)
    table = sml.read_runs(tmp_path / "r.csv")
    assert list(table) == ["rate (1/s)", "gap (mm)", "mass (kg)"]
    assert len(prepared(table).runs[0][0]) == 29


def test_a_count_that_runs_on_to_minus_one_is_asked_about():
    with pytest.warns(sml.DataWarning, match="taken as a true value. To leave them out, give --failed=-1"):
        assert len(prepared(RUNS.assign(y=np.arange(30) % 7 - 1)).runs[0][0]) == 30


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("status", "FINISHED", "FAILED"),
        ("status", "ok", "OOM"),
        ("exit_code", 0, 137),
        ("rc", 0, 137),
        ("exitflag", 1, -2),
        ("converged", 1, 0),
        ("Is converged", "Y", "N"),
        ("termination_condition", "optimal", "infeasible"),
        ("error", None, "solver diverged"),
    ],
)
def test_runs_that_are_noted_as_failed_are_named_and_left_out(name, good, bad):
    table = RUNS.assign(**{name: [bad, good, bad] + [good] * 27})
    with pytest.warns(sml.DataWarning, match=f"rows 1 and 3: does '{name}' mark these as failed"):
        assert len(prepared(table).runs[0][0]) == 28
    assert len(prepared(table, failed=[], outputs=["y"]).runs[0][0]) == 30
    with pytest.warns(sml.DataWarning, match=f"'{name}' may mark these as failed runs, but .* kept"):
        assert len(prepared(RUNS.assign(**{name: [bad] * 12 + [good] * 18}), outputs=["y"]).runs[0][0]) == 30


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize(
    ("table", "output"),
    [
        (RUNS.assign(**{"metrics.cost": RUNS.y**2, "metrics.y": RUNS.y}).drop(columns="y"), "metrics.y"),
        (RUNS.assign(scenario=range(40, 70))[["scenario", "a", "b", "y"]], "y"),
        (RUNS.assign(duration=pd.to_timedelta(RUNS.y, "h")).drop(columns="y"), "duration"),
        (RUNS.assign(duration=pd.to_timedelta(RUNS.y, "h")), "y"),
        (RUNS.assign(**{"config.seed": np.arange(30) ** 5 % 9973})[["a", "b", "config.seed", "y"]], "y"),
        (RUNS.rename(columns={"y": "elapsed_time"}), "elapsed_time"),
        (RUNS.assign(cpu_s=np.arange(30) ** 3 % 31, peak_mem_mb=np.arange(30) ** 2 % 37, pid=range(900, 930)), "y"),
    ],
)
def test_other_tools_bookkeeping_is_no_input(table, output):
    study = prepared(table).study
    assert (study.names, study.output_names) == (["a", "b"], [output])


def test_a_later_batch_with_a_setting_that_the_model_lacks_is_not_pooled_in_silence(command, model_path, tmp_path):
    known_runs(12, seed=9).assign(seed=range(12), crews=4).to_csv(tmp_path / "more.csv", index=False)
    _, _, said = command("fit", tmp_path / "more.csv", "--extend", model_path, "--out", tmp_path / "m.json")
    assert "the model has no input 'crews', so" in said


@pytest.mark.parametrize(
    ("name", "labels", "times"),
    [
        ("month", [11, 12, 1, 2, 3], [11, 12, 13, 14, 15]),
        ("week", [52, 53, 1, 2, 3], [52, 53, 54, 55, 56]),
        ("hour", [22, 23, 0, 1, 2], [22, 23, 24, 25, 26]),
        ("hour", [12, 16, 20, 0, 4], [12, 16, 20, 24, 28]),
        ("day", [364, 365, 1, 2, 3], [364, 365, 366, 367, 368]),
        ("timestamp", [1_900_000_000 + 3600 * k for k in (0, 1, 2, 4, 8)], [0, 1, 2, 4, 8]),
        ("time", [1_900_000_000_000 + 60_000 * k for k in range(5)], [1, 2, 3, 4, 5]),
        ("month", [1, 2, 3, 11, 12], [1, 2, 3, 11, 12]),
        ("month", ["2030 Nov", "2030 Dec", "2031 Jan", "2031 Feb", "2031 Apr"], [0, 1, 2, 3, 5]),
        ("sim_time_h", [1, 2, 3, 4, 6], [1, 2, 3, 4, 6]),
        ("time (mm:ss)", ["00:00", "00:30", "01:00", "01:30", "02:00"], [0, 30, 60, 90, 120]),
    ],
)
def test_a_columns_name_says_how_its_times_are_counted(name, labels, times):
    table = long_table().drop(columns="year").assign(**{name: labels * 14})
    series = prepared(table).runs[0][0].series
    assert series.times.tolist() == times and series.values.ravel().tolist() == table.stock.tolist()


@pytest.mark.parametrize(
    ("label", "rows", "options"),
    [
        ("exp2_run{}.csv".format, slice(None, None, -1), {"index_label": "file"}),
        ("/scratch/2030/job{0}/out{0:02}.txt".format, slice(None, None, -1), {"index_label": "folder"}),
        (int, slice(None, None, -1), {"header": False}),
        (int, [0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11, 13], {"index_label": "run_id"}),
    ],
)
def test_a_key_is_found_by_the_number_that_varies(tmp_path, label, rows, options):
    runs = study_runs(np.random.default_rng(0))[0].set_index("run")
    runs[["a"]].to_csv(tmp_path / "x.csv")
    (results := runs.stock.iloc[rows]).rename(index=label).to_csv(tmp_path / "y.csv", **options)
    joined = sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")
    np.testing.assert_array_equal(joined.iloc[:, 2:].squeeze(), results.reindex(runs.index))


def test_rows_that_only_count_themselves_or_match_no_run_are_no_key(tmp_path):
    runs = study_runs(np.random.default_rng(0))[0].set_index("run")
    runs[["a"]].to_csv(tmp_path / "x.csv")
    runs.stock.drop([3, 4]).reset_index(drop=True).rename(lambda k: k + 1).to_csv(tmp_path / "y.csv", index_label="id")
    with pytest.raises(sml.InputError, match=r"has 14 runs but .* 12 rows"):
        sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")
    runs.stock.rename(lambda k: f"job{900 - k}").to_csv(tmp_path / "y.csv", index_label="file")
    with pytest.warns(sml.DataWarning, match="shares no key .* row for row"):
        sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")


def test_series_with_no_header_are_joined_by_their_first_column(tmp_path):
    runs, series = study_runs(np.random.default_rng(0))
    runs.to_csv(tmp_path / "x.csv", index=False)
    pd.DataFrame(series, runs.run)[::-1].to_csv(tmp_path / "s.csv", header=False)
    joined = sml.read_runs(tmp_path / "x.csv", trajectories=tmp_path / "s.csv")
    np.testing.assert_array_equal(joined.iloc[:, 4:], series)


def test_rows_in_another_order_than_their_times_are_queried():
    table = long_table().assign(year=[1, 1, 1, 1, 2] * 14, month=[7, 11, 1, 4, 7] * 14)
    with pytest.warns(sml.DataWarning, match="list their times in one order, but 'month' gives another"):
        prepared(table)


@pytest.mark.parametrize(
    ("name", "labels", "times"),
    [
        ("lead_time", [1, 2, 3, 4, 6], [1, 2, 3, 4, 6]),
        ("wait", ["1:00", "2:00", "3:00", "4:00", "6:00"], [1, 2, 3, 4, 6]),
        ("hour", [0, 8, 16, 0, 8], [0, 8, 16, 24, 32]),
        ("time", ["08:00", "16:00", "00:00", "08:00", "16:00"], [8, 16, 24, 32, 40]),
        ("quarter", ["Q2", "Q3", "Q4", "Q1", "Q2"], [2, 3, 4, 5, 6]),
    ],
)
def test_whatever_repeats_in_every_numbered_run_is_asked_about(name, labels, times):
    table = long_table().drop(columns="year")
    table.insert(3, name, labels * 14)
    with pytest.warns(sml.DataWarning, match=f"Each is taken as a run. If they do, give --time {name}"):
        assert len(prepared(table).runs[0][0]) == 70
    (uploads := uploaded(table)).answer("time", "Yes, they are a series")
    for found in (uploads.prepare(), prepared(table, time=name), prepared(table, uploads.study())):
        series = found.runs[0][0].series
        assert series.times.tolist() == times and series.values.ravel().tolist() == table.stock.tolist()


@pytest.mark.filterwarnings("error::sml_dashboard.DataWarning")
@pytest.mark.parametrize("label", ["run", "replicate"])
def test_replicates_that_share_a_number_raise_no_question(label):
    rng = np.random.default_rng(0)
    table = long_table().rename(columns={"year": "replicate"})[[label, "a", "metal"]]
    assert len(prepared(table.assign(count=rng.poisson(table.a))).runs[0][0]) == 70


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_pivot_table_of_series_is_read(tmp_path, form):
    table = long_table()
    rows = [line.split(",") for line in table.pivot_table(["stock"], ["run", "a"], "year").to_csv().splitlines()]
    if form == "csv":
        (tmp_path / "r").write_text("\n".join(map(",".join, rows)))
    else:  # As pandas lays it out there.
        rows[:2] = [["", "", "stock", "", "", "", ""], ["", "year", *range(5)]]
        books.xlsx(tmp_path / "r", {"Runs": books.cells(rows[:3] + [list(map(float, row)) for row in rows[3:]])})
    found = prepared(sml.read_runs(tmp_path / "r"))
    assert (found.study.names, found.study.time.unit) == (["a"], "years")
    assert found.runs[0][0].series.values.ravel().tolist() == table.stock.tolist()


def crossed(count, name="crews"):
    """Eight points of a design, and their results at each of so many values."""
    points = RUNS[["a", "b"]][:8].rename_axis("run").reset_index()
    table = points.merge(pd.DataFrame({name: np.arange(count) + 2}), how="cross")
    return points, table.assign(y=table.a + table.b + table[name] + np.random.default_rng(0).normal(0, 0.1, len(table)))


def test_a_column_with_no_name_of_time_is_asked_about_if_it_has_more_values_than_a_factor():
    with pytest.warns(sml.DataWarning, match="give --time Woche"):
        prepared(crossed(8, "Woche")[1])
    with warnings.catch_warnings(action="error", category=sml.DataWarning):
        assert prepared(crossed(4)[1]).study.names == ["a", "b", "crews"]


@pytest.mark.parametrize(("name", "label"), [("task", "{}"), ("DP", "{}"), ("config", "S{}"), ("site_id", "at {}")])
def test_a_name_for_the_points_of_a_design_is_no_input(name, label):
    table = crossed(4)[1].sample(frac=1, random_state=0)
    table = table.assign(run=table.run.map(int if label == "{}" else label.format)).rename(columns={"run": name})
    with pytest.warns(sml.DataWarning, match=f"'{name}' only names the settings"):
        assert prepared(table).study.names == ["a", "b", "crews"]
    coarse = table.assign(a=table.a > table.a.median()).drop(columns="b")
    assert name in prepared(coarse).study.names


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize(("name", "inputs"), [("rep", []), ("crews", ["crews"]), ("repair_time", ["repair_time"])])
def test_a_point_is_joined_to_each_of_its_results(tmp_path, name, inputs):
    points, table = crossed(3, name)
    table = table[3:].sample(frac=1, random_state=0)
    points.to_csv(tmp_path / "x.csv", index=False)
    table[["run", name, "y"]].to_csv(tmp_path / "y.csv", index=False)
    with pytest.warns(sml.DataWarning, match=r"x.csv, row 2: left out, with no result in"):
        found = prepared(sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv"))
    np.testing.assert_allclose(np.c_[found.runs[0][0].x, found.runs[0][0].y], table[["a", "b", *inputs, "y"]])
    uploads = uploaded(points)
    uploads.add("results.csv", (tmp_path / "y.csv").read_bytes())
    assert uploads.prepare().runs[0][0].y.tolist() == pytest.approx(table.y.tolist())
    points[:-1].to_csv(tmp_path / "x.csv", index=False)
    with pytest.raises(sml.InputError, match=r"y.csv, row \d+: no row of .*x.csv has its 'run'"):
        sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")


@pytest.mark.filterwarnings("error::sml_dashboard.DataWarning")
@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize(("ours", "theirs"), [("id", "scenario_id"), ("scenario", "Scenario Name")])
def test_results_are_joined_by_the_column_that_points_and_not_by_their_own_count(tmp_path, ours, theirs, count):
    points, table = crossed(count)
    table = table.sample(frac=1, random_state=0, ignore_index=True)
    points.rename(columns={"run": ours}).to_csv(tmp_path / "x.csv", index=False)
    table[["run", "y"]].rename(columns={"run": theirs}).to_csv(tmp_path / "y.csv", index_label="id")
    joined = sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")
    assert joined.sort_values("y")[["a", "y"]].to_numpy() == pytest.approx(
        table.sort_values("y")[["a", "y"]].to_numpy()
    )


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("option", ["outputs", "trajectories"])
@pytest.mark.parametrize(("name", "wide"), [("rep", False), ("rep", True), ("crews", False)])
def test_a_point_is_joined_to_each_of_its_series(tmp_path, option, name, wide):
    points, table = crossed(2, name)
    series = pd.DataFrame(table.y.to_numpy()[:, None] * np.arange(1, 7)).round(4)
    rows = table[["run", name]].join(series.add_prefix("month_") if wide else series)
    points.to_csv(tmp_path / "x.csv", index=False)
    (rows if wide else rows.melt(["run", name], var_name="month", value_name="y")).to_csv(
        tmp_path / "s.csv", index=False
    )
    time = "month" if (name, option) == ("crews", "outputs") else None  # Either of the two may be the factor.
    got = prepared(sml.read_runs(tmp_path / "x.csv", **{option: tmp_path / "s.csv"}), time=time).runs[0][0]
    np.testing.assert_allclose(got.x, table[["a", "b", "crews"] if name == "crews" else ["a", "b"]])
    np.testing.assert_allclose(np.c_[got.y, got.series.values], np.c_[series.mean(axis=1), series])


def test_a_few_replicates_need_a_number_and_a_crash_is_named_by_its_own_row(tmp_path):
    points, table = crossed(2, "rep")
    table = table[(table.rep == 2) | (table.run == 0)].assign(y=lambda own: own.y.mask(own.run == 5))
    points.to_csv(tmp_path / "x.csv", index=False)
    table[["run", "rep", "y"]].to_csv(tmp_path / "y.csv", index=False)
    with pytest.warns(sml.DataWarning, match=r"y.csv with .*x.csv, row 8: no value"):
        assert len(prepared(sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")).runs[0][0]) == 8


@pytest.mark.parametrize("word", ["Mean", "3 Total", "std"])
def test_subtotals_among_the_runs_are_left_out(tmp_path, word):
    table = crossed(4, "rep")[1]
    means = table.groupby("run", as_index=False).mean().assign(rep=word)
    pd.concat([table, means]).sort_values("run", kind="stable").to_csv(tmp_path / "r.csv", index=False)
    with pytest.warns(sml.DataWarning, match="left out, as a summary"):
        assert prepared(sml.read_runs(tmp_path / "r.csv")).runs[0][0].y == pytest.approx(table.y.to_numpy())


@pytest.mark.parametrize("header", [False, True])
def test_words_that_recur_among_numbers_are_values_and_no_header_or_subtotal(tmp_path, header):
    grades = pd.DataFrame({"crews": ["unlimited", 1, 2] * 10, "wind": ["mean", 10, 25, 75, 90] * 6})
    grades.join(RUNS).to_csv(tmp_path / "r.csv", index=False, header=header)
    assert prepared(sml.read_runs(tmp_path / "r.csv")).runs[0][0].y.tolist() == RUNS.y.tolist()


def test_zeros_far_below_the_rest_are_asked_about():
    with pytest.warns(sml.DataWarning, match="rows 2 and 5: does 'y' of 0 mark a failed run.* --failed=0"):
        assert len(prepared(RUNS.assign(y=RUNS.y.mask(RUNS.index.isin([1, 4]), 0))).runs[0][0]) == 30
    with pytest.warns(sml.DataWarning, match="does 'y' of 0 mark a failed run"):
        prepared(RUNS.assign(y=(RUNS.y - 4).mask(RUNS.index % 3 == 0, 0)))


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_year_that_is_an_input_of_the_runs_is_one_of_the_cheap_runs_too():
    table = crossed(3, "year")[1].rename(columns={"run": "scenario"})
    model = sml.fit(table.drop(columns="scenario")[::2], cheap=table, preset="paper")
    assert model.study.names == ["a", "b", "year"] and len(model.runs[0]) == 24


def test_the_data_tab_can_take_each_row_of_a_series_as_a_run():
    (uploads := uploaded(long_table())).answer("time", "Each row is a run")
    assert len(uploads.prepare().runs[0][0]) == 70


def test_durations_may_be_a_category():
    table = crossed(3, "wait")[1]
    found = prepared(table.assign(wait=pd.to_timedelta(table.wait - 2, "h")), kinds={"wait": "category"})
    assert list(found.study.inputs[2].values) == ["0:00:00", "1:00:00", "2:00:00"]
    assert found.runs[0][0].x[:, 2].tolist() == (table.wait - 2).tolist()


@pytest.mark.parametrize(("stem", "output"), [("rep", "y"), ("Run ", "y"), ("cost_seed_", "cost")])
def test_replicates_across_columns_get_a_row_each(tmp_path, stem, output):
    points, table = crossed(3, "rep")
    wide = table.pivot_table("y", "run", "rep").add_prefix(stem).reset_index()
    points.to_csv(tmp_path / "x.csv", index=False)
    wide[::-1].to_csv(tmp_path / "y.csv", index=False)
    for read in (lambda: points.merge(wide), lambda: sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")):
        with pytest.warns(sml.DataWarning, match="is given a row of its own"):
            found = prepared(read())
        runs = found.runs[0][0]
        assert (found.study.names, found.study.output_names) == (["a", "b"], [output])
        np.testing.assert_allclose(np.c_[runs.x, runs.y][runs.y.argsort()], table.sort_values("y")[["a", "b", "y"]])
    assert len(prepared(points.merge(wide), outputs=[f"{stem}2"]).runs[0][0]) == 8


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("count", [5, 8])
def test_series_may_have_a_column_for_each_run(count):
    runs, series = (each[:count] for each in study_runs(np.random.default_rng(0)))
    columns = pd.DataFrame(series.T, pd.Index([0, 1, 2, 4, 8], name="time"), [f"Run {k}" for k in runs.run])
    (uploads := uploaded(runs)).add("paths.csv", columns.iloc[:, ::-1].to_csv().encode())
    got = uploads.prepare().runs[0][0].series
    assert got.times.tolist() == [0, 1, 2, 4, 8] and got.values.tolist() == series.tolist()


def test_a_header_with_too_few_times_to_tell_is_named(tmp_path):
    crossed(3)[1].pivot_table("y", ["a", "b"], "crews").to_csv(tmp_path / "r.csv")
    with pytest.raises(sml.InputError, match=r"row 1 has words such as 'a' among numbers. If it is a header"):
        sml.read_runs(tmp_path / "r.csv")


def test_years_far_apart_are_scenarios():
    table = long_table().drop(columns="run").rename(columns={"year": "month"}).assign(month=lambda own: own.month + 1)
    table = pd.concat([table.assign(year=2030), table.assign(year=2050, stock=table.stock + 1)])
    assert prepared(table, time="month").study.names == ["a", "metal", "year"]


@pytest.mark.parametrize(("name", "start", "words"), [("rank", 1, "'rank' is taken to number"), ("id", 50, "no key")])
def test_a_doubtful_key_is_named(tmp_path, name, start, words):
    runs = study_runs(np.random.default_rng(0))[0]
    runs[["run", "a"]].to_csv(tmp_path / "x.csv", index=False)
    pd.DataFrame({name: np.arange(14)[::-1] + start, "y": runs.stock}).to_csv(tmp_path / "y.csv", index=False)
    with pytest.warns(sml.DataWarning, match=words):
        sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")


@pytest.mark.parametrize(("ours", "theirs"), [(0, -1), (-1, 0)])
def test_runs_counted_from_zero_are_joined_to_those_counted_from_one(tmp_path, ours, theirs):
    runs = study_runs(np.random.default_rng(0))[0]
    runs[["a"]].assign(run=runs.run + ours).to_csv(tmp_path / "x.csv", index=False)
    runs[["stock"]].assign(task_id=runs.run + theirs).sample(frac=1, random_state=0).to_csv(
        tmp_path / "y.csv", index=False
    )
    assert sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv").stock.tolist() == runs.stock.tolist()


@pytest.mark.parametrize(
    ("name", "values"), [("failed", [0, 1]), ("Crashed?", [False, True]), ("is_error", ["no", "yes"])]
)
def test_a_flag_of_failure_is_no_input_without_a_word(name, values):
    table = RUNS.copy()
    table.insert(2, name, [values[k % 7 == 3] for k in range(30)])
    with pytest.warns(sml.DataWarning, match="may mark failed runs"):
        assert len(prepared(table).runs[0][0]) == 30


@pytest.mark.parametrize("start", [0, 1])
def test_row_names_that_only_count_are_no_key_to_runs_in_a_random_order(tmp_path, start):
    runs = study_runs(np.random.default_rng(0))[0].sample(frac=1, random_state=0).set_axis(np.arange(14) + start)
    runs[["run", "a"]].to_csv(tmp_path / "x.csv", index=False)
    runs[["stock"]].to_csv(tmp_path / "y.csv")
    with pytest.warns(sml.DataWarning, match="row for row"):
        assert sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv").stock.tolist() == runs.stock.tolist()


def test_two_files_with_no_header_are_joined_by_their_first_columns(tmp_path):
    runs = study_runs(np.random.default_rng(0))[0]
    runs[["run", "a"]].to_csv(tmp_path / "x.csv", index=False, header=False)
    runs[["run", "stock"]][::-1].to_csv(tmp_path / "y.csv", index=False, header=False)
    assert sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv").y.tolist() == runs.stock.tolist()


def test_shuffled_rows_do_not_pass_for_a_year_that_starts_late():
    table = long_table().query("year < 4").rename(columns={"year": "quarter"}).assign(quarter=[1, 2, 3, 4] * 14)
    first = table.iloc[[2, 3, 0, 1]]
    series = prepared(pd.concat([first, table[4:]])).runs[0][0].series
    assert series.times.tolist() == [1, 2, 3, 4] and series.values.ravel().tolist() == table.stock.tolist()


def test_with_no_run_numbers_a_year_and_a_month_are_asked_about():
    table = long_table().drop(columns="run").assign(year=YEARS * 14, month=[11, 12, 1, 2, 3] * 14)
    with pytest.warns(sml.DataWarning, match="give --time month"):
        assert len(prepared(table, outputs=["stock"]).runs[0][0]) == 70
