"""The path through time where the sliders stand, and each period's mean and chance."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...aliases import Array
from ...emulator.predictive import Predictive
from ...emulator.trajectories.paths import Bands
from ...gp.threads import blas_threads
from ...plots import charts
from ...plots.predictions import path_plot
from ...study.timing import Timing
from ...study.variables import Output
from ...study.workshop import Pinned
from ...text.formats import OutputFormat, chance, when_text
from ...text.table import Table
from ..models import Model
from .axis import Axis
from .response import Response, Setting


class Row(NamedTuple):
    title: str
    mean: float
    chance: float


class Course:
    def __init__(self, model: Model, average: Response, tied: Response, setting: Setting) -> None:
        """``model`` has the series, and ``average`` is the response of their mean, whose target they share.

        ``tied`` is the response of the output that the paths are tied to.
        """
        paths = model.emulator.paths
        assert paths
        self.model, self.average, self._setting, self._paths = model, average, setting, paths
        self.timing = model.emulator.study.time or Timing()
        self.times = paths.times
        values = paths.data.series.values
        self.edges = self.timing.edges(self.times)
        self.format: OutputFormat = average.format
        self.title = self.timing.label or ("The series" if average.study.output.period else average.format.title)
        self.axis = Axis(
            average.models[0].emulator, *np.quantile(values, [0.03, 0.999]), average.target, linear=values.min() <= 0
        )
        self._periods = model.emulator.read_off
        self._tied, self._at = tied, lru_cache(maxsize=1)(self._worked_out)
        self.mean_at = lru_cache(maxsize=64)(lambda values: paths.bands_at(np.array([values]))[0].mean)

    def _worked_out(self, values: tuple[float, ...]) -> tuple[Bands, list[Predictive]]:
        with blas_threads():
            ensemble = self._paths.ensemble(np.array(values), self._tied.outlooks[0].prediction)
            return self._paths.bands(ensemble), self._periods.of(ensemble) if self._periods else []

    @property
    def bands(self) -> Bands:
        bands = self._at(self._setting.values)[0]
        self.axis.show(bands.run_low.min(), bands.run_high.max())
        return bands

    def stretch(self, output: Output) -> Array | None:
        """The times that an output is the mean over, if it is one period."""
        return self.edges[output.period - 1 : output.period + 1] if isinstance(output.period, int) else None

    @property
    def periods(self) -> list[Row]:
        """What each period says when it is the output on show."""
        noun, rows = self.timing.period_name, []
        for output, run in zip(
            self._periods.outputs if self._periods else (), self._at(self._setting.values)[1], strict=True
        ):
            if output.period != "all":
                title = f"Worst {noun}" if output.period == "worst" else f"{noun[0].upper()}{noun[1:]} {output.period}"
                rows.append(Row(title, run.mean()[0], run.chance_of_meeting(self.average.target, output.goal)[0]))
        return rows

    def table(self) -> Table:
        periods = self.periods
        rows = [
            ["Mean", *(self.format(period.mean) for period in periods)],
            ["Meets target", *(chance(period.chance) for period in periods)],
        ]
        return Table(["", *(period.title for period in periods)], rows if periods else [])

    def plot(self, pinned: Pinned) -> charts.Plot:
        factor, y = self.format.factor, charts.Axis(self.format.unit, log=self.axis.kind == "log")
        others = {name: factor * self.mean_at(values) for name, values in pinned.items()}
        curves, target = factor * np.array(self.bands), factor * self.average.target
        return path_plot(self.times, curves, target, self.timing.axis, y, others)

    @property
    def sentence(self) -> str:
        mean, high = self.bands.mean, self.average.study.output.goal == "high"
        worst = int(mean.argmin() if high else mean.argmax())
        when = when_text(self.times[worst], self.times[worst], self.times, self.timing.unit)
        return f"The mean path is {'lowest' if high else 'highest'} {when}, where it is {self.format(mean[worst])}."
