"""A record as operators write it."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.api.record.observations import observations_of
from tests.tables.examples import through, written

VALUES = [0.97, 1.0, np.nan, 0.9]
MONTHLY = [(0, 1 / 12, 0.97), (1 / 12, 2 / 12, 1), (3 / 12, 4 / 12, 0.9)]


@pytest.fixture(scope="module")
def farm():
    return sml.load("wind-farm")


@pytest.mark.parametrize(
    "record",
    [
        pd.Series(VALUES, np.arange(1, 5) / 12),
        pd.Series(VALUES, np.arange(1, 5) / 12).dropna()[::-1],
        pd.Series(VALUES, pd.Index(range(1, 5), name="month")),
        pd.Series(VALUES, pd.date_range("2030-01-01", periods=4, freq="MS", tz="UTC")),
        pd.Series(VALUES, pd.date_range("2030-01-31", periods=4, freq="ME")),
        pd.DataFrame({"availability": VALUES}, pd.period_range("2030-11", periods=4, freq="M")),
        written("Month;Availability (%)\nJan 2030;97,0\nFeb 2030;100\nApr 2030;90\n"),
        written("date\tenergy\tavailability\n2030-01\t5\t97%\n2030-02\t6\t100%\n2030-03\t0\t\n2030-04\t4\t90%\n"),
        written("year,month,uptime\n2030,12,97\n2031,1,100\n2031,3,90\n"),
        written("Year,Month,uptime\n2030,December,97\n2031,January,100\n2031,March,90\n"),
        written("year,month,availability\n1,1,97\n1,2,100\n1,4,90\n"),
        written("date,availability\n01/01/2030,97\n01/02/2030,100\n01/03/2030,\n01/04/2030,90\n"),
        written("2030-01-01,0.97\n2030-02-01,1\n2030-04-01,0.9\n"),
    ],
)
def test_every_spelling_gives_the_same_spans(farm, record):
    np.testing.assert_allclose(observations_of(farm, record).spans, MONTHLY, atol=1e-6)  # The runs have rounded times.


def test_the_start_of_operation_places_a_dated_record(farm):
    days = pd.Series(0.95, pd.date_range("2030-12-30", "2031-02-28"))
    spans = observations_of(farm, days, "2030-01-01").spans
    assert (spans[2][0], spans[-1][1]) == pytest.approx((1, 14 / 12))
    with pytest.warns(sml.DataWarning, match="rows 1 and 2: before the start"):
        assert observations_of(farm, days, "2031-01-01").spans[0][0] == pytest.approx(0, abs=1e-6)


def test_calendar_years_are_dates_and_a_column_by_another_name_is_named(farm):
    assert observations_of(farm, pd.Series([0.9, 0.8], [2021, 2022])).began == "2021-01-01"
    with pytest.warns(sml.DataWarning, match="'downtime' is taken to be Availability"):
        observations_of(farm, written("month,downtime\n1,0.1\n2,0.2\n"))


def test_months_with_no_year_count_from_the_first_and_make_up_no_date(farm):
    with pytest.warns(sml.DataWarning, match="and operation to begin with Nov"):
        record = observations_of(farm, written("month,availability\nNov,97\nDec,100\nFeb,90\n"))
    np.testing.assert_allclose(record.spans, MONTHLY, atol=1e-6)
    assert not record.began


def test_counted_months_are_the_series_own_and_a_period_is_its_span():
    wombat = sml.load("wombat")
    assert observations_of(wombat, pd.Series([0.9, 0.8], [1, 2])).spans == ((0.5, 1.5, 0.9), (1.5, 2.5, 0.8))
    found = observations_of(wombat, {"year_1": 88, "cost": 3})
    assert (found.spans, found.outputs) == (((0.5, 12.5, 0.88),), (("cost", 3),))


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (pd.Series([0.9] * 18, range(1, 19)), "row 6.* outside the study's 5 years"),
        (pd.Series([0.9] * 3), "row 1.* first month is 1 and not 0"),
        (written("month,availability\n1,0.9\n1,0.8\n"), "row 3.* comes twice"),
        (written("month,availability\n1,90\n2,104\n"), "row 3.* neither a share nor a percentage"),
        (pd.Series([0.9, "down"], [1, 2]), "row 2.*'down'"),
        (written("month,a,b\n1,0.9,0.8\n2,0.9,0.7\n"), "call its column 'availability'"),
        (written("availability\n0.9\n0.8\n"), "add a column 'date'"),
        ({"availabilty": 0.9}, "no output"),
        ([0.9, 0.8], "a Series by time"),
    ],
)
def test_a_record_that_cannot_be_read_is_named(farm, record, message):
    with pytest.raises(sml.InputError, match=message):
        observations_of(farm, record)


@pytest.mark.parametrize("label", ["{}-Q{}", "{}Q{}", "Q{1} {0}", "q{1}-{0}"])
def test_a_quarter_starts_with_its_first_month(farm, label):
    record = pd.DataFrame({"quarter": [label.format(2030, k) for k in (2, 3)], "availability": [0.9, 0.8]})
    spans = observations_of(farm, record, "2030-01-01").spans
    np.testing.assert_allclose(spans, [(0.25, 0.5, 0.9), (0.5, 0.75, 0.8)], atol=1e-5)


@pytest.mark.parametrize("first", ["", "n/a", "#DIV/0!"])
def test_a_record_that_opens_with_a_gap_still_begins_with_its_first_row(farm, tmp_path, first):
    (path := tmp_path / "r.csv").write_text(f"date,availability\n2030-01,{first}\n2030-02,0.9\n2030-03,0.8\n")
    record = observations_of(farm, path)
    assert record.began == "2030-01-01" and record.spans[0] == pytest.approx((1 / 12, 2 / 12, 0.9), abs=1e-5)
    path.write_text("date,availability\n2030-01,about 0.9\n2030-02,0.9\n2030-03,0.8\n")
    with pytest.raises(sml.InputError, match="row 2, column 'availability'"):
        observations_of(farm, path)


@pytest.mark.filterwarnings("error")
def test_percent_signs_in_a_data_frame_need_no_warning(farm):
    record = pd.DataFrame({"month": [1, 2], "Availability (%)": ["97.1%", "90%"]})
    assert [value for *_, value in observations_of(farm, record).spans] == pytest.approx([0.971, 0.9])


MONTHS = {
    "month": [1, 2, 3, 4],
    "month_no": [1, 2, 3, 4],
    "Time (months)": [1, 2, 3, 4],
    "months_since_start": [1, 2, 3, 4],
    "yyyymm": [203011, 203012, 203101, 203102],
    "Period": ["2030-11", "2030-12", "2031-01", "2031-02"],
    "month ended": ["2030-11-30", "2030-12-31", "2031-01-31", "2031-02-28"],
}
BESIDE = {
    "downtime_hours": [1, 2, 3, 4],
    "repair_time": [4, 1, 3, 2],
    "validated": ["yes", "yes", "no", "yes"],
    "farm_id": 7,
    "energy": [5, 6, 0, 4],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("time", MONTHS)
def test_no_other_column_is_taken_for_the_time_wherever_it_stands(farm, time):
    record = pd.DataFrame(BESIDE | {time: MONTHS[time], "availability": VALUES})
    for columns in (list(record), list(record)[::-1], *([name, time, "availability"] for name in BESIDE)):
        np.testing.assert_allclose(observations_of(farm, record[columns]).spans, MONTHLY, atol=1e-6)


@pytest.mark.parametrize(
    "rival",
    [{"hours": [720, 744, 743, 672]}, {"updated": ["2030-12-04", "2031-01-09", "2031-02-02", "2031-03-20"]}],
)
def test_a_second_time_that_gives_other_spans_is_named(farm, rival):
    record = pd.DataFrame(rival | {"month": MONTHS["Period"], "availability": VALUES})
    with pytest.warns(sml.DataWarning, match=f"taken from 'month', and not from '{min(rival)}'"):
        np.testing.assert_allclose(observations_of(farm, record).spans, MONTHLY, atol=1e-6)


@pytest.mark.parametrize(("slip", "message"), [("2030-11", "comes twice"), ("soon", "not all times"), (None, "blank")])
def test_a_slip_in_the_times_does_not_make_another_column_the_time(farm, slip, message):
    record = pd.DataFrame(BESIDE | {"month": ["2030-11", slip, "2031-01", "2031-02"], "availability": VALUES})
    with pytest.raises(sml.InputError, match=f"row 2, column 'month'.*{message}"):
        observations_of(farm, record)


def test_a_time_or_a_value_under_a_doubtful_name_is_named(farm):
    for name in ("in_service", "id", "step"):
        with pytest.warns(sml.DataWarning, match=f"taken from '{name}', in years"):
            observations_of(farm, written(f"{name},availability\n1,0.9\n2,0.8\n"))
    with pytest.warns(sml.DataWarning, match="'unavailability' is taken to be Availability"):
        observations_of(farm, written("month,unavailability\n1,0.1\n2,0.2\n"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["end", "Week ending", "periodEnd", "W/E", "date_to"])
@pytest.mark.parametrize(
    ("ends", "edges"),
    [
        (["2030-01-07", "2030-01-14", "2030-01-21"], [0, 7, 14, 21]),
        (["2030-01-05", "2030-01-10", "2030-01-17"], [0, 5, 10, 17]),
        (["2030-01-01 12:00", "2030-01-02 00:00", "2030-01-02 12:00"], [0, 0.5, 1, 1.5]),
    ],
)
def test_a_date_that_is_named_as_an_end_closes_its_span(farm, name, ends, edges):
    table = pd.DataFrame({name: ends, "availability": [0.9, 0.8, 0.7]})
    record = observations_of(farm, table, "2030-01-01")
    np.testing.assert_allclose(12 * 31 * np.array(record.spans)[:, :2], list(pairwise(edges)), atol=1e-3)
    assert observations_of(farm, table) == record


def test_the_first_of_a_month_that_is_named_as_an_end_is_queried(farm):
    with pytest.warns(sml.DataWarning, match="2030-02-01 is taken as a span from 2030-02-01"):
        observations_of(farm, written("end,availability\n2030-02-01,0.9\n2030-03-01,0.8\n"))


def timed_model(**times):
    with pytest.warns(sml.DataWarning, match="Its mean is the output"):
        return sml.fit(through(times), preset="paper")


@pytest.mark.parametrize("times", ["year,y\n2032,1\n2033,2\n", "date,y\n2032-01-01,1\n2033-01-01,2\n"])
def test_series_in_calendar_years_keep_their_place_in_time(times):
    model = timed_model(year=range(2030, 2040))
    record = observations_of(model, written(times))
    assert (record.began, record.spans) == ("2030-01-01", ((2031.5, 2032.5, 1), (2032.5, 2033.5, 2)))
    assert observations_of(model, written(times), "2032-01-01").spans[0] == (2029.5, 2030.5, 1)


def test_dates_place_a_record_in_a_study_of_days_and_not_in_one_of_steps():
    record = written("date,y\n2030-03-01,1\n2030-03-02,2\n")
    assert observations_of(timed_model(day=range(1, 11)), record, "2030-02-27").spans == ((2.5, 3.5, 1), (3.5, 4.5, 2))
    with pytest.raises(sml.InputError, match="has dates, but the study's time has no unit that they fit"):
        observations_of(timed_model(step=range(1, 11)), record)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "start,end,availability\n0,0.25,0.9\n0.25,0.5,0.8\n",
        "0.25,0.9\n0.5,0.8\n",
        "date,period,availability\n2030-01-01,2030Q1,0.9\n2030-04-01,2030Q2,0.8\n",
    ],
)
def test_ends_bare_times_and_clocks_that_agree_need_no_warning(farm, text):
    np.testing.assert_allclose(
        observations_of(farm, written(text)).spans, [(0, 0.25, 0.9), (0.25, 0.5, 0.8)], atol=1e-5
    )


def total_model(**times):
    """Of a total that rises by ``a`` in each unit of time."""
    table = through(times)
    with pytest.warns(sml.DataWarning, match="Its mean is the output"):
        return sml.fit(table.assign(y=table.a * table[next(iter(times))]), preset="paper")


def readings(model, record):
    """The series' times at which a record gives a value, and those values."""
    starts, ends, values = np.transpose(observations_of(model, record).spans)
    times = model.paths.times
    return times[((starts[:, None] <= times) & (times <= ends[:, None])).any(axis=0)].tolist(), values.tolist()


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize(
    "record",
    [
        pd.DataFrame({"year": [1, 2], "y": [12, 24]}),
        pd.DataFrame({"month": range(1, 31), "y": range(1, 31)}),
        pd.DataFrame({"month": [6, 18, 30], "y": [6, 18, 30]}),
        pd.DataFrame({"date": ["2020-12-31", "2021-12-31"], "y": [12, 24]}),
    ],
)
def test_a_total_is_read_at_the_series_times_at_any_step_and_whether_or_not_those_start_at_0(first, record):
    assert readings(total_model(year=range(first, 11)), record) == ([1, 2], pytest.approx([12, 24]))


def test_a_total_at_uneven_times_is_read_at_those_times():
    model = total_model(month=[0, 1, 6, 12, 24])
    assert readings(model, pd.DataFrame({"month": range(1, 16), "y": range(1, 16)})) == ([1, 6, 12], [1, 6, 12])
    assert readings(model, pd.DataFrame({"month": [0, 1, 6], "y": [0, 1, 6]})) == ([0, 1, 6], [0, 1, 6])
    with pytest.raises(sml.InputError, match="has no reading at any time of the series"):
        observations_of(model, pd.DataFrame({"month": [14, 15], "y": [14, 15]}))


def test_years_that_are_missing_are_gaps_or_are_asked_for():
    model = timed_model(year=range(2030, 2040))
    spans = observations_of(model, written("year,y\n2030,1\n2034,2\n2039,3\n")).spans
    assert spans == ((2029.5, 2030.5, 1), (2033.5, 2034.5, 2), (2038.5, 2039.5, 3))
    with pytest.warns(sml.DataWarning, match="uneven, so each row reaches back to the last"):
        spans = observations_of(model, written("year,y\n1,1\n5,2\n10,3\n")).spans
    assert spans == ((2029.5, 2030.5, 1), (2030.5, 2034.5, 2), (2034.5, 2039.5, 3))


def test_weeks_are_not_taken_for_steps_in_silence():
    with pytest.warns(sml.DataWarning, match="taken from 'week', in steps"):
        observations_of(timed_model(step=range(1, 11)), written("week,y\n1,1\n2,2\n"))


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize(("first", "covered"), [(0, "0 to 3 years"), (1, "0 to 3 years"), (2030, "2030 to 2032")])
def test_what_a_record_covers_is_said_as_it_was_given(first, covered):
    model = timed_model(year=range(first, first + 10))
    assert sml.update(model, written("year,y\n1,1.5\n2,2.3\n3,2.4\n")).extent == f"The record covers {covered}."


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_record_at_the_series_own_uneven_times_covers_those():
    found = sml.update(total_model(day=[0, 5, 10, 20, 40, 80]), written("day,y\n5,7\n10,14\n20,28\n"))
    assert found.extent == "The record covers 5 to 20 days."


def test_dates_before_the_start_are_not_taken_for_time_0():
    with pytest.warns(sml.DataWarning, match="row 2: before the start of operation"):
        record = observations_of(timed_model(year=range(10)), written("year,y\n2029,1\n2030,2\n"), "2030-01-01")
    assert record.spans == ((0.5, 1.5, 2),)


def test_inspections_give_one_record_by_date_or_by_day_and_may_start_at_day_0():
    model, days = total_model(day=[0, 5, 10, 20, 40, 80]), np.array([0, 3, 11, 22, 45])
    with pytest.warns(sml.DataWarning, match="row 1: before the start"):
        assert readings(model, pd.DataFrame({"day": days, "y": days})) == ([5, 10, 20, 40], [5, 10, 20, 40])
    ends = pd.Timestamp("2030-01-01") + pd.to_timedelta(days[1:] - 1, "D")
    spans = observations_of(model, pd.Series(days[1:], ends), "2030-01-01").spans
    assert [value for _, _, value in spans] == [5, 10, 20, 40]


def test_a_total_in_some_years_is_that_of_their_ends_and_one_on_new_years_day_is_queried():
    model = total_model(year=range(2030, 2040))
    assert readings(model, written("year,y\n2031,2\n2033,4\n2035,6\n")) == ([2031, 2033, 2035], [2, 4, 6])
    with pytest.warns(sml.DataWarning, match="2031-01-01 is taken as a span from 2031-01-01. If it ends one"):
        observations_of(model, written("date,y\n2031-01-01,1\n2032-01-01,2\n"))


@pytest.mark.parametrize(("name", "first"), [("date", "2030-01-07"), ("week starting", "2030-01-01")])
def test_weekly_readings_of_a_total_are_placed_on_their_days(name, first):
    record = pd.DataFrame({name: pd.date_range(first, periods=3, freq="7D"), "y": [7, 14, 21]})
    spans = observations_of(total_model(day=range(1, 29)), record, "2030-01-01").spans
    assert [((start + end) / 2, value) for start, end, value in spans] == [(7, 7), (14, 14), (21, 21)]
