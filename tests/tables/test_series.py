import io

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import trapezoid

import sml_dashboard as sml
from sml_dashboard.api.arguments import series_table
from sml_dashboard.tables.frames import table_of
from sml_dashboard.tables.shapes import joining
from sml_dashboard.tables.wishes import Wishes
from sml_dashboard.viewmodels.data.uploads import Uploads
from tests.support import TIMED, TIMES, dip_runs, prepared, sampled

RUNS, SERIES = dip_runs(20, seed=0)
TABLE = pd.DataFrame(SERIES, columns=TIMES.round(6))


def join_series(runs, series):
    return joining.join_series(table_of(runs, "runs"), series_table(series), Wishes())


def from_files(tmp_path, text, runs=RUNS):
    runs.to_csv(tmp_path / "runs.csv", index=False)
    (tmp_path / "series.csv").write_text(text, encoding="utf-8")
    table = sml.read_runs(tmp_path / "runs.csv", trajectories=tmp_path / "series.csv")
    return prepared(table, TIMED).runs[0][-1]


@pytest.mark.parametrize(
    "text",
    [
        TABLE.to_csv(index=False),
        TABLE.to_csv(index=False, header=False),
        TABLE.to_csv(header=False),
        TABLE.to_csv(),
        TABLE.add_prefix("At ").add_suffix(" weeks").to_csv(index=False),
        (100 * TABLE).to_csv(index=False, sep=";", decimal=","),
        TABLE.add_prefix("t=").rename_axis("run").to_csv(),
        pd.DataFrame(SERIES).add_prefix("month_").to_csv(),
        RUNS.join(TABLE.add_prefix("t")).to_csv(index=False),
        RUNS[["onset"]].join(TABLE.add_prefix("t"))[::-1].to_csv(index=False),
        TABLE.set_axis([f"Week {letter}" for letter in map(chr, range(0x410, 0x440))], axis=1).to_csv(index=False),
    ],
    ids=[
        "times",
        "bare",
        "numbered rows",
        "an index",
        "units",
        "percent",
        "run column",
        "counted",
        "with the runs",
        "keyed by an input",
        "words",
    ],
)
def test_every_layout_gives_the_same_series(tmp_path, text):
    series = from_files(tmp_path, text).series
    np.testing.assert_allclose(series.values, SERIES)
    np.testing.assert_allclose(series.times, TIMES, atol=1e-5)


def changed(row, change):
    lines = TABLE.to_csv(index=False).splitlines()
    return "\n".join([*lines[: row - 1], *change(lines[row - 1]), *lines[row:]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (changed(5, lambda line: [line.rpartition(",")[0]]), "from row 5 has 47 values of 48"),
        (changed(5, lambda line: [line + ",0.9"]), "row 5: this row has more cells"),
        (changed(5, lambda line: ["," + line.partition(",")[2]]), "row 5, column '1': the value is blank"),
        (changed(5, lambda line: ["1.4," + line.partition(",")[2]]), "row 5: .* has 1.4 at value 1"),
        (changed(5, lambda line: ["-999," + line.partition(",")[2]]), "row 5: .* has -999 at value 1"),
        (changed(5, lambda line: []), "20 runs but .* 19 series"),
        (changed(5, lambda line: [line, line]), "row 22 has no run"),
        (TABLE.T.to_csv(index=False, header=False), "turn it round"),
        (TABLE[::-1].to_csv(index=False), "row 2: its series in .*series.csv has a mean of .* out of step"),
        (TABLE.iloc[[*range(6), 9, 7, 8, 6, *range(10, 20)]].to_csv(index=False), "row 8: .* in 2 rows"),
        ((RUNS[["onset"]] + 0.1).join(TABLE.add_prefix("t")).to_csv(index=False), "row 2, column 'onset'"),
        (pd.DataFrame(np.full((20, 1001), 0.5)).to_csv(index=False, header=False), "3 to 1,000 values"),
    ],
    ids=range(12),
)
def test_faulty_series_are_refused_by_row(tmp_path, text, words):
    with pytest.raises(sml.InputError, match=words):
        from_files(tmp_path, text)


@pytest.mark.parametrize("crashed", [0, 7, 19])
def test_a_crashed_run_has_an_empty_line(tmp_path, crashed):
    kept = np.arange(20) != crashed
    with pytest.warns(sml.DataWarning, match="crashed"):
        runs = from_files(
            tmp_path,
            TABLE[kept].reindex(range(20)).to_csv(index=False),
            RUNS.assign(availability=RUNS.availability[kept]),
        )
    np.testing.assert_allclose(runs.series.values, SERIES[kept])


@pytest.mark.parametrize("prefix", ["month_", "availability ", ""])
def test_numbered_columns_are_a_series(tmp_path, prefix):
    RUNS.join(pd.DataFrame(SERIES, columns=range(1, 49)).add_prefix(prefix)).to_csv(tmp_path / "r.csv", index=False)
    result = prepared(sml.read_runs(tmp_path / "r.csv"))
    assert (result.study.names, result.study.output_names) == (["onset", "wear"], ["availability"])
    assert result.study.time.unit == ("months" if prefix == "month_" else "")
    np.testing.assert_allclose(result.runs[0][-1].series.values, SERIES)


def test_series_go_with_the_output_that_they_sum_up_to():
    table = RUNS.assign(cost=np.exp(RUNS.wear)).join(TABLE.add_prefix("t"))
    inputs = {"inputs": ["onset", "wear"]}
    cost, availability = prepared(table, outputs=["cost", "availability"], **inputs).runs
    assert availability[-1].series and not cost[-1].series
    assert prepared(table, outputs=["cost"], **inputs).study.time is None
    assert prepared(table.drop(columns=["cost", "availability"])).study.output_names == ["mean_over_time"]


@pytest.mark.parametrize("prefix", ["t", "x", "step_"])
def test_numbered_inputs_stay_inputs(prefix):
    runs = sampled(lambda x: x.mean(axis=1), 60, 9).set_axis(["a", *(f"{prefix}{k}" for k in range(8)), "y"], axis=1)
    assert len(prepared(runs).study.inputs) == 9


def test_validation_runs_must_share_the_times():
    with pytest.raises(sml.InputError, match="the other runs have 48"):
        prepared(join_series(RUNS, TABLE), TIMED, join_series(RUNS, TABLE.iloc[:, ::2]))


@pytest.mark.parametrize("order", [1, -1])
def test_the_data_tab_pairs_a_file_of_series_with_its_runs(order):
    uploads = Uploads()
    for name, table in [("runs.csv", RUNS), ("more.csv", TABLE)][::order]:
        uploads.add(name, table.to_csv(index=False).encode())
    assert [column.name for column in uploads.columns] == list(RUNS)
    uploads.timing.update(period=1, period_name="week")
    result = uploads.prepare()
    np.testing.assert_allclose(result.runs[0][-1].series.values, SERIES)
    assert result.study.time.period == 1 and 'period_name = "week"' in uploads.study_file()


SIMULATOR = """
import math, random
def series(inputs, seed):
    rng = random.Random(seed)
    return [inputs["a"] * math.sin(time / 3) + rng.gauss(0, 0.1) for time in range(9)]
def pair(inputs, seed):
    return max(series(inputs, seed)), series(inputs, seed)
def named(inputs, seed):
    return {"y": sum(series(inputs, seed)), "level_of_water": series(inputs, seed)}
"""


@pytest.mark.parametrize(("function", "apart"), [("series", False), ("pair", True), ("named", False)])
def test_from_a_campaign_to_a_path(command, tmp_path, monkeypatch, function, apart):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "waves.py").write_text(SIMULATOR)
    pd.DataFrame({"a": np.linspace(1, 2, 14)}).to_csv("points.csv", index=False)
    file = ["--trajectories", "series.csv"] * apart
    assert (
        command("simulate", "points.csv", "--function", f"waves:{function}", "--out", "r.csv", "--workers", 1, *file)[0]
        == 0
    )
    assert "series of 9 values" in command("fit", "r.csv", "--out", "m.json", "--preset", "paper", *file)[1]
    table = pd.read_csv(io.StringIO(command("predict", "m.json", "points.csv", "--over-time")[1]))
    assert list(table) == ["point", "time", "mean", "lower", "upper"]
    np.testing.assert_allclose(table["mean"][table.point == 7], 1.54 * np.sin(np.arange(9) / 3), atol=0.25)
    assert "Through time" in command("validate", "m.json")[1]


def test_times_that_cannot_be_read_and_a_code_for_a_missing_value_are_named():
    with pytest.warns(sml.DataWarning, match="counted from 1"):
        join_series(RUNS, pd.DataFrame(SERIES[:, :3], columns=["30min", "1h", "end"]))
    coded = SERIES - 1
    coded[3, 5] = -999
    with pytest.raises(sml.InputError, match=r"row 4: .* like a code"):
        prepared(join_series(RUNS.assign(availability=coded[:, -1]), coded))


UNEVEN = [0, 1, 2, 3, 4, 5, 6, 12, 24, 47]
SPARSE = pd.DataFrame(SERIES[:, UNEVEN], columns=[f"month_{time}" for time in UNEVEN])
MEANS = {"through time": trapezoid(SPARSE, UNEVEN) / 47, "of the values": SPARSE.mean(axis=1)}


@pytest.mark.parametrize("kind", MEANS)
@pytest.mark.filterwarnings("error")
def test_either_mean_of_uneven_times_checks_that_the_series_are_in_step(kind):
    runs = RUNS.assign(availability=MEANS[kind])
    assert prepared(runs.join(SPARSE)).study.time.output == "availability"
    with pytest.raises(sml.InputError, match="out of step"):
        prepared(runs.join(SPARSE.iloc[[1, 0, *range(2, 20)]].reset_index(drop=True)))


def test_series_at_uneven_times_alone_get_their_mean_through_time():
    table = RUNS[TIMED.names].join(SPARSE)
    np.testing.assert_allclose(sml.fit(table).runs[-1].y, MEANS["through time"])


def test_a_gap_in_series_that_come_alone_is_named():
    table = RUNS[TIMED.names].join(SPARSE)
    table.loc[3, "month_5"] = np.nan
    with pytest.raises(sml.InputError, match="column 'month_5': the value is blank"):
        prepared(table)


def test_the_data_tab_knows_a_series_by_a_header_of_times_with_a_unit():
    uploads = Uploads()
    uploads.add("leak.csv", RUNS.to_csv(index=False).encode())
    uploads.add("more.csv", TABLE.add_suffix(" h").to_csv(index=False).encode())
    np.testing.assert_allclose(uploads.prepare().runs[0][-1].series.values, SERIES)
