"""The functional ANOVA of every draw in an expansion, by one-dimensional quadrature."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from ...aliases import Array
from ...gp.threads import blas_threads, on_all_cores
from .expansion import Expansion
from .interactions import Interactions, SampledInteractions

_NEGLIGIBLE = 1e-4
"""A share of the variance."""


class Anova:
    """Variances under independent inputs, given as ``nodes`` with ``weights``, each (nodes, inputs).

    A main effect is one input's factors, with the other inputs averaged out, plus the function of that input alone.
    Only the kernels have interactions.
    """

    def __init__(self, expansion: Expansion, nodes: Array, weights: Array) -> None:
        self.expansion, self._nodes, self._chances, self._draws = expansion, nodes, weights.T, expansion.weights
        alone, tables = expansion.alone(nodes), expansion.factors(nodes)
        self._means, self._alone_means = self._average(tables), self._average(alone)
        centred, effects = self._centred(tables)
        self.first_order = self._average((effects + alone - self._alone_means[:, None]) ** 2)
        """(inputs, draws)"""
        parts = centred, self._chances, self._means, self._draws, effects
        interactions, self._method = Interactions(*parts), Interactions
        self.variance = self.first_order.sum(axis=0) + interactions.variance()
        if (interactions.rounding > _NEGLIGIBLE * self.variance).any():
            self._method = SampledInteractions
            self.variance = self.first_order.sum(axis=0) + self._method(*parts).variance()

    def _average(self, tables: Array) -> Array:
        """Over the nodes of (inputs, nodes, any)."""
        return (self._chances[:, None] @ tables)[:, 0]

    def _others(self, *inputs: int) -> Array:
        """The weights, with every input but these averaged out."""
        return np.delete(self._means, inputs, axis=0).prod(axis=0)[:, None] * self._draws

    def _centred(self, tables: Array) -> tuple[Array, Array]:
        """Centre factors (inputs, points, centres) in place, and give the kernels' main effects there too."""
        tables -= self._means[:, None]
        return tables, np.array([table @ self._others(k) for k, table in enumerate(tables)])

    def _interactions(self) -> Interactions:
        """Made afresh, being large and quick to make."""
        centred, effects = self._centred(self.expansion.factors(self._nodes))
        return self._method(centred, self._chances, self._means, self._draws, effects)

    @cached_property
    def mean(self) -> Array:
        return self.expansion.constant + self._alone_means.sum(axis=0) + self._others().sum(axis=0)

    def total(self) -> Array:
        """(inputs, draws)."""
        shared = self.variance - self.first_order.sum(axis=0)
        return self.first_order + np.minimum(self._interactions().by_input(), shared)

    def second_order(self) -> Array:
        """The variance of each pair's interaction, beyond their main effects: (pairs, draws)."""
        interactions, pairs = self._interactions(), combinations(range(len(self._means)), 2)
        return np.reshape(
            [interactions.of_pair(*pair, self._others(*pair)) for pair in pairs], (-1, len(self.variance))
        )

    def main_effects(self, grid: Array) -> Array:
        """The mean given each input's value (inputs, points, draws), along the columns of ``grid``."""
        of_kernels = self._centred(self.expansion.factors(grid))[1]
        return self.mean + of_kernels + self.expansion.alone(grid) - self._alone_means[:, None]


class Anovas:
    """Several analyses as one, with their draws side by side."""

    def __init__(self, parts: Sequence[Anova]) -> None:
        self._parts = parts
        self.mean = np.concatenate([part.mean for part in parts])
        self.variance = np.concatenate([part.variance for part in parts])
        self.first_order = np.hstack([part.first_order for part in parts])

    def _joined(self, get: Callable[[Anova], Array]) -> Array:
        with blas_threads():
            return np.concatenate(list(on_all_cores(get, self._parts)), axis=-1)

    @cached_property
    def total(self) -> Array:
        return self._joined(Anova.total)

    @cached_property
    def second_order(self) -> dict[tuple[int, int], Array]:
        pairs = combinations(range(len(self.first_order)), 2)
        return dict(zip(pairs, self._joined(Anova.second_order), strict=True))

    def main_effects(self, grid: Array) -> Array:
        return self._joined(lambda part: part.main_effects(grid))
