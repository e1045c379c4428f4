import os
from functools import partial

import numpy as np
import pytest

import sml_dashboard as sml
from sml_dashboard.emulator import fitting
from sml_dashboard.system import cores
from tests.processes import meet_a_helper
from tests.support import sampled

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(cores, "core_count", lambda: 2)


@pytest.mark.parametrize("crash", [False, True])
def test_a_helper_takes_a_job_and_one_that_it_loses_is_done_here(tmp_path, monkeypatch, request, crash):
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))
    with cores.on_several_cores(2, "os") as dispatch:
        here = list(dispatch([partial(meet_a_helper, tmp_path, os.getpid(), crash)] * 2))
    assert sorted(here) == [crash, True]


@pytest.mark.all_draws
def test_a_fit_is_the_same_whoever_runs_its_chains(monkeypatch):
    runs = sampled(lambda x: np.sin(5 * x[:, 0]), 15, 1, noise=0.1)
    monkeypatch.setattr(fitting, "_DRAWS", 4)
    alone = sml.fit(runs).to_record()
    helper = cores.Child(cores.ONE_THREAD)

    def elsewhere(job):
        return helper.call(f"{cores.__name__}:_perform", job)

    monkeypatch.setattr(cores, "_perform", elsewhere)
    try:
        assert sml.fit(runs).to_record() == alone
    finally:
        helper.close()
