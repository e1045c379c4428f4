"""A second table, joined to the runs by its key."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import sml_dashboard as sml
from sml_dashboard.api.arguments import series_table
from sml_dashboard.tables.frames import table_of
from sml_dashboard.tables.shapes.joining import join_outputs, join_series
from sml_dashboard.tables.wishes import Wishes
from sml_dashboard.viewmodels.data.uploads import Uploads
from tests.support import prepared
from tests.tables.examples import LABELS, RUNS, WRITERS, crossed, study_runs, uploaded


def test_nested_keys_keep_their_place(tmp_path):
    (tmp_path / "r").write_text('{"set": {"a": 1, "b": {"c": 2}}, "y": 3}\n{"set": {"a": 4, "b": {"c": 5}}, "y": 6}')
    assert sml.read_runs(tmp_path / "r").to_dict("list") == {"set.a": [1, 4], "set.b.c": [2, 5], "y": [3, 6]}


def test_a_nested_key_does_not_overwrite_a_column_of_its_name(tmp_path):
    (tmp_path / "r").write_text('{"set.a": 7, "set": {"a": 1}, "y": 3}\n{"set.a": 8, "set": {"a": 4}, "y": 6}')
    assert sml.read_runs(tmp_path / "r")["set.a"].tolist() == [7, 8]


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


@pytest.mark.parametrize(
    ("inputs", "results", "said"),
    [
        (["run", "a"], ["run"], "joined by 'run'"),
        (["a", "b"], ["a", "b"], "joined by 'a' and 'b'"),
        (["a", "b"], [], "paired row for row"),
    ],
)
def test_the_data_tab_says_how_two_files_were_matched(inputs, results, said):
    runs = RUNS.assign(run=range(30))
    uploads = uploaded(runs[inputs])
    uploads.add("results.csv", runs[[*results, "y"]].to_csv(index=False).encode())
    assert uploads.joins == {"results.csv": said}
    uploads.remove("results.csv")
    assert not uploads.joins


def test_frames_whose_indexes_are_in_two_orders_are_not_paired_unsaid(monkeypatch):
    monkeypatch.setattr("sml_dashboard.api.fit.functions.fit_outputs", lambda prepared, *_: prepared.runs[0][0])
    runs, values = study_runs(np.random.default_rng(0))
    points, series = runs[["a"]].sort_values("a"), pd.DataFrame(values).add_prefix("t")
    with pytest.warns(sml.DataWarning, match="one index in two orders"):
        sml.fit(points, trajectories=series)
    with warnings.catch_warnings(action="error"):
        for pair in ((points.rename_axis("run"), series.rename_axis("run")), (points, series.loc[points.index])):
            np.testing.assert_array_equal(sml.fit(pair[0], trajectories=pair[1]).series.values, values[points.index])


def test_a_table_with_an_id_of_its_own_is_joined_by_the_one_that_it_points_at(tmp_path):
    RUNS[["a", "b"]].rename_axis("id").to_csv(tmp_path / "x.csv")
    results = RUNS[["y"]].sample(frac=1, random_state=0).rename_axis("run_id").reset_index()
    results.rename_axis("id").to_csv(tmp_path / "y.csv")
    assert sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv").y.tolist() == RUNS.y.tolist()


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
    with pytest.raises(sml.InputError, match=r"y.csv, row \d+, column 'run': .*x.csv has no run '7'"):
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


def test_replicates_may_repeat_their_inputs_with_fewer_digits(tmp_path):
    points, table = crossed(2, "rep")
    points.assign(a=points.a + 1e-7).to_csv(tmp_path / "x.csv", index=False)
    table[::-1].to_csv(tmp_path / "y.csv", index=False)
    joined = sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")
    np.testing.assert_allclose(joined[["a", "y"]], table[["a", "y"]][::-1], atol=1e-6)


@pytest.mark.parametrize(("name", "start", "words"), [("rank", 1, "by 'rank' to 'run'"), ("id", 50, "no key")])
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


def test_a_first_column_of_any_name_that_counts_the_runs_is_their_key(tmp_path):
    runs = RUNS.assign(task=range(1, 31))
    runs[["task", "a", "b"]].rename(columns={"task": "design_point"}).to_csv(tmp_path / "x.csv", index=False)
    runs[["task", "y"]].sample(frac=1, random_state=0).to_csv(tmp_path / "y.csv", index=False)
    assert sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv").y.tolist() == RUNS.y.tolist()


def joined(tmp_path, runs, other, role="outputs"):
    runs.to_csv(tmp_path / "x.csv", index=False)
    other.to_csv(tmp_path / "y.csv", index=False)
    return sml.read_runs(tmp_path / "x.csv", **{role: tmp_path / "y.csv"})


def test_each_table_may_have_time_stamps_of_its_own_if_a_key_joins_them(tmp_path):
    stamps = pd.date_range("2030-01-01", periods=60, freq="7min")
    runs = RUNS[["a", "b"]].assign(id=range(30), created_at=stamps[:30])
    results = pd.DataFrame({"id": range(30), "run_id": range(30)[::-1], "y": RUNS.y[::-1], "created_at": stamps[30:]})
    assert joined(tmp_path, runs, results).y.tolist() == RUNS.y.tolist()
    with pytest.raises(sml.InputError, match="column 'created_at': this differs"):
        joined(tmp_path, runs.drop(columns="id"), results[["y", "created_at"]])


@pytest.mark.parametrize("step", [1, -1])
def test_inputs_that_a_simulator_echoes_with_fewer_digits_are_a_key(tmp_path, step):
    results = RUNS.round({"a": 2, "b": 2})[::step]
    pd.testing.assert_frame_equal(joined(tmp_path, RUNS[["a", "b"]], results), RUNS)
    with pytest.raises(sml.InputError, match="out of step"):
        joined(tmp_path, RUNS[["a", "b"]], results.assign(a=results.a + 0.02))


def test_rounded_inputs_are_a_key_though_some_results_are_missing(tmp_path):
    found = joined(tmp_path, RUNS[["a", "b"]], RUNS.round({"a": 2, "b": 2})[:2:-1])
    pd.testing.assert_frame_equal(found, RUNS.assign(y=RUNS.y[3:]))


@pytest.mark.parametrize("header", [["A (m)", "depth", "y"], False])
@pytest.mark.parametrize("order", [range(30)[::-1], [*range(28), 29, 28]])
def test_copies_of_the_inputs_are_a_key_under_any_name_or_none(tmp_path, header, order):
    RUNS[["a", "b"]].to_csv(tmp_path / "x.csv", index=False, header=bool(header))
    RUNS.round({"a": 3, "b": 3}).iloc[order].to_csv(tmp_path / "y.csv", index=False, header=header)
    found = prepared(sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")).runs[0][0]
    assert np.c_[found.x, found.y].tolist() == RUNS.to_numpy().tolist()


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("label", [int, "sim_{}".format])
def test_series_may_have_a_row_for_each_date_and_a_column_for_each_run(tmp_path, form, label):
    (runs, series), (dates, times) = study_runs(np.random.default_rng(0)), LABELS["dates"]
    table = pd.DataFrame(series.T, pd.Index(dates, name="date"), runs.run.map(label)).reset_index()
    WRITERS[form](table, tmp_path / "paths")
    uploads = uploaded(runs[["run", "a", "stock"]][::-1])
    uploads.add("paths", (tmp_path / "paths").read_bytes())
    found = uploads.prepare().runs[0][0].series
    assert found.times.tolist() == times and found.values.tolist() == series[::-1].tolist()


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_first_column_of_dates_and_words_does_not_end_in_a_traceback():
    mixed = pd.DataFrame({0: [pd.Timestamp(2030, 1, 1), "late"] * 15, 1: RUNS.y})
    found = join_outputs(table_of(RUNS[["a", "b"]], "runs"), table_of(mixed, "y"), Wishes())
    assert found["y2"].tolist() == RUNS.y.tolist()


def test_an_unforeseen_fault_in_reading_files_together_is_shown(monkeypatch):
    uploads = uploaded(RUNS)
    monkeypatch.setattr("sml_dashboard.viewmodels.data.uploads.recognised_alike", lambda *_: 1 / 0)
    uploads.assign("runs.csv", "expensive")
    assert not uploads.columns and "could not be read as marked (ZeroDivisionError)" in uploads.problem


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("count", [5, 14])
@pytest.mark.parametrize("turned", [False, True])
def test_a_pivot_table_of_series_is_read_either_way_round(tmp_path, count, turned):
    runs, series = (own[:count] for own in study_runs(np.random.default_rng(0)))
    table = pd.DataFrame(series, runs.run, pd.Index([0, 1, 2, 5, 10], name="hour"))
    table = joined(tmp_path, runs[["run", "a"]], (table.T if turned else table[::-1]).reset_index(), "trajectories")
    found = prepared(table).runs[0][0].series
    assert found.times.tolist() == [0, 1, 2, 5, 10] and found.values.tolist() == series.tolist()


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("name", ["operating_hours", "wall_time"])
@pytest.mark.parametrize("time", ["year", "step"])
def test_a_column_of_hours_before_the_time_is_not_the_clock_of_a_file_of_series(tmp_path, name, time):
    runs, series = study_runs(np.random.default_rng(0))
    hours = series.cumsum(axis=1).ravel()
    long = pd.DataFrame({"run": runs.run.repeat(5), name: hours, time: [*range(5)] * 14, "stock": series.ravel()})
    found = prepared(joined(tmp_path, runs[["run", "a"]], long, "trajectories")).runs[0][0].series
    assert found.times.tolist() == [*range(5)] and found.values.tolist() == series.tolist()


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize(("name", "first", "unit"), [("year", 0, "years"), ("time (h)", 0, "hours"), (None, 1, "")])
def test_columns_that_are_named_for_time_as_a_whole_keep_their_times(name, first, unit):
    runs, series = study_runs(np.random.default_rng(0))
    given = series_table(pd.DataFrame(series, columns=pd.RangeIndex(5, name=name)))
    found = prepared(join_series(table_of(runs, "runs"), given, Wishes()))
    assert found.runs[0][0].series.times.tolist() == [*range(first, first + 5)] and found.study.time.unit == unit


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("seed", range(50))
def test_results_find_their_runs_by_whatever_they_repeat_of_them(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    grid = pd.DataFrame({"a": [1, 1.25, 1.5, 2] * 6, "b": np.arange(6).repeat(4)})
    points, number = pick(RUNS[["a", "b"]][:24], grid), pick(np.arange(24), np.sort(rng.choice(999, 24, replace=False)))
    truth = points.assign(number=number).loc[points.index.repeat(pick(1, 3))].sample(frac=1, random_state=rng)
    truth["y"] = rng.normal(50, 5, len(truth)).round(6)
    repeated = pick(
        truth[["number"]].set_axis([pick("job_id", "task", "k")], axis=1),
        truth.number.map("exp2/out_{}.txt".format).to_frame("file"),
        truth[["a", "b"]].round(3).add_suffix("_in"),
        truth[["a", "b"]].round(3),
        truth.number.map(lambda k: f"run{k}_seed{rng.integers(10**6)}.csv").to_frame("file"),
    )
    points.set_axis(pd.Index(number, name=pick("run", "id", "design_point"))).to_csv(tmp_path / "x.csv")
    repeated.assign(y=truth.y).to_csv(tmp_path / "y.csv", index=False, header=pick(True, True, False))
    found = sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv").sort_values("y")
    np.testing.assert_allclose(found[["a", "b", "y"]], truth.sort_values("y")[["a", "b", "y"]])


def test_numbers_under_another_name_are_queried_if_a_missing_run_could_hide_a_shift(tmp_path):
    runs = RUNS.assign(run=range(1, 31), task=range(30))
    with pytest.warns(sml.DataWarning, match="by 'task' to 'run'"):
        joined(tmp_path, runs[["run", "a", "b"]], runs[["task", "y"]][:0:-1])


def test_a_count_among_the_results_does_not_point_at_the_runs(tmp_path):
    results = pd.DataFrame({"seed": range(900, 930), "fault_number": np.arange(30) % 20 + 1, "y": RUNS.y})
    assert joined(tmp_path, RUNS[["a", "b"]].assign(run=range(1, 31)), results).y.tolist() == RUNS.y.tolist()


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("columns", [{"run": "run", "a": "A_in", "b": "B_in"}, {"a": "p", "b": "q"}, {"run": None}])
def test_the_data_tab_knows_results_by_their_key_whichever_file_comes_first(columns, step):
    runs = RUNS.assign(run=range(1, 31))
    results = runs[[*columns, "y"]].round({"a": 3, "b": 3}).rename(columns=columns)[::-1]
    header = None not in columns.values()
    files = {"one": runs[["run", "a", "b"]].to_csv(index=False), "two": results.to_csv(index=False, header=header)}
    uploads = Uploads()
    for name in list(files)[::step]:
        uploads.add(name, files[name].encode())
    found = uploads.prepare()
    assert found.study.names == ["a", "b"] and found.runs[0][0].y.tolist() == RUNS.y.tolist()


def test_inputs_within_the_names_of_files_are_a_key(tmp_path):
    grid = pd.MultiIndex.from_product([[5, 10, 15], [0.2, 0.5]], names=["speed", "gap"]).to_frame(index=False)
    names = [f"speed{speed}_gap{gap}.csv" for speed, gap in zip(grid.speed, grid.gap, strict=True)]
    results = pd.DataFrame({"file": names, "y": grid.speed + grid.gap}).sort_values("file")
    assert joined(tmp_path, grid, results).to_dict("list") == grid.assign(y=grid.speed + grid.gap).to_dict("list")


@pytest.mark.parametrize(
    ("ours", "theirs", "words"),
    [
        (["id"], ["id", "when", "config"], "by 'id', though 'config' to 'id' would"),
        (["StdOrder", "RunOrder"], ["Run"], "by 'Run' to 'StdOrder', though 'Run' to 'RunOrder' would"),
    ],
)
def test_two_keys_that_disagree_are_both_named(tmp_path, ours, theirs, words):
    counts, mixed = np.arange(1, 31), np.random.default_rng(0).permutation(30) + 1
    table = RUNS.assign(id=counts, StdOrder=counts, Run=counts, config=mixed, RunOrder=mixed, when=0.5)
    with pytest.warns(sml.DataWarning, match=words):
        joined(tmp_path, table[[*ours, "a", "b"]], table[[*theirs, "y"]])


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_run_that_failed_may_come_again(tmp_path):
    runs = RUNS.assign(run=range(30), status="ok")
    results = pd.concat([runs[3:4].assign(status="failed", y=0.0), runs])[["run", "status", "y"]]
    assert prepared(joined(tmp_path, runs[["run", "a", "b"]], results)).runs[0][0].y.tolist() == RUNS.y.tolist()


def test_the_minutes_of_time_stamps_do_not_number_the_runs(tmp_path):
    runs = pd.concat([RUNS, RUNS + 1]).assign(run=range(60), ended=pd.date_range("2030", periods=60, freq="7min"))
    assert joined(tmp_path, runs[["run", "a", "b"]], runs[["ended", "y"]]).y.tolist() == runs.y.tolist()


def test_a_count_among_the_results_is_no_copy_of_an_input_that_has_its_values(tmp_path):
    results = pd.DataFrame({"seed": range(900, 930), "faults": np.arange(30)[::-1] % 20, "y": RUNS.y})
    found = joined(tmp_path, RUNS[["a"]].assign(crews=range(30)), results)
    assert found[["crews", "faults", "y"]].equals(results.assign(crews=range(30))[["crews", "faults", "y"]])


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("odd", [np.inf, np.nan, "n/a 1"])
def test_an_odd_cell_in_a_first_column_does_not_stop_the_search_for_a_key(odd):
    runs = table_of(RUNS[["a", "b"]].assign(a=[odd, *RUNS.a[1:]]), "runs")
    results = table_of(pd.DataFrame({"note": [np.nan, odd, *RUNS.a[2:]], "y": RUNS.y}), "results")
    assert join_outputs(runs, results, Wishes())["y"].tolist() == RUNS.y.tolist()


@pytest.mark.parametrize("form", ["{}", "out/{}.csv"])
@pytest.mark.parametrize("label", [lambda k: f"{k * 2654435761:x}-{k % 7}f", lambda k: "abcdef"[k % 6] * (1 + k // 6)])
def test_names_are_a_key_as_they_stand_or_as_those_of_files(tmp_path, form, label):
    runs = RUNS.assign(uuid=list(map(label, range(30))))
    results = runs.assign(job=runs.uuid.map(form.format))[["job", "y"]].sort_values("job")
    assert joined(tmp_path, runs[["uuid", "a", "b"]], results).y.tolist() == RUNS.y.tolist()


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_series_with_a_column_for_each_run_need_no_word_for_time_and_may_lack_a_run(tmp_path):
    runs, series = study_runs(np.random.default_rng(0))
    table = pd.DataFrame(series.T, pd.Index(range(2030, 2035), name="Jahr"), runs.run.map("S{:02}".format))
    found = joined(tmp_path, runs[["run", "a"]], table.drop(columns="S03").reset_index(), "trajectories")
    assert prepared(found).runs[0][0].series.values.tolist() == np.delete(series, 2, axis=0).tolist()


@pytest.mark.parametrize("crashed", [[0], [5], [0, 1, 5]])
@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize(
    "write",
    [
        lambda y, path: np.savetxt(path, y),
        lambda y, path: y.to_csv(path, index=False),
        lambda y, path: y.to_csv(path, index=False, header=False),
        lambda y, path: y.to_csv(path, index=False, na_rep="NA"),
        lambda y, path: y.to_parquet(path),
        lambda y, path: y.to_json(path, orient="records", lines=True),
        lambda y, path: savemat(path, {"y": y.to_numpy()}, appendmat=False),
    ],
)
def test_a_crashed_run_keeps_its_place_at_either_end_of_a_file_of_outputs(tmp_path, write, width, crashed):
    x, y = RUNS[["a", "b"]][:6], pd.DataFrame({"cost": np.arange(6) + 0.5, "life": np.arange(6) + 7.5}).iloc[:, :width]
    y.iloc[crashed] = np.nan
    x.to_csv(tmp_path / "x", index=False)
    write(y, tmp_path / "y")
    np.testing.assert_array_equal(sml.read_runs(tmp_path / "x", outputs=tmp_path / "y"), x.join(y))


@pytest.mark.parametrize("crashed", [0, 13])
def test_a_crashed_run_keeps_its_place_at_either_end_of_a_file_of_series(tmp_path, crashed):
    runs, series = study_runs(np.random.default_rng(0))
    series[crashed] = np.nan
    np.savetxt(tmp_path / "series", series)
    with pytest.warns(sml.DataWarning, match="there is no series"):
        given = series_table(sml.read_runs(tmp_path / "series"))
        found = prepared(join_series(table_of(runs.drop(columns="run"), "runs"), given, Wishes()))
    np.testing.assert_array_equal(found.runs[0][0].series.values, series)


def test_a_remark_does_not_stand_for_a_missing_result(tmp_path):
    RUNS[["a", "b"]][:4].to_csv(tmp_path / "x", index=False)
    (tmp_path / "y").write_text("1.5\n2.5\n3.5\n# end\n\n")
    with pytest.raises(sml.InputError, match=r"has 4 runs but .* has 3 rows"):
        sml.read_runs(tmp_path / "x", outputs=tmp_path / "y")


@pytest.mark.parametrize("times", [[0, 1, 2, 3, 4], [0, 0.5, 1, 1.5, 2], [2030, 2031, 2032, 2033, 2034]])
@pytest.mark.parametrize("crashed", [0, 6, 13])
def test_a_header_of_times_does_not_take_the_place_of_a_crashed_run(tmp_path, times, crashed):
    runs, series = study_runs(np.random.default_rng(0))
    series[crashed] = np.nan
    pd.DataFrame(series, columns=times).to_csv(tmp_path / "series", index=False)
    found = join_series(table_of(runs[["a"]], "runs"), series_table(tmp_path / "series"), Wishes()).series.numbers
    np.testing.assert_array_equal(found.values, series)
    assert found.times.tolist() == times


def test_the_names_that_r_gives_to_any_matrix_are_no_key():
    runs, series = study_runs(np.random.default_rng(0))
    x, given = (
        pd.DataFrame(own).rename(columns=lambda k: f"V{k + 1}") for own in (runs[["a", "stock"]].values, series)
    )
    found = join_series(table_of(x, "runs"), series_table(given), Wishes())
    np.testing.assert_array_equal(found.series.numbers.values, series)


def test_results_may_lie_across_one_row(tmp_path):
    RUNS[["a", "b"]].to_csv(tmp_path / "x", index=False)
    np.savetxt(tmp_path / "y", [RUNS.y])
    np.testing.assert_allclose(sml.read_runs(tmp_path / "x", outputs=tmp_path / "y"), RUNS)


@pytest.mark.parametrize(
    ("ours", "theirs"), [(None, None), (None, "run"), ("id", "run"), ("scenario", "job"), ("run", "task_id")]
)
def test_a_sorted_design_pairs_row_for_row_with_results_that_only_count_their_rows(tmp_path, ours, theirs):
    runs = RUNS.sort_values("a")
    runs[["a", "b"]].to_csv(tmp_path / "x", index_label=ours)
    runs[["y"]].reset_index(drop=True).to_csv(tmp_path / "y", index_label=theirs)
    with pytest.warns(sml.DataWarning, match=f"row for row, despite the order of '?{ours or 'the names of the rows'}"):
        assert sml.read_runs(tmp_path / "x", outputs=tmp_path / "y").y.tolist() == runs.y.tolist()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("run", "run"), ("id", "run_id"), ("scenario", "scenario_id"), ("run_id", "run"), ("sample", "job")],
)
def test_results_in_the_order_of_a_sorted_designs_own_numbers_are_joined_by_them(tmp_path, ours, theirs):
    design = RUNS[["a", "b"]].assign(**{ours: range(30)}).sort_values("a")
    assert (
        joined(tmp_path, design, RUNS[["y"]].assign(**{theirs: range(30)})).y.tolist() == RUNS.y[design.index].tolist()
    )


def test_series_that_count_their_rows_are_joined_to_a_sorted_design_if_that_explains_them(tmp_path):
    design, series = RUNS[["a", "b"]].assign(id=range(30)).sort_values("a"), np.outer(RUNS.y, np.arange(1, 6))
    found = joined(tmp_path, design, pd.DataFrame(series).add_prefix("t").assign(run=range(30)), "trajectories")
    np.testing.assert_allclose(found.iloc[:, -5:], series[design.index])


def test_results_may_be_numbered_afresh_once_some_points_are_dropped(tmp_path):
    runs = RUNS.assign(run=range(30)).drop([7, 20])
    assert joined(tmp_path, runs[["run", "a"]], runs[["y"]].assign(run=range(28))).y.tolist() == runs.y.tolist()


@pytest.mark.parametrize("header", [True, False])
def test_a_title_does_not_stand_for_a_missing_series(tmp_path, header):
    runs, series = study_runs(np.random.default_rng(0))
    runs[["a"]].to_csv(tmp_path / "x", index=False)
    table = pd.DataFrame(series).add_prefix("month_")
    lines = table.to_csv(index=False, header=header, lineterminator="\n").splitlines(keepends=True)
    (tmp_path / "s").write_text("".join(["# Batch A\n", *lines[:7], *lines[8:]]))
    with pytest.raises(sml.InputError, match=r"has 14 runs but .* has 13 series"):
        sml.read_runs(tmp_path / "x", trajectories=tmp_path / "s")
    (tmp_path / "s").write_text("".join(["# Batch A\n", *lines[:7], "\n", *lines[8:]]))
    series[7 - header] = np.nan
    np.testing.assert_allclose(sml.read_runs(tmp_path / "x", trajectories=tmp_path / "s").iloc[:, 1:], series)


def test_the_0_with_which_pandas_heads_results_does_not_take_the_place_of_a_crashed_run(tmp_path):
    RUNS[["a", "b"]].to_csv(tmp_path / "x", index=False)
    y = RUNS.y.mask(RUNS.index == 4)
    pd.DataFrame(y.to_numpy()).to_excel(tmp_path / "y.xlsx", index=False)
    with pytest.warns(sml.DataWarning, match="the 0 at its top is taken as a header"):
        np.testing.assert_allclose(sml.read_runs(tmp_path / "x", outputs=tmp_path / "y.xlsx").y, y)
    pd.DataFrame(y.dropna().to_numpy()).to_excel(tmp_path / "y.xlsx", index=False)
    with pytest.warns(sml.DataWarning, match="the 0 at its top is taken as a result"):
        sml.read_runs(tmp_path / "x", outputs=tmp_path / "y.xlsx")


def test_results_that_are_a_row_short_are_refused_with_what_was_taken_for_their_header(tmp_path):
    RUNS[["a", "b"]][:4].to_csv(tmp_path / "x", index=False)
    (tmp_path / "y").write_text("FAILED\n1.5\n2.5\n3.5\n")
    with pytest.raises(sml.InputError, match=r"has 3 rows under the header 'FAILED'\. .* write NaN"):
        sml.read_runs(tmp_path / "x", outputs=tmp_path / "y")


def test_series_whose_index_is_not_that_of_the_runs_pair_row_for_row_with_a_warning():
    runs = RUNS.set_axis(pd.Index(["old", "new"] * 15, name="batch"))
    series = pd.DataFrame(np.add.outer(RUNS.y.to_numpy(), [-1, 0, 1]), runs.index[::-1], ["t1", "t2", "t3"])
    with pytest.warns(sml.DataWarning, match="column 'batch': this differs .* may be out of step"):
        found = join_series(table_of(runs, "runs"), table_of(series, "series"), Wishes())
    np.testing.assert_array_equal(found.series.numbers.values, series)


@pytest.mark.parametrize("word", ["None", "unlimited"])
@pytest.mark.parametrize("repeated", [[], ["a", "cap"]])
def test_a_design_may_end_in_a_category_of_numbers_and_a_word(tmp_path, word, repeated):
    runs = RUNS.assign(cap=[word, 5, 10] * 10, run=range(30))
    runs[["run", "a", "cap"]].to_csv(tmp_path / "x.csv", index=False)
    runs[["run", *repeated, "y"]][::-1].to_csv(tmp_path / "y.csv", index=False)
    joined = sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")
    assert joined.cap.tolist() == [word, "5", "10"] * 10 and joined.y.tolist() == RUNS.y.tolist()


def test_an_index_that_was_numbered_after_sorting_gives_way_to_the_rows(monkeypatch):
    monkeypatch.setattr("sml_dashboard.api.fit.functions.fit_outputs", lambda prepared, *_: prepared.runs[0][0])
    runs, values = study_runs(np.random.default_rng(0))
    points = runs[["a"]].sort_values("a").rename_axis("run")
    series = pd.DataFrame(values[points.index]).add_prefix("t").rename_axis("run")
    with pytest.warns(sml.DataWarning, match="pair row for row, despite the order of 'run'") as caught:
        np.testing.assert_array_equal(sml.fit(points, trajectories=series).series.values, values[points.index])
    assert len(caught) == 1


@pytest.mark.parametrize("first", [0, 1])
def test_results_in_order_of_finishing_find_the_rows_of_a_design_with_no_numbers(tmp_path, first):
    RUNS[["a", "b"]].to_csv(tmp_path / "x.csv", index=False)
    results = RUNS[["y"]].assign(run=np.arange(30) + first)[["run", "y"]].assign(wall_s=np.cos(np.arange(30)) + 9)
    results.sample(frac=1, random_state=0).to_csv(tmp_path / "y.csv", index=False)
    assert sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv").y.tolist() == RUNS.y.tolist()
    results.assign(run=results.run.sample(frac=1, random_state=0).to_numpy()).to_csv(tmp_path / "y.csv", index=False)
    with pytest.warns(sml.DataWarning, match="pair row for row"):
        assert sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv").y.tolist() == RUNS.y.tolist()


def test_a_few_results_may_have_sparse_numbers_of_their_own(tmp_path):
    RUNS[["a", "b"]][:8].to_csv(tmp_path / "x.csv", index=False)
    RUNS[["y"]][:8].assign(id=100 * np.arange(8) + 7).to_csv(tmp_path / "y.csv", index=False)
    assert list(sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")) == ["a", "b", "y"]


def test_a_result_may_be_named_as_a_run_number_is(tmp_path):
    RUNS[["a", "b"]].to_csv(tmp_path / "x.csv", index=False)
    RUNS.rename(columns={"y": "NO"})[::-1].to_csv(tmp_path / "y.csv", index=False)
    assert sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv").NO.tolist() == RUNS.y.tolist()


@pytest.mark.parametrize("orient", ["columns", "index", "split"])
@pytest.mark.parametrize("label", ["{}", "run_{:03}"])
def test_the_keys_of_json_results_join_them_to_their_runs(tmp_path, orient, label):
    runs = RUNS.assign(run=[label.format(k + 1) for k in range(30)])
    runs[["run", "a", "b"]].to_csv(tmp_path / "x", index=False)
    runs.set_index("run")[["y"]].sample(frac=1, random_state=0).to_json(tmp_path / "y", orient=orient)
    np.testing.assert_allclose(sml.read_runs(tmp_path / "x", outputs=tmp_path / "y").y, RUNS.y)


def test_the_numbers_that_pandas_gives_a_shuffled_design_are_no_rival_to_its_key(tmp_path, recwarn):
    runs = RUNS.assign(run=range(30))
    shuffled = runs.sample(frac=1, random_state=0, ignore_index=True)
    shuffled[["run", "a", "b"]].to_csv(tmp_path / "x")
    runs[["run", "y"]].to_csv(tmp_path / "y", index=False)
    assert sml.read_runs(tmp_path / "x", outputs=tmp_path / "y").y.tolist() == shuffled.y.tolist() and not recwarn


def joined_files(tmp_path, runs, results):
    runs.to_csv(tmp_path / "x", index=False)
    (tmp_path / "y").write_text(results if isinstance(results, str) else results.to_csv(index=False))
    return sml.read_runs(tmp_path / "x", outputs=tmp_path / "y")


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_results_of_only_words_are_refused_and_no_input_takes_their_place(tmp_path):
    with pytest.raises(sml.InputError, match="column 'verdict': 'high' is no usable number"):
        prepared(joined_files(tmp_path, RUNS[["a", "b"]], pd.DataFrame({"verdict": ["high", "low"] * 15})))


def test_a_few_results_may_lie_across_one_row(tmp_path):
    assert joined_files(tmp_path, RUNS[["a", "b"]][:3], "1.5,3.5,2.5\n").y.tolist() == [1.5, 3.5, 2.5]


def test_results_fill_the_blank_column_of_a_batch_and_keep_seeds_of_their_own(tmp_path):
    runs = RUNS.rename_axis("run").reset_index()
    results = runs[["run", "y"]].assign(seed=range(300, 330))[::-1]
    assert joined_files(tmp_path, runs.assign(y=np.nan, seed=range(100, 130)), results).y.tolist() == RUNS.y.tolist()
