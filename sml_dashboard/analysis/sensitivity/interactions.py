"""The variance that weighted product kernels have beyond their main effects, by quadratic forms or by sampling.

For each input the kernels' factors have a mean vector m and a centred Gram matrix C. Their variances are quadratic
forms in the weights, whose matrix is an elementwise product of C, m m' or C + m m'. Runs with no noise give weights
so large that rounding in such a matrix swamps the answer. Then the function is summed first and squared after.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...aliases import Array
from ..beliefs import sobol

Gram = Callable[[Array], Array]
"""From a root R to some part of R'R."""

_ROUNDING = 1e-15
"""A few times the precision of a double."""
_ROWS_AT_ONCE = 96
_SAMPLED = 2048


class Margin(NamedTuple):
    """The kernels' factors for one input, under its distribution."""

    means: Array
    """(centres,)"""
    centred: Array
    """(nodes, centres)"""
    root: Array
    """R (rank, centres), with C = R'R to rounding. Smooth factors span few dimensions."""

    @classmethod
    def of(cls, factors: Array, chances: Array) -> "Margin":
        centred = factors - (means := chances @ factors)
        table = np.sqrt(chances)[:, None] * centred
        square = table @ table.T
        factor, pivots, rank, _ = lapack.dpstrf(square, tol=_ROUNDING * square.trace(), lower=1)
        return cls(means, centred, np.linalg.qr(np.tril(factor[:, :rank])[np.argsort(pivots)])[0].T @ table)


def _band(start: int, end: int, root: Array) -> Array:
    return root[:, start:end].T @ root[:, :end]


def _forms(weights: Array, matrices: Callable[[Gram], Iterable[Array]]) -> Array:
    """Quadratic forms (matrices, draws) of symmetric matrices that are built from Gram matrices.

    They are built a band of the lower triangle at a time, which stays in the processor's cache.
    """
    total = np.zeros(1)
    for start in range(0, len(weights), _ROWS_AT_ONCE):
        end = start + _ROWS_AT_ONCE
        doubled = np.vstack([2 * weights[:start], weights[start:end]])
        bands = matrices(partial(_band, start, end))
        total = total + [(band @ doubled * weights[start:end]).sum(axis=0) for band in bands]
    return total


def _direct(first: Array, second: Array, weights: Array) -> Array:
    """The form of the product of two roots' Gram matrices, summed before it is squared."""
    return sum(((((second * row) @ weights) ** 2).sum(axis=0) for row in first), np.zeros(weights.shape[1]))


class Interactions:
    """``chances`` are (inputs, nodes), ``weights`` (centres, draws), and main ``effects`` (inputs, nodes, draws)."""

    def __init__(self, margins: Sequence[Margin], chances: Array, weights: Array, effects: Array) -> None:
        self._margins, self._chances, self._weights = margins, chances, weights
        self._effects, self._alone = effects, (chances[:, None] @ effects**2)[:, 0]
        self._means, self._roots = np.array([each.means for each in margins]), list(map(self._root, margins, chances))
        self._wholes = [np.vstack(pair) for pair in zip(self._roots, self._means, strict=True)]
        """The roots of C + m m'."""

    @staticmethod
    def _root(margin: Margin, chances: Array) -> Array:
        return margin.root

    @property
    def rounding(self) -> Array:
        """About the most that a quadratic form may be out by (draws,)."""
        return _ROUNDING * sum(np.vdot(root, root) for root in self._roots) * (self._weights**2).sum(axis=0)

    def variance(self) -> Array:
        """Of all the interactions (draws,)."""
        # Adding one input at a time keeps every part centred, so no large numbers cancel.
        parts = list(map(np.multiply, self._roots[1:], self._means.cumprod(axis=0)))

        def matrix(gram: Gram) -> list[Array]:
            band = gram(self._roots[0])
            for whole, part in zip(self._wholes[1:], parts, strict=True):
                band *= gram(whole)
                band += gram(part)
            return [band]

        return np.maximum(_forms(self._weights, matrix)[0] - self._alone.sum(axis=0), 0)

    def by_input(self) -> Array:
        """Of the interactions that each input is in (inputs, draws)."""

        def descend(gram: Gram, inputs: range, outside: Array | float) -> Iterator[Array]:
            # Halving the inputs gives each one's product over the others in d log d steps.
            if len(inputs) == 1:
                yield outside * gram(self._roots[inputs[0]])
                return
            halves = inputs[: len(inputs) // 2], inputs[len(inputs) // 2 :]
            for half, other in (halves, halves[::-1]):
                product = outside * gram(self._wholes[other[0]])
                for k in other[1:]:
                    product *= gram(self._wholes[k])
                yield from descend(gram, half, product)

        return np.maximum(
            _forms(self._weights, lambda gram: descend(gram, range(len(self._means)), 1.0)) - self._alone, 0
        )

    def of_pair(self, i: int, j: int, weights: Array) -> Array:
        """(draws,), given the weights with the other inputs averaged out."""
        first, second = self._roots[i], self._roots[j]
        if 2 * len(first) * len(second) < len(weights):
            return _direct(first, second, weights)
        return np.maximum(_forms(weights, lambda gram: [gram(first) * gram(second)])[0], 0)


class SampledInteractions(Interactions):
    """What is left after the main effects is found at quasi-random nodes. Totals are Jansen's (1999)."""

    @staticmethod
    def _root(margin: Margin, chances: Array) -> Array:
        _, values, vectors = np.linalg.svd(np.sqrt(chances)[:, None] * margin.centred, full_matrices=False)
        return (values[:, None] * vectors)[values > _ROUNDING * values[0]]

    @cached_property
    def _samples(self) -> list[np.ndarray]:
        """Two sets of nodes' numbers, each (inputs, points)."""
        edges = self._chances.cumsum(axis=1)[:, :-1]
        halves = np.vsplit(sobol(_SAMPLED, 2 * len(edges)).T, 2)
        return [np.array(list(map(np.searchsorted, edges, half))) for half in halves]

    def _left(self, nodes: np.ndarray) -> Array:
        """(points, draws)"""
        product = np.ones((nodes.shape[1], len(self._weights)))
        for margin, own in zip(self._margins, nodes, strict=True):
            product *= (margin.centred + margin.means)[own]
        effects = sum(effect[own] for effect, own in zip(self._effects, nodes, strict=True))
        return (product - self._means.prod(axis=0)) @ self._weights - effects

    def variance(self) -> Array:
        return np.mean([self._left(nodes) ** 2 for nodes in self._samples], axis=(0, 1))

    def by_input(self) -> Array:
        (first, second), rows = self._samples, np.arange(len(self._means))[:, None]
        base, changed = self._left(first), (self._left(np.where(rows == k, second, first)) for k in rows)
        return np.array([np.mean((each - base) ** 2, axis=0) / 2 for each in changed])

    def of_pair(self, i: int, j: int, weights: Array) -> Array:
        return _direct(self._roots[i], self._roots[j], weights)
