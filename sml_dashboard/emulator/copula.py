"""How the outputs of one run go together: the empirical (checkerboard) copula of the training runs.

Each run is ranked, in each output, by its quantile under the prediction that left it out. A new run has some chance in
one output. It borrows the training run of that rank, and takes that run's ranks in the others. So outputs share their
noise and their regime just as those runs did, while each keeps exactly its own distribution.
"""

from collections.abc import Sequence

import numpy as np

from ..aliases import Array, Positions
from ..gp.noise.replicates import point_labels
from .surface import Surface
from .transforms import observed_latent

_FEWEST = 8
"""Fewer runs that have every output would make up more dependence than they could show."""


def _same_runs(surfaces: Sequence[Surface]) -> list[Positions]:
    """Each output's rows, run for run. A point where one lacks a replicate is left out: nothing says which it was."""
    points = [each.runs[-1].x for each in surfaces]
    labels = point_labels(np.vstack(points))
    each = np.split(labels, np.cumsum(list(map(len, points)))[:-1])
    whole = np.ptp([np.bincount(own, minlength=labels.max() + 1) for own in each], axis=0) == 0
    orders = (np.argsort(own, kind="stable") for own in each)
    return [order[whole[own[order]]] for own, order in zip(each, orders, strict=True)]


def _quantiles(surface: Surface, rng: np.random.Generator) -> Array:
    """Of each run. A count, or a run at a bound, has a random one within the range that it stands for."""
    run, y = surface.leave_one_out(), surface.runs[-1].y
    least, most = run.cell(y)
    low, high = run.latent.cdf(np.where(least < most, [least, most], observed_latent(run.transform, y, y)))
    return low + rng.random(len(y)) * (high - low)


class Copula:
    def __init__(self, surfaces: Sequence[Surface]) -> None:
        rows, rng = _same_runs(surfaces), np.random.default_rng(0)
        if len(rows[0]) < _FEWEST:
            rows = [own[:0] for own in rows]
        self._ranks = {
            surface.study.output.name: _quantiles(surface, rng)[own].argsort().argsort()
            for surface, own in zip(surfaces, rows, strict=True)
        }

    def given(self, known: str, chances: Array, wanted: str, rng: np.random.Generator) -> Array:
        """The chances in the ``wanted`` output, of runs that have these ``chances`` in the ``known`` one."""
        within, count = rng.random(chances.shape), len(self._ranks[known])
        if not count:
            return within
        borrowed = self._ranks[known].argsort()[(chances * count).astype(int)]
        return (self._ranks[wanted][borrowed] + within) / count
