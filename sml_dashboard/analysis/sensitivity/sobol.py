"""One emulator's sensitivity under one set of beliefs."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...aliases import Array, Progress, quiet
from ...elicitation.beliefs import Distributions
from ...gp.threads import blas_threads, on_all_cores
from ..beliefs import InputDistribution
from .anova import Anova, Anovas
from .draws import MemberDraws, PosteriorDraws
from .expansion import Expansion
from .indices import Indices
from .plan import Plan, make_plan
from .shapley import SampledVariances
from .through_time import total_effect_sd


def _nodes(expansion: Expansion) -> int:
    """Enough quadrature nodes to resolve the shortest lengthscale, and the highest harmonic."""
    processes = [part.level.process for part in expansion.terms]
    shortest = min(process.lengthscales.min() for process in processes)
    harmonics = max(process.additive.harmonics if process.additive else 0 for process in processes)
    return int(np.clip(max(12 / shortest, 3 * harmonics), 48, 400))


class Sensitivity(Indices):
    """The indices of the transformed output. ``log_noise`` holds those of the logarithm of its noise variance.

    ``first_order``, ``total`` and ``shapley`` map an input's name to an `Interval`; ``second_order`` maps pairs.
    """

    def __init__(self, draws: PosteriorDraws, beliefs: Distributions | None = None, progress: Progress = quiet) -> None:
        self.draws, self.inputs = draws, InputDistribution(draws.emulator.study, beliefs or {})
        sample = self.inputs.sample(2048 if len(draws.members) == 1 else 512)
        with blas_threads():
            anova, sampled = self._analysed(lambda member: member.mean, progress)
            super().__init__(draws.emulator.study.names, anova, draws.noise_variance(sample), sampled)

    def _analysed(
        self, part: Callable[[MemberDraws], Expansion], progress: Progress = quiet
    ) -> tuple[Anovas, SampledVariances | None]:
        expansions = list(map(part, self.draws.members))
        nodes = self.inputs.quadrature(max(map(_nodes, expansions)))
        anovas = Anovas(list(on_all_cores(lambda expansion: Anova(expansion, *nodes), expansions)))
        if not self.inputs.linked:
            return anovas, None
        means = list(map(part, self.draws.means.members))[: len(expansions)]
        return anovas, SampledVariances(self.inputs, means, expansions, progress)

    @cached_property
    def log_noise(self) -> Indices:
        nugget = np.concatenate([np.full(len(each.mean.constant), each.nugget) for each in self.draws.members])
        with blas_threads():
            anova, sampled = self._analysed(lambda member: member.log_noise)
            return Indices(self.names, anova, nugget, sampled)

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
