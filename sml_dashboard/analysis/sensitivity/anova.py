"""The functional ANOVA of every draw in an expansion, by one-dimensional quadrature."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from ...aliases import Array
from ...gp.threads import blas_threads
from .expansion import Expansion


class Anova:
    """Variances under independent inputs, given as ``nodes`` with ``weights``, each (nodes, inputs).

    For each input the kernels' factors have a mean vector m and a centred Gram matrix C. Their variances are
    quadratic forms in the weights, whose matrix is an elementwise product of C, m m' or C + m m'. A function of
    one input alone changes only that input's main effect.
    """

    def __init__(self, expansion: Expansion, nodes: Array, weights: Array) -> None:
        self.expansion, self._nodes, self._weights, self._draws = expansion, nodes, weights.T, expansion.weights
        self._means = self._average(expansion.factors(nodes))
        self._inputs = range(nodes.shape[1])
        alone = expansion.alone(nodes)
        self._alone_means = self._average(alone)
        of_kernels = np.array([table @ self._others(k) for k, table in enumerate(self._centred())])
        self.first_order = self._average((of_kernels + alone - self._alone_means[:, None]) ** 2)
        """(inputs, draws)"""
        self._added = self.first_order - self._average(of_kernels**2)

    def _average(self, tables: Array) -> Array:
        """Over the nodes of (inputs, nodes, any)."""
        return (self._weights[:, None] @ tables)[:, 0]

    def _centred(self) -> Array:
        """(inputs, nodes, centres). It is made afresh, being large and quick to make."""
        return self.expansion.factors(self._nodes) - self._means[:, None]

    def _others(self, *inputs: int) -> Array:
        """The weights, with every input but these averaged out."""
        return np.delete(self._means, inputs, axis=0).prod(axis=0)[:, None] * self._draws

    def _gram(self, k: int, table: Array) -> Array:
        rooted = np.sqrt(self._weights[k])[:, None] * table
        return rooted.T @ rooted

    @staticmethod
    def _form(matrix: Array, weights: Array) -> Array:
        return np.maximum((matrix @ weights * weights).sum(axis=0), 0)

    @cached_property
    def mean(self) -> Array:
        return self.expansion.constant + self._alone_means.sum(axis=0) + self._others().sum(axis=0)

    @cached_property
    def variance(self) -> Array:
        # Adding one input at a time keeps every part centred, so no large numbers cancel.
        centred = self._centred()
        matrix, mean = self._gram(0, centred[0]), self._means[0]
        for k in self._inputs[1:]:
            matrix *= self._gram(k, centred[k] + self._means[k])
            matrix += self._gram(k, centred[k] * mean)
            mean = mean * self._means[k]
        return np.maximum(self._form(matrix, self._draws) + self._added.sum(axis=0), self.first_order.sum(axis=0))

    @cached_property
    def total(self) -> Array:
        """(inputs, draws)."""
        centred = self._centred()

        def descend(inputs: range, outside: Array | float) -> list[Array]:
            # Halving the inputs gives each one's product over the others in d log d steps.
            if len(inputs) == 1:
                return [self._form(outside * self._gram(inputs[0], centred[inputs[0]]), self._draws)]
            halves, results = (inputs[: len(inputs) // 2], inputs[len(inputs) // 2 :]), []
            for half, other in (halves, halves[::-1]):
                product = outside * self._gram(other[0], centred[other[0]] + self._means[other[0]])
                for k in other[1:]:
                    product *= self._gram(k, centred[k] + self._means[k])
                results += descend(half, product)
            return results

        return np.maximum(np.array(descend(self._inputs, 1.0)) + self._added, self.first_order)

    @cached_property
    def second_order(self) -> dict[tuple[int, int], Array]:
        """The variance of each pair's interaction, beyond their main effects."""
        roots = []
        for own, table in zip(self._weights, self._centred(), strict=True):
            # Smooth factors span few dimensions, so a short square root stands for the Gram matrix.
            _, values, vectors = np.linalg.svd(np.sqrt(own)[:, None] * table, full_matrices=False)
            roots.append((values[:, None] * vectors)[values >= 1e-6 * values[0]])
        results = {}
        for i, j in combinations(self._inputs, 2):
            weights = self._others(i, j)
            if len(roots[i]) * len(roots[j]) < len(weights):
                pair = (roots[i][:, None] * roots[j]).reshape(-1, len(weights))
                results[i, j] = ((pair @ weights) ** 2).sum(axis=0)
            else:
                results[i, j] = self._form((roots[i].T @ roots[i]) * (roots[j].T @ roots[j]), weights)
        return results

    def main_effects(self, grid: Array) -> Array:
        """The mean given each input's value (inputs, points, draws), along the columns of ``grid``."""
        tables = self.expansion.factors(grid) - self._means[:, None]
        of_kernels = np.array([table @ self._others(k) for k, table in enumerate(tables)])
        return self.mean + of_kernels + self.expansion.alone(grid) - self._alone_means[:, None]


class Anovas:
    """Several analyses as one, with their draws side by side."""

    def __init__(self, parts: Sequence[Anova]) -> None:
        self._parts = parts

    def _joined(self, get: Callable[[Anova], Array]) -> Array:
        with blas_threads():
            return np.concatenate([get(part) for part in self._parts], axis=-1)

    @property
    def mean(self) -> Array:
        return self._joined(lambda part: part.mean)

    @property
    def variance(self) -> Array:
        return self._joined(lambda part: part.variance)

    @property
    def first_order(self) -> Array:
        return self._joined(lambda part: part.first_order)

    @property
    def total(self) -> Array:
        return self._joined(lambda part: part.total)

    @property
    def second_order(self) -> dict[tuple[int, int], Array]:
        """The variance of each pair's interaction."""
        variances = self._joined(lambda part: np.reshape(list(part.second_order.values()), (-1, len(part.mean))))
        return dict(zip(self._parts[0].second_order, variances, strict=True))

    def main_effects(self, grid: Array) -> Array:
        return self._joined(lambda part: part.main_effects(grid))
