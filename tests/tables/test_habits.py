"""What particular tools write, each against the same runs in a plain table."""

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.api.arguments import points_table, series_table
from sml_dashboard.tables.runs.checking import to_points
from sml_dashboard.tables.shapes.joining import join_outputs
from sml_dashboard.tables.times import read_times, seconds_in
from sml_dashboard.tables.wishes import Wishes
from tests.support import infer_study, prepared
from tests.tables.examples import RUNS, through, written

pytestmark = pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")


@pytest.mark.parametrize(
    ("cell", "name", "seconds"),
    [
        ("1.01:42:24", "", 92_544),
        ("01:01:42:24", "", 92_544),
        ("1d 1h 42m 24s", "", 92_544),
        ("13h56m", "", 50_160),
        ("13:56", "drain time", 50_160),
        ("13:56", "drain time (min)", 836),
        ("10m", "", None),
        ("2d", "", None),
    ],
)
def test_durations(cell, name, seconds):
    assert seconds_in(cell, name) == seconds


@pytest.mark.parametrize(
    ("labels", "values", "unit"),
    [
        (["0730", "0745", "0800", "0815"], [450, 465, 480, 495], "minutes"),
        ([2300, 2330, 0, 30], [1380, 1410, 1440, 1470], "minutes"),
        ([0, 100, 200, 300], [0, 100, 200, 300], ""),
        ([0, 10, 50, 100, 200], [0, 10, 50, 100, 200], ""),
        ([f"{day}/2030 12:00:00 AM" for day in ("1/15", "1/16", "2/14")], [0, 1, 30], "days"),
        ([f"1/15/2030 {hour}" for hour in ("12:00 AM", "11:00 AM", "1:00 PM")], [0, 11, 13], "hours"),
    ],
)
def test_times_on_a_clock(labels, values, unit):
    times = read_times(labels, "", "")
    assert (times.values.tolist(), times.unit) == (values, unit)


def test_a_series_keeps_its_name_and_unit_when_that_is_cut_short():
    series = pd.DataFrame(RUNS.y.to_numpy()[:, None] * np.arange(1, 7)).add_prefix("cases_wk")
    found = prepared(RUNS[["a", "b"]].join(series), outputs=["cases"])
    assert found.study.time.unit == "weeks" and found.runs[0][0].y == pytest.approx(3.5 * RUNS.y)


def test_a_last_row_that_modelica_writes_twice_is_one_time():
    table = through({"time": range(6)})
    twice = pd.concat([table, table[table.time == 5]]).sort_index()
    assert prepared(twice).runs[0][0].series.values.ravel().tolist() == table.y.tolist()


def test_an_output_may_be_named_by_its_value_in_any_column():
    table = through({"day": range(6)})
    tidy = table.rename(columns={"y": "I"}).assign(R=1.5 * table.y).melt(["run", "a", "day"], var_name="compartment")
    assert prepared(tidy, outputs=["I"]).runs[0][0].series.values.ravel().tolist() == table.y.tolist()


@pytest.mark.parametrize("place", [0, 3])
@pytest.mark.parametrize("best", [RUNS.y.cummin(), RUNS.y.cummax()])
def test_an_optimisers_best_so_far_is_neither_an_input_nor_the_output(best, place):
    table = RUNS.copy()
    table.insert(place, "incumbent", best)
    study = prepared(table).study
    assert (study.names, study.output.name) == (["a", "b"], "y")


def test_keys_may_differ_in_letter_case():
    runs, results = written("id,x\nab-cf,1\nde-fa,2\nca-fe,3\n"), written("id,y\nCA-FE,30\nAB-CF,10\nDE-FA,20\n")
    assert join_outputs(runs, results, Wishes())["y"].tolist() == [10, 20, 30]


def test_among_spaces_a_last_cell_that_says_it_is_blank_is_not_missing(recwarn):
    assert written("a b y\n1 2 3\n4 5 NA\n7 8 9\n")["y"].isna().tolist() == [False, True, False]
    assert not recwarn


@pytest.mark.parametrize(
    "rows_of",
    [
        lambda table: list(table.itertuples()),
        lambda table: [row for _, row in table.iterrows()],
        lambda table: list(table.to_records(index=False)),
    ],
)
def test_rows_whose_fields_have_names_are_taken_by_those(rows_of):
    study, rows, right = infer_study(RUNS), rows_of(RUNS[["b", "a"]]), RUNS[["a", "b"]].to_numpy().tolist()
    assert to_points(points_table(rows, study), study).tolist() == right
    assert to_points(points_table(rows[0], study), study).tolist() == right[:1]


def test_plain_tuples_may_follow_a_named_one_and_a_column_of_one_input_is_several_points():
    study, single = infer_study(RUNS), infer_study(RUNS[["a", "y"]])
    rows = [next(RUNS[["a", "b"]].itertuples(index=False)), (0.5, 0.25)]
    assert to_points(points_table(rows, study), study)[1].tolist() == [0.5, 0.25]
    assert to_points(points_table(RUNS.a[:2], single), single)[:, 0].tolist() == RUNS.a[:2].tolist()


def test_a_code_in_a_series_is_still_named_when_runs_that_stop_early_are_said_to_have_finished():
    table = through({"time": range(6)})[:-2]
    table.loc[table.run == 1, "y"] = -1
    with pytest.warns(sml.DataWarning, match="row 1: -1 in a series is taken as a true value"):
        prepared(table, failed=[])


def test_a_square_frame_of_series_with_a_row_for_each_time_is_queried():
    square = pd.DataFrame(np.eye(4), pd.date_range("2030", periods=4))
    with pytest.warns(sml.DataWarning, match="though their index is a time"):
        series_table(square)


def test_half_precision_is_read_as_any_other():
    assert prepared(RUNS.astype("float16")).runs[0][0].y == pytest.approx(RUNS.y, rel=1e-3)
