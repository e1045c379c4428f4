"""Whole runs from the beliefs and the emulator, each with a discrepancy for the simulator being wrong.

The discrepancy is Kennedy and O'Hagan's (2001): normal for an output, and through time an Ornstein-Uhlenbeck process.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from ...aliases import Array, Positions
from ...emulator.model import FittedModel, Period
from ...emulator.trajectories.paths import Paths
from ..beliefs import InputDistribution
from ..joint.futures import Futures
from ..joint.own_run import Scale, latent_of
from ..joint.sample import JointSample

_POINTS, _RUNS_A_POINT, _MOST_VALUES = 8192, 8, 2**24
_USUAL_DISCREPANCY = 0.1
"""A share of the standard deviation of the runs."""
_PERSISTENCE = 0.5
"""The share of the term over which the discrepancy's correlation falls to 1/e."""
_TERMS = 12
"""Of its Karhunen-Loève expansion."""

Discrepancy = Mapping[str | None, float]
"""A standard deviation for each observed output, and under None the series'."""


def usual_discrepancy(output: FittedModel) -> float:
    return float(f"{_USUAL_DISCREPANCY * output.runs[-1].y.std():.1g}")


def _latent_sd(to_latent: Callable[[Array], Array], typical: float, sd: float) -> float:
    """By the delta method."""
    return float(np.ptp(to_latent(typical + sd * np.array([-1e-3, 1e-3])))) / 2e-3


def _discrepancy_root(paths: Paths, sd: float) -> Array:
    """The leading terms (terms, times) of an Ornstein-Uhlenbeck process, on the `Scale`."""
    times, series = paths.times, paths.data.series
    sizes, shapes = np.linalg.eigh(np.exp(-np.abs(times - times[:, None]) / (_PERSISTENCE * np.ptp(times))))
    size = _latent_sd(Scale(paths).to, float(np.median(series.values @ series.weights)), sd)
    return size * (shapes * np.sqrt(sizes.clip(0)))[:, -_TERMS:].T


class PriorRuns:
    """They are in random order. Run ``k`` has the inputs ``x[point[k]]``, and each output's ``latent[name][k]``."""

    def __init__(self, whole: FittedModel, beliefs: InputDistribution, discrepancy: Discrepancy, seed: int) -> None:
        self.paths = paths = whole.whole_paths
        rng = np.random.default_rng(seed)
        futures = Futures.drawn(_POINTS * (1 if paths else _RUNS_A_POINT), len(whole.study.inputs), seed)
        runs = min(_MOST_VALUES // _POINTS // len(paths.times), _RUNS_A_POINT) if paths else 1
        self.chances = beliefs.placed(futures.unit).chances
        sample = JointSample(whole, beliefs.at(self.chances)[None], futures, "hyperparameters", seed, runs=runs)
        count = len(futures) * runs
        self._order = rng.permutation(count)
        self.x = sample.x[0]
        self.point = self._order // runs

        self.latent: dict[str, Array] = {}
        for output in (each for each in whole.each if each.name in discrepancy or not isinstance(each, Period)):
            scale = partial(latent_of, output)
            sd = _latent_sd(scale, float(np.median(output.runs[-1].y)), discrepancy.get(output.name, 0))
            simulated = scale(sample.values(output).ravel()[self._order])
            self.latent[output.name] = simulated + sd * rng.standard_normal(count)
        if paths:
            self._series = np.vstack([each.astype(np.float32) for each in sample.series(paths)]).reshape(count, -1)
            self._root = _discrepancy_root(paths, discrepancy.get(None, 0))
            self._normals = rng.standard_normal((count, len(self._root)))

    def means(self, weights: Array) -> Array:
        """Of each run's series (runs, blocks), on the `Scale`."""
        assert self.paths
        means = (self._series @ weights.astype(np.float32))[self._order].astype(float)
        return Scale(self.paths).to(means.clip(*self.paths.data.limits)) + self._normals @ (self._root @ weights)

    def series(self, rows: Positions) -> Array:
        """(rows, times), on the `Scale`."""
        assert self.paths
        return Scale(self.paths).to(self._series[self._order[rows]].astype(float)) + self._normals[rows] @ self._root
