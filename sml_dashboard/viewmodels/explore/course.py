"""The path through time where the sliders stand, and each period's mean and chance."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...aliases import Array
from ...emulator.trajectories.paths import Bands
from ...errors import listing
from ...study.timing import Timing
from ...wording.formats import OutputFormat, chance
from ...wording.table import Table
from ...wording.through_time import time_text
from ..models import Model
from .axis import Axis
from .response import Response, Setting


class Period(NamedTuple):
    title: str
    mean: float
    chance: float


class Course:
    def __init__(self, model: Model, average: Response, periods: Sequence[Model], setting: Setting) -> None:
        """``model`` has the series, and ``average`` is the response of their mean, whose target they share."""
        paths = model.emulator.paths
        assert paths
        self.model, self.average, self._periods, self._setting, self._paths = model, average, periods, setting, paths
        self.timing, self.times, values = model.emulator.study.time or Timing(), paths.times, paths.data.series.values
        self.format: OutputFormat = average.format
        self.title = self.timing.label or model.emulator.study.output.title
        self.axis = Axis(
            paths.anchor, *np.quantile(values, [0.03, 0.999]), average.target, linear=not paths.data.logged
        )
        self._cached: tuple[object, Bands | None] = None, None
        self.mean_at = lru_cache(maxsize=64)(lambda values: paths.bands(np.array([values]))[0].mean)

    @property
    def bands(self) -> Bands:
        values, bands = self._cached
        if bands is None or values != self._setting.values:
            (bands,) = self._paths.bands(np.array([self._setting.values]), self.average.outlooks[0].prediction)
            self._cached = self._setting.values, bands
            self.axis.show(bands.run_low.min(), bands.run_high.max())
        return bands

    @cached_property
    def edges(self) -> Array:
        """Of the whole series, with those of any periods between."""
        times = self.times
        cuts = np.concatenate(
            [[1.5 * times[0] - 0.5 * times[1]], (times[1:] + times[:-1]) / 2, [1.5 * times[-1] - 0.5 * times[-2]]]
        )
        return cuts[[0, *(np.flatnonzero(np.diff(self.timing.periods(times))) + 1), -1]]

    @property
    def periods(self) -> list[Period]:
        point, noun, rows = np.array(self._setting.values), self.timing.period_name, []
        for model in self._periods:
            output, here = model.emulator.study.output, model.at_point(point)
            title = f"Worst {noun}" if output.period == "worst" else f"{noun[0].upper()}{noun[1:]} {output.period}"
            rows.append(Period(title, here.mean()[0], here.chance_of_meeting(self.average.target, output.goal)[0]))
        return rows

    def table(self) -> Table:
        periods = self.periods
        rows = [
            ["Mean", *(self.format(period.mean) for period in periods)],
            ["Meets target", *(chance(period.chance) for period in periods)],
        ]
        return Table(["", *(period.title for period in periods)], rows if periods else [])

    @property
    def sentence(self) -> str:
        mean, high = self.bands.mean, self.average.study.output.goal == "high"
        worst = int(mean.argmin() if high else mean.argmax())
        when = f"{time_text(self.times[worst], self.times)} {self.timing.unit}".strip()
        extreme = f"{'lowest' if high else 'highest'} at {'' if self.timing.unit else 'time '}{when}"
        return f"The mean path is {extreme}, where it is {self.format(mean[worst])}."

    @cached_property
    def doubts(self) -> str:
        titles = [model.emulator.study.output.title for model in self._periods if not model.verdict.trusted]
        titles = ["the path through time"] * (not self.model.path_check.trusted) + titles
        return f"Take care with {listing(titles, most=3)}: Diagnostics says why." if titles else ""
