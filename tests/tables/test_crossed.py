"""The same runs, however they are laid out, split between files, labelled and given.

Each seed draws one of every choice. Faults hide where two things that each work meet, such as a status beside a series.
"""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.api.fit.prepare import prepare, read_files
from sml_dashboard.tables.wishes import Wishes
from sml_dashboard.viewmodels.data.uploads import Uploads
from tests.support import prepared

pytestmark = pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")

TIMES = [
    ("month", lambda count: np.arange(count) + 1),
    ("step", np.arange),
    ("t", lambda count: np.arange(count) * 10),
    ("year", lambda count: np.arange(count) + 2030),
    ("date", lambda count: pd.date_range("2030-01-05", periods=count, freq="7D").astype(str)),
    ("month", lambda count: pd.period_range("2030-10", periods=count, freq="M").astype(str)),
    ("yyyymm", lambda count: list(pd.period_range("2030-10", periods=count, freq="M").strftime("%Y%m"))),
]
LAYOUTS = {  # What the design, the results and the series files hold.
    "flat": ("y", None, None),
    "wide": ("wide", None, None),
    "long": ("long", None, None),
    "long with y": ("y long", None, None),
    "results": ("", "y", None),
    "wide results": ("", "wide", None),
    "long results": ("", "long", None),
    "wide series": ("", None, "wide"),
    "long series": ("", None, "long"),
    "y, and wide series": ("y", None, "wide"),
    "y, and long series": ("y", None, "long"),
}


class Campaign:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        count, replicates = self.pick(16, 24, 40), self.pick(1, 1, 3)
        self.key = self.pick("run", "run_id", "RunId", "scenario", "id", "case")
        gaps = np.sort(rng.choice(int(1.3 * count), count, replace=False))
        labels = self.pick(np.arange(count), np.arange(count) + 1, gaps, [f"r{k:03}" for k in range(count)])
        self.design = pd.DataFrame({self.key: labels} | self.inputs(count))
        self.names = list(self.design)[1:]
        self.runs = runs = self.design.loc[self.design.index.repeat(replicates)].reset_index(drop=True)
        if replicates > 1:
            runs[self.pick("rep", "replicate", "seed")] = np.tile(np.arange(replicates) + 1, count)
        self.time, times = self.pick(*TIMES)
        self.times = times(self.pick(5, 8, 24))
        trend = 10 * runs[["a"]].to_numpy() + runs[["b"]].to_numpy() * np.linspace(0.2, 2, len(self.times))
        self.series = rng.normal(trend, 0.3).round(3)
        self.notes = self.bookkeeping(len(runs))
        self.failed = np.isin(runs.index, rng.choice(len(runs), self.pick(0, 2), replace=False))
        self.written = self.series.copy()
        if (mark := self.pick(np.nan, -1, "failed")) == "failed":
            self.notes["status"] = np.where(self.failed, mark, "ok")
        else:
            self.written[self.failed] = mark

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def inputs(self, count):
        spread = {"a": self.rng.uniform(1, 2, count).round(3), "b": self.rng.uniform(0, 5, count).round(3)}
        grid = {"a": [1, 1.25, 1.5, 2] * (count // 4), "b": np.linspace(0, 5, count // 4).round(2).repeat(4)}
        metal = self.rng.permutation(["tin", "steel"] * (count // 2))
        return self.pick(spread, grid, spread | {"b": self.rng.integers(1, 6, count)}, spread | {"metal": metal})

    def bookkeeping(self, count):
        columns = {
            "seed": self.rng.integers(0, 10**6, count),
            "status": "ok",
            "exit_code": 0,
            "finished_at": pd.date_range("2030-01-01", periods=count, freq="7min").astype(str),
            "host": self.rng.choice(["n1", "n2", "n3"], count),
            "note": [""] * (count - 1) + ["rerun"],
        }
        return {name: values for name, values in columns.items() if self.rng.random() < 0.25 and name not in self.runs}

    def table(self, holds, rows, notes):
        rows = rows.assign(**notes)
        if "y" in holds:
            rows = rows.assign(y=self.written.mean(axis=1).round(4))
        if "wide" in holds:
            names = [time if isinstance(time, str) else f"{self.time}_{time}" for time in self.times]
            rows = rows.join(pd.DataFrame(self.written, columns=names))
        if "long" in holds:
            columns = {self.time: np.tile(self.times, len(rows)), "stock": self.written.ravel()}
            rows = rows.loc[rows.index.repeat(len(self.times))].assign(**columns)
        return rows[self.pick(list(rows), [*rows.drop(columns=list(notes)), *notes])]

    def write(self, folder, layout):
        """The paths of the design, and of any results and series."""
        paths, notes = [], self.notes
        for name, holds in zip(("design", "results", "series"), LAYOUTS[layout], strict=True):
            paths.append(None if holds is None else folder / f"{name}.csv")
            if holds:
                table = self.table(holds, self.runs if name == "design" else self.runs.drop(columns=self.names), notes)
                notes = {}
            if holds is not None:
                table = table if holds else self.design
                self.pick(table, table.sample(frac=1, random_state=self.rng)).to_csv(paths[-1], index=False)
        return paths


def by_command(*paths):
    return prepare(read_files(*paths, Wishes()), [], None, Wishes(), None)


def in_python(design, results, series):
    return prepared(sml.read_runs(design, outputs=results, trajectories=series))


def in_the_data_tab(*paths):
    uploads = Uploads()
    for path in filter(None, paths):
        uploads.add(path.name, path.read_bytes())
    return uploads.prepare()


def in_order(*columns):
    rows = np.column_stack(columns)
    return rows[np.lexsort(rows.T)]


@pytest.mark.parametrize("seed", range(4 * len(LAYOUTS)))
def test_every_layout_gives_the_same_runs_by_every_way_in(tmp_path, seed):
    campaign, layout = Campaign(seed), list(LAYOUTS)[seed % len(LAYOUTS)]
    paths, ran = campaign.write(tmp_path, layout), ~campaign.failed
    for path in filter(None, paths[1:]):  # A second file may name the key otherwise, or repeat the inputs.
        table = pd.read_csv(path)
        renamed = table.rename(columns={campaign.key: campaign.pick("sim", "Run Number", "job_id")})
        repeating = campaign.design.merge(table) if path.stem == "results" else table
        campaign.pick(table, renamed, repeating).to_csv(path, index=False)
    found = [way(*paths) for way in (by_command, in_python, in_the_data_tab)]
    for each in found:
        assert (each.study.names, each.study.output_names) == (campaign.names, found[0].study.output_names)
        runs, series = each.runs[0][0], campaign.series[ran]
        got, wanted = [runs.y, runs.x[:, :2]], [series.mean(axis=1), campaign.runs[["a", "b"]][ran]]
        if layout not in ("flat", "results"):
            got, wanted = [*got, runs.series.values], [*wanted, series]
        np.testing.assert_allclose(in_order(*got), in_order(*wanted), atol=1e-4)


@pytest.mark.parametrize("layout", ["results", "wide results", "long results", "long series"])
def test_failed_runs_are_left_out_of_further_tables_too(tmp_path, layout):
    campaign = Campaign(3)
    campaign.notes, campaign.written = {"status": np.where(campaign.runs.index < 2, "failed", "ok")}, campaign.series
    table = read_files(*campaign.write(tmp_path, layout), Wishes())
    found = prepare(table, [table], None, Wishes(), table)
    assert [len(runs) for runs in (*found.runs[0], *found.validation)] == [len(campaign.runs) - 2] * 3


@pytest.mark.parametrize("note", [{}, {"note": "done"}, {"exit_code": 0}])
def test_the_time_that_a_run_took_is_not_its_output(tmp_path, note):
    campaign = Campaign(3)
    campaign.notes = {"elapsed_s": campaign.rng.uniform(5, 9, len(campaign.runs))} | note
    for layout, inputs in product(LAYOUTS, ((), campaign.names)):
        table = read_files(*campaign.write(tmp_path, layout), wishes := Wishes(inputs))
        assert prepare(table, [], None, wishes, None).study.output.name in ("y", "stock", "mean_over_time")


def test_any_series_of_a_long_table_of_results_can_be_chosen_after_it_is_read(tmp_path):
    campaign = Campaign(3)
    design, results, _ = campaign.write(tmp_path, "long results")
    pd.read_csv(results).eval("double = 2 * stock").to_csv(results, index=False)
    found = prepared(sml.read_runs(design, outputs=results), outputs=["stock", "double"])
    np.testing.assert_allclose(2 * found.runs[0][0].y, found.runs[1][0].y)


def noise_by_month():
    rng = np.random.default_rng(0)
    design = pd.DataFrame({"a": rng.uniform(size=40), "b": rng.uniform(size=40)})
    return design, pd.DataFrame(rng.uniform(size=(40, 6)), columns=[f"month_{k}" for k in range(1, 7)])


def test_months_that_hardly_move_together_are_a_series_if_no_output_follows_them():
    design, months = noise_by_month()
    np.testing.assert_array_equal(prepared(design.join(months)).runs[0][0].series.values, months)


def test_months_that_may_be_inputs_are_asked_about():
    design, months = noise_by_month()
    table = design.join(months).assign(y=design.a + months.month_2)
    with pytest.warns(sml.DataWarning, match="are 'month_1' to 'month_6' a series.* --time month_"):
        assert prepared(table).study.names == [*design, *months]
    (uploads := Uploads()).add("runs.csv", table.to_csv(index=False).encode())
    uploads.answer("time", "Yes, they are a series")
    for found in (uploads.prepare(), prepared(table, time="month_")):
        np.testing.assert_allclose(found.runs[0][0].series.values, months)


def test_a_count_does_not_sum_up_rare_events_by_chance():
    rng = np.random.default_rng(0)
    runs = pd.DataFrame({"run": range(90), "a": rng.uniform(size=90), "crews": [1, 2, 3] * 30})
    table = runs.merge(pd.DataFrame({"step": range(24)}), how="cross").assign(events=rng.poisson(0.35, 90 * 24))
    assert prepared(table).study.output_names == ["events"]


def test_with_no_run_numbers_the_time_that_a_run_ended_is_no_clock():
    design, months = noise_by_month()
    ended = pd.date_range("2030-01-01", periods=40, freq="h").astype(str)
    table = design.assign(finished_at=ended).merge(pd.DataFrame({"step": range(6)}), how="cross")
    with pytest.warns(sml.DataWarning, match="give --time step"):
        prepared(table := table.assign(y=months.to_numpy().ravel()))
    runs = prepared(table, time="step").runs[0][0]
    np.testing.assert_array_equal(in_order(runs.series.values, runs.x), in_order(months, design))


@pytest.mark.parametrize("layout", ["wide", "long", "wide series", "long series"])
@pytest.mark.parametrize("kind", ["level", "start", "capacity"])
def test_an_input_that_a_series_keeps_near_is_not_its_output(tmp_path, layout, kind):
    campaign = Campaign(3)
    a, b = (campaign.runs[[name]].to_numpy() for name in "ab")
    t = np.linspace(0, 1, len(campaign.times))
    path = {"level": b + a * (t - 0.5), "start": b * np.exp(-a * t), "capacity": b * (1 - np.exp(-9 * a * t))}[kind]
    campaign.notes, campaign.written = {}, campaign.rng.normal(path, 0.01).round(3)
    paths = campaign.write(tmp_path, layout)
    with pytest.warns(sml.DataWarning, match="is the output 'b', or the mean of the series.* --output b"):
        found = by_command(*paths)
    assert found.study.names == campaign.names
    assert sorted(found.runs[0][0].y) == pytest.approx(sorted(campaign.written.mean(axis=1)))


def test_an_input_that_a_series_reaches_exactly_is_asked_about():
    design = noise_by_month()[0] + 1
    path = design[["b"]].to_numpy() * np.minimum(1, design[["a"]].to_numpy() * np.arange(1, 9) / 8)
    table = design.join(pd.DataFrame(path).add_prefix("month_"))
    with pytest.warns(sml.DataWarning, match="is the output 'b', or the mean of the series.* --output mean_over_time"):
        prepared(table)
    assert prepared(table, outputs=["mean_over_time"]).study.names == ["a", "b"]


@pytest.mark.parametrize("layout", ["results", "wide results", "wide series", "long series"])
@pytest.mark.parametrize("replicates", [1, 3])
def test_seeds_that_runs_share_are_kept_from_a_second_file(tmp_path, layout, replicates):
    campaign = next(each for each in map(Campaign, range(20)) if len(each.runs) == replicates * len(each.design))
    campaign.notes = {"seed": np.arange(len(campaign.runs)) % 3}
    assert len(set(by_command(*campaign.write(tmp_path, layout)).runs[0][0].seeds)) == 3


def test_labels_of_any_name_are_joined_by_their_numbers(tmp_path):
    design = noise_by_month()[0]
    design.rename("DP {}".format).to_csv(tmp_path / "x.csv", index_label="Design Point")
    (design.a + 1).rename("y").rename("out/dp{}/res.h5".format)[::-1].to_csv(tmp_path / "y.csv", index_label="folder")
    joined = sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv")
    np.testing.assert_allclose(joined.y, design.a + 1)


@pytest.mark.parametrize(("scale", "places"), [(1, 2), (100, 1)])
def test_a_rounded_summary_is_the_output_though_no_input_predicts_it(scale, places):
    design, months = noise_by_month()
    months = months.cumsum(axis=1) / 100 + months[["month_1"]].to_numpy()
    table = design.assign(y=(scale * months.mean(axis=1)).round(places)).join(months.round(3))
    assert prepared(table).study.output_names == ["y"]


def test_a_few_last_columns_that_move_together_are_asked_about():
    design, months = noise_by_month()
    stock = (months.iloc[:, :4] / 9).add(design.a, axis=0).set_axis([f"stock_{k}" for k in range(4)], axis=1)
    with pytest.warns(sml.DataWarning, match="are 'stock_0' to 'stock_3' a series.* --time stock_"):
        prepared(design.join(stock))
    np.testing.assert_array_equal(prepared(design.join(stock), time="stock_").runs[0][0].series.values, stock)
