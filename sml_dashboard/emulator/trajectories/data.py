"""The runs' series, on the scale and in the form that the model of the mean path takes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...aliases import Array, Positions
from ...gp.replicates import point_labels
from ...study.runs import Runs, Series
from ..predictive import Predictive
from ..surface import Surface
from .waves import Spectrum, Waves

MOST_POINTS = 600
"""Each frequency takes a square matrix of this side. The average and the periods use every run."""


@dataclass(frozen=True, eq=False)
class PathData:
    anchor: Surface
    """The emulator of a series' average."""
    runs: Runs

    @cached_property
    def rows(self) -> Positions:
        """The runs that are used."""
        assert self.runs.series
        rows = np.flatnonzero(self.runs.series.present)
        point = point_labels(self.runs.x[rows])
        return rows[np.random.default_rng(0).permutation(point.max() + 1)[point] < MOST_POINTS]

    @cached_property
    def series(self) -> Series:
        assert self.runs.series
        return self.runs.series.take(self.rows)

    @cached_property
    def point(self) -> Positions:
        return point_labels(self.runs.x[self.rows])

    @cached_property
    def x(self) -> Array:
        return self.runs.x[self.rows[np.unique(self.point, return_index=True)[1]]]

    @cached_property
    def logged(self) -> bool:
        return self.anchor.study.output.transform == "log" and bool(self.series.values.min() > 0)

    @cached_property
    def limits(self) -> tuple[float, float]:
        output, values = self.anchor.study.output, self.series.values
        floored = output.transform != "none" or (output.bounded and values.min() == 0)
        return 0.0 if floored else -np.inf, 1.0 if output.transform == "probit" else np.inf

    @cached_property
    def latent(self) -> Array:
        return np.log(self.series.values) if self.logged else self.series.values

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum.of(point_means(self.latent, self.point))

    @cached_property
    def at_points(self) -> Predictive:
        return self.anchor.at(self.x)

    @cached_property
    def waves(self) -> Waves:
        mean, counts = self.at_points.latent_mean, np.bincount(self.point)
        guide, z = (mean - mean.mean()) / (mean.std() + 1e-300), self.anchor.draws[0].scaling(self.x)
        return Waves(z, self.spectrum.waves, self.spectrum.frequencies, counts / counts.mean(), guide)


def point_means(values: Array, point: Positions) -> Array:
    """The mean of each point's rows."""
    sums = np.zeros((point.max() + 1, values.shape[1]))
    np.add.at(sums, point, values)
    return sums / np.bincount(point)[:, None]
