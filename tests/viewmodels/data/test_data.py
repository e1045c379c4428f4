import asyncio
from unittest.mock import Mock

import numpy as np
import pytest

import sml_dashboard as sml
from sml_dashboard.store.library import ModelLibrary
from sml_dashboard.viewmodels.data.fit_job import FitJob
from sml_dashboard.viewmodels.data.saved_models import SavedModels
from sml_dashboard.viewmodels.data.uploads import Uploads
from sml_dashboard.views.parts.dropper import Dropper
from tests.support import STUDY, known_runs, sampled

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


def test_wrong_choices_are_explained():
    uploads = uploaded(cheap=RUNS)
    assert uploads.problem == "Mark one file as the expensive runs."
    uploads.assign("cheap.csv", "expensive")
    uploads.edit(0, lower=50.0)
    with pytest.raises(sml.InputError, match="lower limit of 'pump'"):
        uploads.prepare()
    uploads.edit(0, use="output")
    assert uploads.study().output_names == ["pump", "availability"]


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
