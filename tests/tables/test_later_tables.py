"""Points, draws and further runs are read as the model's own runs were."""

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.api.arguments import study_of
from sml_dashboard.api.fit.extend import extended
from sml_dashboard.emulator.suspects import repeats
from sml_dashboard.study.runs import Runs
from sml_dashboard.tables.files.reading import read_table
from sml_dashboard.tables.frames import table_of
from sml_dashboard.tables.runs.checking import to_points
from sml_dashboard.viewmodels.data.draws import read_draws
from sml_dashboard.viewmodels.notes import collected
from tests.support import infer_study, known_runs, prepared
from tests.tables.examples import RUNS, through

pytestmark = pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")


def test_a_word_of_the_models_own_category_may_come_only_once(command, tmp_path):
    model = sml.fit(RUNS.assign(months=["3", "12", "never"] * 10)[["months", "a", "b", "y"]], preset="paper")
    model.save(saved := tmp_path / "m.json")
    later = (RUNS + 0.001).assign(months=[3, 12] * 14 + [3, "never"])
    later.to_csv(path := tmp_path / "later.csv", index=False)
    code, printed, _ = command("predict", saved, path)
    assert code == 0 and printed.splitlines()[-1].startswith("never,")
    for words in (["validate", saved, path], ["propagate", saved, "--beliefs", path]):
        assert command(*words)[0] == 0
    assert command("fit", path, "--extend", saved, "--out", tmp_path / "n.json")[0] == 0
    assert read_draws(model, "later.csv", path.read_bytes()).columns[0][-3:] == (0, 1, 2)
    path.write_text(path.read_text().replace("never", "nevre"))
    assert "row 31, column 'months': 'nevre' is not a number" in command("predict", saved, path)[2]


@pytest.mark.parametrize(("sign", "value"), [("", 5), ("%", 0.05)])
def test_a_percent_sign_in_an_input_means_what_it_did_in_the_runs(tmp_path, sign, value):
    RUNS.assign(a=[f"{10 * own:.3f}{sign}" for own in RUNS.a]).rename(columns={"a": "derate (%)"}).to_csv(
        tmp_path / "r"
    )
    (tmp_path / "p").write_text("derate (%),b\n5%,0.5\n")
    assert to_points(read_table(tmp_path / "p"), infer_study(sml.read_runs(tmp_path / "r"))).tolist() == [[value, 0.5]]


def test_validation_runs_may_have_their_series_across_columns_where_the_runs_have_it_down_rows():
    long = through({"year": range(2030, 2040)})
    wide = long.pivot(index=["run", "a"], columns="year", values="y").reset_index().rename_axis(columns=None)
    found = prepared(long, validation=wide)
    np.testing.assert_allclose(found.validation[0].y, found.runs[0][0].y)


def test_labels_with_an_m_are_times_down_the_rows_too():
    assert prepared(through({"time": ["0m", "6m", "1y", "2y"]})).runs[0][0].series.times.tolist() == [0, 6, 12, 24]


def test_a_time_among_the_points_is_named_and_series_at_other_times_are_listed():
    model = sml.fit(through({"month": [1, 2, 6, 12]}), preset="paper")
    with pytest.warns(sml.DataWarning, match="'month' is no input, and is passed over"):
        model.predict(pd.DataFrame({"a": 1.5, "month": [1, 12]}))
    with pytest.raises(sml.InputError, match="at 1, 3, 6 and 12; the other runs have 4 values, at 1, 2, 6 and 12"):
        sml.validate(model, through({"month": [1, 3, 6, 12]}))


def test_a_batch_with_no_series_is_told_that_the_output_is_their_mean():
    model = sml.fit(long := through({"month": range(1, 7)}), preset="paper")
    with pytest.warns(sml.DataWarning, match="comes with no series.* Its 'y' is taken as a mean over time"):
        extended(model, table_of(long[long.month == 6].drop(columns="month"), "runs"))


def test_cheap_runs_may_have_bookkeeping_of_their_own_but_no_other_input():
    cheap = RUNS + 0.001
    timed = cheap.assign(elapsed=[60.0 + k % 7 for k in range(29)] + [300.0])
    assert len(sml.fit(RUNS, cheap=[timed], preset="paper").runs) == 2
    with pytest.raises(sml.InputError, match="has 'mesh', which The table of runs lacks"):
        sml.fit(RUNS, cheap=[cheap.assign(mesh=RUNS.a)])


def timed_study(**time):
    return study_of({"output": {"name": "y"}, "inputs": [{"name": "a", "lower": 1, "upper": 2}], "time": time})


@pytest.mark.parametrize("months", [24, 36])
def test_months_that_do_not_fill_the_studys_duration_are_named(months, recwarn):
    prepared(through({"month": range(1, months + 1)}), timed_study(unit="years", duration=3))
    assert any("spread over the study's duration" in str(each.message) for each in recwarn) == (months == 24)


def test_a_series_named_by_one_letter_is_that_of_the_studys_only_output():
    wide = through({"month": range(1, 13)}).pivot(index="a", columns="month", values="y")
    found = prepared(wide.add_prefix("M").rename_axis(columns=None).reset_index(), timed_study(columns="M"))
    np.testing.assert_allclose(found.runs[0][0].y, wide.mean(axis=1))


@pytest.mark.parametrize(
    ("header", "unit", "differs"),
    [("y", "k£", True), ("y", "€", True), ("y", "£", False), ("y", "£/MWh", False), ("y (k£)", "k£", False)],
)
def test_a_currency_in_the_cells_is_checked_against_the_studys(tmp_path, header, unit, differs):
    RUNS[["a", "b"]].to_csv(tmp_path / "x", index=False)
    (tmp_path / "y").write_text("\n".join([header, *map("£{}".format, RUNS.y)]), encoding="utf-8")
    study = sml.Study(**infer_study(RUNS).model_dump() | {"output": {"name": "y", "unit": unit}})
    with collected() as notes:
        found = prepared(sml.read_runs(tmp_path / "x", outputs=tmp_path / "y"), study)
    assert found.runs[0][0].y.tolist() == RUNS.y.tolist()
    assert any(f"is written in £, but is read as {unit}" in note for note in notes) == differs


@pytest.mark.parametrize("form", ["%.15g", "%.9g", "%.4g", "%.3g", "%.3f"])
def test_the_models_own_runs_are_known_after_a_spreadsheet_has_rounded_them(tmp_path, form):
    model = sml.fit(runs := known_runs(20, seed=1), preset="paper")
    pd.concat([runs, runs[:3].eval("availability = availability - 2e-3")]).to_csv(tmp_path / "r", float_format=form)
    assert len(extended(model, read_table(tmp_path / "r")).runs[0][0]) == 23
    assert sml.validate(model, sml.read_runs(tmp_path / "r")).training_runs == 20


@pytest.mark.parametrize("decimals", [1, 15])
def test_fresh_replicates_that_round_to_old_results_by_chance_are_kept(decimals):
    rng = np.random.default_rng(0)
    x, (old, new) = rng.random((60, 2)), rng.normal(0, 0.1, (2, 60))
    new[0] = old[0] + 1e-9
    assert (new.round(1) == old.round(1)).sum() > 10
    assert not repeats(Runs(x, old), Runs(x, new.round(decimals))).any()


def test_runs_on_a_grid_of_round_numbers_are_not_taken_for_their_neighbours():
    rng = np.random.default_rng(0)
    x, grid = rng.random((60, 1)), np.arange(1, 10)[:, None] / 10
    old, new = Runs(x, 0.2 * x[:, 0] + rng.normal(0, 0.003, 60)), Runs(grid, (0.2 * grid[:, 0]).round(2))
    assert not repeats(old, new).any()


@pytest.mark.parametrize("rounded", [lambda own: own.round(3), lambda own: own.astype(np.float32).astype(float)])
def test_either_table_may_be_the_rounded_one_and_its_fresh_rows_need_not_be(rounded):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(1, 2, (40, 2)), rng.normal(5, 1, 40)
    mixed = Runs(np.vstack([rounded(x[:30]), x[30:]]), np.append(rounded(y[:30]), y[30:]))
    for known, new in ((Runs(x[:30], y[:30]), mixed), (mixed.take(np.arange(40) < 30), Runs(x, y))):
        assert repeats(known, new).tolist() == [True] * 30 + [False] * 10


def test_an_old_run_accounts_for_only_one_row_that_is_near_it():
    x = np.random.default_rng(0).uniform(1, 2, (30, 2))
    y = np.append(20, 100 * x[1:, 0] - 90)
    new = Runs(np.vstack([x[:1], x]).round(4), np.append(20.4, y).round(4))
    assert repeats(Runs(x, y), new).tolist() == [False] + [True] * 30


def test_replicates_of_a_count_are_known_after_their_inputs_are_rounded():
    rng = np.random.default_rng(0)
    x, y = rng.uniform(1, 2, (10, 2)).repeat(6, axis=0), 1.0 * rng.poisson(2, 60)
    assert repeats(Runs(x, y), Runs(x.round(3), y)).all()
    assert not repeats(Runs(x, y), Runs(x.round(3), 1.0 * rng.poisson(2, 60))).any()
