"""Which column is taken as the output, and that a question names the one that is."""

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from tests.support import prepared, sampled
from tests.tables.examples import long_table, uploaded

RUNS = sampled(lambda x: 5 + 3 * x[:, 0] ** 2 + 2 * x[:, 1], 60, 2, noise=0.1).round(4)
INPUTS, Y, NOISE = RUNS[["a", "b"]], RUNS.y, np.random.default_rng(5).uniform(0.1, 0.2, (3, 60))
SERIES = pd.DataFrame({f"stock_month_{k}": (Y + k * RUNS.a).round(3) for k in range(1, 9)})


def roles(table):
    study = prepared(table).study
    return study.names, study.output_names


@pytest.mark.parametrize(
    ("results", "output"),
    [
        ({"y_mean": Y, "y_sd": NOISE[0]}, "y_mean"),
        ({"Mean": Y, "SD": NOISE[0]}, "Mean"),
        ({"y": Y, "y_lower": Y - NOISE[0], "y_upper": Y + NOISE[1]}, "y"),
        ({"avg_y (kg)": Y, "y_p95 (kg)": Y + NOISE[0], "elapsed": np.exp(30 * NOISE[1])}, "avg_y (kg)"),
        ({"y_mean": Y, "y_std": NOISE[0], "n": 10}, "y_mean"),
        ({"y_mean": Y, "ci_low": Y - NOISE[0], "ci_high": Y + NOISE[1]}, "y_mean"),
        ({"y": Y, "Half Width": Y * NOISE[0]}, "y"),
        ({"y": Y, "Rank": Y.rank(ascending=False)}, "y"),
    ],
)
def test_a_statistic_after_a_result_is_left_out(results, output):
    with pytest.warns(sml.DataWarning, match="left out"):
        assert roles(INPUTS.assign(**results)) == (["a", "b"], [output])


@pytest.mark.parametrize(("b", "output"), [(RUNS.b, "b_sd"), (RUNS.a + NOISE[0], "b_max"), (1 - RUNS.a, "b_error")])
def test_a_statistic_of_an_input_is_an_output(b, output):
    with pytest.warns(sml.DataWarning):
        assert roles(INPUTS.assign(b=b, **{output: Y})) == (["a", "b"], [output])


def test_a_search_by_scikit_learn_has_its_mean_score_as_the_output():
    table = INPUTS.add_prefix("param_").assign(params=INPUTS.astype(str).sum(axis=1))
    table.insert(0, "mean_fit_time", np.random.default_rng(0).lognormal(size=60))
    table = table.assign(**{f"split{k}_test_score": Y + NOISE[k] for k in range(3)})
    table = table.assign(mean_test_score=Y, std_test_score=NOISE[2], rank_test_score=Y.rank())
    with pytest.warns(sml.DataWarning):
        assert roles(table) == (["param_a", "param_b"], ["mean_test_score"])


@pytest.mark.parametrize(
    "table",
    [
        RUNS[["y", "a", "b"]],
        RUNS.assign(c=NOISE[0]),
        RUNS.assign(residual=np.log(NOISE[0])),
        RUNS.assign(failed=1 * (NOISE[0] > 0.19)),
    ],
)
def test_a_column_that_looks_more_like_the_output_is_offered(table, recwarn):
    table = table.rename(columns={"y": "flow"})
    assert roles(table)[1] == [last := table.columns[-1]]
    assert any(f"'{last}' is taken" in (said := str(each.message)) and "--output flow." in said for each in recwarn)
    uploads = uploaded(table)
    assert any("though either may be" in note for note in uploads.prepare().notes)
    uploads.answer("outputs", "flow")
    assert uploads.study().output_names == ["flow"] and uploads.study().names[:2] == ["a", "b"]


@pytest.mark.parametrize("order", ["stock mass speed", "mass stock speed", "speed mass stock", "mass speed stock"])
def test_the_column_that_the_rest_predict_best_is_offered_wherever_it_stands(order, recwarn):
    random = np.random.default_rng(0)
    runs = pd.DataFrame(random.uniform(1, 5, (60, 2)), columns=["speed", "mass"])
    runs["stock"] = runs.speed + 0.8 * runs.mass + random.normal(0, 0.1, 60)
    roles(runs[order.split()])
    offers = [said for each in recwarn if "is the output" in (said := str(each.message))]
    assert [said.endswith("--output stock.") for said in offers] == ([] if order.endswith("stock") else [True])


@pytest.mark.parametrize("function", [np.sqrt, np.log, np.exp])
def test_a_latin_hypercube_tells_an_input_from_its_output_though_each_predicts_the_other(function, recwarn):
    speed = 1 + (np.random.default_rng(0).permutation(30) + NOISE[0, :30]) / 7
    runs = pd.DataFrame({"speed": speed, "stock": function(speed)})
    roles(runs)
    assert not recwarn.list
    with pytest.warns(sml.DataWarning, match="give --output stock"):
        roles(runs[["stock", "speed"]])


def test_inputs_after_a_first_column_that_is_named_as_the_output_raise_no_doubt(recwarn):
    assert prepared(RUNS[["y", "a", "b"]].assign(c=NOISE[0]), outputs=["y"]).study.names == ["a", "b", "c"]
    assert not recwarn.list


def test_a_noisy_time_that_is_simulated_is_the_output():
    assert roles(INPUTS.assign(train_time=RUNS.a + 20 * NOISE[0])) == (["a", "b"], ["train_time"])


def test_a_name_alone_makes_no_output():
    assert roles(RUNS.set_axis(["target", "b", "flow"], axis=1)) == (["target", "b"], ["flow"])


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("noise", [0.1, 5])
@pytest.mark.parametrize("name", ["target", "y", "response"])
def test_an_input_that_is_named_like_an_output_stays_one_though_the_others_predict_it(name, noise):
    flow = np.random.default_rng(0).normal(RUNS.a, noise)
    assert roles(pd.DataFrame({name: RUNS.a, "b": RUNS.a + NOISE[0], "flow": flow})) == ([name, "b"], ["flow"])


@pytest.mark.parametrize(
    "last", [{"x2": RUNS.b}, {"b": (RUNS.b.rank() - NOISE[0]) / 60}, {"b": np.tile([0.1, 0.5, 0.9], 20)}]
)
def test_a_name_makes_the_output_if_the_last_column_is_surely_an_input(last):
    table = RUNS[["y", "a"]].assign(**last)
    assert roles(table.assign(y=table.a + table.iloc[:, -1] + NOISE[1])) == (["a", *last], ["y"])


def test_a_start_is_an_input_though_the_series_has_fewer_decimals(recwarn):
    start = 100 * RUNS.b + NOISE[0].round(4)
    series = pd.DataFrame({f"t{k}": (start * np.exp(-k * RUNS.a / 9)).round(2) for k in range(8)})
    assert roles(INPUTS.assign(b=start).join(series)) == (["a", "b"], ["mean_over_time"])


@pytest.mark.parametrize("order", ["total a b", "a total b", "a b total", "a b total cost"])
def test_the_column_that_sums_up_a_series_is_the_output_wherever_it_stands(order, recwarn):
    runs = INPUTS.assign(total=SERIES.sum(axis=1), cost=RUNS.a * RUNS.b + NOISE[0])
    found = prepared(runs[order.split()].join(SERIES))
    assert (found.study.names, found.study.output_names) == (["a", "b"], ["total"])
    np.testing.assert_allclose(found.runs[0][0].series.values, SERIES)
    assert not any("cannot be checked" in str(each.message) for each in recwarn)


def test_an_output_is_called_a_mean_only_if_it_is_one(recwarn):
    table = INPUTS.assign(stock=SERIES.iloc[:, -1]).join(SERIES)
    assert prepared(table).study.output.label == "Stock"
    assert prepared(table.drop(columns="stock"), outputs=["stock"]).study.output.label == "Stock, mean over time"


@pytest.mark.parametrize("as_dates", [str, pd.Timestamp])
@pytest.mark.parametrize("effect", [0, 2])
def test_a_few_dates_are_an_input_if_the_output_needs_them(as_dates, effect):
    which = np.arange(60) % 3
    table = INPUTS.assign(start=[as_dates(f"2030-0{1 + 3 * k}-01") for k in which], y=Y + effect * which)
    with pytest.warns(sml.DataWarning, match="'start'"):
        found = prepared(table)
    assert found.study.names == ["a", "b", "start"][: 2 + bool(effect)]
    np.testing.assert_array_equal(prepared(table, found.study).runs[0][0].x, found.runs[0][0].x)


@pytest.mark.parametrize("others", [{}, {"cost": RUNS.a + NOISE[2]}])
def test_before_marked_inputs_the_output_is_a_column_that_they_predict(others):
    notes = {"time_total_s": 30 * NOISE[0], "iterations_since_restore": 1}
    with pytest.warns(sml.DataWarning, match="'time_total_s' looks like another output, and is left out"):
        found = roles(pd.DataFrame(others | {"life": Y} | notes).join(INPUTS.add_prefix("config/")))
    assert found == (["config/a", "config/b"], ["life"])


def test_a_column_before_the_output_that_is_not_marked_as_the_inputs_are_is_named():
    with pytest.warns(sml.DataWarning, match="'lap' is not marked as 'config/a' is"):
        roles(pd.DataFrame({"lap": NOISE[0], "life": Y}).join(INPUTS.add_prefix("config/")))


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_an_input_with_no_limit_in_many_runs_is_a_category():
    found = prepared(RUNS.assign(b=[6, 12, np.inf] * 20))
    assert found.study.inputs[1].values == ("6", "12", "inf")
    assert found.runs[0][0].x[:3, 1].tolist() == [0, 1, 2]


@pytest.mark.parametrize("order", ["flow a b", "a flow b"])
def test_an_output_that_is_mostly_noise_is_offered_too(order):
    even = pd.DataFrame(np.random.default_rng(0).random((60, 2)).argsort(axis=0) / 60, columns=["a", "b"])
    with pytest.warns(sml.DataWarning, match="give --output flow"):
        roles(even.assign(flow=even.a + np.random.default_rng(1).normal(size=60))[order.split()])


def test_a_result_that_is_mostly_noise_is_still_the_output_before_its_spread():
    with pytest.warns(sml.DataWarning, match="'flow_sd' looks like another output"):
        found = roles(INPUTS.assign(flow=np.random.default_rng(1).normal(RUNS.a, 0.6), flow_sd=NOISE[0]))
    assert found == (["a", "b"], ["flow"])


def test_the_time_that_a_run_took_is_the_output_only_with_a_question():
    with pytest.warns(sml.DataWarning, match="is the output 'runtime', or 'b'"):
        assert roles(INPUTS.assign(runtime=Y)) == (["a", "b"], ["runtime"])


def test_a_noisy_result_is_the_output_though_the_time_that_it_took_is_easier_to_predict():
    with pytest.warns(sml.DataWarning, match="is the output 'flow', or 'elapsed'"):
        found = roles(INPUTS.assign(flow=np.random.default_rng(1).normal(size=60), elapsed=np.exp(RUNS.a + NOISE[0])))
    assert found == (["a", "b"], ["flow"])


def test_the_time_that_each_step_took_is_not_the_series():
    with pytest.warns(sml.DataWarning, match="'stock' is taken, and 'cpu_time' left out"):
        assert roles(long_table().assign(cpu_time=np.random.default_rng(0).random(70)))[1] == ["stock"]


def test_weak_evidence_for_a_name_is_a_question_and_does_not_change_the_output():
    random = np.random.default_rng(0)
    runs = pd.DataFrame({"target": 5 + random.lognormal(size=60), "b": RUNS.b, "flow": random.random(60)})
    with pytest.warns(sml.DataWarning, match="is the output 'flow', or 'target'"):
        assert roles(runs) == (["target", "b"], ["flow"])


def test_a_last_column_that_never_changes_is_the_output_only_if_no_result_stands_before_it():
    with pytest.warns(sml.DataWarning, match="'steps' is the same in every run"):
        assert roles(RUNS.assign(steps=5000)) == (["a", "b"], ["y"])
    with pytest.raises(sml.InputError, match="a constant 'steps' of 5000"):
        sml.fit(INPUTS.assign(b=NOISE[0] ** 9, steps=5000))


def test_a_table_with_a_column_for_each_run_is_queried(recwarn):
    roles(RUNS[:20].T.set_axis(list("abcdefghijklmnopqrsu"), axis=1))
    assert any("turn the table round" in str(each.message) for each in recwarn)


def test_a_small_count_is_offered_as_the_output():
    with pytest.warns(sml.DataWarning, match="give --output faults"):
        roles(pd.DataFrame({"faults": (4 * RUNS.b**3).round()}).join(INPUTS))


def independent(names):
    table = pd.DataFrame(np.random.default_rng(0).uniform(20, 120, (40, len(names) - 1)), columns=names[:-1])
    return table.assign(**{names[-1]: table.sum(axis=1) + np.random.default_rng(1).normal(size=40)})


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize(
    "names",
    [
        ["nitrogen", "rain_jun", "rain_jul", "rain_aug", "crop"],
        ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "crop"],
        ["size", "price_2030_01", "price_2030_02", "price_2030_03", "profit"],
        ["flow", "T1", "T2", "T3", "T4"],
        ["slope", "run_1", "run_2", "total"],
        ["speed", "load", "state"],
        ["speed", "load", "success"],
    ],
)
def test_independent_inputs_and_their_result_keep_their_roles_whatever_their_names_suggest(names):
    study = prepared(independent(names)).study
    assert ([*study.names, *study.output_names], study.time) == (names, None)


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_last_column_of_durations_under_any_name_does_not_displace_a_result():
    took = pd.to_timedelta(np.random.default_rng(2).integers(3000, 9000, 40), "s")
    study = prepared(independent(["speed", "load", "life"]).assign(TotalCPU=took)).study
    assert (study.names, study.output_names) == (["speed", "load"], ["life"])


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_numbered_trials_whose_mean_is_the_output_are_its_series():
    table = independent(["speed", "load", "life"])
    curve = pd.DataFrame(np.outer(table.life, np.linspace(0.5, 1.5, 12))).add_prefix("trial_")
    found = prepared(table.join(curve))
    assert (found.study.names, found.study.output_names) == (["speed", "load"], ["life"])
    np.testing.assert_allclose(found.runs[0][0].series.values, curve)


def test_numbers_in_either_byte_order_or_as_arrays_of_no_dimension_are_read():
    table = independent(["speed", "load", "life"])
    for given in (table.astype(">f8"), table.assign(life=pd.Series(map(np.array, table.life), dtype=object))):
        assert prepared(given).runs[0][0].y.tolist() == table.life.tolist()


def test_three_last_dates_that_do_not_move_together_are_asked_about():
    table = independent(["speed", "2030-01", "2030-02", "2030-03", "life"]).drop(columns="life")
    with pytest.warns(sml.DataWarning, match="are '2030-01' to '2030-03' a series.* give --time \"\""):
        prepared(table)
