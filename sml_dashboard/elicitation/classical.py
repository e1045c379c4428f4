"""Cooke's classical model: experts are scored on questions whose answers are known, and weighted by their scores.

An expert's quantiles cut each question into bins. Calibration is the p-value of how the true values fell among them.
Information is the relative entropy of the bins, against a uniform spread over the question's intrinsic range.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, rel_entr

from ..aliases import Array

_OVERSHOOT = 0.1


class Scores(NamedTuple):
    calibration: Array
    information: Array


@dataclass(frozen=True, eq=False)
class Panel:
    """A question on a log scale is given as logarithms. Everyone has answered one, and each has been answered."""

    quantiles: Array
    """(experts, questions, probabilities), rising; NaN where an expert gave no answer."""
    probabilities: Array
    truths: Array

    @cached_property
    def answered(self) -> np.ndarray:
        return ~np.isnan(self.quantiles[..., 0])

    @property
    def count(self) -> int:
        """The fewest questions that any expert answered, which sets the power of everyone's test."""
        return int(self.answered.sum(axis=1).min())

    def _edges(self, quantiles: Array) -> Array:
        """With the ends of each question's intrinsic range."""
        low = np.minimum(np.nanmin(self.quantiles, axis=(0, 2)), self.truths)
        high = np.maximum(np.nanmax(self.quantiles, axis=(0, 2)), self.truths)
        ends = np.array([low, high]) + np.outer([-_OVERSHOOT, _OVERSHOOT], high - low)
        first, last = np.broadcast_to(ends[:, None, :, None], (2, *quantiles.shape[:2], 1))
        return np.concatenate([first, quantiles, last], axis=2)

    def _scored(self, quantiles: Array) -> Scores:
        chances, answered = np.diff([0, *self.probabilities, 1]), ~np.isnan(quantiles[..., 0])
        bins = (quantiles < self.truths[:, None]).sum(axis=2)
        seen = ((bins[..., None] == np.arange(len(chances))) & answered[..., None]).sum(axis=1)
        divergence = rel_entr(seen / seen.sum(axis=1, keepdims=True), chances).sum(axis=1).clip(0)
        edges = self._edges(quantiles)
        widths = np.diff(edges) / (edges[..., -1:] - edges[..., :1])
        information = np.nanmean((chances * np.log(chances / widths)).sum(axis=2), axis=1)
        return Scores(chdtrc(len(chances) - 1, 2 * self.count * divergence), information)

    @cached_property
    def scores(self) -> Scores:
        return self._scored(self.quantiles)

    def pooled(self, weights: Array) -> tuple[float, float]:
        """The scores of the linear pool of piecewise-linear CDFs."""
        levels, quantiles = [0, *self.probabilities, 1], np.full_like(self.quantiles[:1], np.nan)
        for question, edges in enumerate(self._edges(self.quantiles).transpose(1, 0, 2)):
            if (voices := self.answered[:, question] & (weights > 0)).any():
                x = np.unique(edges[voices])
                below = np.average(
                    [np.interp(x, own, levels) for own in edges[voices]], axis=0, weights=weights[voices]
                )
                quantiles[0, question] = np.interp(self.probabilities, below, x)
        calibration, information = self._scored(quantiles)
        return calibration.item(), information.item()

    @cached_property
    def weights(self) -> Array:
        """Calibration times information; or 0, under the cut-off at which the pool's own product is greatest."""
        calibration, information = self.scores
        products = np.maximum(calibration * information, 1e-300)
        tried = [np.where(calibration >= cut, products, 0) for cut in np.unique(calibration)]
        best = max(tried, key=lambda weights: round(np.prod(self.pooled(weights / weights.sum())), 12))
        return best / best.sum()
