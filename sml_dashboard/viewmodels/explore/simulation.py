"""Checking the emulator by running the study's simulator where the sliders stand."""

import asyncio
import secrets

import numpy as np
import pandas as pd
import param

from ...aliases import Array
from ...errors import InputError
from ...plots.charts import Plot
from ...plots.predictions import runs_plot
from ...simulator.jobs import plan_campaign
from ...simulator.simulators import WindFarm
from ...simulator.workers import Result, local_workers
from ...tables.table import Table
from .tab import Explore

RUNS = 10
"""As in the paper's first figure."""


class Simulation(param.Parameterized):
    busy = param.Boolean(False)
    results = param.List(doc="Of the last press.")
    problem = param.String()

    def __init__(self, explore: Explore, simulator: WindFarm) -> None:
        super().__init__()
        self.explore, self.response, self.simulator = explore, explore.responses[0], simulator
        self._values: tuple[float, ...] = ()

    async def run(self) -> None:
        if self.busy:
            return
        values = self.explore.values
        self.param.update(busy=True, problem="")
        try:
            results = await asyncio.to_thread(self._simulate, values)
        except InputError as error:
            self.param.update(busy=False, problem=str(error))
        else:
            self._values = values
            self.response.density_axis.show(*(result.output for result in results if result.output is not None))
            self.param.update(busy=False, results=results)

    def _simulate(self, values: tuple[float, ...]) -> list[Result]:
        point = Table(pd.DataFrame([values], [1], self.explore.study.names), "The sliders")
        campaign = plan_campaign(self.simulator, point, replicates=RUNS, seed=secrets.randbits(31))
        with local_workers(1) as workers:
            results = [result for _, result in workers.results(campaign, iter(range(RUNS)))]
        if failure := next((result.failure for result in results if result.failure), None):
            raise InputError(f"The simulator failed: {failure}. Try again, or check the study's settings.")
        return results

    @property
    def outputs(self) -> Array:
        """The runs' outputs, for as long as the sliders stay where they were run."""
        return np.array([result.output for result in self.results] if self._values == self.explore.values else [])

    @property
    def trajectories(self) -> Array:
        return np.array([result.trajectory for result in self.results])

    @property
    def overlaid(self) -> bool:
        """Whether the page has a path of the same times, over which the runs can be laid."""
        course = self.explore.course
        return bool(course and course.average is self.response and len(course.times) == len(self.simulator.times))

    def plot(self) -> Plot:
        shown = self.response.format
        return runs_plot(self.simulator.times, shown.factor * self.trajectories, self.simulator.time_axis, shown.unit)

    @property
    def sentence(self) -> str:
        outputs, shown = self.outputs, self.response.format
        if not len(outputs):
            return "The sliders have moved since these runs were made."
        low, high = self.response.outlooks[0].run_interval
        inside = np.count_nonzero((low <= outputs) & (outputs <= high))
        return (
            f"{inside} of {len(outputs)} new runs fell inside the predicted interval. They average "
            f"{shown(outputs.mean())}, against {shown(self.response.outlooks[0].mean)} predicted."
        )
