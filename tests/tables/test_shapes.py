"""One study's runs in every shape and format."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.io import savemat

import sml_dashboard as sml
from sml_dashboard.api.fit.prepare import prepare
from sml_dashboard.tables.frames import table_of
from sml_dashboard.tables.wishes import Wishes
from sml_dashboard.viewmodels.data.uploads import Uploads
from tests.support import known_runs, prepared
from tests.tables import books
from tests.tables.examples import LABELS, RUNS, WRITERS, crossed, long_table, study_runs, uploaded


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


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("form", ["lines", "parquet"])
def test_structs_give_columns_and_lists_give_series(tmp_path, form):
    table = RUNS[["a", "b"]]
    series = (table.a.to_numpy()[:, None] * np.arange(1, 11) + RUNS.y.to_numpy()[:, None]).round(4)
    WRITERS[form](pd.DataFrame({"set": table.to_dict("records"), "stock": series.tolist()}), tmp_path / "r")
    found = prepared(sml.read_runs(tmp_path / "r"))
    assert found.study.names == ["set.a", "set.b"]
    np.testing.assert_allclose(np.c_[found.runs[0][0].x, found.runs[0][0].series.values], np.c_[table, series])


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("form", ["lines", "parquet"])
@pytest.mark.parametrize(
    ("name", "kind", "unit"), [("t", "numbers", ""), ("hours", "numbers", "hours"), ("date", "dates", "days")]
)
def test_a_list_beside_a_series_gives_its_times(tmp_path, form, name, kind, unit):
    (runs, series), (labels, times) = study_runs(np.random.default_rng(0)), LABELS[kind]
    table = runs[["a"]].assign(**{name: [labels if kind == "dates" else times] * 14}, stock=series.tolist())
    WRITERS[form](table, tmp_path / "r")
    found = prepared(sml.read_runs(tmp_path / "r"))
    assert (found.study.names, found.study.time.unit) == (["a"], unit)
    assert (own := found.runs[0][0].series).times.tolist() == times and own.values.tolist() == series.tolist()
    table.at[3, name] = table[name][3][::-1]
    with pytest.raises(sml.InputError, match=f"'{name}' must list the same times in every run"):
        prepared(pa.Table.from_pandas(table))


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("once", [False, True])
def test_a_list_of_times_is_known_by_its_values_and_may_be_given_once(tmp_path, once):
    (runs, series), times = study_runs(np.random.default_rng(0)), {"tout": LABELS["numbers"][1]}
    records = runs[["a"]].assign(stock=series.tolist()).to_dict("records")
    (tmp_path / "r").write_text(json.dumps(times | {"runs": records} if once else [own | times for own in records]))
    found = prepared(sml.read_runs(tmp_path / "r")).runs[0][0].series
    assert found.times.tolist() == times["tout"] and found.values.tolist() == series.tolist()


def test_a_few_uneven_years_beside_named_columns_are_a_header(tmp_path):
    runs, series = study_runs(np.random.default_rng(0))
    table = RUNS[["b"]][:14].join(runs.a).join(pd.DataFrame(series, columns=[2020, 2025, 2030, 2040, 2050]))
    table.to_csv(tmp_path / "r.csv", index=False)
    assert prepared(sml.read_runs(tmp_path / "r.csv")).runs[0][0].series.times.tolist() == list(table)[2:]


def test_numbered_runs_through_dates_raise_no_question(recwarn):
    prepared(long_table().assign(year=LABELS["dates"][0] * 14).rename(columns={"year": "date"}))
    assert ["?" in str(each.message) for each in recwarn] == [False]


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
    assert "failed" in uploads.questions and not uploads.columns
    uploads.answer("failed", "Crashed: leave them out")
    assert uploads.title == "runs.csv"
    with pytest.warns(sml.DataWarning, match=f"row {row}: .* left out as failed"):
        for found in (prepared(given, failed=[np.nan]), uploads.prepare()):
            assert found.runs[0][0].series.values.ravel().tolist() == table.stock[:-3].tolist()
    uploads.answer("failed", "Finished: they keep their last values")
    with pytest.warns(sml.DataWarning, match="stops early in 1 run,"):
        for found in (prepared(given, failed=[]), uploads.prepare()):
            assert found.runs[0][0].series.values.ravel().tolist() == [*table.stock, *[table.stock.iloc[-1]] * 2]


@pytest.mark.parametrize("failed", [None, []])
def test_a_time_that_no_run_reached_is_refused_and_never_filled(failed):
    table = long_table()
    table.loc[table.year == table.year.max(), "stock"] = np.nan
    with pytest.raises(sml.InputError, match=f"no run has a value at '{table.year.max()}'"):
        prepared(table, failed=failed)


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
    melted = runs[["run", "a", "stock"]].melt("run")
    for table in (melted, melted.assign(role=["input"] * 14 + ["output"] * 14)):
        everything = prepared(table).runs[0][0]
        np.testing.assert_array_equal(np.column_stack([everything.x, everything.y]), runs[["a", "stock"]])


def test_quantities_beside_a_value_of_another_name_are_asked_about():
    melted = RUNS.rename_axis("run").reset_index().melt("run", value_name="Wert")
    with pytest.warns(sml.DataWarning, match="are 'a', 'b' and 'y' in 'variable' outputs.* --output"):
        assert prepared(melted).study.names == ["variable"]
    found = prepared(melted, outputs=["y"]).runs[0][0]
    np.testing.assert_array_equal(np.c_[found.x, found.y], RUNS)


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
    with pytest.warns(sml.DataWarning, match="at no time is left out: 'remark'"):
        assert sml.read_runs(tmp_path / "r.csv", trajectories=tmp_path / "s.csv").shape == (14, 9)


def test_later_runs_are_summed_up_as_the_models_were():
    table = long_table()
    model = sml.fit(
        table.assign(final=table.groupby("run").stock.transform("last")).rename(columns={"stock": "s"}), preset="paper"
    )
    with pytest.warns(sml.DataWarning, match="used in the fit"):
        checked = sml.validate(model, table.rename(columns={"stock": "final"}))
    assert checked.runs.y.tolist() == table.stock[4::5].tolist()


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


def test_a_header_that_is_aligned_to_the_right_loses_its_comment_mark(tmp_path):
    (tmp_path / "r.dat").write_text(RUNS.rename_axis("%eval_id").reset_index().drop(7).to_string(index=False))
    assert prepared(sml.read_runs(tmp_path / "r.dat")).study.names == ["a", "b"]


def test_loose_variables_are_offered_in_pairs(tmp_path):
    x, y = RUNS[["a", "b"]].to_numpy(), RUNS.y.to_numpy()
    savemat(tmp_path / "r.mat", {"Xtest": x[:9], "ytest": y[:9], "Xtrain": x[9:], "ytrain": y[9:], "low": [0, 0]})
    with pytest.raises(sml.InputError, match=r"r.mat#Xtrain,ytrain'"):
        sml.read_runs(tmp_path / "r.mat")
    uploads = Uploads()
    uploads.add("r.mat", (tmp_path / "r.mat").read_bytes())
    uploads.choose("r.mat", "Each, as a table of its own")
    found = uploads.prepare()
    assert (found.runs[0][0].y.tolist(), found.validation[0].y.tolist()) == (y[9:].tolist(), y[:9].tolist())


def test_the_variables_with_most_rows_are_suggested(tmp_path):
    savemat(
        tmp_path / "r.mat", {"opts": {"low": [0, 1], "high": [2, 3]}, "X": RUNS[["a", "b"]].values, "Y": RUNS.y.values}
    )
    with pytest.raises(sml.InputError, match=r"r.mat#X,Y"):
        sml.read_runs(tmp_path / "r.mat")


def test_structs_within_a_struct(tmp_path):
    savemat(tmp_path / "r.mat", {"data": {"cal": RUNS.to_dict("list"), "val": RUNS[:9].to_dict("list")}})
    with pytest.raises(sml.InputError, match=r"r.mat#data.cal"):
        sml.read_runs(tmp_path / "r.mat")
    assert sml.read_runs(tmp_path / "r.mat#data.cal").equals(RUNS)
    savemat(tmp_path / "r.mat", RUNS.to_dict("list") | {"options": {"solver": {"limits": [0, 1]}}})
    assert sml.read_runs(tmp_path / "r.mat").equals(RUNS)


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_bare_units_under_the_header_and_a_databases_nulls(tmp_path):
    rows = RUNS.assign(y=RUNS.y.where(RUNS.index != 2)).to_csv(index=False, header=False, na_rep=r"\N")
    (tmp_path / "r.csv").write_text("rate,gap,mass\n1/s,mm,kg\n" + rows)
    table = sml.read_runs(tmp_path / "r.csv")
    assert list(table) == ["rate (1/s)", "gap (mm)", "mass (kg)"]
    assert len(prepared(table).runs[0][0]) == 29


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


def test_a_few_replicates_need_a_number_and_a_crash_is_named_by_its_own_row(tmp_path):
    points, table = crossed(2, "rep")
    table = table[(table.rep == 2) | (table.run == 0)].assign(y=lambda own: own.y.mask(own.run == 5))
    points.to_csv(tmp_path / "x.csv", index=False)
    table[["run", "rep", "y"]].to_csv(tmp_path / "y.csv", index=False)
    with pytest.warns(sml.DataWarning, match=r"y.csv with .*x.csv, row 8: no value"):
        assert len(prepared(sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")).runs[0][0]) == 8


def test_the_data_tab_can_take_each_row_of_a_series_as_a_run():
    (uploads := uploaded(long_table())).answer("time", "No, each row is a run")
    assert len(uploads.prepare().runs[0][0]) == 70


@pytest.mark.parametrize(("stem", "output"), [("rep", "y"), ("Run ", "y"), ("cost_seed_", "cost"), ("costRep", "cost")])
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
        assert len(prepared(read(), outputs=[f"{stem}2"]).runs[0][0]) == 8


@pytest.mark.parametrize("spread", ["SD", "stdDev"])
def test_a_mean_beside_replicates_is_left_out_unless_it_is_the_output(spread):
    points, table = crossed(3, "rep")
    wide = table.pivot_table("y", "run", "rep").add_prefix("Rep ")
    wide = points.join(wide.assign(Mean=wide.mean(axis=1), **{spread: wide.std(axis=1)}))
    with pytest.warns(sml.DataWarning, match=f"and 'Mean' and '{spread}' left out"):
        assert sorted(prepared(wide).runs[0][0].y) == pytest.approx(sorted(table.y))
    assert prepared(wide, inputs=["a", "b"], outputs=["Mean"]).runs[0][0].y.tolist() == wide.Mean.tolist()


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("count", [5, 8])
def test_series_may_have_a_column_for_each_run(count):
    runs, series = (each[:count] for each in study_runs(np.random.default_rng(0)))
    columns = pd.DataFrame(series.T, pd.Index([0, 1, 2, 4, 8], name="time"), [f"Run {k}" for k in runs.run])
    (uploads := uploaded(runs)).add("paths.csv", columns.iloc[:, ::-1].to_csv().encode())
    got = uploads.prepare().runs[0][0].series
    assert got.times.tolist() == [0, 1, 2, 4, 8] and got.values.tolist() == series.tolist()


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("label", [lambda run: run + 1000, "job {}".format])
@pytest.mark.parametrize("order", ["Lauf Zeit a metal stock", "Zeit Lauf a metal seed stock"])
def test_runs_and_times_of_any_name_are_asked_about(label, order):
    table = long_table().assign(Lauf=lambda own: own.run.map(label), Zeit=lambda own: own.year, seed=1)[order.split()]
    with pytest.warns(sml.DataWarning, match="follow one run through time.* --time Zeit"):
        prepared(table)
    assert prepared(table, time="Zeit").runs[0][0].series.values.ravel().tolist() == table.stock.tolist()


def test_an_earlier_answer_about_failures_that_leaves_a_series_short_is_said_not_to_settle_it():
    table = long_table()
    uploads = uploaded(table.assign(stock=table.stock.mask(table.run < 3, -1)))
    uploads.answer("failed", "A failed run")
    uploads.add("runs.csv", table[:-2].to_csv(index=False).encode())
    assert "stop early" in uploads.questions["failed"].text and not uploads.columns  # A guess was only confirmed.
    uploads = uploaded(RUNS.assign(y=RUNS.y.mask(RUNS.index < 3, 0)))
    uploads.answer("failed", "A failed run")
    uploads.add("runs.csv", table[:-2].to_csv(index=False).encode())
    assert "does not settle it" in uploads.problem and not uploads.columns


@pytest.mark.parametrize("stem", ["y_seed", "Trial ", "rep"])
def test_the_numbers_of_replicates_are_no_input_and_a_note_may_follow_them(stem):
    points, table = crossed(3, "rep")
    wide = table.pivot_table("y", "run", "rep").set_axis([f"{stem}{k}" for k in (11, 42, 123)], axis=1)
    with pytest.warns(sml.DataWarning):
        found = prepared(points.join(wide.assign(Range=np.ptp(wide, axis=1), note="fine")))
    assert found.study.names == ["a", "b"] and sorted(found.runs[0][0].y) == pytest.approx(sorted(table.y))


def test_melted_inputs_are_kept_under_a_run_number_of_any_name():
    with pytest.warns(sml.DataWarning, match="'Model' counts the rows"):
        found = prepared(RUNS.rename_axis("Model").reset_index().melt("Model"), outputs=["y"])
    assert found.study.names == ["a", "b"]


def test_replicates_with_a_result_named_for_time_are_not_asked_about():
    runs = RUNS.loc[RUNS.index.repeat(4)]
    noise = np.random.default_rng(0).normal(0, 0.05, (len(runs), 2))
    assert "time" not in uploaded(runs.assign(y=runs.y + noise[:, 0], waiting_time=runs.a + noise[:, 1])).questions


def test_run_numbers_of_any_name_may_follow_the_inputs():
    table = long_table().rename(columns={"run": "Lauf", "year": "Monat"})[["a", "metal", "Lauf", "Monat", "stock"]]
    with pytest.warns(sml.DataWarning, match="follow one run through time.* --time Monat"):
        prepared(table)
    with pytest.warns(sml.DataWarning, match="'Lauf' rises with every row"):
        prepared(table, time="Monat")


def test_french_excels_months_are_one_series():
    runs, series = study_runs(np.random.default_rng(0))
    months = pd.DataFrame(series, columns=["sept.-30", "oct.-30", "nov.-30", "déc.-30", "janv.-31"])
    np.testing.assert_array_equal(prepared(runs[["a"]].join(months)).runs[0][0].series.values, series)


def test_a_frame_of_arrows_types_is_read_as_any_other():
    table = RUNS.assign(run=range(30), metal=["tin", "lead"] * 15, y=RUNS.y.mask(RUNS.index == 3))
    table = table[["a", "run", "b", "metal", "y"]]
    with pytest.warns(sml.DataWarning, match="left out as crashed"):
        arrow, usual = prepared(table.convert_dtypes(dtype_backend="pyarrow")), prepared(table)
    assert arrow.study == usual.study and arrow.runs[0][0].x.tolist() == usual.runs[0][0].x.tolist()


@pytest.mark.parametrize(("name", "keys"), [("batch", [1, 2]), ("file", ["mon", "tue"]), ("level", ["coarse", "fine"])])
def test_an_index_beside_the_inputs_is_one_of_them_only_if_it_matters(name, keys):
    def stacked(step):
        return pd.concat([RUNS[:15], RUNS[15:].assign(y=RUNS.y + step)], keys=keys, names=[name, None])

    with pytest.warns(sml.DataWarning, match=f"'{name}' is an index that may only label the runs, and is left out"):
        assert prepared(stacked(0)).study.names == ["a", "b"]
    assert prepared(stacked(0), inputs=[name, "a"]).study.names == [name, "a"]
    assert prepared(stacked(3 * RUNS.y.std())).study.names == [name, "a", "b"]


def test_an_index_whose_values_come_back_is_an_input_though_few_runs_cannot_show_its_effect():
    with pytest.warns(sml.DataWarning, match="'alloy' is an index that may only label the runs, but is taken"):
        assert prepared(RUNS.set_axis(pd.Index(list("ABCDE") * 6, name="alloy"))).study.names == ["alloy", "a", "b"]


def test_every_key_of_a_grouped_table_is_an_input():
    table = RUNS.assign(a=RUNS.a.rank() // 5, idle=[0, 1] * 15).groupby(["a", "idle"])[["y"]].mean()
    assert prepared(table).study.names == ["a", "idle"]


def test_the_index_of_cheap_runs_is_no_input_that_the_others_lack():
    cheap = table_of(RUNS.rename_axis("ticket").sort_values("a"), "cheap runs")
    found = prepare(table_of(RUNS, "runs"), [cheap], None, Wishes(), None)
    assert found.study.names == ["a", "b"] and found.runs[0][0].y.tolist() == RUNS.sort_values("a").y.tolist()


@pytest.mark.parametrize("again", [[1], range(1, 15)])
@pytest.mark.parametrize("order", [None, ["a", "year"]])
def test_replicates_through_time_that_have_no_numbers_are_asked_about(again, order):
    table = long_table()
    more = table[table.run.isin(again)].eval("stock = stock + 0.01")
    table = pd.concat([table, more], ignore_index=True).drop(columns="run")
    table = table.sort_values(order) if order else table
    with pytest.warns(sml.DataWarning, match="do rows that differ in 'year' follow one run.* add a column 'run'"):
        assert len(prepared(table).runs[0][0]) == len(table)
    with pytest.raises(sml.InputError, match="Each run needs a number of its own"):
        prepared(table, time="year")


def test_a_year_that_is_sampled_beside_a_category_is_an_input(recwarn):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"a": rng.random(90), "metal": ["tin", "steel"] * 45, "year": rng.integers(1, 5, 90)})
    assert prepared(table.eval("y = a + year")).study.names == ["a", "metal", "year"] and not recwarn.list


@pytest.mark.parametrize("name", ["generation", "Epoch"])
def test_rounds_with_no_run_numbers_are_asked_about(name):
    table = long_table().drop(columns="run").rename(columns={"year": name})
    with pytest.warns(sml.DataWarning, match=f"do rows that differ in '{name}' follow one run"):
        prepared(table)
    assert prepared(table, time=name).runs[0][0].series.values.shape == (14, 5)


def test_commas_that_split_every_line_alike_outweigh_spaces_before_a_number(tmp_path):
    (tmp_path / "r").write_text("y,grade\n" + "".join(f"{k}.5,type {k % 2}\n" for k in range(6)))
    assert sml.read_runs(tmp_path / "r").grade.tolist() == ["type 0", "type 1"] * 3


@pytest.mark.parametrize(("name", "decimals"), [("NO", 4), ("index", 4), ("number", 0)])
def test_a_series_may_be_named_as_a_label_is(name, decimals):
    table = long_table().round({"stock": decimals}).rename(columns={"stock": name})
    found = prepared(table)
    assert found.study.output.name == name
    np.testing.assert_array_equal(found.runs[0][0].series.values.ravel(), table[name])


def test_replicates_across_columns_may_be_durations_or_stand_beside_one():
    def clock(values):
        return [f"{minutes // 60}:{minutes % 60:02}:00" for minutes in values]

    minutes = (60 * RUNS.y).round().astype(int)
    table = pd.DataFrame(
        {"shift": clock(range(60, 960, 30)), "a": RUNS.a, "rep1": clock(minutes), "rep2": clock(minutes + 1)}
    )
    found = prepared(table, inputs=["shift", "a"]).runs[0][0]
    np.testing.assert_allclose(60 * found.y, [*minutes, *minutes + 1])


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_pivot_whose_times_start_at_0_keeps_the_inputs_in_its_index():
    table = long_table().pivot(index=["a", "metal"], columns="year", values="stock")
    found = prepared(table)
    assert found.study.names == ["a", "metal"]
    np.testing.assert_array_equal(found.runs[0][0].series.values, table)


def test_a_bare_matrix_whose_columns_move_together_is_dropped_as_series():
    values = RUNS[["a"]].to_numpy() + np.exp(-np.arange(12) * RUNS[["b"]].to_numpy() / 5)
    uploads = uploaded(RUNS[["a", "b"]])
    uploads.add("s.txt", pd.DataFrame(values).to_csv(sep=" ", header=False, index=False).encode())
    np.testing.assert_allclose(uploads.prepare().runs[0][0].series.values, values)


def test_runs_that_may_have_times_of_their_own_are_asked_about():
    table = long_table().drop(columns="year")
    table.insert(3, "time", np.tile(np.arange(5), 14) * np.random.default_rng(0).uniform(1, 1.2, 70))
    with pytest.warns(sml.DataWarning, match="do rows that differ in 'time' follow one run"):
        prepared(table.drop(columns="run"))


def test_lists_in_a_pandas_frame_are_notes_and_cannot_make_it_refused():
    table = RUNS.assign(y=RUNS.y / 10, residuals=[list(y * np.exp(-np.arange(6))) for y in RUNS.y])
    with pytest.warns(sml.DataWarning, match="'residuals' holds lists"):
        found = prepared(table, transforms=["probit"])
    assert found.study.time is None and found.runs[0][0].y.tolist() == table.y.tolist()


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_lists_in_a_parquet_file_keep_their_rows_whatever_its_index(tmp_path):
    runs, series = study_runs(np.random.default_rng(0))
    runs[["a"]].assign(stock=series.tolist()).set_axis([*range(7)] * 2).to_parquet(tmp_path / "r")
    found = prepared(sml.read_runs(tmp_path / "r")).runs[0][0]
    assert np.c_[found.x, found.series.values].tolist() == np.c_[runs.a, series].tolist()


def test_melted_replicates_need_no_run_numbers():
    runs = pd.concat([RUNS.assign(y=RUNS.y + k, power=2 * RUNS.y - k) for k in (0, 1)])
    found = prepared(runs.melt(["a", "b"]), outputs=["y", "power"])
    assert [own[0].y.tolist() for own in found.runs] == [runs.y.tolist(), runs.power.tolist()]
    with pytest.warns(sml.DataWarning, match="are 'y' and 'power' in 'variable' outputs of their own"):
        prepared(runs.melt(["a", "b"]))
