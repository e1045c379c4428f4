import gc
import os
from contextlib import contextmanager, nullcontext
from pathlib import Path

import numpy as np
import pytest

import sml_dashboard as sml
from sml_dashboard.api.fit import prepare
from sml_dashboard.emulator import fitting
from sml_dashboard.emulator.presets import chains, mode_search, paper
from sml_dashboard.system.cores import on_several_cores
from sml_dashboard.viewmodels.models import side_by_side
from sml_dashboard.viewmodels.workshop.tab import Workshops
from sml_dashboard.viewmodels.workspace import Workspace
from tests.processes import preload
from tests.support import MIXED, STUDY, TIMED, box_study, dip_runs, known_runs, mixed_runs, sampled, split_runs

ATHENA = Path(__file__).resolve().parents[2] / "shared" / "athena"


OUTSIDE = ATHENA.with_name("outside")
SHORTENED = {
    (fitting, "_DRAWS"): 4,
    (chains, "BURN_IN"): 1,
    (chains, "_FEWEST_MOVES"): 4,
    (mode_search, "_PILOT_MOVES"): 12,
    (paper, "_REFIT_EVALUATIONS"): 1,
    (paper.PaperModel, "starts"): lambda model, rng, every=paper.PaperModel.starts: every(model, rng)[::2],
}
USUAL = {place: getattr(*place) for place in SHORTENED}


def fit_with(settings):
    for place, value in settings.items():
        setattr(*place, value)


fit_with(SHORTENED)
prepare.on_several_cores = lambda most, module: on_several_cores(1, module)  # The tests keep every core busy.
preload()


@contextmanager
def usual_fits():
    fit_with(USUAL)
    try:
        yield
    finally:
        fit_with(SHORTENED)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Fits are cut short, to save time, unless a test is about their accuracy."""
    with usual_fits() if item.get_closest_marker("all_draws") else nullcontext():
        return (yield)


def pytest_collection_modifyitems(items):
    """The browser's tests are the longest, so they go first. One worker then makes nearly all the shared fits."""
    items.sort(key=lambda item: item.path.parent.name != "browser")


def pytest_collection_finish():
    """Collections of garbage need not look through the libraries again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def athena():
    if not ATHENA.is_dir():
        pytest.skip("The real Athena runs are not in ../shared/athena; their licence keeps them out of the project.")
    return ATHENA


@pytest.fixture(scope="session")
def outside():
    if not OUTSIDE.is_dir():
        pytest.skip("Other simulators' runs are not in ../shared/outside; their licences keep them out of the project.")
    return OUTSIDE


@pytest.fixture(scope="session")
def real_runs(athena):
    names = ("cheap", "expensive", "expensive_100", "validation")
    return {name: sml.read_runs(athena / f"{name}.csv") for name in names}


@pytest.fixture(scope="session")
def real_models(athena, real_runs):
    """The paper's SML and HetGP."""
    shared = {"study": athena / "study.toml", "preset": "paper", "validation": real_runs["validation"]}
    return (
        sml.fit(real_runs["expensive"], cheap=[real_runs["cheap"]], **shared),
        sml.fit(real_runs["expensive_100"], **shared),
    )


@pytest.fixture(scope="session")
def emulator():
    """Two levels of a known three-input function."""
    cheap, held_out = known_runs(90, seed=2, cheap=True), known_runs(60, seed=3)
    return sml.fit(known_runs(45, seed=1), cheap=[cheap], study=STUDY, preset="paper", validation=held_out)


@pytest.fixture(scope="session")
def one_level():
    return sml.fit(known_runs(50, seed=4), study=STUDY, preset="paper")


@pytest.fixture(scope="session")
def model_path(emulator, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.json"
    emulator.save(path)
    return path


@pytest.fixture
def command(capsys):
    """Run the command line in this process, and give its exit code, output and error output."""
    from sml_dashboard.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return (stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def models(emulator, one_level):
    return side_by_side([emulator, one_level], ["a.json", "b.json"])


@pytest.fixture
def workspace(models, tmp_path):
    return Workspace(models, tmp_path / "data")


@pytest.fixture
def room(workspace):
    return workspace.room(Workshops(workspace).start("Pumps", workspace.models))


@pytest.fixture(scope="session")
def split():
    """The default preset, with a cheap level and two regimes."""
    cheap = sampled(lambda x: np.sin(5 * x[:, 0]), 50, 2, seed=5, noise=0.1)
    with usual_fits():
        return sml.fit(split_runs(50, seed=0, replicates=3), cheap=[cheap], study=box_study(2))


@pytest.fixture(scope="session")
def mixed():
    """The default preset, with an input of each kind and two outputs."""
    return sml.fit(mixed_runs(48, seed=0), study=MIXED, validation=mixed_runs(40, seed=1))


@pytest.fixture(scope="session")
def timed():
    """The default preset, with series in two regimes and two periods."""
    runs, series = dip_runs(30, seed=0, replicates=3)
    return sml.fit(runs, trajectories=series, study=TIMED)
