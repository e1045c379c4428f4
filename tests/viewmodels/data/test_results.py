"""Results that come in several files, or later, to refit a model."""

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.viewmodels.data.pairing import OUTPUTS
from sml_dashboard.viewmodels.data.results import Results
from sml_dashboard.viewmodels.data.uploads import Uploads
from tests.tables import books
from tests.tables.examples import RUNS, uploaded

BOTH = RUNS.assign(mass=3 + RUNS.a * RUNS.b)


@pytest.fixture(scope="module")
def model():
    return sml.fit(BOTH[:15], output=["y", "mass"], preset="paper")


def later(model, table):
    return Results(model, "batch.csv", table.to_csv(index=False).encode())


def test_a_sheet_and_then_a_failure_code_are_asked_about_before_a_refit(model, tmp_path):
    new = BOTH[15:].assign(y=np.where(np.arange(15) < 2, 0, BOTH.y[15:]))
    sheets = {name: books.cells([list(own), *own.to_numpy().tolist()]) for name, own in (("old", BOTH), ("new", new))}
    books.xlsx(tmp_path / "b.xlsx", sheets)
    results = Results(model, "b.xlsx", (tmp_path / "b.xlsx").read_bytes())
    assert results.prepare() is None and list(results.questions) == ["part"]
    results.answer("part", "new")
    assert results.prepare() is None and "of 0 mark a failed run?" in results.questions["failed"].text
    for label, count in (("A failed run", 28), ("A true value", 30)):
        results.answer("failed", label)
        assert len(results.prepare().runs[0][0]) == count
    results.answer("part", "old")
    assert results.prepare().runs[0][0].y.tolist() == BOTH.y.tolist() and list(results.questions) == ["part"]


def test_one_answer_leaves_out_two_codes(model):
    results = later(model, BOTH[15:].assign(y=[-1, -1, 9999, 9999, *BOTH.y[19:]]))
    assert results.prepare() is None
    results.answer("failed", "Leave out every run with -1 or 9999")
    assert len(results.prepare().runs[0][0]) == 26


def test_an_output_that_a_batch_leaves_blank_keeps_its_runs(model):
    found = later(model, BOTH[15:].assign(mass=np.nan)).prepare()
    assert [len(levels[0]) for levels in found.runs] == [30, 15] and "has no 'mass'" in found.notes[0]
    with pytest.raises(sml.InputError, match="Add the simulator's results"):
        later(model, BOTH[15:].assign(y=np.nan, mass=np.nan)).prepare()


@pytest.mark.parametrize("factor", [1000, 0.001, 1])
def test_results_in_other_units_are_queried(model, factor):
    notes = later(model, BOTH[15:].assign(y=factor * BOTH.y[15:])).prepare().notes
    assert any("'y' is typically" in note for note in notes) == (factor != 1)


def test_a_new_column_is_named_unless_it_follows_from_the_inputs(model):
    more = {"viscosity": np.random.default_rng(0).permutation(np.linspace(1, 2, 15)), "area": 2 * BOTH.a[15:]}
    (note,) = later(model, BOTH[15:].assign(**more)).prepare().notes
    assert "no input 'viscosity', so" in note


def test_two_files_of_results_fill_one_column_unless_they_disagree():
    runs, uploads = RUNS.rename_axis("run").reset_index(), Uploads()
    for name, part in {"design": runs[["run", "a", "b"]], "first": runs[:18], "second": runs[18:]}.items():
        uploads.add(name, (part if name == "design" else part[["run", "y"]]).to_csv(index=False).encode())
    for name in ("first", "second"):
        uploads.assign(name, OUTPUTS + "design")
    assert uploads.prepare().runs[0][0].y.tolist() == RUNS.y.tolist()
    uploads.add("second", pd.DataFrame({"run": range(15, 30), "y": RUNS.y[15:] + 1}).to_csv(index=False).encode())
    assert "give the same runs a different 'y'" in uploads.problem


def test_a_column_of_results_that_is_still_blank_has_no_rival():
    assert not uploaded(RUNS.assign(y=np.nan)).questions
