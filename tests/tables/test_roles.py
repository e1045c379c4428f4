"""Ordinary files whose columns were once misread, from the command line and through the Data tab's view model."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.api.fit.extend import extended
from sml_dashboard.store.study_file import parse_study
from sml_dashboard.tables.frames import table_of
from sml_dashboard.viewmodels.data.uploads import Uploads
from tests.support import CASES, infer_study, prepared, sampled

AB = "a:real b:real"
STUDIES = {
    "unit_hours_as_percent": (AB, "none", ""),
    "percentile_as_percent": (AB, "none", ""),
    "percent_below_one": (AB, "probit", ""),
    "two_outputs": (f"{AB} cost:real", "none", "looks like another output"),
    "output_first": ("emissions:real a:real", "none", "though either may be"),
    "variance_column": (AB, "none", "looks like another output"),
    "input_named_NO": ("NO:real NO2:real", "none", ""),
    "sweep_first_column": ("crews:integer b:real", "none", ""),
    "netlogo_run_number": ("food:integer heat:integer", "none", "the same in every run"),
    "netlogo_four_columns": ("food:integer", "none", "the same in every run"),
    "numeric_level": (f"{AB} level:integer", "none", "may mark levels"),
    "categorical_input": (f"{AB} material:category", "none", ""),
    "boolean_input": (f"{AB} backup:category", "none", ""),
    "integer_input": (f"{AB} crews:integer", "none", ""),
    "output_decades": (AB, "log", ""),
    "input_decades": ("a:log b:real", "none", ""),
    "zero_counts": (AB, "none", ""),
    "saturated_share": (AB, "probit", ""),
}


def kinds(study):
    return " ".join(f"{item.name}:{item.kind}" for item in study.inputs)


def uploaded(name):
    uploads = Uploads()
    uploads.add(f"{name}.csv", (CASES / f"{name}.csv").read_bytes())
    return uploads


@pytest.fixture
def fit(command, tmp_path):
    def fitted(name, *options):
        code, out, err = command("fit", CASES / f"{name}.csv", "--out", tmp_path / "m.json", *options)
        assert code == 0, err
        return sml.load(tmp_path / "m.json"), out, err

    return fitted


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_the_command_and_the_data_tab_agree_on_the_right_study(fit, name):
    inputs, transform, query = STUDIES[name]
    (emulator, out, err), dropped = fit(name, "--preset", "paper"), uploaded(name).prepare()
    for study, said in ((emulator.study, err), (dropped.study, " ".join(dropped.notes))):
        assert (kinds(study), study.output.transform) == (inputs, transform)
        assert query in said if query else "left out" not in said and "looks like" not in said
    assert (dropped.study.inputs, dropped.study.output) == (
        tuple(item.model_copy(update={"label": item.title}) for item in emulator.study.inputs),
        emulator.study.output,
    )
    np.testing.assert_array_equal(dropped.runs[0][0].y, emulator.runs[0].y)
    assert out.count("[guessed: role") == sml.read_runs(CASES / f"{name}.csv").shape[1] and "--kind" in out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "value"), [("unit_hours_as_percent", 35), ("percentile_as_percent", 35), ("percent_below_one", 0.0045)]
)
def test_the_scale_follows_the_unit(fit, name, value):
    emulator = fit(name)[0]
    assert emulator.predict([0.5, 0.5])["mean"][0] == pytest.approx(value, rel=0.02)
    later = sml.read_runs(CASES / f"{name}.csv").rename(columns=lambda column: column.partition(" (")[0])
    with pytest.warns(sml.DataWarning, match="used in the fit"):
        assert sml.validate(emulator, later).rmse_original < value / 20


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "shares"),
    [
        ("two_outputs", ["--output", "cost"], {"a": 0.67, "b": 0.29}),
        ("sweep_first_column", [], {"crews": 0.98}),
        ("boolean_input", [], {"backup": 0.43}),
        ("categorical_input", [], {"noise": 0}),
    ],
)
def test_each_input_gets_its_share(fit, name, options, shares):
    result = sml.sensitivity(fit(name, *options)[0], draws=48)
    found = {key: share.median for key, share in (result.first_order | {"noise": result.noise}).items()}
    assert {key: found[key] for key in shares} == pytest.approx(shares, abs=0.01 if "noise" in shares else 0.025)


@pytest.mark.parametrize(
    ("name", "column"), [("numeric_level", "level"), ("boolean_input", "backup"), ("integer_input", "crews")]
)
def test_nothing_is_suggested_between_values(fit, command, tmp_path, name, column):
    fit(name, "--preset", "paper")
    batch = pd.read_csv(io.StringIO(command("suggest", tmp_path / "m.json", "--budget", 8)[1]))
    assert set(batch[column]) <= set(pd.read_csv(CASES / f"{name}.csv")[column])


@pytest.mark.slow
def test_decades_are_fitted_on_the_log_scale(fit):
    emulator, out, _ = fit("output_decades")
    assert "Leak is taken on the log scale" in out and sml.validate(emulator).rmse < 0.12
    assert sml.validate(fit("input_decades")[0]).rmse < 0.03


@pytest.mark.slow
@pytest.mark.parametrize(("name", "ends"), [("zero_counts", [0, None]), ("saturated_share", [0, 1])])
@pytest.mark.all_draws
def test_intervals_reach_their_bounds_and_stop_there(fit, command, tmp_path, name, ends):
    emulator, runs = fit(name)[0], sml.read_runs(CASES / f"{name}.csv")
    at_ends, at_runs = emulator.predict(sml.read_runs(CASES / "points_ends.csv")), emulator.predict(runs)
    assert at_ends.lower[0] == at_ends["median"][0] == at_runs.lower.min() == 0
    assert ends[1] is None or at_ends.upper[1] == at_runs.upper.max() == 1
    assert runs.iloc[:, -1].between(at_runs.lower, at_runs.upper).mean() > 0.92
    assert json.loads(command("validate", tmp_path / "m.json", "--json")[1])["trusted"]
    batch = pd.read_csv(io.StringIO(command("suggest", tmp_path / "m.json", "--budget", 8)[1]))
    assert (emulator.predict(batch).upper > 0).mean() > 0.8


def test_flags_overrule_every_guess(fit):
    options = "--input", "b", "--input", "a", "--output", "downtime", "--output", "cost", "--transform", "none"
    emulator, out, err = fit("two_outputs", *options, "--kind", "a=log", "--kind", "b=real", "--preset", "paper")
    assert (kinds(emulator.study), emulator.study.output_names) == ("b:real a:log", ["downtime", "cost"])
    assert "guessed" not in out and "looks like" not in err


def test_roles_are_changed_in_the_data_tab_and_saved_as_a_study():
    uploads = uploaded("two_outputs")
    uploads.edit(2, use="output", goal="low")
    uploads.edit(0, use="choice", kind="log")
    study = parse_study(uploads.study_file(), "s.toml")
    assert (kinds(study), list(study.choices), study.output_names) == ("a:log b:real", ["a"], ["cost", "downtime"])
    again = uploaded("two_outputs")
    again.add("s.toml", uploads.study_file().encode())
    assert again.study() == study and len(again.prepare().runs) == 2


RUNS = sampled(lambda x: x[:, 0] + 2 * x[:, 1], 30, 2, noise=0.05)


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("ID", np.linspace(0.02, 0.3, 30)[np.argsort(RUNS.a)], "real"),
        ("ID", np.tile([50, 65, 80], 10), "integer"),
        ("ID", 1000 + 7 * np.arange(30), None),
        ("ID", np.argsort(np.argsort(RUNS.y - RUNS.a - 2 * RUNS.b)), "integer"),
        ("Versuch", np.arange(30), None),
        ("when", pd.date_range("2025-01-01", periods=30, freq="h").astype(str), None),
        ("day", np.repeat(["2025-01-01", "2025-01-02"], 15), None),
        ("t", 1.7e9 + 61 * np.arange(30.0), None),
        ("note", [f"run {n}" for n in range(30)], None),
        ("grade", np.tile(["304", "316", "316L"], 10), "category"),
        ("upkeep", np.tile(["None", "yearly"], 15), "category"),
        ("region", np.tile(["NA", "EU"], 15), "category"),
        ("crews", np.tile(["1", "2", "unlimited"], 10), "category"),
        ("host", np.tile(["node1", "node2"], 15), None),
        ("t0", 45000 + np.arange(30) / 70, None),
        ("spare", np.tile(["TRUE", "false"], 15), "category"),
        ("coded", np.tile([-1, 0, 1], 10), "real"),
    ],
)
def test_other_first_columns(tmp_path, name, values, kind):
    pd.concat([pd.DataFrame({name: values}), RUNS], axis=1).to_csv(tmp_path / "r.csv", index=False)
    assert kinds(infer_study(sml.read_runs(tmp_path / "r.csv"))) == (f"{name}:{kind} {AB}" if kind else AB)


@pytest.mark.parametrize(
    ("name", "values", "transform", "factor"),
    [
        ("uptime", [20, 50], "none", 1),
        ("share (kg)", [0.2, 0.5], "none", 1),
        ("yield_pct", [20, 50], "probit", 0.01),
        ("availability", [90, 99], "probit", 0.01),
        ("availability (%)", [0.9, 0.99], "probit", 1),
        ("loss (%)", ["0.2%", "0.5%"], "probit", 1),
    ],
)
@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_other_scales(tmp_path, name, values, transform, factor):
    RUNS.drop(columns="y").assign(**{name: values * 15}).to_csv(tmp_path / "r.csv", index=False)
    table = sml.read_runs(tmp_path / "r.csv")
    emulator = sml.fit(table, preset="paper")
    assert emulator.study.output.transform == transform
    np.testing.assert_allclose(emulator.runs[0].y, factor * table[name])


@pytest.mark.parametrize("output", ["x1", "x2"])
def test_any_column_of_a_table_with_no_header_may_be_the_output(tmp_path, output):
    order = ["y", "a", "b"] if output == "x1" else ["a", "y", "b"]
    RUNS[order].to_csv(tmp_path / "r.csv", index=False, header=False)
    RUNS[["a", "b"]].to_csv(tmp_path / "p.csv", index=False, header=False)
    emulator = sml.fit(sml.read_runs(tmp_path / "r.csv"), output=output, preset="paper")
    for name in ("r.csv", "p.csv"):
        np.testing.assert_allclose(emulator.predict(sml.read_runs(tmp_path / name))["mean"], RUNS.y, atol=0.2)


def test_renamed_columns_match_by_name(tmp_path):
    RUNS.to_csv(tmp_path / "r.csv", index=False, header=False)
    table = sml.read_runs(tmp_path / "r.csv")
    named = table.set_axis(["a", "b", "y"], axis=1)
    for runs, swapped in ((named, named[["b", "a"]]), (table, table[["x2", "x1"]])):
        np.testing.assert_allclose(sml.fit(runs, preset="paper").predict(swapped)["mean"], RUNS.y, atol=0.2)


def test_fresh_counts_are_no_copies_but_a_file_given_twice_is():
    points, rng = RUNS.loc[RUNS.index[:10].repeat(5), ["a", "b"]], np.random.default_rng(0)
    first, second = (points.assign(y=rng.poisson(1 + 2 * points.a)) for _ in range(2))
    emulator = sml.fit(first, preset="paper")
    assert len(extended(emulator, table_of(second, "runs")).runs[0][0]) == 100
    with pytest.warns(sml.DataWarning, match="50 expensive runs that the model already has"):
        assert len(extended(emulator, table_of(pd.concat([first, second]), "runs")).runs[0][0]) == 100
        with pytest.raises(sml.InputError, match="no run that the model lacks"):
            extended(emulator, table_of(first[::-1], "runs"))


def test_every_input_may_be_a_category(tmp_path, command):
    runs = pd.DataFrame({"metal": ["steel", "tin", "None"] * 8, "coat": ["paint"] * 12 + ["wax"] * 12})
    sml.fit(runs.assign(y=(runs.metal == "None") + RUNS.y[:24] / 50), preset="paper").save(tmp_path / "m.json")
    (tmp_path / "p.csv").write_text("coat,metal\nWax,None\n")
    assert pd.read_csv(io.StringIO(command("predict", tmp_path / "m.json", tmp_path / "p.csv")[1]))["mean"][
        0
    ] == pytest.approx(1, abs=0.2)


def test_an_output_that_shares_only_its_noise_is_queried():
    runs, noise = sampled(lambda x: x[:, 0], 60, 2), np.random.default_rng(0).standard_normal(60)
    table = runs.assign(y=runs.a + noise, cost=10 * (runs.a + noise) + runs.b)
    with pytest.warns(sml.DataWarning, match="'y' looks like another output, but is taken as an input"):
        sml.fit(table, preset="paper")


def test_a_skewed_positive_output_is_logged_and_a_smooth_one_is_not():
    runs = sampled(lambda x: 2.5 * x[:, 0], 60, 2, noise=0.4)
    assert infer_study(runs.assign(y=np.exp(runs.y))).output.transform == "log"
    assert infer_study(runs.assign(y=np.exp(3 * runs.a))).output.transform == "none"


@pytest.mark.parametrize("form", ["{} kW", "{}l/s", "{} °C", "{} m2"])
def test_numbers_with_a_unit_in_each_cell_get_the_remedy(form):
    table = RUNS.assign(power=RUNS.y.map(form.format))
    with pytest.warns(sml.DataWarning, match="'power' holds text such as .* move the unit to the header"):
        prepared(table)
    with pytest.raises(sml.InputError, match=r"row 1, column 'power'.* Move the unit to the header"):
        prepared(table, inputs=["a", "b"], outputs=["power"])


def test_a_column_of_lists_is_left_out():
    with pytest.warns(sml.DataWarning, match="'path' holds lists"):
        assert sml.fit(RUNS.assign(path=[[n, n] for n in range(30)]), preset="paper").study.names == ["a", "b"]


def test_lists_of_several_lengths_with_no_times_are_no_series():
    residuals = [list((k + 1) * np.exp(-np.arange(5 + k % 7))) for k in range(30)]
    with pytest.warns(sml.DataWarning, match="'residuals' holds lists"):
        runs = prepared(RUNS.assign(residuals=residuals)).runs[0][0]
    assert runs.series is None and runs.y.tolist() == RUNS.y.tolist()


@pytest.mark.parametrize(
    ("name", "harm"),
    [
        ("cost", True),
        ("Lost energy (MWh)", True),
        ("totalDowntime", True),
        ("cost_saving", False),
        ("time_to_failure", False),
        ("gloss", False),
    ],
)
def test_more_of_a_cost_is_not_taken_to_be_better_in_silence(name, harm, recwarn):
    runs = sampled(lambda x: 3 + x.sum(axis=1), 20, 2, noise=0.1).set_axis(["a", "b", name], axis=1)
    assert prepared(runs, goals=["high"]).study.output.goal == "high"
    assert not recwarn.list
    assert prepared(runs).study.output.goal == "high"
    assert ["give the goal low" in str(warning.message) for warning in recwarn] == [True] * harm
    uploads = Uploads()
    uploads.add("runs.csv", runs.to_csv(index=False).encode())
    assert uploads.columns[2].goal_in_doubt == harm
    uploads.edit(2, goal="low")
    assert not uploads.columns[2].goal_in_doubt


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_count_that_says_more_than_the_columns_that_it_fixes_is_an_input():
    turbines = np.arange(10, 60).repeat(2)
    runs = pd.DataFrame({"turbines": turbines, "vessels": turbines // 10, "crews": turbines // 7})
    assert prepared(runs.assign(y=turbines + np.random.default_rng(0).normal(size=100))).study.names == list(runs)


@pytest.mark.parametrize("values", [["007", "010"], [6, np.inf]])
def test_codes_and_an_unlimited_value_make_a_category(values):
    study = prepared(RUNS.assign(size=values * 15)[["a", "b", "size", "y"]]).study
    assert study.inputs[2].kind == "category" and len(study.inputs[2].values) == 2


@pytest.mark.parametrize("effect", [0, 1])
def test_a_run_number_is_named_if_it_helps_to_predict_the_output(effect, recwarn):
    runs, trial = RUNS, np.tile([1, 2, 3], 10)
    assert prepared(runs.assign(trial=trial, y=runs.y + effect * trial)[["a", "b", "trial", "y"]]).study.names == [
        "a",
        "b",
    ]
    assert sum("helps to predict the output" in str(each.message) for each in recwarn) == effect


def test_an_index_that_only_counts_within_batches_is_left_out():
    index = pd.MultiIndex.from_product([range(2), range(15)], names=["chain", "draw"])
    with pytest.warns(sml.DataWarning, match="may only label the runs, and is left out"):
        assert prepared(RUNS.set_axis(index)).study.names == ["a", "b"]


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize(
    "values", [["None", "5", "10"], ["unlimited", "5", "10"], ["None", "$5", "$10"], ["None", "5%", "10%"]], ids=str
)
def test_a_category_of_numbers_and_a_word_may_be_the_last_column(tmp_path, values):
    runs, uploads = RUNS.assign(cap=values * 10), Uploads()
    runs.to_csv(tmp_path / "r.csv", index=False)
    uploads.add("x.csv", runs.drop(columns="y").to_csv(index=False).encode())
    uploads.add("y.csv", runs[["y"]].to_csv(index=False).encode())
    for found in (prepared(sml.read_runs(tmp_path / "r.csv"), outputs=["y"]), uploads.prepare()):
        labels, own = found.study.inputs[2].labels, found.runs[0][0]
        assert [labels[int(code)] for code in own.x[:, 2]] == values * 10
        np.testing.assert_allclose(own.y, runs.y)


@pytest.mark.parametrize("word", ["None", "FAILED", "crash"])
def test_a_word_for_no_result_among_the_few_values_of_an_output_is_a_crashed_run(tmp_path, word):
    RUNS.assign(y=[0, 1, word] * 10).to_csv(tmp_path / "r.csv", index=False)
    with pytest.warns(sml.DataWarning, match="left out as crashed"):
        assert prepared(sml.read_runs(tmp_path / "r.csv"), outputs=["y"]).runs[0][0].y.tolist() == [0, 1] * 10


def test_results_with_a_word_among_their_few_numbers_are_refused_and_no_input_takes_their_place(tmp_path):
    RUNS[["a", "b"]].to_csv(tmp_path / "x.csv", index=False)
    pd.DataFrame({"y": [0, 1, "stuck"] * 10}).to_csv(tmp_path / "y.csv", index=False)
    with pytest.raises(sml.InputError, match="column 'y': 'stuck' is no usable number"):
        prepared(sml.read_runs(tmp_path / "x.csv", outputs=tmp_path / "y.csv"))


@pytest.mark.parametrize(("cells", "values"), [(["$5", "$10"], [5, 10]), (["5%", "10%"], [0.05, 0.1])])
def test_none_among_the_few_prices_or_percentages_of_a_last_column_is_a_blank(tmp_path, cells, values):
    RUNS.assign(y=[*cells, "None"] * 10).to_csv(tmp_path / "r.csv", index=False)
    np.testing.assert_array_equal(sml.read_runs(tmp_path / "r.csv").y, [*values, np.nan] * 10)


def test_a_state_that_says_nothing_of_how_runs_went_is_an_input():
    with pytest.warns(sml.DataWarning, match="'state' .* is taken as an input"):
        assert prepared(RUNS.assign(state=["OH", "TX", "CA"] * 10)).study.names == ["a", "b", "state"]


def test_an_index_that_counts_three_runs_of_each_batch_is_left_out():
    index = pd.MultiIndex.from_product([range(10), range(3)], names=["block", "position"])
    with pytest.warns(sml.DataWarning, match="may only label the runs, and is left out"):
        assert prepared(RUNS.set_axis(index)).study.names == ["a", "b"]


def test_a_category_of_numbers_and_a_word_keeps_the_released_order_of_its_codes():
    table = RUNS.assign(months=["12", "never", "3"] * 10)[["months", "a", "b", "y"]]
    assert prepared(table).study.inputs[0].values == ("12", "3", "never")


def test_a_condition_in_the_name_of_a_netlogo_reporter_is_no_unit():
    output = prepared(RUNS.rename(columns={"y": "count pumps with [working?]"})).study.output
    assert (output.label, output.unit) == ("Count pumps with [working?]", "")


def test_a_column_keeps_the_note_on_its_blanks_when_it_is_made_an_output():
    uploads = Uploads()
    uploads.add("r.csv", RUNS.assign(b=RUNS.b.mask(RUNS.index == 3)).to_csv(index=False).encode())
    uploads.edit(1, use="output")
    assert uploads.columns[1].remark == "It is blank in r.csv, row 5. Those runs are left out as crashed."


def test_an_index_of_true_and_false_is_an_input_though_it_does_little():
    with pytest.warns(sml.DataWarning, match="may only label the runs, but is taken"):
        assert prepared(RUNS.set_axis(pd.Index([True, False] * 15, name="spare"))).study.names == ["spare", "a", "b"]
