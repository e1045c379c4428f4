"""Cross-validation: what the fit would have said at a point that it had never seen.

The expensive points are dealt into folds. A fold's points are held out whole, with their replicates and any cheap runs
there, since a new point has neither. The hyperparameters are refitted briefly to the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..aliases import Array, Positions
from ..gp.noise.replicates import Groups, point_labels
from .hyperparameters import Hyperparameters
from .predictive import Predictive
from .surface import Surface

FOLDS = 6
"""Each fit then has five sixths of the points, so its errors are a little larger than the whole fit's."""


class Fold(NamedTuple):
    held: Positions
    """Among the expensive points."""
    kept: list[Positions]
    """Among the points of each level, cheapest first."""

    def of(self, groups: Sequence[Groups]) -> list[Groups]:
        return [level.take(rows) for level, rows in zip(groups, self.kept, strict=True)]


class Fits(NamedTuple):
    """What a preset gives."""

    draws: list[Hyperparameters]
    """Chain after chain."""
    refits: list[list[Hyperparameters]]
    """For each fold, draws for the points that it keeps."""
    traces: Array | None = None
    """Of a sampled fit: (kinds of quantity, chains, moves, points)."""


def folds_of(groups: Sequence[Groups]) -> list[Fold]:
    """They are the same for every seed."""
    labels = np.split(point_labels(np.vstack([level.x for level in groups])), np.cumsum(list(map(len, groups[:-1]))))
    dealt = np.array_split(np.random.default_rng(0).permutation(len(groups[-1])), min(FOLDS, len(groups[-1])))

    def kept(own: Positions, held: Positions) -> Positions:
        rows = np.flatnonzero(~np.isin(own, labels[-1][held]))
        return rows if len(rows) > 1 else np.arange(len(own))  # A cheap level must not be left with nothing.

    return [Fold(held, [kept(own, held) for own in labels]) for held in dealt]


@dataclass(frozen=True, eq=False, repr=False)
class _Refit(Surface):
    kept: list[Groups] = field(kw_only=True)

    @property
    def groups(self) -> list[Groups]:
        return self.kept


def held_out(whole: Surface, folds: Sequence[Fold], refits: list[list[Hyperparameters]]) -> Predictive:
    """At each expensive point, by the fit that had not seen it. ``refits`` is emptied, to free each one's matrices."""
    parts = []
    for fold in folds:
        draws, kept = tuple(refits.pop(0)), fold.of(whole.groups)
        refit = _Refit(whole.study, whole.runs, draws, whole.provenance, bounds=whole.bounds, kept=kept)
        parts.append(refit.at(whole.groups[-1].x[fold.held]))
    return Predictive.joined(parts)[np.concatenate([fold.held for fold in folds]).argsort()]
