"""The functional ANOVA of every draw in an expansion, by one-dimensional quadrature."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import roots_sh_jacobi

from ...aliases import Array
from ...gp.threads import blas_threads, on_all_cores
from .expansion import Expansion
from .interactions import Interactions, Margin, SampledInteractions

_NEGLIGIBLE = 1e-4
"""A share of the variance."""
_MOST_KEPT = 400_000
"""Factors, for each draw of the hyperparameters: up to 80 MB for the usual 24."""

_last: WeakKeyDictionary[Expansion, dict[tuple[int, bytes, bytes], Margin]] = WeakKeyDictionary()


class Anova:
    """Variances under independent inputs, given as ``nodes`` with ``weights``, each (nodes, inputs).

    A main effect is one input's factors, with the other inputs averaged out, plus the function of that input alone.
    Only the kernels have interactions.
    """

    def __init__(self, expansion: Expansion, nodes: Array, weights: Array) -> None:
        self.expansion, self._nodes, self._chances, self._draws = expansion, nodes, weights.T, expansion.weights
        alone, margins = expansion.alone(nodes), self._margins()
        self._means, self._alone_means = np.array([each.means for each in margins]), self._average(alone)
        effects = self._effects([each.centred for each in margins])
        self.first_order = self._average((effects + alone - self._alone_means[:, None]) ** 2)
        """(inputs, draws)"""
        parts = margins, self._chances, self._draws, effects
        self._method = Interactions
        interactions = Interactions(*parts)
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

    def _effects(self, centred: Sequence[Array]) -> Array:
        """The kernels' main effects (inputs, points, draws), from each input's centred factors (points, centres)."""
        return np.array([table @ self._others(k) for k, table in enumerate(centred)])

    def _margins(self) -> list[Margin]:
        """A judgement changes one input's, so those of the last analysis are used again."""
        expansion, scaled, last = self.expansion, self.expansion.scaled(self._nodes), _last.get(self.expansion, {})
        keys = [(k, self._nodes[:, k].tobytes(), chances.tobytes()) for k, chances in enumerate(self._chances)]
        margins = [last.get(key) or Margin.of(expansion.factors(scaled, key[0]), self._chances[key[0]]) for key in keys]
        if len(margins) * margins[0].centred.size <= _MOST_KEPT:
            _last[expansion] = dict(zip(keys, margins, strict=True))
        return margins

    def _interactions(self) -> Interactions:
        """Made afresh, being large and quick to make."""
        margins = self._margins()
        return self._method(margins, self._chances, self._draws, self._effects([each.centred for each in margins]))

    @cached_property
    def mean(self) -> Array:
        return self.expansion.constant + self._alone_means.sum(axis=0) + self._others().sum(axis=0)

    def total(self) -> Array:
        """(inputs, draws)."""
        shared = self.variance - self.first_order.sum(axis=0)
        return self.first_order + np.minimum(self._interactions().by_input(), shared)

    def shapley(self) -> Array:
        """(inputs, draws). Each interaction is shared equally among its inputs (Owen, 2014).

        With every centred factor times the root of t, an interaction of k inputs has t^k of its variance. The integral
        of t^k / t from 0 to 1 is 1/k. Two nodes are exact for up to five inputs at once.
        """
        margins, shares = self._margins(), np.zeros_like(self.first_order)
        effects = self._effects([each.centred for each in margins])
        for t, weight in zip(*roots_sh_jacobi(2, 2, 2), strict=True):
            scaled = [Margin(means, np.sqrt(t) * centred, np.sqrt(t) * root) for means, centred, root in margins]
            shares += weight / t**2 * self._method(scaled, self._chances, self._draws, np.sqrt(t) * effects).by_input()
        shared = self.variance - self.first_order.sum(axis=0)
        return self.first_order + shared * (shares + 1e-300) / (shares + 1e-300).sum(axis=0)

    def second_order(self) -> Array:
        """The variance of each pair's interaction, beyond their main effects: (pairs, draws)."""
        interactions, pairs = self._interactions(), combinations(range(len(self._means)), 2)
        return np.reshape(
            [interactions.of_pair(*pair, self._others(*pair)) for pair in pairs], (-1, len(self.variance))
        )

    def main_effects(self, grid: Array) -> Array:
        """The mean given each input's value (inputs, points, draws), along the columns of ``grid``."""
        scaled = self.expansion.scaled(grid)
        of_kernels = self._effects([self.expansion.factors(scaled, k) - means for k, means in enumerate(self._means)])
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
    def shapley(self) -> Array:
        return self._joined(Anova.shapley)

    @cached_property
    def second_order(self) -> dict[tuple[int, int], Array]:
        pairs = combinations(range(len(self.first_order)), 2)
        return dict(zip(pairs, self._joined(Anova.second_order), strict=True))

    def main_effects(self, grid: Array) -> Array:
        return self._joined(lambda part: part.main_effects(grid))
