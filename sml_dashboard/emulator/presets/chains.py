"""One of the chains that sample the expensive level's parameters about a mode.

A chain first visits some folds, and so samples their refits. That also carries it away from
the start which the chains share, so they come to the whole posterior from different sides.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...aliases import Array, Positions
from ...gp.optimise import Values
from ...gp.threads import blas_threads
from .level_fit import GibbsHMC, LevelFit

CHAINS = 4
BURN_IN = 8
"""Moves, whenever the runs change. So few serve because a chain starts near a mode, with the Hessian as its mass."""
THINNING = 4
_FEWEST_MOVES = 8
"""R-hat needs some."""
_TRACED = 50
"""Points at which the chains are compared."""


@dataclass(frozen=True, eq=False)
class Chain:
    draws: list[LevelFit]
    refits: list[list[Values]]
    trace: Array
    """A run's mean and log variance at some points, were each left out: (2, moves, points)."""


def _watched(fit: LevelFit) -> Array:
    solved = fit.model.solve(fit.values)
    mean, variance = solved.loo()
    return np.array([mean, np.log(variance + solved.noise.variance)])[:, :_TRACED]


def run_chain(sampler: GibbsHMC, whole: LevelFit, count: int, subsets: Sequence[Positions]) -> Chain:
    """``count`` draws, after as many for each of the ``subsets`` of the points."""
    refits = []
    with blas_threads():
        for rows in subsets:
            sampler.turn_to(whole.take(rows)).step(BURN_IN)
            refits.append([sampler.step(1).values for _ in range(count)])
        sampler.turn_to(whole).step(BURN_IN)
        states = [sampler.step(1) for _ in range(max(THINNING * count, _FEWEST_MOVES))]
        return Chain(states[::-THINNING][:count], refits, np.stack(list(map(_watched, states)), axis=1))
