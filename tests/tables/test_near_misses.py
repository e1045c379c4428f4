"""Tables that resemble another shape, or have a column that resembles another role, and are read as what they are."""

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.api.fit.extend import extended
from sml_dashboard.tables.frames import table_of
from tests.support import prepared
from tests.tables.examples import RUNS, through, written

pytestmark = pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
RNG = np.random.default_rng(0)
LONG = through({"time": range(5)})
REPLICATES = RUNS.loc[RUNS.index.repeat(4)].assign(y=lambda table: table.y + RNG.normal(0, 0.1, 120))
STAMPS = pd.date_range("2030", periods=120, freq="min").astype(str)
MONTHS = {f"month_{k}": k * RUNS.a + RUNS.b**2 for k in range(1, 7)}


def read(table, **wishes):
    """The inputs, the outputs, the number of runs and the times of any series."""
    found = prepared(written(table.to_csv(index=False)), **wishes)
    runs = found.runs[0][-1]
    return " ".join(found.study.names), found.study.output_names, len(runs), runs.series and runs.series.times.tolist()


@pytest.mark.parametrize(
    "column",
    [
        {"logged": STAMPS[:60]},
        {"id": range(60)},
        {"record_id": RNG.permutation(60) + 500},
        {"phase": RNG.choice(["up", "down"], 60)},
        {"AgentID": 1},
    ],
)
def test_what_only_labels_the_rows_of_a_long_table_is_no_series(column):
    assert read(LONG.assign(**column)) == ("a", ["y"], 12, [0, 1, 2, 3, 4])


def test_a_series_may_stay_at_zero_in_nearly_every_run():
    assert read(LONG.assign(y=[0] * 57 + [1, 0, 2])) == ("a", ["y"], 12, [0, 1, 2, 3, 4])


@pytest.mark.parametrize(
    ("clock", "times"),
    [
        ({"year": [1, 1, 1, 2, 2], "week": [51, 52, 53, 1, 2]}, [51, 52, 53, 54, 55]),
        ({"month": [0, 0, 1, 1], "day": [29, 30, 1, 2]}, [29, 30, 31, 32]),
        ({"year": 2030, "month": [2, 2, 2, 3], "day": [28, 29, 30, 1]}, [58, 59, 60, 61]),
        ({"date": "2030-01-01", "hour": [0, 6, 12]}, [0, 6, 12]),
        ({"date": [f"2030-01-01 {hour:02}:00" for hour in (0, 6, 12)], "hour": [0, 6, 12]}, [0, 6, 12]),
        ({"step": ["s1", "s2", "s3"]}, [1, 2, 3]),
    ],
)
def test_parts_of_a_time_that_make_no_date(clock, times):
    assert read(through(clock)) == ("a", ["y"], 12, times)


def test_the_time_that_is_named_goes_before_a_year_and_a_month():
    table = through({"year": [2030, 2030, 2031], "month": [11, 12, 1], "step": [0, 1, 5]})
    assert read(table, time="step")[3] == [0, 1, 5] and read(table, time="month")[3] == [1, 2, 3]


def test_a_year_that_is_fixed_in_each_run_is_an_input_beside_its_months():
    table = through({"month": range(1, 13)})
    assert read(table.assign(year=2030 + table.run % 3), outputs=["y"]) == ("a year", ["y"], 12, [*range(1, 13)])


@pytest.mark.parametrize("column", [{"timestamp": STAMPS}, {"elapsed": RNG.exponential(size=120)}])
def test_replicates_with_the_time_at_which_each_ran_raise_no_question_of_time(column, recwarn):
    assert read(REPLICATES.assign(**column)) == ("a b", ["y"], 120, None)
    assert not any("through time" in str(each.message) for each in recwarn)


def test_agents_are_one_run_whatever_text_tells_them_apart():
    agents = pd.concat([LONG.assign(AgentID=k, kind="ab"[k]) for k in (0, 1)])
    assert read(agents) == ("a", ["y"], 12, [0, 1, 2, 3, 4])


@pytest.mark.parametrize(
    ("name", "values", "is_input"),
    [
        ("name", ["p", "q", "r"] * 10, True),
        ("runtime", ["fast", "slow"] * 15, True),
        ("rank", ["first", "second"] * 15, True),
        ("start", 45000 + np.arange(30), True),
        ("date", 20300101 + np.arange(30), False),
        ("exitflag", [0] * 28 + [1] * 2, False),
        ("exit_code", "0:0", False),
        ("user_attrs_noise", RNG.random(30), False),
    ],
)
def test_a_name_alone_gives_no_role_and_fails_no_run(name, values, is_input):
    table = RUNS.assign(**{name: values})[["a", name, "b", "y"]]
    assert read(table) == (f"a {name} b" if is_input else "a b", ["y"], 30, None)


def test_numbered_columns_follow_the_answer_about_time():
    noise = RUNS[["a", "b"]].assign(**{name: RNG.random(30) for name in MONTHS})
    assert read(noise)[3] == [1, 2, 3, 4, 5, 6] and read(noise, time="none")[1::2] == (["month_6"], None)
    numbered = RUNS[["a", "b"]].assign(**{f"rep{k}": RUNS.y + k for k in (1, 2, 3, 4)})
    assert read(numbered)[2:] == (120, None) and read(numbered, time="rep")[2:] == (30, [1, 2, 3, 4])


def test_a_melted_table_may_have_a_constant_or_a_time():
    melted = RUNS.assign(power=2 * RUNS.y).melt(["a", "b"]).assign(model="v1")
    assert read(melted, outputs=["power"]) == ("a b", ["power"], 30, None)
    melted = LONG.assign(power=2 * LONG.y).melt(["run", "a", "time"])
    assert read(melted, outputs=["power"]) == ("a", ["power"], 12, [0, 1, 2, 3, 4])


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("a;on;note\n1.5;TRUE;x,y\n2;FALSE;z\n", {"a": [1.5, 2], "on": [True, False], "note": ["x,y", "z"]}),
        ("a,y\n1,$5\n2,€6\n", {"a": [1, 2], "y": ["$5", "€6"]}),
        ("a;y\n1;1,234\n2;2,345\n", {"a": [1, 2], "y": [1.234, 2.345]}),
        ("a,y\n'-1.5,2\n'2.5,3\n", {"a": [-1.5, 2.5], "y": [2, 3]}),
        ("1,25\n2,5\n3,7\n", {"x1": [1, 2, 3], "x2": [25, 5, 7]}),
        ("Title\na,y\n1,2\na,y\n3,4\n5,6\n7,8\n9,0\n", {"a": [1, 3, 5, 7, 9], "y": [2, 4, 6, 8, 0]}),
        ('{"in": {"a": 1, "b": 2}, "out": {"y": 3}}', {"in.a": [1], "in.b": [2], "out.y": [3]}),
    ],
)
def test_small_files_that_might_be_read_another_way(text, columns, recwarn):
    assert written(text).cells.to_dict("list") == columns and not recwarn


def test_a_later_batch_must_have_every_input_and_any_output_that_is_no_summary():
    table = RUNS.assign(metal=["tin", "steel"] * 15, **MONTHS)
    model = sml.fit(table, output="y", preset="paper")
    for name in ("y", "metal"):
        with pytest.raises(sml.InputError, match=f"has no column for '{name}'"):
            extended(model, table_of(table.drop(columns=name), "runs"))


@pytest.mark.parametrize("weights", [0, [-1] + [1] * 29])
def test_draws_need_weights_that_can_be_chances(weights):
    with pytest.raises(sml.InputError, match="row 1, column 'weight': give weights of 0 or more"):
        sml.propagate(sml.fit(RUNS, preset="paper"), RUNS.assign(weight=weights))


def test_the_numbers_of_draws_are_passed_over_in_silence(recwarn):
    sml.propagate(sml.fit(RUNS, preset="paper"), RUNS.assign(iteration=range(500, 530), k=range(30))).sample(10)
    assert not any("matched no input" in str(each.message) for each in recwarn)
