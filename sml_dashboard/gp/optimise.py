"""Maximising a log posterior over named blocks of parameters."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..aliases import Array
from .likelihood import NotPositiveDefinite

Values = dict[str, Array]
LogLikelihood = Callable[[Values], tuple[float, Values]]
Prior = Callable[[Array], tuple[float, Array]]
"""A log density, up to a constant, and its gradient."""
Start = Mapping[str, Array | float]


class Normal(NamedTuple):
    """The commonest prior. An objective works all of these out in one step."""

    mean: float
    sd: float


@dataclass(frozen=True)
class Block:
    size: int
    prior: Normal | Prior | None
    bounds: tuple[float, float]
    step: float = 1.0
    """Roughly the posterior standard deviation. Measuring in steps saves most of the iterations."""


class Objective:
    """A log likelihood and its blocks' priors, as one function of one vector."""

    def __init__(self, blocks: Mapping[str, Block], log_likelihood: LogLikelihood) -> None:
        self.blocks, self.log_likelihood = blocks, log_likelihood
        sizes = [block.size for block in blocks.values()]
        edges = np.cumsum([0, *sizes])
        self._slices = {name: slice(edges[index], edges[index + 1]) for index, name in enumerate(blocks)}
        self._steps = np.repeat([block.step for block in blocks.values()], sizes)
        self._bounds = np.repeat([block.bounds for block in blocks.values()], sizes, axis=0)
        self._middle, self._half_width = self._bounds.mean(axis=1), np.ptp(self._bounds, axis=1) / 2 + 1e-9
        normals = [block.prior if isinstance(block.prior, Normal) else (0, np.inf) for block in blocks.values()]
        self._means, self._sds = np.repeat(normals, sizes, axis=0).T.copy()
        self._other_priors = {name: block.prior for name, block in blocks.items() if callable(block.prior)}

    def pack(self, values: Start) -> Array:
        parts = [np.broadcast_to(values[name], block.size) for name, block in self.blocks.items()]
        return np.clip(np.concatenate(parts), *self._bounds.T) / self._steps

    def unpack(self, vector: Array) -> Values:
        free = vector * self._steps
        return {name: free[where] for name, where in self._slices.items()}

    def __call__(self, vector: Array) -> tuple[float, Array]:
        """The negative log posterior and its gradient."""
        values = self.unpack(vector)
        total, slopes = self.log_likelihood(values)
        scores = (self._means - vector * self._steps) / self._sds
        total -= scores @ scores / 2
        gradient = np.concatenate([slopes[name] for name in self.blocks], axis=None) + scores / self._sds
        for name, prior in self._other_priors.items():
            density, slope = prior(values[name])
            total += density
            gradient[self._slices[name]] += slope
        return -total, -gradient * self._steps

    def attempt(self, vector: Array) -> tuple[float, Array]:
        """As a call, but infinite beyond the bounds or where the covariance is singular."""
        if (np.abs(vector * self._steps - self._middle) <= self._half_width).all():
            with suppress(NotPositiveDefinite):
                return self(vector)
        return np.inf, np.zeros(len(vector))

    def maximise(self, start: Start, *, tolerance: float = 1e-3, evaluations: int = 400) -> tuple[float, Values]:
        """The log posterior and the parameters at the mode nearest ``start``; minus infinity if it fails."""
        best = np.inf, self.pack(start)

        def guarded(vector: Array) -> tuple[float, Array]:
            nonlocal best
            try:
                value, gradient = self(vector)
            except NotPositiveDefinite:
                # A wall a little above the best value makes the line search step back.
                return (best[0] + 100 if np.isfinite(best[0]) else 1e100), np.zeros(len(vector))
            if value < best[0]:
                best = value, vector.copy()
            return value, gradient

        options = {"gtol": tolerance, "ftol": 1e-11, "maxfun": evaluations, "maxcor": 20}
        bounds = self._bounds / self._steps[:, None]
        minimize(guarded, best[1], jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return -best[0], self.unpack(best[1])
