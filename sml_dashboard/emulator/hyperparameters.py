"""Everything a fit decides, in the units of the transformed output."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..aliases import Array
from ..gp.posterior import Posterior
from ..gp.process import Process
from ..gp.replicates import Groups
from ..gp.scaling import Scaling


@dataclass(frozen=True, eq=False)
class Level:
    """``offset + rho * (the level below, less its offset) + process``, observed with noise."""

    runs: int
    """Which set of runs it explains. A fit may pass over cheap runs that do not help."""
    process: Process
    rho: float
    offset: float
    log_noise: Array
    """At each distinct point; or one value, where the noise is constant."""


@dataclass(frozen=True, eq=False)
class NoiseSurface:
    """The log noise of the last level: a process conditioned on a value at each distinct point."""

    process: Process
    offset: float
    values: Array
    variances: Array
    nugget: float
    """The variance of the log noise about the surface."""

    def posterior(self, scaling: Scaling, x: Array) -> Posterior:
        values = self.values - self.offset
        return Posterior(scaling, [self.process], [0.0], [x], values, self.variances, self.offset)


def mean_posterior(scaling: Scaling, levels: Sequence[Level], groups: Sequence[Groups]) -> Posterior:
    used = [(level, groups[level.runs]) for level in levels]
    return Posterior(
        scaling,
        [level.process for level in levels],
        [level.rho for level in levels],
        [runs.x for _, runs in used],
        np.concatenate([runs.mean - level.offset for level, runs in used]),
        np.concatenate([np.exp(level.log_noise) / runs.count for level, runs in used]),
        levels[-1].offset,
    )


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    scaling: Scaling
    levels: tuple[Level, ...]
    noise: NoiseSurface
