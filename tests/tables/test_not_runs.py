"""What is no run, and no input: summaries, failures and bookkeeping."""

import json

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.api.fit.extend import extended
from sml_dashboard.emulator.suspects import strays
from sml_dashboard.tables.frames import table_of
from tests.support import known_runs, prepared
from tests.tables.examples import RUNS, WRITERS, crossed, long_table, uploaded


@pytest.mark.parametrize(
    "rows",
    [
        [["Total", "", RUNS.y.sum()]],
        [["Keskiarvo", *RUNS.mean()[1:].round(2)]],
        [RUNS.mean().round(4).tolist(), RUNS.std().round(4).tolist()],
        [RUNS.mean().round(1).tolist(), RUNS.std().round(3).tolist()],
        [RUNS.sum().round().tolist()],
        [RUNS.mean().round(4).tolist(), RUNS.sem().round(4).tolist()],
        [RUNS.min().tolist(), RUNS.max().tolist()],
        [RUNS.max().tolist()],
        [RUNS.min().tolist(), RUNS.max().tolist(), RUNS.mean().round(3).tolist()],
        [[], RUNS.min().tolist(), RUNS.max().tolist(), RUNS.median().round(3).tolist()],
        [["-" * 12], ["Total", "", RUNS.y.sum()]],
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


def test_a_centre_point_and_a_scenario_called_max_are_runs(tmp_path):
    corners = pd.DataFrame([[a, b] for a in (0.25, 0.75) for b in (1.5, 2.5)] * 2 + [[0.5, 2]], columns=["a", "b"])
    assert len(prepared(corners.assign(y=corners.a + corners.b)).runs[0][0]) == 9
    counts = pd.concat([RUNS, RUNS.mean().to_frame().T]).mul([1000, 1000, 1]).round({"a": 2, "b": 2, "y": 0})
    assert len(prepared(counts).runs[0][0]) == 31
    RUNS.assign(name=[*(f"case {k}" for k in range(29)), "max"]).to_csv(tmp_path / "r.csv", index=False)
    assert len(sml.read_runs(tmp_path / "r.csv")) == 30


@pytest.mark.parametrize("end", ["\n", "\n\n"])
def test_replicates_of_the_greatest_run_are_runs(tmp_path, end):
    table = pd.concat([RUNS, pd.DataFrame({"a": [1.0] * 3, "b": 1.0, "y": 8.0})])
    (tmp_path / "r.csv").write_text(table.to_csv(index=False, lineterminator=end))
    assert len(prepared(sml.read_runs(tmp_path / "r.csv")).runs[0][0]) == 33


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


def test_a_count_that_runs_on_to_minus_one_is_asked_about():
    with pytest.warns(sml.DataWarning, match="taken as a true value. To leave those runs out, give --failed=-1"):
        assert len(prepared(RUNS.assign(y=np.arange(30) % 7 - 1)).runs[0][0]) == 30


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("status", "FINISHED", "FAILED"),
        ("status", "ok", "OOM"),
        ("exit_code", 0, 137),
        ("rc", 0, 137),
        ("error_code", 0, 3),
        ("ierr", 0, 1),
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
        (RUNS.assign(Std=np.arange(30) * 7 % 30 + 1, RunOrder=range(30))[["Std", "RunOrder", "a", "b", "y"]], "y"),
        (RUNS.rename(columns={"y": "elapsed_time"}), "elapsed_time"),
        (RUNS.assign(__index_level_0__=np.arange(30) * 7 % 61), "y"),
        (RUNS.assign(**{"meta.seed": np.arange(30) ** 5 % 9973}), "y"),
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


@pytest.mark.parametrize(("name", "label"), [("task", "{}"), ("DP", "{}"), ("config", "S{}"), ("config_id", "{}f")])
def test_a_name_for_the_points_of_a_design_is_no_input(name, label):
    table = crossed(4)[1].sample(frac=1, random_state=0)
    table = table.assign(run=table.run.map(int if label == "{}" else label.format)).rename(columns={"run": name})
    with pytest.warns(sml.DataWarning, match=f"'{name}' only names the settings"):
        assert prepared(table).study.names == ["a", "b", "crews"]
    coarse = table.assign(a=table.a > table.a.median()).drop(columns="b")
    assert name in prepared(coarse).study.names


@pytest.mark.parametrize("word", ["Mean", "3 Total", "std"])
def test_subtotals_among_the_runs_are_left_out(tmp_path, word):
    table = crossed(4, "rep")[1]
    means = table.groupby("run", as_index=False).mean().assign(rep=word)
    pd.concat([table, means]).sort_values("run", kind="stable").to_csv(tmp_path / "r.csv", index=False)
    with pytest.warns(sml.DataWarning, match="left out, as a summary"):
        assert prepared(sml.read_runs(tmp_path / "r.csv")).runs[0][0].y == pytest.approx(table.y.to_numpy())


def test_a_spreadsheets_subtotals_by_a_category_are_left_out():
    table = RUNS.assign(pump=["Max Flow", "Eco", "Twin"] * 10)[["pump", "a", "b", "y"]].sort_values("pump")
    parts = [
        part
        for name, own in table.groupby("pump")
        for part in (own, pd.DataFrame({"pump": [f"{name} Total"], "y": own.y.sum()}))
    ]
    with pytest.warns(sml.DataWarning, match=r"rows 11, 22 and 33 \(Eco Total, .*left out, as a summary"):
        assert prepared(pd.concat(parts, ignore_index=True)).runs[0][0].y.tolist() == table.y.tolist()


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


@pytest.mark.parametrize(
    ("name", "values"), [("failed", [0, 1]), ("Crashed?", [False, True]), ("is_error", ["no", "yes"])]
)
def test_a_flag_of_failure_is_no_input_without_a_word(name, values):
    table = RUNS.copy()
    table.insert(2, name, [values[k % 7 == 3] for k in range(30)])
    with pytest.warns(sml.DataWarning, match="rows 4, 11, 18 and 25: .* may mark these as failed runs"):
        assert len(prepared(table).runs[0][0]) == 30


def test_a_word_for_failure_is_a_crashed_run_and_is_no_input(tmp_path):
    RUNS.assign(y=[*RUNS.y[:28], "FAILED", "timeout"]).to_csv(tmp_path / "r.csv", index=False)
    with pytest.warns(sml.DataWarning, match="rows 30 and 31: no value for 'y'"):
        assert prepared(sml.read_runs(tmp_path / "r.csv")).runs[0][0].y.tolist() == RUNS.y[:28].tolist()
    RUNS.assign(a=["error", *RUNS.a[1:]]).to_csv(tmp_path / "r.csv", index=False)
    with pytest.raises(sml.InputError, match="row 2, column 'a'"):
        prepared(sml.read_runs(tmp_path / "r.csv"))


def test_runs_with_an_unusual_status_are_named_and_kept(recwarn):
    assert prepared(RUNS.rename(columns={"a": "status"})).study.names == ["status", "b"] and not recwarn.list
    assert len(prepared(RUNS.assign(status=[2, 0, 2] + [0] * 27)).runs[0][0]) == 30
    assert any("rows 1 and 3: 'status' may mark these as failed" in str(each.message) for each in recwarn)


@pytest.mark.parametrize("prefix", ["", "T"])
@pytest.mark.parametrize("labels", [{"B10": 0.1, "B50": 0.5}, {"2.5th": 0.025, "97.5th": 0.975}, {"L10": 0.9}])
def test_percentiles_under_the_runs_are_left_out_by_the_number_in_their_label(tmp_path, prefix, labels):
    rows = RUNS.quantile(list(labels.values())).round(2).set_axis(list(labels))
    runs = RUNS.set_axis([f"{prefix}{k + 1}" for k in range(30)])
    pd.concat([runs, rows]).rename_axis("trial").to_csv(tmp_path / "r")
    with pytest.warns(sml.DataWarning, match="left out, as a summary"):
        assert sml.read_runs(tmp_path / "r").y.tolist() == RUNS.y.tolist()


def test_a_last_run_with_a_note_is_kept_though_it_has_the_greatest_of_every_column(tmp_path):
    grid = pd.MultiIndex.from_product([[1, 3, 7]] * 2, names=["a", "b"]).to_frame(index=False)
    grid.assign(y=(grid.a * grid.b).clip(upper=9), note=["fine"] * 8 + ["slow"]).to_csv(tmp_path / "r", index=False)
    assert len(sml.read_runs(tmp_path / "r")) == 9


def test_a_last_run_with_another_label_is_kept(tmp_path):
    RUNS.set_axis([*(f"T{k}" for k in range(29)), "B10"]).rename_axis("trial").to_csv(tmp_path / "r")
    assert sml.read_runs(tmp_path / "r").y.tolist() == RUNS.y.tolist()


@pytest.mark.parametrize("name", ["rng_stream", "seed-set", "Seed ID", "random_stream"])
def test_shared_streams_of_random_numbers_are_seeds(name):
    found = prepared(RUNS[["a", "b"]].assign(**{name: [1, 2, 3] * 10}, y=RUNS.y))
    assert found.study.names == ["a", "b"] and len(set(found.runs[0][0].seeds)) == 3


def test_a_count_that_may_number_seeds_is_named():
    with pytest.warns(sml.DataWarning, match="'weather_seed' may number streams"):
        assert len(prepared(RUNS[["a", "b"]].assign(weather_seed=[1, 2, 3] * 10, y=RUNS.y)).study.inputs) == 3


@pytest.mark.parametrize("numbers", [np.arange(30) + 101, np.arange(30) * 7 % 30])
def test_a_first_column_counts_the_runs_though_some_failed(numbers):
    table = RUNS.assign(y=RUNS.y.mask(RUNS.index % 9 == 4)).set_axis(pd.Index(numbers, name="Lauf")).reset_index()
    with pytest.warns(sml.DataWarning) as said:
        assert prepared(table).study.names == ["a", "b"]
    assert "'Lauf' counts the rows" in str(said[0].message)


@pytest.mark.parametrize("header", [False, True])
def test_a_first_input_that_is_swept_in_whole_steps_is_kept(tmp_path, header, recwarn):
    RUNS.assign(a=range(10, 40), y=RUNS.b + np.arange(30)).to_csv(tmp_path / "r", index=False, header=header)
    assert len(prepared(sml.read_runs(tmp_path / "r")).study.names) == 2


def test_a_first_input_of_a_hypercube_in_whole_numbers_is_kept_though_it_does_nothing():
    table = RUNS.set_axis(pd.Index(np.arange(30) * 7 % 30 + 20, name="size")).reset_index()
    assert prepared(table).study.names == ["size", "a", "b"]


def test_a_blank_note_in_a_workbook_is_as_in_text(tmp_path):
    WRITERS["xlsx"](RUNS.assign(note=["", "slow", "", "check", ""] * 6), tmp_path / "r")
    with pytest.warns(sml.DataWarning, match="'note' holds text, but is blank in some runs"):
        assert prepared(sml.read_runs(tmp_path / "r")).study.names == ["a", "b"]


def test_a_first_column_that_only_rises_is_named_unless_the_output_needs_it(recwarn):
    table = RUNS.set_axis(pd.Index(8812037 + np.arange(30) ** 2, name="Slurm")).reset_index()
    prepared(table.assign(y=table.y + np.arange(30) ** 2))
    assert not recwarn.list
    with pytest.warns(sml.DataWarning, match="'Slurm' rises with every row"):
        prepared(table)


def test_zeros_that_recur_well_below_a_wide_spread_are_asked_about_unlike_those_of_a_count(recwarn):
    prepared(RUNS.assign(y=np.arange(30) % 10), outputs=["y"])
    assert not recwarn.list
    with pytest.warns(sml.DataWarning, match="does 'y' of 0 mark a failed run"):
        prepared(RUNS.assign(y=np.r_[0, 0, 0, np.linspace(22, 180, 27)]), outputs=["y"])


def test_the_data_tab_names_crashed_runs_before_a_fit():
    *inputs, output = uploaded(RUNS.assign(y=RUNS.y.mask(RUNS.index == 3))).columns
    assert "row 5. Those runs are left out" in output.remark and not any(each.remark for each in inputs)


def test_small_counts_along_a_sweep_are_no_summaries():
    table = pd.DataFrame({"speed": range(1, 13), "power": [np.nan, 1, 1, 1, 2, 1, 2, 2, 4, 4, 5, 5]})
    assert len(prepared(table).runs[0][0]) == 11


@pytest.mark.parametrize(("yes", "no"), [("t", "f"), ("VRAI", "FAUX"), ("WAHR", "FALSCH")])
def test_runs_that_did_not_converge_in_other_words(yes, no):
    with pytest.warns(sml.DataWarning, match="does 'converged' mark these as failed"):
        assert len(prepared(RUNS.assign(converged=[no] * 2 + [yes] * 28)).runs[0][0]) == 28


def test_a_failure_code_does_not_make_an_input_look_like_the_output():
    uploads = uploaded(RUNS.assign(y=(RUNS.y + 20).mask(RUNS.index % 10 == 0, -1)))
    assert list(uploads.questions) == ["failed"]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [("success", True, False), ("is_ok", 1, 0), ("status", "pass", "fail"), ("status", "ok", "warning")],
)
def test_runs_that_a_verdict_fails_are_kept_unless_they_have_no_results_of_their_own(name, good, bad):
    poor = RUNS.y.rank() <= 5
    table, roles = RUNS.assign(**{name: np.where(poor, bad, good)}), {"inputs": ["a", "b"], "outputs": ["y"]}
    with pytest.warns(sml.DataWarning, match=f"'{name}' may mark these as failed runs, but may be a result"):
        assert prepared(table, **roles).runs[0][0].y.tolist() == RUNS.y.tolist()
    with pytest.warns(sml.DataWarning, match="They are left out"):
        assert prepared(table.assign(y=RUNS.y.mask(poor, 0)), **roles).runs[0][0].y.tolist() == RUNS.y[~poor].tolist()


def test_a_fixed_loss_is_kept_and_asked_about():
    table = RUNS.assign(y=(100 * (RUNS.y - RUNS.y.min())).where(RUNS.y.rank() > 6, -200))
    with pytest.warns(sml.DataWarning, match="taken as a true value. To leave those runs out, give --failed=-200"):
        assert prepared(table).runs[0][0].y.tolist() == table.y.tolist()


def test_any_code_far_below_the_rest_is_left_out_and_nines_are_named_in_half_the_runs():
    failed = RUNS.index < 7
    with pytest.warns(sml.DataWarning, match="those runs are left out"):
        assert prepared(RUNS.assign(y=RUNS.y.mask(failed, -32768))).runs[0][0].y.tolist() == RUNS.y[7:].tolist()
    with pytest.warns(sml.DataWarning, match="does 'y' of 9999 mark a failed run"):
        prepared(RUNS.assign(y=RUNS.y.mask(RUNS.index < 15, 9999)), outputs=["y"])


@pytest.mark.parametrize("code", [999, 1234567, 1e20, -999.25, 9.969209968386869e36])
@pytest.mark.parametrize("count", [3, 10, 20])
def test_any_code_apart_from_the_rest_is_the_one_question_and_its_answers_work(code, count):
    table = RUNS.assign(y=RUNS.y.mask(RUNS.index < count, code))
    with pytest.warns(sml.DataWarning, match="mark a failed run. It is taken as a true value") as said:
        assert len(prepared(table).runs[0][0]) == 30
    (question,) = said
    flag = float(str(question.message).rpartition("--failed=")[2].rstrip("."))
    assert prepared(table, failed=[flag]).runs[0][0].y.tolist() == RUNS.y[count:].tolist()
    (uploads := uploaded(table)).answer("failed", "A failed run")
    assert uploads.prepare().runs[0][0].y.tolist() == RUNS.y[count:].tolist()


def test_a_second_code_is_asked_about_beside_the_first():
    table = RUNS.assign(y=[-1] * 4 + [9999] * 3 + [*RUNS.y[7:]])
    with pytest.warns(sml.DataWarning, match="give --failed=-1 --failed=9999"):
        assert len(prepared(table).runs[0][0]) == 26


def test_bounds_long_tails_and_exact_replicates_are_no_codes():
    rng = np.random.default_rng(0)
    for _ in range(50):
        normal = rng.normal(0, 1, 60)
        for y in (normal.clip(-0.5, 1), np.exp(normal), normal[:20].repeat(3), rng.poisson(6, 60) + 1.0):
            assert not strays(y)


@pytest.mark.parametrize("outlay", [-1, -500])
def test_an_outlay_at_the_start_of_every_series_is_no_failure(outlay, recwarn):
    table = long_table()
    table.loc[table.year == table.year.min(), "stock"] = outlay
    assert prepared(table).runs[0][0].series.values[:, 0].tolist() == [outlay] * 14
    assert not any("failed" in str(each.message) for each in recwarn)


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_runs_that_a_status_marks_can_be_kept_when_a_model_is_extended(model_path):
    model = sml.load(model_path)
    batch = table_of(known_runs(12, seed=9).assign(exit_code=[3] + [0] * 11), "runs")
    added = [len(extended(model, batch, failed).runs[0][-1]) - len(model.runs[-1]) for failed in (None, [])]
    assert added == [11, 12]


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_validation_runs_take_the_same_answers(command, model_path, tmp_path):
    model, runs = sml.load(model_path), known_runs(12, seed=9)
    marked, coded = runs.assign(exit_code=[3] + [0] * 11), runs.copy()
    assert [len(sml.validate(model, marked, failed=failed).runs) for failed in (None, [])] == [11, 12]
    coded.iloc[:3, -1] = 0.0
    coded.to_csv(tmp_path / "v.csv", index=False)
    said = json.loads(command("validate", model_path, tmp_path / "v.csv", "--failed", "0", "--json")[1])
    assert said["rmse"] == pytest.approx(sml.validate(model, runs[3:]).rmse)
    with pytest.raises(sml.InputError, match="Give those too"):
        sml.validate(model, failed=0)


def test_every_point_is_predicted_though_it_sums_up_the_others(command, model_path, tmp_path):
    points = known_runs(12, seed=9).iloc[:, :-1]
    points.describe()[3:].to_csv(tmp_path / "quartiles.csv")
    pd.concat([points, points.agg(["mean"])]).to_csv(tmp_path / "mean.csv", index_label="point")
    for name, count in (("quartiles.csv", 5), ("mean.csv", 13)):
        assert len(command("predict", model_path, tmp_path / name)[1].splitlines()) == 1 + count
    assert len(sml.read_runs(tmp_path / "quartiles.csv")) == 5


def test_points_are_held_to_the_limit_on_columns(command, model_path, tmp_path):
    notes = {"k" * count: 0.5 for count in range(1, 251)}
    known_runs(3, seed=9).join(pd.DataFrame(notes, range(3))).to_csv(tmp_path / "p.csv", index=False)
    code, _, said = command("predict", model_path, tmp_path / "p.csv")
    assert code and "past the limit of 200" in said


def test_naming_one_code_does_not_hide_another():
    table = RUNS.assign(y=[-1] * 4 + [9999] * 3 + [*RUNS.y[7:]])
    with pytest.warns(sml.DataWarning, match="does 'y' of -1 mark a failed run. It is taken as a true value"):
        assert len(prepared(table, failed=[9999]).runs[0][0]) == 27


def test_a_code_that_is_a_true_value_of_another_output_is_named_there():
    table = RUNS.assign(y=RUNS.y.mask(RUNS.index < 3, 0), cracks=np.arange(30) % 6)
    with pytest.warns(sml.DataWarning, match="though 'cracks' there is much as in other runs") as said:
        prepared(table, outputs=["y", "cracks"], failed=[0])
    assert len(said) == 1


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_zero_as_a_code_takes_out_the_series_that_end_in_it_and_not_those_that_start():
    table = long_table()
    table.loc[(table.year == 0) | (table.run.isin([2, 5]) & (table.year > 2)), "stock"] = 0
    assert len(prepared(table, failed=[0]).runs[0][0]) == 12


@pytest.mark.parametrize(("code", "count"), [(-999.25, 1), (0, 2)])
def test_a_code_in_one_or_two_runs_is_asked_about(code, count):
    with pytest.warns(sml.DataWarning, match=f"does 'y' of {code} mark a failed run"):
        prepared(RUNS.assign(y=np.r_[[code] * count, np.linspace(70, 240, 30 - count)]), outputs=["y"])


@pytest.mark.parametrize("code", [np.inf, 1.7976931348623157e308])
def test_a_number_that_cannot_be_used_can_be_given_as_a_code(code):
    table = RUNS.assign(y=RUNS.y.mask(RUNS.index < 3, code))
    assert prepared(table, failed=[code]).runs[0][0].y.tolist() == RUNS.y[3:].tolist()


def test_one_answer_in_the_data_tab_serves_every_code_of_every_file_and_output():
    uploads = uploaded(RUNS.assign(y=[-1] * 4 + [*RUNS.y[4:]]))
    uploads.add("validation.csv", RUNS.assign(a=RUNS.a / 2, y=[9999] * 3 + [*RUNS.y[3:]]).to_csv(index=False).encode())
    uploads.answer("failed", "Leave out every run with -1 or 9999")
    found = uploads.prepare()
    assert (len(found.runs[0][0]), len(found.validation[0])) == (26, 27) and not uploads.notes

    uploads = uploaded(RUNS.assign(y=[9999] * 3 + [*RUNS.y[3:]]))
    uploads.answer("failed", "A failed run")
    uploads.add("validation.csv", RUNS.assign(a=RUNS.a / 2, y=[-1] * 4 + [*RUNS.y[4:]]).to_csv(index=False).encode())
    assert "of -1 mark a failed run? It is taken as a true value" in uploads.notes[0]
    uploads.answer("failed", "Leave out every run with -1 or 9999")
    assert len(uploads.prepare().validation[0]) == 26

    uploads = uploaded(RUNS.assign(y=[9999] * 3 + [*RUNS.y[3:]], z=RUNS.a + RUNS.y))
    uploads.edit([each.source for each in uploads.columns].index("y"), use="output")
    uploads.answer("failed", "A failed run")
    assert sorted(len(runs[0]) for runs in uploads.prepare().runs) == [27, 30]


def test_later_runs_are_asked_about_by_the_earlier_ones_though_they_are_few():
    later = RUNS[:4].assign(a=0.5, y=[9999, 6, 7, 0])
    with pytest.warns(sml.DataWarning) as said:
        prepared(RUNS.assign(y=RUNS.y.mask(RUNS.index < 3, 0)), validation=later)
    assert [str(each.message).partition("mark")[0] for each in said][1:] == [
        "The table of validation runs, row 1: does 'y' of 9999 "
    ]


def test_a_given_code_just_below_a_series_of_counts_marks_a_run_wherever_it_stands():
    table = long_table().assign(stock=np.arange(70) % 9)
    table.loc[(table.run == 2) & (table.year == 1), "stock"] = -1
    with pytest.warns(sml.DataWarning):
        assert len(prepared(table, failed=[-1]).runs[0][0]) == 13


@pytest.mark.parametrize(("codes", "kept"), [([-1], 29), ([-999] * 3, 30)])
def test_the_data_tab_says_of_a_later_file_what_the_fit_then_does(codes, kept):
    uploads = uploaded(RUNS.assign(y=[-1] * 4 + [*RUNS.y[4:]]))
    later = RUNS.assign(a=RUNS.a / 2, y=[*codes, *RUNS.y[len(codes) :]])
    uploads.add("validation.csv", later.to_csv(index=False).encode())
    assert len(uploads.prepare().validation[0]) == kept
    assert any("It is taken as a true value" in note for note in uploads.notes) == (kept == 30)


def test_blanks_beside_codes_that_leave_no_run_still_name_the_flag():
    with pytest.raises(sml.InputError, match=r"no 'y' left .* Check --failed"):
        prepared(RUNS.assign(y=[1, 2, np.nan] * 10), outputs=["y"], failed=[1, 2])


def test_a_word_among_a_few_numbers_may_be_a_value_that_was_run_once(tmp_path):
    (tmp_path / "r").write_text("x,fan,y\n0.1,'1,10.3\n0.5,max,11.6\n0.9,'2,12.8\n")
    assert prepared(sml.read_runs(tmp_path / "r"), kinds={"fan": "category"}).runs[0][0].y.tolist() == [
        10.3,
        11.6,
        12.8,
    ]
