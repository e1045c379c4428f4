"""The functional ANOVA of every draw in an expansion, by one-dimensional quadrature."""

from functools import cached_property
from itertools import combinations

import numpy as np

from ...aliases import Array
from .expansion import Expansion


class Anova:
    """Variances under independent inputs, given as ``nodes`` (nodes, inputs) with ``weights`` (nodes,).

    For each input the terms' factors have a mean vector m and a centred Gram matrix C. Every variance is a
    quadratic form in the terms' weights, whose matrix is an elementwise product of C, m m' or C + m m'.
    """

    def __init__(self, expansion: Expansion, nodes: Array, weights: Array) -> None:
        self.expansion, self._weights = expansion, weights
        factors = expansion.factors(nodes)
        self._means = np.array([weights @ table for table in factors])
        self._centred = [table - mean for table, mean in zip(factors, self._means, strict=True)]
        self._inputs = range(len(factors))

    def _others(self, *inputs: int) -> Array:
        """The directions, with every input but these averaged out."""
        return np.delete(self._means, inputs, axis=0).prod(axis=0)[:, None] * self.expansion.directions

    def _gram(self, k: int) -> Array:
        return self._centred[k].T @ (self._weights[:, None] * self._centred[k])

    def _moment(self, k: int) -> Array:
        table = self._centred[k] + self._means[k]
        return table.T @ (self._weights[:, None] * table)

    def _form(self, matrix: Array, directions: Array) -> Array:
        normals = self.expansion.normals
        return np.maximum((directions.T @ (matrix @ directions) @ normals * normals).sum(axis=0), 0)

    @cached_property
    def mean(self) -> Array:
        return self._others().sum(axis=0) @ self.expansion.normals

    @cached_property
    def variance(self) -> Array:
        # Adding one input at a time keeps every part centred, so no large numbers cancel.
        matrix, mean = self._gram(0), self._means[0]
        for k in self._inputs[1:]:
            matrix *= self._moment(k)
            scaled = self._centred[k] * mean
            matrix += scaled.T @ (self._weights[:, None] * scaled)
            mean = mean * self._means[k]
        return self._form(matrix, self.expansion.directions)

    @cached_property
    def first_order(self) -> Array:
        """(inputs, draws)."""
        effects = (self._centred[k] @ self._others(k) @ self.expansion.normals for k in self._inputs)
        return np.array([self._weights @ effect**2 for effect in effects])

    @cached_property
    def total(self) -> Array:
        """(inputs, draws)."""

        def descend(inputs: range, outside: Array | float) -> list[Array]:
            # Halving the inputs gives each one's product over the others in d log d steps.
            if len(inputs) == 1:
                return [self._form(outside * self._gram(inputs[0]), self.expansion.directions)]
            halves, results = (inputs[: len(inputs) // 2], inputs[len(inputs) // 2 :]), []
            for half, other in (halves, halves[::-1]):
                product = outside * self._moment(other[0])
                for k in other[1:]:
                    product *= self._moment(k)
                results += descend(half, product)
            return results

        return np.array(descend(self._inputs, 1.0))

    @cached_property
    def second_order(self) -> dict[tuple[int, int], Array]:
        """The variance of each pair's interaction, beyond their main effects."""
        roots = []
        for table in self._centred:
            # Smooth factors span few dimensions, so a short square root stands for the Gram matrix.
            _, values, vectors = np.linalg.svd(np.sqrt(self._weights)[:, None] * table, full_matrices=False)
            root = values[:, None] * vectors
            roots.append(root[values >= 1e-9 * values[0]])
        results = {}
        for i, j in combinations(self._inputs, 2):
            directions = self._others(i, j)
            if len(roots[i]) * len(roots[j]) < len(directions):
                pair = (roots[i][:, None] * roots[j]).reshape(-1, len(directions))
                results[i, j] = ((pair @ directions @ self.expansion.normals) ** 2).sum(axis=0)
            else:
                results[i, j] = self._form((roots[i].T @ roots[i]) * (roots[j].T @ roots[j]), directions)
        return results

    def main_effects(self, grid: Array) -> Array:
        """The mean given each input's value (inputs, points, draws), along the columns of ``grid``."""
        tables = self.expansion.factors(grid)
        return np.array([tables[k] @ self._others(k) @ self.expansion.normals for k in self._inputs])
