"""The joint likelihood of the ``paper`` preset's levels, as a function of named parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...aliases import BasisName, KernelName
from ...gp.likelihood import Covariance
from ...gp.noise.replicates import Groups, scatter_likelihood
from ...gp.optimise import Values
from ...gp.process import Process, basis_size
from ...gp.scaling import Scaling
from ..hyperparameters import Level


@dataclass(frozen=True, eq=False)
class MeanModel:
    """Parameters, for each level number n and all as logarithms: ``sigma n``, ``lengthscales n`` and ``noise n``
    (one value, or one a point). Then, as it is, ``rho`` for the levels after the first.
    """

    groups: Sequence[Groups]
    scaling: Scaling
    kernel: KernelName
    basis: BasisName
    coefficient_sd: float

    @cached_property
    def _rows(self) -> Groups:
        fields = zip(*((g.x, g.count, g.mean, g.squares) for g in self.groups), strict=True)
        return Groups(*(np.concatenate(field) for field in fields))

    def levels_at(self, values: Values) -> list[Level]:
        levels = []
        for index in range(len(self.groups)):
            spread = np.full(basis_size(self.basis, len(self.scaling.centre)), self.coefficient_sd)
            sigma, lengthscales = np.exp(values[f"sigma {index}"][0]), np.exp(values[f"lengthscales {index}"])
            process = Process(self.kernel, float(sigma), lengthscales, self.basis, spread)
            noise = values[f"noise {index}"]
            levels.append(Level(index, process, float(values["rho"][index - 1]) if index else 0.0, 0.0, noise))
        return levels

    def log_likelihood(self, values: Values) -> tuple[float, Values]:
        rows, sizes = self._rows, [len(level) for level in self.groups]
        levels = self.levels_at(values)
        log_noise = np.concatenate([level.log_noise + np.zeros(sizes[level.runs]) for level in levels])
        variances = np.exp(log_noise) / rows.count
        processes, rhos = [level.process for level in levels], [level.rho for level in levels]
        covariance = Covariance(processes, rhos, sizes, rows.x, self.scaling(rows.x), variances)
        between, gradient = covariance.log_density_and_gradient(rows.mean)
        within, by_noise = scatter_likelihood(rows.count, rows.squares, log_noise)
        by_noise += gradient.variances * variances

        slopes = {"rho": gradient.rhos}
        for index, start in enumerate(covariance.starts):
            slopes[f"sigma {index}"] = np.array([gradient.log_sigma[index]])
            slopes[f"lengthscales {index}"] = gradient.log_lengthscales[index]
            slope = by_noise[start : start + sizes[index]]
            slopes[f"noise {index}"] = slope if len(values[f"noise {index}"]) > 1 else slope.sum(keepdims=True)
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
