"""Beliefs as a weighted sample of the inputs together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from ..aliases import Array, Positions

_SPLITS = 12
_MOST_CANDIDATES = 48
"""Of which a draw given some inputs takes the nearest."""


@dataclass(frozen=True, eq=False)
class JointDraws:
    names: tuple[str, ...]
    x: Array
    """(rows, names)"""
    weights: Array
    """They add up to 1."""
    source: str
    """To follow "The inputs come from"."""
    note: str = ""
    caution: str = ""
    """These go with every answer that rests on them."""
    effective_size: float = np.inf
    """If they only estimate the beliefs, as a posterior sample does: how many independent draws they are worth."""

    @property
    def marginals(self) -> dict[str, "Drawn"]:
        return {name: Drawn(self, k) for k, name in enumerate(self.names)}

    @cached_property
    def ranked(self) -> tuple[Positions, Array]:
        """For each input (rows, names): the rows in rising order, with ties at random, and the weight up to each."""
        shuffled = np.random.default_rng(0).random(self.x.shape)
        order = np.lexsort((shuffled, self.x), axis=0)
        return order, self.weights[order].cumsum(axis=0)

    @cached_property
    def chances(self) -> Array:
        """Where each value stands in its own input's distribution (rows, names)."""
        (order, below), chances = self.ranked, np.empty_like(self.x)
        np.put_along_axis(chances, order, below - self.weights[order] / 2, axis=0)
        return chances.clip(1e-14, 1 - 1e-14)

    @cached_property
    def _along_a_curve(self) -> tuple[Positions, Array]:
        """The rows in the order of a k-d tree's leaves, with the weight up to each."""
        cells, order = np.zeros(len(self.x)), np.arange(len(self.x))
        for split in range(_SPLITS if self.names else 0):
            order = np.lexsort((self.chances[:, split % len(self.names)], cells))
            cells[order] = (self.weights[order].cumsum() - self.weights[order] / 2) * 2 ** (split + 1) // 1
        return order, self.weights[order].cumsum()

    def rows(self, unit: Array) -> Positions:
        """Even ``unit`` gives rows that are spread evenly through the sample: systematic resampling, along a curve."""
        order, below = self._along_a_curve
        return order[np.searchsorted(below[:-1], unit)]

    @cached_property
    def _scores(self) -> tuple[Array, Array]:
        scores = ndtri(self.chances)
        return scores, (scores.T * self.weights) @ scores + 1e-9 * np.eye(len(self.names))

    def _candidates(self, known: int) -> int:
        """The nearest of more is nearer, but always one of fewer rows. This balances the two as the sample grows."""
        return min(int((self.weights @ self.weights) ** -(known / (known + 4))) + 1, _MOST_CANDIDATES)

    @property
    def neighbours(self) -> float:
        """About how many rows a draw given one input rests on."""
        return 2 / float(self.weights @ self.weights) / (self._candidates(1) + 1)

    def given(self, names: Sequence[str], chances: Array, known: np.ndarray, unit: Array) -> tuple[Array, Positions]:
        """Chances (rows, ``names``) whose ``known`` columns stay, and the rows of the sample that lent the rest.

        Each is the nearest of some rows that ``unit`` (rows,) picks, moved by a linear regression of the normal scores
        for the gap that is left. That is exact under a Gaussian copula, and tends to the truth under any.
        """
        columns = np.array(list(map(self.names.index, names)), dtype=np.intp)
        if not known.any():
            return self.chances[rows := self.rows(unit)][:, columns], rows
        (scores, covariance), given, rest = self._scores, columns[known], columns[~known]
        count = self._candidates(int(known.sum()))
        candidates, wanted = self.rows((unit[:, None] + np.arange(count) / count) % 1), ndtri(chances[:, known])
        distances = ((scores[:, given][candidates] - wanted[:, None]) ** 2).sum(axis=2)
        # A row is no neighbour of itself.
        rows = candidates[np.arange(len(unit)), np.where(distances > 1e-18, distances, np.inf).argmin(axis=1)]
        slopes = np.linalg.solve(covariance[np.ix_(given, given)], covariance[np.ix_(given, rest)])
        result = chances.copy()
        result[:, ~known] = ndtr(scores[rows][:, rest] + (wanted - scores[rows][:, given]) @ slopes)
        return result.clip(1e-14, 1 - 1e-14), rows


@dataclass(frozen=True)
class Drawn:
    """One input's own distribution in the ``draws``."""

    draws: JointDraws
    column: int

    @cached_property
    def _steps(self) -> tuple[Array, Array]:
        order, below = self.draws.ranked
        return self.draws.x[order[:, self.column], self.column], np.append(0, below[:, self.column])

    def cdf(self, x: Any) -> Any:
        values, below = self._steps
        return below[np.searchsorted(values, x, side="right")].clip(max=1)

    def ppf(self, q: Any) -> Any:
        values, below = self._steps
        return values[np.searchsorted(below[1:-1], q)]
