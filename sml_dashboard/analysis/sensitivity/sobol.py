"""One emulator's sensitivity under one set of beliefs."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...aliases import Array
from ...gp.threads import blas_threads, on_all_cores
from ..beliefs import Beliefs, Distributions
from .anova import Anova, Anovas
from .draws import PosteriorDraws
from .expansion import Expansion
from .indices import Indices
from .plan import Plan, make_plan
from .through_time import total_effect_sd


def _nodes(expansion: Expansion) -> int:
    """Enough quadrature nodes to resolve the shortest lengthscale, and the highest harmonic."""
    processes = [part.level.process for part in expansion.terms]
    shortest = min(process.lengthscales.min() for process in processes)
    harmonics = max(process.additive.harmonics if process.additive else 0 for process in processes)
    return int(np.clip(max(12 / shortest, 3 * harmonics), 48, 400))


class Sensitivity(Indices):
    """The indices of the transformed output. ``log_noise`` holds those of the logarithm of its noise variance.

    ``first_order`` and ``total`` map an input's name to an `Interval`; ``second_order`` maps a pair of names.
    """

    def __init__(self, draws: PosteriorDraws, beliefs: Distributions | None = None) -> None:
        self.draws, self.inputs = draws, Beliefs(draws.emulator.study, beliefs or {})
        sample = self.inputs.sample(2048 if len(draws.members) == 1 else 512)
        with blas_threads():
            noise = draws.noise_variance(sample)
            super().__init__(draws.emulator.study.names, self._anova([each.mean for each in draws.members]), noise)

    def _anova(self, expansions: list[Expansion]) -> Anovas:
        nodes = self.inputs.quadrature(max(map(_nodes, expansions)))
        return Anovas(list(on_all_cores(lambda expansion: Anova(expansion, *nodes), expansions)))

    @cached_property
    def log_noise(self) -> Indices:
        members = self.draws.members
        nugget = np.concatenate([np.full(len(each.mean.constant), each.nugget) for each in members])
        with blas_threads():
            return Indices(self.names, self._anova([each.log_noise for each in members]), nugget)

    @cached_property
    def plan(self) -> Plan:
        """It holds the study's choices at their stated values, unless the beliefs say otherwise."""
        beliefs = replace(self.inputs, left_out="choices stay")
        held = Sensitivity(self.draws, beliefs.marginals) if beliefs.defaults else self
        return make_plan(self.inputs.study, held, beliefs.marginals)

    @cached_property
    def through_time(self) -> Array:
        """Of an emulator with series: each input's total effect on the mean path (inputs, times)."""
        assert self.draws.emulator.paths
        return total_effect_sd(self.draws.emulator.paths, self.inputs)

    def to_dict(self) -> dict[str, Any]:
        with blas_threads():
            return super().to_dict() | {
                "log_noise": self.log_noise.to_dict(),
                "uncertainty": self.draws.uncertainty,
                "outside_range": self.inputs.outside(),
            }
