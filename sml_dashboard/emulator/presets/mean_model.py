"""The likelihood of a list of levels as a function of named parameters. Both presets fit this."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...aliases import Array, BasisName, KernelName
from ...gp.likelihood import Covariance
from ...gp.optimise import Values
from ...gp.process import Process, basis_size
from ...gp.replicates import Groups, scatter_likelihood
from ...gp.scaling import Scaling
from ..hyperparameters import Level


@dataclass(frozen=True, eq=False)
class MeanModel:
    """Parameters, for each level number n and all as logarithms: ``sigma n``, ``lengthscales n``, ``noise n``
    (one value, or one a point) and optionally ``slopes n`` (the prior sd of the basis's slopes). Then, as they
    are, ``rho`` for the levels after the first and optionally ``warp`` with ``shared warp``, which add.
    """

    groups: Sequence[Groups]
    scaling: Scaling
    kernel: KernelName
    basis: BasisName
    coefficient_sd: float
    noise_shape: Array | float = 0.0
    """Added to the last level's log noise."""

    @cached_property
    def _rows(self) -> Groups:
        fields = zip(*((g.x, g.count, g.mean, g.squares) for g in self.groups), strict=True)
        return Groups(*(np.concatenate(field) for field in fields))

    def scaling_at(self, values: Values) -> Scaling:
        return replace(self.scaling, warp=values["warp"] + values["shared warp"]) if "warp" in values else self.scaling

    def levels_at(self, values: Values) -> list[Level]:
        levels = []
        for index in range(len(self.groups)):
            spread = np.full(basis_size(self.basis, len(self.scaling.centre)), self.coefficient_sd)
            if f"slopes {index}" in values:
                spread[1:] = np.exp(values[f"slopes {index}"])
            sigma, lengthscales = np.exp(values[f"sigma {index}"][0]), np.exp(values[f"lengthscales {index}"])
            process = Process(self.kernel, float(sigma), lengthscales, self.basis, spread)
            noise = values[f"noise {index}"] + (self.noise_shape if index == len(self.groups) - 1 else 0.0)
            levels.append(Level(index, process, float(values["rho"][index - 1]) if index else 0.0, 0.0, noise))
        return levels

    def log_likelihood(self, values: Values) -> tuple[float, Values]:
        rows, sizes = self._rows, [len(level) for level in self.groups]
        scaling, levels = self.scaling_at(values), self.levels_at(values)
        log_noise = np.concatenate([level.log_noise + np.zeros(sizes[level.runs]) for level in levels])
        variances = np.exp(log_noise) / rows.count
        processes, rhos = [level.process for level in levels], [level.rho for level in levels]
        covariance = Covariance(processes, rhos, sizes, rows.x, scaling(rows.x), variances)
        between, gradient = covariance.log_density_and_gradient(rows.mean)
        within, by_noise = scatter_likelihood(rows.count, rows.squares, log_noise)
        by_noise += gradient.variances * variances

        slopes = {"rho": gradient.rhos}
        if "warp" in values:
            slopes["warp"] = (gradient.z * scaling.warp_gradient(rows.x)).sum(axis=0)
            slopes["shared warp"] = slopes["warp"].sum(keepdims=True)
        for index, start in enumerate(covariance.starts):
            slopes[f"sigma {index}"] = np.array([gradient.log_sigma[index]])
            slopes[f"lengthscales {index}"] = gradient.log_lengthscales[index]
            for name, slope in (
                (f"noise {index}", by_noise[start : start + sizes[index]]),
                (f"slopes {index}", gradient.log_coefficient_sd[index][1:]),
            ):
                if name in values:
                    slopes[name] = slope if len(values[name]) == len(slope) else slope.sum(keepdims=True)
        return between + within, slopes


def thinned(groups: Sequence[Groups], most: int, rng: np.random.Generator) -> list[Groups]:
    """At most about ``most`` points in all, shared among the levels, for trying starts on large designs."""
    total = sum(map(len, groups))
    if total <= most:
        return list(groups)
    sizes = [min(len(level), max(most * len(level) // total, most // (2 * len(groups)))) for level in groups]
    return [
        level.take(np.sort(rng.choice(len(level), size, replace=False)))
        for level, size in zip(groups, sizes, strict=True)
    ]
