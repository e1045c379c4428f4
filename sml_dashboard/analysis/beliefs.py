"""Beliefs about the inputs: independent distributions, held within the range that the study covers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.stats import qmc

from ..aliases import Array
from ..elicitation.distribution import Distribution
from ..errors import InputError, listing
from ..study.study import Study

_NODES = 64


Beliefs = Mapping[str, Distribution | float]


@lru_cache(maxsize=64)
def sobol(points: int, dimensions: int, seed: int = 0) -> Array:
    unit = qmc.Sobol(dimensions, rng=seed).random(points)
    unit.setflags(write=False)
    return unit


@dataclass(frozen=True, eq=False)
class InputDistributions:
    """An input left out of ``beliefs`` is uniform on its range, and a number fixes it.

    Belief beyond the range is held at the nearest limit, and `outside` says how much there is.
    """

    study: Study
    beliefs: Beliefs

    def __post_init__(self) -> None:
        if unknown := [name for name in self.beliefs if name not in self.study.names]:
            raise InputError(
                f"There is no input {listing(unknown)}. Choose among {listing(self.study.names, most=50)}."
            )

    def quantiles(self, unit: Array) -> Array:
        """Inputs (points, inputs) at the probabilities ``unit``."""
        x = np.empty(unit.shape)
        for k, item in enumerate(self.study.inputs):
            belief = self.beliefs.get(item.name)
            if belief is None:
                x[:, k] = item.lower + (item.upper - item.lower) * unit[:, k]
            else:
                x[:, k] = belief.ppf(unit[:, k]) if hasattr(belief, "ppf") else belief
            if np.isnan(x[:, k]).any():
                raise InputError(f"The distribution of '{item.name}' has no quantiles. Check its parameters.")
        return np.clip(x, self.study.lower, self.study.upper)

    def quadrature(self, nodes: int = _NODES) -> tuple[Array, Array]:
        """Gauss-Legendre in probability: nodes (nodes, inputs) and the weights they share."""
        roots, weights = np.polynomial.legendre.leggauss(nodes)
        return self.quantiles(np.repeat((roots[:, None] + 1) / 2, len(self.study.inputs), axis=1)), weights / 2

    def sample(self, points: int) -> Array:
        """The same space-filling sample every time; ``points`` is a power of two."""
        return self.quantiles(sobol(points, len(self.study.inputs)))

    def outside(self) -> dict[str, float]:
        """For each input that has any, the share of belief beyond its range."""
        shares = {}
        for item in self.study.inputs:
            belief = self.beliefs.get(item.name)
            if isinstance(belief, int | float | np.number):
                shares[item.name] = float(not item.lower <= belief <= item.upper)
            elif belief is not None:
                shares[item.name] = float(belief.cdf(np.nextafter(item.lower, -np.inf)) + 1 - belief.cdf(item.upper))
        return {name: share for name, share in shares.items() if share > 1e-9}

    def any_outside(self) -> float:
        """The chance that at least one input is beyond its range."""
        return 1 - float(np.prod([1 - share for share in self.outside().values()]))
