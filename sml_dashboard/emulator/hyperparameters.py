"""One setting of everything that a fit decides, in the units of the transformed output."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..aliases import Array
from ..gp.curve import Curve
from ..gp.noise.regimes import Regimes
from ..gp.noise.replicates import Groups
from ..gp.posterior import CheaperLevels, Posterior
from ..gp.process import Process
from ..gp.scaling import Coding, Scaling
from ..study.study import Study


@dataclass(frozen=True, eq=False)
class Level:
    """``offset + rho * m + curve(m) + process``, observed with noise, where m is the level below less its offset."""

    runs: int
    """Which set of runs it explains. Models of format 1 may pass over cheap runs."""
    process: Process
    rho: float
    offset: float
    log_noise: Array
    """Of a run at each distinct point; or one value, where the noise is constant."""
    shift: Array | None = None
    """With regimes: what taking off its runs' offsets does to each point's mean. So too for moving
    runs at a bound to the values drawn for them."""
    curve: Curve | None = None

    def posterior(self, scaling: Scaling, groups: Sequence[Groups], base: CheaperLevels | None) -> Posterior:
        runs = groups[self.runs]
        values = runs.mean if self.shift is None else runs.mean + self.shift
        variances = np.exp(self.log_noise) / runs.count
        return Posterior(
            scaling,
            self.process,
            runs.x,
            values,
            variances,
            offset=self.offset,
            base=base,
            rho=self.rho,
            curve=self.curve,
        )


@dataclass(frozen=True, eq=False)
class NoiseSurface:
    """The paper's normal noise: its log variance is a process conditioned on a value at each distinct point."""

    process: Process
    offset: float
    values: Array
    variances: Array
    nugget: float
    """The variance of the log noise about the surface."""

    def posterior(self, scaling: Scaling, x: Array) -> Posterior:
        return Posterior(scaling, self.process, x, self.values, self.variances, offset=self.offset)


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    scaling: Scaling
    levels: tuple[Level, ...]
    """Draws that have the same cheap `Level` objects share the work on them."""
    noise: NoiseSurface | Regimes


def cheaper_levels(
    scaling: Scaling, cheaper: Sequence[Level], groups: Sequence[Groups], x: Array
) -> CheaperLevels | None:
    """What the cheaper levels, if there are any, say at the next level's points ``x``."""
    if not cheaper:
        return None
    *rest, last = cheaper
    return CheaperLevels(last.posterior(scaling, groups, cheaper_levels(scaling, rest, groups, groups[last.runs].x)), x)


def coding_of(study: Study) -> Coding:
    widths = tuple(len(item.values) if len(item.values) > 2 else 1 for item in study.inputs)
    logs = tuple(k for k, item in enumerate(study.inputs) if item.scale == "log")
    return Coding(logs, widths if max(widths) > 1 else ())
