"""Cross-validation: what the fit would have said at a point that it had never seen.

The expensive points are dealt into folds, and the hyperparameters are refitted briefly without each fold. Under those,
each of its points is predicted from all the other points, in closed form. It is held out whole, with its replicates
and any cheap runs there, since a new point has neither.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..aliases import Array, Positions
from ..gp.likelihood import NotPositiveDefinite
from ..gp.noise.replicates import Groups, point_labels
from .hyperparameters import Hyperparameters, NoiseSurface
from .predictive import Predictive
from .surface import Surface

FOLDS = 6
_UNSEEN = 1e100
"""A variance with which a value counts for nothing."""


class Fold(NamedTuple):
    held: Positions
    """Among the expensive points."""
    kept: list[np.ndarray]
    """For each level, cheapest first: whether each point lies elsewhere."""


class Fits(NamedTuple):
    """What a preset gives."""

    draws: list[Hyperparameters]
    """Chain after chain."""
    refits: list[list[Hyperparameters]]
    """For each fold, draws that have not seen it."""
    traces: Array | None = None
    """Of a sampled fit: (kinds of quantity, chains, moves, points)."""


def folds_of(groups: Sequence[Groups]) -> list[Fold]:
    """They are the same for every seed."""
    edges = np.cumsum([len(level) for level in groups[:-1]], dtype=int)
    labels = np.split(point_labels(np.vstack([level.x for level in groups])), edges)
    dealt = np.array_split(np.random.default_rng(0).permutation(len(groups[-1])), min(FOLDS, len(groups[-1])))
    return [Fold(held, [~np.isin(own, labels[-1][held]) for own in labels]) for held in dealt]


def _blind_to(fold: Fold, draws: Sequence[Hyperparameters]) -> tuple[Hyperparameters, ...]:
    """To the cheap runs at its points, which a fold's draws share; and to what those points say of the noise."""
    cheaper = [
        level if kept.all() else replace(level, log_noise=np.where(kept, level.log_noise, np.log(_UNSEEN)))
        for level, kept in zip(draws[0].levels[:-1], fold.kept[:-1], strict=True)
    ]

    def blind(draw: Hyperparameters) -> Hyperparameters:
        if isinstance(noise := draw.noise, NoiseSurface):
            noise = replace(noise, variances=np.where(fold.kept[-1], noise.variances, _UNSEEN))
        return Hyperparameters(draw.scaling, (*cheaper, draw.levels[-1]), noise)

    return tuple(map(blind, draws))


def _predicted(whole: Surface, fold: Fold, draws: Sequence[Hyperparameters]) -> Predictive:
    refit = replace(whole, draws=_blind_to(fold, draws))
    means, variances = np.stack([member.posterior.leave_one_out() for member in refit.members], axis=1)
    return refit.predictive(whole.groups[-1].x, means, variances)[fold.held]


def held_out(whole: Surface, folds: Sequence[Fold], refits: Sequence[Sequence[Hyperparameters]]) -> Predictive:
    """At each expensive point."""
    parts = []
    for fold, draws in zip(folds, refits, strict=True):
        try:
            parts.append(_predicted(whole, fold, draws))
        except NotPositiveDefinite:  # With exact runs, a refit's noise can be too little for all of the points.
            parts.append(_predicted(whole, fold, whole.draws[: len(draws)]))
    return Predictive.joined(parts)[np.concatenate([fold.held for fold in folds]).argsort()]
