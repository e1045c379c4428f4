"""What will a run give at these inputs?"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..aliases import Array
from ..emulator.model import FittedModel
from ..emulator.predictive import Predictive
from ..emulator.profiles import Profiler, profile_grid
from ..errors import counted, warn
from ..gp.noise.mixtures import Normals
from ..gp.noise.quantiles import Quantiles
from ..plots.charts import Axis, Plot
from ..plots.predictions import path_plot, profiles_plot
from ..study.study import Study
from ..text.formats import OutputFormat, chance
from ..text.shapes import describe_shape
from ..text.table import Table
from .arguments import generator
from .basis import distrust, in_far_tail, usual_target
from .result import Card, Result

_MOST_SHOWN = 5


def beside_inputs(study: Study, x: Array, results: dict[str, Array], index: pd.Index | None = None) -> pd.DataFrame:
    given = (pair for pair, values in zip(study.columns(x).items(), x.T, strict=True) if not np.isnan(values[:1]).any())
    inputs = {f"{name} (input)" if name in results else name: values for name, values in given}
    return pd.DataFrame(inputs | results, index=index, copy=False)


def cautions_at(emulator: FittedModel, x: Array) -> list[str]:
    return [distrust(emulator), emulator.extrapolation(x)]


def prediction_card(emulator: FittedModel, point: Array, run: Predictive, target: float) -> Card:
    """Of the ``run`` at one ``point`` (inputs,)."""
    shown = OutputFormat.of(emulator)
    met = chance(run.chance_of_meeting(target, shown.goal)[0])
    return Card(
        f"{shown.title} is predicted to be {shown(run.mean()[0])}; the chance of {shown.target(target)} is {met}.",
        [describe_shape(run, shown)],
        cautions_at(emulator, point[None]),
    )


def prediction_plots(emulator: FittedModel, point: Array) -> list[Plot]:
    """Any path through time, and the prediction along each input."""
    study, shown, grid = emulator.study, OutputFormat.of(emulator), profile_grid(emulator)
    target = None if study.output.target is None else shown.factor * study.output.target
    run = Profiler.of(emulator, grid).at(point)[:-1]
    curves = shown.factor * np.array([run.mean(), *run.mean_interval(), *run.interval()]).reshape(5, len(point), -1)
    plots = [profiles_plot(study.inputs, grid, curves, point, target, shown.axis)]
    if emulator.paths and study.time:
        average = emulator.average
        own = OutputFormat.of(average)
        path = own.factor * np.array(emulator.paths.bands_at(point[None])[0])
        y = Axis(replace(own, title=study.time.label or own.title).axis)
        plots.insert(
            0, path_plot(emulator.paths.times, path, target if average is emulator else None, study.time.axis, y, {})
        )
    return plots


@dataclass(frozen=True, eq=False, repr=False)
class RunDistribution(Result, Predictive):
    """What `Emulator.distribution` gives."""

    _emulator: FittedModel = field(kw_only=True)
    _x: Array = field(kw_only=True)
    _run: Predictive = field(kw_only=True)
    """It may know more of the shape than the arrays do."""

    @classmethod
    def at(cls, emulator: FittedModel, x: Array) -> Self:
        run = emulator.at(x)
        return cls(
            **{each.name: getattr(run, each.name) for each in fields(Predictive)}, _emulator=emulator, _x=x, _run=run
        )

    def __getitem__(self, rows: Any) -> Self:
        return replace(super().__getitem__(rows), _x=self._x[rows], _run=self._run[rows])

    @property
    def latent(self) -> Normals | Quantiles:
        return self._run.latent

    def mean(self) -> Array:
        """Of one run at each point."""
        return self._run.mean()

    def cdf(self, y: Any) -> Array:
        """The chance that one run is at most ``y``."""
        if self.transform == "probit" and 1 < self._argument(y, "value").min(initial=np.inf) <= 100:
            warn("The output is a share, from 0 to 1: write 0.95 for 95%.")
        warn(in_far_tail(self._emulator, chances := super().cdf(y)))
        return chances

    def ppf(self, q: Any) -> Array:
        """The value with the chance ``q`` below it."""
        values = super().ppf(q)
        warn(in_far_tail(self._emulator, self._argument(q, "chance")))
        return values

    def rvs(self, size: int | None = None, random_state: Any = None) -> Array:
        """Independent runs: one at each point, or an array (size, points). ``random_state`` is a seed or generator."""
        return super().rvs(size, generator(random_state))

    def to_frame(self) -> pd.DataFrame:
        """A row for each point, with a run's ``mean``, ``median``, and ``lower`` and ``upper`` (95%)."""
        return pd.DataFrame(self.summary())

    def card(self, target: float | None = None) -> Card:
        """Of a single point."""
        target = usual_target(self._emulator) if target is None else target
        return prediction_card(self._emulator, self._x[0], self, target)

    @property
    def cards(self) -> Sequence[Card]:
        emulator, shown = self._emulator, OutputFormat.of(self._emulator)
        first = zip(*self[:_MOST_SHOWN].summary().values(), strict=True)
        rows = [[shown(mean), shown(median), shown.between(low, high)] for mean, median, low, high in first]
        table = Table(["Mean", "Median", "A single run (95%)"], rows)
        if len(self) == 1:
            return [replace(self.card(), table=table)]
        more = f"The first {_MOST_SHOWN} are shown." if len(self) > _MOST_SHOWN else ""
        cautions = cautions_at(emulator, self._x)
        return [Card(f"{shown.title} in one run, at {counted(len(self), 'point')}.", [more], cautions, table=table)]
