import asyncio
from itertools import permutations
from unittest.mock import Mock

import numpy as np
import pandas as pd
import panel as pn
import pytest

import sml_dashboard as sml
from sml_dashboard.store.library import ModelLibrary
from sml_dashboard.store.study_file import study_text
from sml_dashboard.tables.wishes import Question, Unclear
from sml_dashboard.viewmodels.data.fit_job import FitJob
from sml_dashboard.viewmodels.data.saved_models import SavedModels
from sml_dashboard.viewmodels.data.uploads import Uploads
from sml_dashboard.views.data.columns import ColumnsView
from sml_dashboard.views.parts.dropper import Dropper
from tests.support import CASES, STUDY, known_runs, sampled

RUNS = known_runs(25, seed=1)


def uploaded(**tables):
    uploads = Uploads()
    for name, table in tables.items():
        uploads.add(f"{name}.csv", table.to_csv(index=False, header=not name.startswith(("x_", "y_"))).encode())
    return uploads


def test_roles_are_guessed_and_edits_outlast_later_files():
    uploads = uploaded(mine=RUNS.assign(note=np.arange(25) ** 2))
    uploads.edit(0, label="Main pump", upper=9.0)
    uploads.edit(3, use="ignore")
    uploads.add("cheap.csv", known_runs(40, seed=2).to_csv(index=False).encode())
    uploads.add("test.csv", known_runs(10, seed=3).to_csv(index=False).encode())
    prepared = uploads.prepare()
    assert ([len(level) for level in prepared.runs[0]], len(prepared.validation[0])) == ([40, 25], 10)
    assert (prepared.study.names, prepared.study.inputs[0].label, prepared.study.upper[0]) == (
        STUDY.names,
        "Main pump",
        9,
    )


def test_edits_outlast_another_batch_and_an_answer_but_not_the_last_file():
    uploads = uploaded(first=RUNS.assign(availability=RUNS.availability.mask(RUNS.index < 3, -1)))
    uploads.edit(0, use="choice", unit="m")
    uploads.edit(1, use="ignore")
    uploads.edit(3, goal="low")
    uploads.title = "Mine"
    more = known_runs(9, seed=2).assign(pump=np.linspace(1, 7, 9))
    uploads.add("second.csv", more.to_csv(index=False).encode())
    uploads.answer("failed", next(iter(uploads.questions["failed"].answers)))
    study = uploads.study()
    pump, _ = study.inputs
    assert (study.title, study.output.goal, pump.role, pump.unit, pump.upper) == ("Mine", "low", "choice", "m", 7)
    uploads.remove("first.csv")
    uploads.remove("second.csv")
    uploads.add("third.csv", RUNS.to_csv(index=False).encode())
    assert (uploads.title, uploads.study().names) == ("third.csv", STUDY.names)


def test_a_title_that_was_not_typed_follows_the_files():
    uploads = uploaded(first=RUNS, second=known_runs(9, seed=2))
    uploads.remove("first.csv")
    assert uploads.title == "second.csv"


def test_a_file_that_replaces_one_of_its_name_says_so():
    uploads = uploaded(runs=RUNS)
    uploads.add("runs.csv", RUNS[:18].to_csv(index=False).encode())
    assert len(uploads.prepare().runs[0][0]) == 18 and "has replaced an earlier file" in uploads.notes[0]


@pytest.mark.parametrize("corrected", [True, False])
def test_nothing_is_fitted_until_a_refused_file_is_corrected_or_removed(corrected):
    results = RUNS[["availability"]]
    uploads = uploaded(
        design=RUNS[STUDY.names], results=results.astype(str).mask(RUNS.index.values[:, None] == 7, "8..4")
    )
    with pytest.raises(sml.InputError, match=r"results.csv, row 9.*remove it above"):
        uploads.prepare()
    if corrected:
        uploads.add("results.csv", results.to_csv(index=False).encode())
    else:
        uploads.dismiss("results.csv")
    assert uploads.prepare().study.output.name == ("availability" if corrected else "seal")


def test_the_choice_of_a_files_part_is_waited_for_and_can_be_changed():
    uploads = uploaded(other=RUNS)
    uploads.add("two.mat", (CASES / "two_structs.mat").read_bytes())
    with pytest.raises(sml.InputError, match=r"question about two\.mat"):
        uploads.prepare()
    uploads.remove("other.csv")
    for part, count in (("test", 12), ("train", 30)):
        uploads.choose("two.mat", part)
        assert list(uploads.roles) == [f"two.mat#{part}"] and len(uploads.prepare().runs[0][0]) == count
    uploads.remove("two.mat#train")
    assert not uploads.files.books


@pytest.mark.parametrize("order", [1, -1])
def test_results_that_share_only_a_key_with_the_design_are_joined_whatever_their_file_is_called(order):
    runs = known_runs(60, seed=1).assign(case=[f"C-{k}" for k in range(60)])
    results = runs.assign(cost=np.exp(runs.pump * runs.valve))[["case", "cost", "availability"]][::-1]
    uploads = uploaded(**dict([("doe", runs[["case", *STUDY.names]]), ("kpi", results)][::order]))
    assert uploads.roles == {"doe.csv": "expensive", "kpi.csv": "outputs of doe.csv"}
    np.testing.assert_allclose(uploads.prepare().runs[0][0].y, runs.availability)


@pytest.mark.parametrize("order", list(permutations(["doe", "kpi", "series"])))
def test_a_design_its_results_and_their_series_come_together_in_any_order(order):
    runs = known_runs(60, seed=1).assign(case=range(1, 61))
    series = pd.DataFrame(np.outer(runs.availability, [0.98, 0.99, 1, 1.01, 1.02])).add_prefix("year_")
    tables = {
        "doe": runs[["case", *STUDY.names]],
        "kpi": runs.assign(cost=np.exp(runs.pump * runs.valve))[["case", "cost", "availability"]][::-1],
        "series": series.clip(upper=1).assign(case=runs.case),
    }
    (found,) = uploaded(**{name: tables[name] for name in order}).prepare().runs[0]
    np.testing.assert_allclose(found.x, runs[STUDY.names])
    np.testing.assert_allclose(found.series.values[:, 2], runs.availability)


def test_a_doubt_about_a_join_is_shown_before_any_fit():
    results = RUNS[["availability"]].assign(case_id=[f"D-{100 + 7 * k % 25}" for k in range(25)])
    uploads = uploaded(doe=RUNS[STUDY.names].assign(run=range(25)), results=results)
    assert "pair row for row" in uploads.notes[0]


@pytest.mark.parametrize("order", [1, -1])
def test_inputs_and_outputs_in_separate_files_pair_up(order):
    cheap = known_runs(25, seed=2)
    tables = {
        "x_e": RUNS[STUDY.names],
        "y_e": RUNS[["availability"]],
        "x_c": cheap[STUDY.names],
        "y_c": cheap[["availability"]],
    }
    uploads = uploaded(**dict(list(tables.items())[::order]))
    uploads.edit(1, use="ignore")
    for runs, table in zip(uploads.prepare().runs[0], (cheap, RUNS), strict=True):
        np.testing.assert_array_equal(np.column_stack([runs.x, runs.y]), table.drop(columns="valve"))


def test_results_that_are_a_row_short_go_with_their_runs_and_the_count_is_told():
    uploads = uploaded(design=RUNS.drop(columns="availability"), measured=RUNS[["availability"]][1:])
    assert "has 25 runs but measured.csv has 24 rows" in uploads.problem


def test_wrong_choices_are_explained():
    uploads = uploaded(cheap=RUNS)
    assert uploads.problem == "No file holds the expensive runs. Choose one under Holds."
    uploads.assign("cheap.csv", "expensive")
    uploads.edit(0, lower=50.0)
    with pytest.raises(sml.InputError, match="lower limit of 'pump'"):
        uploads.prepare()
    uploads.edit(0, use="output")
    assert uploads.study().output_names == ["pump", "availability"]


def test_a_decision_that_an_edit_takes_from_the_study_is_named_before_it_is_saved():
    uploads = uploaded(mine=RUNS)
    decision = {"target": 0.9, "value": 1, "options": [{"name": "As it is"}, {"name": "Better", "inputs": {"seal": 3}}]}
    uploads.add("s.toml", study_text(sml.Study(**STUDY.model_dump() | {"decision": decision})).encode())
    view = ColumnsView(uploads)
    assert not uploads.losses and "[decision]" in uploads.study_file()
    uploads.edit(2, use="ignore")
    assert "decision is left out" in "".join(pane.object for pane in view.__panel__().select(pn.pane.HTML))


def test_an_uploaded_study_cannot_read_the_servers_files():
    uploads = Uploads()
    study = 'inputs = [{name = "a", lower = 0, upper = 1}]\noutput = {name = "y"}\n'
    uploads.add("s.toml", (study + 'simulator = {name = "wind-farm", file = "README.md"}').encode())
    assert uploads.given.simulator is None


@pytest.mark.slow
@pytest.mark.all_draws
def test_a_fit_is_saved_and_a_failed_one_changes_nothing(tmp_path):
    job = FitJob(ModelLibrary(tmp_path / "models"))
    asyncio.run(job.run(uploaded(runs=RUNS).prepare(), "auto"))
    key = job.key
    assert not job.earlier and job.found[0].sentence.endswith("HetGP, fitted to 25 runs.")
    np.testing.assert_allclose(
        sml.load(job.library.path(key)).predict(RUNS)["mean"], sml.fit(RUNS).predict(RUNS)["mean"]
    )
    asyncio.run(job.run(uploaded(runs=RUNS.assign(availability=0.5)).prepare(), "paper"))
    assert "constant 'availability'" in job.problem and job.earlier
    assert list(SavedModels(ModelLibrary(tmp_path / "models")).options.values()) == [key] == [job.key]


@pytest.mark.slow
def test_a_fit_that_is_not_trusted_says_so_at_once(tmp_path):
    job, shuffled = FitJob(ModelLibrary(tmp_path)), np.random.default_rng(0).permutation(RUNS.availability)
    asyncio.run(job.run(uploaded(runs=RUNS.assign(availability=shuffled)).prepare(), "paper"))
    assert job.found[0].cautions[0].startswith("The emulator of Availability needs care")


@pytest.mark.slow
def test_a_fit_that_is_outdated_while_it_runs_stays_so(tmp_path):
    job = FitJob(ModelLibrary(tmp_path))
    job.param.watch(lambda event: setattr(job, "earlier", True), "share")
    asyncio.run(job.run(uploaded(runs=RUNS).prepare(), "paper"))
    assert job.key and job.earlier


@pytest.mark.slow
def test_a_fit_can_be_cancelled(tmp_path):
    job = FitJob(ModelLibrary(tmp_path))
    job.param.watch(lambda event: event.new.startswith("Choosing") and job.cancel(), "message")
    asyncio.run(job.run(uploaded(runs=sampled(lambda x: x.sum(axis=1), 2000, 20, noise=0.1)).prepare(), "auto"))
    assert (job.problem, job.busy, job.result, list(tmp_path.iterdir())) == ("The fit was cancelled.", False, None, [])


@pytest.mark.slow
def test_a_model_that_cannot_be_saved_can_still_be_downloaded(tmp_path):
    (tmp_path / "file").touch()
    job = FitJob(ModelLibrary(tmp_path / "file" / "models"))
    asyncio.run(job.run(uploaded(runs=RUNS).prepare(), "paper"))
    assert job.result.study.names == STUDY.names
    assert job.problem.startswith("Could not write") and job.problem.endswith("Download the model to keep it.")


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("validation", ["Validation runs", "Xtest", "myTest2", "x-val", "held_out", "holdout"]),
        ("expensive", ["latest", "threshold", "household", "invalid_removed", "valves"]),
    ],
)
def test_a_file_is_held_out_for_a_word_in_its_name_and_not_for_part_of_one(role, names):
    assert {name: uploaded(**{name: RUNS}).roles[f"{name}.csv"] for name in names} == dict.fromkeys(names, role)


def test_a_column_of_levels_overrides_what_the_name_of_its_file_suggests():
    tables = {"low_wind": RUNS.assign(level="expensive"), "more": known_runs(40, seed=2).assign(level="cheap")}
    assert [len(level) for level in uploaded(**tables).prepare().runs[0]] == [40, 25]


def test_an_upload_that_fails_in_any_way_leaves_a_message():
    def receive(name, content):
        raise MemoryError

    status, data = Mock(), {"name": "big.csv", "chunk": 1, "total_chunks": 1, "data": b"1"}
    Dropper(receive, status)._process_event(Mock(event_name="upload_event", data=data))
    assert "big.csv could not be read" in status.show.call_args.args[0]


def test_a_refusal_outlasts_the_other_files_of_its_drop_and_names_no_flag(monkeypatch):
    def receive(name, content):
        if name == "book":
            raise Unclear(Question("part", "Which sheet?", {}, "Give --flag."))

    dropper, said = Dropper(receive, status := Mock()), []
    for name, now in (("book", 100), ("good", 101), ("later", 200)):
        monkeypatch.setattr("sml_dashboard.views.parts.dropper.monotonic", lambda now=now: now)
        data = {"name": name, "chunk": 1, "total_chunks": 1, "data": b"1"}
        dropper._process_event(Mock(event_name="upload_event", data=data))
        said.append(status.show.call_args.args[0])
    assert "Which sheet? Save the table" in said[0] == said[1] and not said[2]


def two_series_and_a_result():
    runs, rng = sampled(lambda x: 5 + x[:, 0] + 2 * x[:, 1], 30, 2, noise=0.05), np.random.default_rng(0)
    stock, price = (runs[[name]].to_numpy() * np.arange(50, 56) + rng.normal(0, 0.1, (30, 6)) for name in "ab")
    return runs.join(pd.DataFrame(stock).add_prefix("stock_t")).join(pd.DataFrame(price).add_prefix("price_t"))


def test_to_choose_another_series_leaves_the_output_as_it_is():
    (uploads := uploaded(runs=(table := two_series_and_a_result()))).answer("time", "price")
    found = uploads.prepare()
    assert (found.study.names, found.study.output_names) == (["a", "b"], ["y"])
    np.testing.assert_allclose(found.runs[0][0].series.values, table.filter(like="price"))


def test_to_confirm_a_guess_settles_its_question_and_changes_nothing_else():
    uploads = uploaded(runs=two_series_and_a_result())
    uploads.edit(1, use="choice")
    before = uploads.prepare()
    for topic, question in uploads.questions.items():
        assert question.text in before.notes
        uploads.answer(topic, question.default)
    after = uploads.prepare()
    assert after.study == before.study and not any("?" in note for note in after.notes)
    uploads.add("test.csv", two_series_and_a_result().to_csv(index=False).encode())
    assert uploads.questions and not uploads.answers


def test_a_second_question_of_one_topic_is_told_before_a_fit():
    runs = RUNS.assign(availability=RUNS.availability.mask(RUNS.index < 3, -1), status=["ok"] * 23 + ["failed"] * 2)
    uploads = uploaded(runs=runs)
    assert "'status'" in uploads.questions["failed"].text
    assert [note for note in uploads.notes if "of -1 mark a failed run" in note]


def test_a_confirmed_guess_is_withdrawn_once_it_no_longer_applies():
    runs = sampled(lambda x: 20 + 5 * x[:, 0] + 2 * x[:, 1], 30, 2, noise=0.05)
    uploads = uploaded(runs=runs[["a", "y", "b"]].assign(y=runs.y.mask(runs.index < 2, -1)))
    uploads.answer("outputs", "y")
    uploads.answer("failed", "A failed run")
    uploads.answer("outputs", "b")
    assert list(uploads.questions) == list(uploads.answers) == ["outputs"]


def test_results_stand_alone_again_when_their_runs_are_removed():
    uploads = uploaded(design=RUNS.iloc[:, :-1], results=RUNS.iloc[:, -1:])
    assert uploads.roles["results.csv"] == "outputs of design.csv"
    uploads.remove("design.csv")
    assert uploads.roles == {"results.csv": "expensive"}
    with pytest.raises(sml.InputError, match="Choose at least one column as an output, and one as an input"):
        uploads.prepare()


def test_a_blank_range_and_a_file_too_many_are_named():
    uploads = uploaded(mine=RUNS)
    uploads.edit(0, lower=None)
    with pytest.raises(sml.InputError, match="The range of Pump is blank"):
        uploads.prepare()
    for count in range(20):
        uploads.files.tables[f"{count}.csv"] = uploads.tables["mine.csv"]
    uploads.add("more.csv", b"a,y\n1,2\n")
    assert "20 files are loaded, which is the limit" in uploads.files.refused["more.csv"]
