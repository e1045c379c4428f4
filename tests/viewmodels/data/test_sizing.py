import asyncio

import numpy as np
import pytest

import sml_dashboard as sml
from sml_dashboard.simulator.wind_farm.farm import parse_farm
from sml_dashboard.simulator.wind_farm.model import run_farm
from sml_dashboard.simulator.wind_farm.sizing import Size, sized_farm
from sml_dashboard.store.library import ModelLibrary
from sml_dashboard.viewmodels.data.fit_job import FitJob
from sml_dashboard.viewmodels.data.sizing import Sizing


def mean_of(turbines, runs, **vessels):
    farm = parse_farm(sized_farm(Size(turbines=turbines, years=3, vessels=vessels)))
    onsets = dict.fromkeys(farm.inputs, 2.55) | {"blades": 0.4}
    return np.mean([run_farm(farm, onsets, farm.time_steps["expensive"], seed)[0] for seed in range(runs)])


def test_a_smaller_farm_with_its_share_of_vessels_does_as_well_and_with_fewer_worse():
    assert mean_of(80, 12) == pytest.approx(mean_of(200, 6), abs=0.03)
    assert mean_of(80, 12, crew=1, field_support=1, heavy_lift=1) < mean_of(80, 12) - 0.03


@pytest.mark.slow
def test_a_cancelled_farm_goes_on_where_it_stopped(tmp_path):
    def begun():
        return Sizing(tmp_path, FitJob(ModelLibrary(tmp_path / "models")))

    first, said = begun(), []
    first.param.update(turbines=9.5, years=2)
    with pytest.raises(sml.InputError, match="whole number from 10 to 400"):
        first.size()
    first.turbines = 20
    first.job.param.watch(lambda event: "Simulating: 40 of 40" in event.new and first.job.cancel(), "message")
    asyncio.run(first.run(points=20))
    second = begun()
    assert "cancelled" in first.job.problem and second.unfinished == first.size()
    second.job.param.watch(lambda event: said.append(event.new), "message")
    asyncio.run(second.run(points=20))
    model = sml.load(second.job.library.path(second.job.key))
    assert not any("Simulating" in each for each in said) and begun().unfinished is None
    assert "20 turbines" in model.study.source and len(model.periods) == 2 and len(model.runs[-1]) == 40
