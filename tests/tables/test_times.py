"""Times as people write them, and which column keeps them."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import qmc

import sml_dashboard as sml
from sml_dashboard.store.study_file import parse_study
from sml_dashboard.tables.columns.output import usual_output
from sml_dashboard.tables.frames import table_of
from sml_dashboard.tables.shapes.joining import join_series
from sml_dashboard.tables.times import read_times
from sml_dashboard.tables.wishes import Wishes
from tests.support import prepared
from tests.tables.examples import LABELS, RUNS, crossed, long_table, study_runs, uploaded


@pytest.mark.parametrize(
    ("labels", "values", "unit"),
    [
        ("203011 203012 203101", [1, 2, 3], "months"),
        ("20301230 20301231 20310102", [0, 1, 3], "days"),
        ("2030123118 2031010100 2031010112", [0, 6, 18], "hours"),
        ("203012312330 203101010000 203101010030", [0, 30, 60], "minutes"),
        ("20301231T230000 20310101T000000 20310101T010000", [1, 2, 3], "hours"),
        ("2030-12-31_18:00:00 2031-01-01_00:00:00 2031-01-01_12:00:00", [0, 6, 18], "hours"),
        ("2000000000 2000000060 2000000120", [2e9, 2e9 + 60, 2e9 + 120], ""),
        ("2030-Nov 2030-Dec 2031-Feb", [0, 1, 3], "months"),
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
        ("Oct Jan Apr Jul", [1, 2, 3, 4], "quarters"),
        ("2030-51 2030-52 2031-01", [1, 2, 3], "weeks"),
        ("11/2030 12/2030 2/2031", [0, 1, 3], "months"),
        ("11.2030 12.203 02.2031", [0, 1, 3], "months"),
        ("12-2030 01-2031 02-2031", [1, 2, 3], "months"),
        ("1.2000 2.2000 3.2000", [1.2, 2.2, 3.2], ""),
        ("Q1-30 Q2-30 Q4-30", [0, 3, 9], "months"),
        ("FY2030 FY2031 FY2035", [2030, 2031, 2035], "years"),
        ("Mär Apr Mai Juni Okt", [0, 1, 2, 3, 7], "months"),
        ("dic-2030 ene-2031 feb-2031", [1, 2, 3], "months"),
        ("01APR2030 01FEB2030 01MAR2030", [3, 1, 2], "months"),
        ("2030.25 2030.5 2030.75", [2030.25, 2030.5, 2030.75], ""),
        ("11am 12pm 1pm", [11, 12, 13], "hours"),
        ("Yr1 Yr2 Yr5", [1, 2, 5], "years"),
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


@pytest.mark.parametrize("months", [[12, 3, 6, 9], [12, 1, 6]])
def test_months_in_the_alphabets_order_or_in_none_do_not_come_round(months):
    assert read_times(months, "month_", "The table").values.tolist() == months


@pytest.mark.parametrize("labels", ["W01 W02 W03", "30-Nov 31-Nov 01-Dec"])
def test_the_names_of_turbines_and_days_that_never_were_are_no_times(labels):
    assert read_times(labels.split(), "turbine", "The table") is None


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
        ({"Yr": YEARS, "Qtr": ["Q3", "Q4", "Q1", "Q2", "Q3"]}, "quarters", [1, 2, 3, 4, 5]),
        ({"date": ["01/07/2030"] * 2 + ["02/07/2030"] * 3, "hour": [22, 23, 0, 1, 2]}, "hours", [1, 2, 3, 4, 5]),
        ({"date": [47513] * 2 + [47514] * 3, "hour": [22, 23, 0, 1, 2]}, "hours", [1, 2, 3, 4, 5]),
        ({"year": YEARS, "doy": [364, 365, 1, 2, 3]}, "days", [1, 2, 3, 4, 5]),
        ({"year": [1, 1, 1, 1, 2], "month": [7, 10, 1, 4, 7]}, "months", [7, 10, 13, 16, 19]),
        ({"year": YEARS, "day_of_year": [364, 365, 1, 2, 3]}, "days", [1, 2, 3, 4, 5]),
        ({"date": DAYS, "time": ["10:00 PM", "11:00 PM", "12:00 AM", "1:00 AM", "2:00 AM"]}, "hours", [1, 2, 3, 4, 5]),
        ({"date": DAYS, "hour": [23, 24, 1, 2, 3]}, "hours", [1, 2, 3, 4, 5]),
        ({"date": DAYS, "time": ["12:00", "18:00", "00:00", "06:00", "12:00"]}, "hours", [0, 6, 12, 18, 24]),
        ({"day": [0, 0, 1, 1, 2], "time": ["6:00", "18:00", "6:00", "18:00", "6:00"]}, "hours", [6, 18, 30, 42, 54]),
        ({"month": [1, 1, 2, 2, 2], "day": [30, 31, 1, 2, 3]}, "days", [30, 31, 32, 33, 34]),
        ({"month": [2, 2, 3, 3, 3], "day": [27, 28, 1, 2, 3]}, "days", [58, 59, 60, 61, 62]),
        ({"month": [2, 2, 3, 3, 3], "day": [28, 29, 1, 2, 3]}, "days", [59, 60, 61, 62, 63]),
        ({"month": [12, 12, 1, 1, 1], "day": [30, 31, 1, 2, 3]}, "days", [364, 365, 366, 367, 368]),
        ({"month": [2, 2, 3, 3, 3], "day": [29, 30, 1, 2, 3]}, "days", [59, 60, 61, 62, 63]),
        (
            {"month": [1, 1, 2, 2, 2], "day": [31, 31, 1, 1, 1], "hour": [12, 18, 0, 6, 12]},
            "hours",
            [*range(732, 757, 6)],
        ),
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


def test_durations_of_over_a_day_that_a_workbook_shows_as_times(tmp_path):
    hours = (4 * RUNS.y).round(2)
    book = openpyxl.Workbook()
    for row in [list(RUNS), *RUNS.assign(y=hours / 24).to_numpy().tolist()]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 3).number_format = "h:mm"
    book.save(tmp_path / "r.xlsx")
    assert hours.min() < 24 < hours.max()
    assert prepared(sml.read_runs(tmp_path / "r.xlsx")).runs[0][0].y == pytest.approx(hours.to_numpy())


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize(("name", "label"), [("age", "{}"), ("days_elapsed", "{}"), ("elapsed", "P{}D")])
def test_where_runs_are_numbered_any_word_of_time_will_do(name, label):
    table = long_table()
    found = prepared(table.assign(year=table.year.map(label.format)).rename(columns={"year": name})).runs[0][0]
    assert found.series.values.shape == (14, 5)


@pytest.mark.parametrize(
    ("name", "labels", "times"),
    [
        ("month", [11, 12, 1, 2, 3], [11, 12, 13, 14, 15]),
        ("week", ["W51", "W52", "W01", "W02", "W03"], [51, 52, 53, 54, 55]),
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


def test_rows_in_another_order_than_their_times_are_queried():
    table = long_table().drop(columns="year").assign(month=["Apr", "Feb", "Jan", "Mar", "May"] * 14)
    with pytest.warns(sml.DataWarning, match="list their times in one order, but 'month' gives another"):
        prepared(table)


@pytest.mark.parametrize(
    ("name", "labels", "times"),
    [
        ("lead_time", [1, 2, 3, 4, 6], [1, 2, 3, 4, 6]),
        ("wait", ["1:00", "2:00", "3:00", "4:00", "6:00"], [1, 2, 3, 4, 6]),
        ("Woche", [1, 2, 3, 4, 5], [1, 2, 3, 4, 5]),
        ("Monat", ["Okt", "Nov", "Dez", "Jan", "Feb"], [1, 2, 3, 4, 5]),
    ],
)
def test_whatever_repeats_in_every_numbered_run_is_asked_about(name, labels, times):
    table = long_table().drop(columns="year")
    table.insert(3, name, labels * 14)
    with pytest.warns(sml.DataWarning, match=f"For now, each is a run. If they do, give --time {name}"):
        assert len(prepared(table).runs[0][0]) == 70
    (uploads := uploaded(table)).answer("time", "Yes, they are a series")
    for found in (uploads.prepare(), prepared(table, time=name), prepared(table, uploads.study())):
        series = found.runs[0][0].series
        assert series.times.tolist() == times and series.values.ravel().tolist() == table.stock.tolist()


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("time_step", [0.01, 0.02, 0.05, 0.1]),
        ("steps", [100, 200, 300, 400]),
        ("step", [1, 2, 3, 4]),
        ("tick", [0, 1, 2, 3]),
        ("period", ["1:00", "2:00", "4:00", "8:00"]),
    ],
)
def test_a_sweep_of_steps_is_no_series(name, values):
    table = crossed(4, name)[1].drop(columns="run").assign(**{name: values * 8})
    with pytest.warns(sml.DataWarning, match="For now, each is a run"):
        assert prepared(table).study.names == ["a", "b", name]


def test_even_sizes_of_a_step_are_no_series_though_the_points_are_numbered():
    table = crossed(4, "time_step")[1].assign(time_step=[0.1, 0.2, 0.3, 0.4] * 8)
    with pytest.warns(sml.DataWarning, match="For now, each is a run"):
        assert prepared(table).study.names == ["a", "b", "time_step"]


@pytest.mark.filterwarnings("error::sml_dashboard.DataWarning")
@pytest.mark.parametrize("name", ["step", "repair_time"])
def test_rows_with_run_numbers_of_their_own_are_runs(name):
    table = crossed(4, name)[1].assign(run=range(32), **{name: [0, 1, 2, 3] * 8})
    assert prepared(table).study.names == ["a", "b", name]


@pytest.mark.parametrize("dates", [LABELS["dates"][0], [47513, 47514, 47516, 47543, 47544]])
def test_dates_need_no_run_numbers(dates):
    table = long_table().drop(columns="run").rename(columns={"year": "date"}).assign(date=dates * 14)
    assert prepared(table).runs[0][0].series.times.tolist() == LABELS["dates"][1]


def test_dates_of_starting_are_asked_about():
    table = crossed(5, "start_date")[1].drop(columns="run").assign(start_date=LABELS["dates"][0] * 8)
    with pytest.warns(sml.DataWarning, match="give --time start_date"):
        assert len(prepared(table).runs[0][0]) == 40


def test_a_first_column_of_any_name_may_number_the_runs():
    with pytest.warns(sml.DataWarning, match="give --time Jahr"):
        prepared(long_table().rename(columns={"run": "Lauf", "year": "Jahr"}))


def test_a_first_column_of_numbers_and_words_numbers_no_runs():
    table = pd.DataFrame({"crews": ["few", "many", 2] * 10}).join(RUNS)
    assert prepared(table).study.names == ["crews", "a", "b"]


def test_labels_that_are_no_times_are_counted_only_if_every_run_has_them_in_one_order():
    table = long_table().rename(columns={"year": "day"}).assign(day=["Fri", "Sat", "Sun", "Mon", "Tue"] * 14)
    with pytest.warns(sml.DataWarning, match="'Fri' to 'Tue' are taken as even times"):
        assert prepared(table).runs[0][0].series.values.ravel().tolist() == table.stock.tolist()
    with pytest.raises(sml.InputError, match="cannot be read as times"):
        prepared(table.sample(frac=1, random_state=0))


@pytest.mark.parametrize(
    ("labels", "said"),
    [
        (["Wk 51", "Wk 52", "Wk 53", "Wk 1", "Wk 2"], "5 values, from week 51 to 55"),
        ([f"Stock ({k} min)" for k in (0, 5, 10, 20, 40)], "5 values, from minute 0 to 40"),
        (["10:00 AM", "11:00 AM", "12:00 PM", "1:00 PM", "2:00 PM"], "5 values, from hour 10 to 14"),
    ],
)
def test_the_data_tab_says_which_times_it_found(labels, said):
    runs, series = study_runs(np.random.default_rng(0))
    uploads = uploaded(runs.join(pd.DataFrame(series, columns=labels)))
    assert said in uploads.series_found
    assert uploads.prepare().runs[0][0].series.values.tolist() == series.tolist()


@pytest.mark.parametrize("places", [1, 6])
def test_runs_with_times_of_their_own_are_asked_about_and_never_interpolated(places):
    table = long_table().rename(columns={"year": "time"})
    table["time"] = (table.time + np.random.default_rng(0).uniform(0, 0.9, 70)).round(places)
    with pytest.warns(sml.DataWarning, match="For now, each is a run. If they do, give --time time"):
        assert prepared(table).study.names == ["a", "metal", "time"]
    with pytest.raises(sml.InputError, match=r"the same (ones|3 or more times)"):
        prepared(table, time="time")


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ([1, 2, 3, None, 5], "row 4, column 'year': the time is blank"),
        (["Jan", "Feb", "Mar", "Apr", "Total"], "'Total' is no time"),
    ],
)
def test_a_time_that_cannot_be_read_is_named(labels, words):
    with pytest.raises(sml.InputError, match=words):
        prepared(long_table().assign(year=[*labels] * 14))


@pytest.mark.filterwarnings("error::sml_dashboard.DataWarning")
@pytest.mark.parametrize("label", ["run", "replicate"])
def test_replicates_that_share_a_number_raise_no_question(label):
    rng = np.random.default_rng(0)
    table = long_table().rename(columns={"year": "replicate"})[[label, "a", "metal"]]
    assert len(prepared(table.assign(count=rng.poisson(table.a))).runs[0][0]) == 70


@pytest.mark.parametrize(("name", "labels"), [("hour", [0, 8, 16, 0, 8]), ("quarter", ["Q2", "Q3", "Q4", "Q1", "Q2"])])
def test_a_time_that_comes_twice_in_each_run_is_asked_about_and_needs_a_second_column(name, labels):
    table = long_table().rename(columns={"year": name}).assign(**{name: labels * 14})
    with pytest.warns(sml.DataWarning, match=f"For now, each is a run. If they do, give --time {name}"):
        prepared(table)
    with pytest.raises(sml.InputError, match="add a column for the day or the year"):
        prepared(table, time=name)


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_year_that_is_an_input_of_the_runs_is_one_of_the_cheap_runs_too():
    table = crossed(3, "year")[1].rename(columns={"run": "scenario"})
    model = sml.fit(table.drop(columns="scenario")[::2], cheap=table, preset="paper")
    assert model.study.names == ["a", "b", "year"] and len(model.runs[0]) == 24


@pytest.mark.filterwarnings("error::sml_dashboard.DataWarning")
@pytest.mark.parametrize(
    ("layout", "form", "unit"),
    [
        ("mm:ss", "{}:{:02}", "minutes"),
        ("mm:ss", "{}:{:02}.0", "minutes"),
        ("mm:ss", "0:{:02}:{:02}", "minutes"),
        ("h:mm", "{}:{:02}", "hours"),
    ],
)
def test_a_header_says_how_its_durations_are_written(layout, form, unit):
    counts = (RUNS.y * 120).astype(int)
    found = prepared(
        RUNS.drop(columns="y").assign(**{f"Lap ({layout})": [form.format(*divmod(n, 60)) for n in counts]})
    )
    assert found.study.output.unit == unit
    np.testing.assert_allclose(found.runs[0][0].y, counts / 60)


def test_a_duration_after_a_latin_hypercube_is_the_output():
    for seed in range(30):
        table = pd.DataFrame(qmc.LatinHypercube(2, seed=seed).random(20), columns=["a", "b"])
        assert (
            usual_output(table_of(table.assign(duration=pd.to_timedelta(1 + table.a * table.b, "h")), "runs"), [])
            == "duration"
        )


def test_durations_may_be_a_category():
    table = crossed(3, "wait")[1]
    found = prepared(table.assign(wait=pd.to_timedelta(table.wait - 2, "h")), kinds={"wait": "category"})
    assert list(found.study.inputs[2].values) == ["0:00:00", "1:00:00", "2:00:00"]
    assert found.runs[0][0].x[:, 2].tolist() == (table.wait - 2).tolist()


def test_a_header_with_too_few_times_to_tell_is_named(tmp_path):
    crossed(3)[1].pivot_table("y", ["a", "b"], "crews").to_csv(tmp_path / "r.csv")
    with pytest.raises(sml.InputError, match=r"row 1 has words such as 'a' among numbers. If it is a header"):
        sml.read_runs(tmp_path / "r.csv")


def test_years_far_apart_are_scenarios():
    table = long_table().drop(columns="run").rename(columns={"year": "month"}).assign(month=lambda own: own.month + 1)
    table = pd.concat([table.assign(year=2030), table.assign(year=2050, stock=table.stock + 1)])
    assert prepared(table, time="month").study.names == ["a", "metal", "year"]


def test_shuffled_rows_do_not_pass_for_a_year_that_starts_late():
    table = long_table().query("year < 4").rename(columns={"year": "quarter"}).assign(quarter=[1, 2, 3, 4] * 14)
    first = table.iloc[[2, 3, 0, 1]]
    series = prepared(pd.concat([first, table[4:]])).runs[0][0].series
    assert series.times.tolist() == [1, 2, 3, 4] and series.values.ravel().tolist() == table.stock.tolist()


def test_with_no_run_numbers_a_year_and_a_month_are_asked_about():
    table = long_table().drop(columns="run").assign(year=YEARS * 14, month=[11, 12, 1, 2, 3] * 14)
    with pytest.warns(sml.DataWarning, match="give --time month"):
        assert len(prepared(table, outputs=["stock"]).runs[0][0]) == 70


def test_times_that_differ_in_their_last_digit_are_one(recwarn):
    times = [0.1 * k if run % 2 else k / 10 for run in range(14) for k in range(3, 8)]
    found = prepared(long_table().drop(columns="year").assign(time=times))
    assert len(set(times)) > 5 and found.runs[0][0].series.times.tolist() == [0.3, 0.4, 0.5, 0.6, 0.7]


def test_years_as_r_names_them_are_a_series(recwarn):
    runs, series = study_runs(np.random.default_rng(0))
    found = prepared(runs.join(pd.DataFrame(series, columns=[f"X{year}" for year in range(2030, 2035)])))
    assert found.study.names == ["a", "metal"] and found.runs[0][0].series.times.tolist() == [*range(2030, 2035)]


@pytest.mark.parametrize(
    ("name", "values", "unit"),
    [
        ("Week ending", [47490, 47497, 47504], "weeks"),
        ("Month", [47484, 47515, 47543], "months"),
    ],
)
def test_weeks_or_months_that_count_centuries_are_dates(name, values, unit):
    found = read_times(values, name, "r.csv")
    assert (found.values.tolist(), found.unit, found.dates[0].year) == ([1, 2, 3], unit, 2030)
    assert read_times([20301, 20302, 20303], name, "r.csv").dates is None


def test_bare_times_that_may_be_a_spreadsheets_dates_are_named():
    runs, series = study_runs(np.random.default_rng(0))
    given = table_of(pd.DataFrame(series, columns=[str(47484 + 7 * k) for k in range(5)]), "series")
    with pytest.warns(sml.DataWarning, match="times from 47484 are taken as numbers"):
        prepared(join_series(table_of(runs, "runs"), given, Wishes()))


def _dated(labels, name="date"):
    table = long_table()
    return table.assign(year=list(labels) * 14).rename(columns={"year": name})


@pytest.mark.parametrize(("step", "is_named"), [("D", False), ("7D", True), ("h", True)])
def test_later_dates_of_another_span_are_named(step, is_named, recwarn):
    first, later = (pd.date_range(start, periods=5, freq=own) for start, own in (("2030-01", "D"), ("2031-07", step)))
    prepared(_dated(first), validation=_dated(later))
    assert any("its dates span" in str(each.message) for each in recwarn) == is_named


@pytest.mark.parametrize(
    ("labels", "is_named"),
    [([30033122, 30033123, 30040100, 30040101, 30040102], True), ([2e4, 3e4, 1e5, 1e6, 1e7], False)],
)
def test_numbers_that_leap_as_the_digits_of_dates_do_are_named(labels, is_named, recwarn):
    prepared(_dated(labels, "time"))
    assert any("are taken as numbers" in str(each.message) for each in recwarn) == is_named


def test_epidemic_weeks_keep_time_with_no_run_numbers():
    found = prepared(_dated([203051, 203052, 203101, 203102, 203103], "epiweek").drop(columns="run"))
    assert found.runs[0][0].series.times.tolist() == [1, 2, 3, 4, 5] and found.study.time.unit == "weeks"


@pytest.mark.parametrize("more", [{}, {"y": np.nan}])
def test_a_series_named_only_for_time_is_that_of_the_one_output_that_is_missing(more):
    runs, values = study_runs(np.random.default_rng(0))
    table = runs[["a"]].assign(**more).join(pd.DataFrame(values).add_prefix("week_"))
    with pytest.warns(sml.DataWarning, match="Its mean is the output"):
        found = prepared(table, validation=table[:8], inputs=["a"], outputs=["y"])
    np.testing.assert_allclose(found.runs[0][0].y, values.mean(axis=1))
    np.testing.assert_allclose(found.validation[0].y, values[:8].mean(axis=1))
    for other in (table.assign(cost=runs.stock), table.rename(columns=lambda name: name.replace("week", "wind_week"))):
        with pytest.raises(sml.InputError, match="'y'"):
            prepared(other, inputs=["a"], outputs=["y"])
    with pytest.raises(sml.InputError, match="'y'"):
        prepared(table.assign(cost=runs.stock), inputs=["a"], outputs=["cost", "y"])
    with pytest.raises(sml.InputError, match="'y'"):
        prepared(table.assign(y=values[:, -1]), validation=table[:8], inputs=["a"], outputs=["y"])


@pytest.mark.parametrize(
    ("labels", "times", "unit"),
    [("0m 1m 6m 1y 2y", [0, 1, 6, 12, 24], "months"), ("5m 30m 1h 2h 4h", [5, 30, 60, 120, 240], "minutes")],
)
def test_an_m_among_times_takes_its_meaning_from_the_rest(labels, times, unit):
    runs, series = study_runs(np.random.default_rng(0))
    found = prepared(runs[["a", "stock"]].join(pd.DataFrame(series, columns=labels.split())))
    assert (found.runs[0][0].series.times.tolist(), found.study.time.unit) == (times, unit)


def test_runs_with_no_numbers_that_go_through_cycles_are_asked_about():
    with pytest.warns(sml.DataWarning, match="do rows that differ in 'cycles' follow one run"):
        prepared(long_table().drop(columns="run").rename(columns={"year": "cycles"}))
