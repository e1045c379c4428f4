"""Dependence as SHELF elicits it: concordances, joined by a Gaussian copula.

A concordance p is the chance that two quantities fall on the same side of their medians. Their normal scores then
have the correlation sin(pi (p - 1/2)). Pairs that were not asked about are filled in so as to maximise the
determinant (Dempster, 1972). That has the most entropy, and so the least dependence, that the given pairs allow.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from ..aliases import Array
from ..errors import InputError, listing

Pairs = tuple[tuple[tuple[str, str], float], ...]

_NEWTON_STEPS = 60
_EDGE = 1e-14


def _completed(names: Sequence[str], pairs: Mapping[tuple[str, str], float]) -> Array | None:
    """The correlation matrix, or None if there is none.

    Its inverse K is 0 at every other pair, and minimises tr(K S) - log det K, where S has the given entries. That is
    self-concordant, so damped Newton steps keep K positive definite. With no such matrix, it falls without limit.
    """
    count = len(names)
    i, j = np.array([*((k, k) for k in range(count)), *(tuple(map(names.index, pair)) for pair in pairs)]).T
    given = np.array([1.0] * count + [np.sin(np.pi * (p - 0.5)) for p in pairs.values()])
    precision = np.eye(count)
    for _ in range(_NEWTON_STEPS):
        if np.linalg.cond(precision) > 1e7:
            return None
        c: Array = np.linalg.inv(precision).astype(float)
        gap = c[i, j] - given
        step = np.linalg.solve(c[np.ix_(i, i)] * c[np.ix_(j, j)] + c[np.ix_(i, j)] * c[np.ix_(j, i)], gap)
        if (decrement := np.sqrt(abs(2 * gap @ step))) < 1e-7:
            return c
        change = np.zeros_like(precision)
        change[i, j] = step
        precision = precision + (change + change.T) / (1 + decrement)
    return None


def _names(pairs: Mapping[tuple[str, str], float]) -> list[str]:
    return sorted({name for pair in pairs for name in pair})


def feasible_range(pairs: Mapping[tuple[str, str], float], pair: tuple[str, str]) -> tuple[float, float] | None:
    """Of one ``pair``'s concordance, with the others held. None if those are impossible by themselves."""
    names, others = _names({**pairs, pair: 0}), {own: p for own, p in pairs.items() if set(own) != set(pair)}
    if (forced := _completed(names, others)) is None:
        return None

    def edge(outside: float) -> float:
        inside = 0.5 + np.arcsin(forced[names.index(pair[0]), names.index(pair[1])]) / np.pi
        for _ in range(12):
            middle = (inside + outside) / 2
            if _completed(names, others | {pair: middle}) is None:
                outside = middle
            else:
                inside = middle
        return float(inside)

    return edge(0.0), edge(1.0)


def _impossible(pairs: Mapping[tuple[str, str], float]) -> InputError:
    ranges = ((pair, feasible_range(pairs, pair)) for pair in pairs)
    remedies = [f"{a} with {b} between {own[0]:.2f} and {own[1]:.2f}" for (a, b), own in ranges if own]
    remedy = f"With the others as they are, any one of these would do: {listing(remedies)}"
    return InputError(
        f"These concordances cannot all hold. {remedy if remedies else 'Move several of them nearer to 0.5'}."
    )


@dataclass(frozen=True, eq=False)
class GaussianCopula:
    """Its arrays of chances are (rows, names)."""

    names: list[str]
    correlation: Array

    def among(self, names: Sequence[str]) -> "GaussianCopula":
        own = list(map(self.names.index, names))
        return GaussianCopula(list(names), self.correlation[np.ix_(own, own)])

    def given(self, chances: Array, known: np.ndarray, unit: Array) -> Array:
        """The ``known`` columns of the ``chances`` stay. The rest are drawn given those, from independent ``unit``."""
        c, result = self.correlation, chances.copy()
        slopes = np.linalg.solve(c[np.ix_(known, known)], c[np.ix_(known, ~known)])
        root = np.linalg.cholesky(c[np.ix_(~known, ~known)] - c[np.ix_(~known, known)] @ slopes)
        scores, fresh = (ndtri(each.clip(_EDGE, 1 - _EDGE)) for each in (chances[:, known], unit[:, ~known]))
        result[:, ~known] = ndtr(scores @ slopes + fresh @ root.T).clip(_EDGE, 1 - _EDGE)
        return result


@lru_cache(maxsize=64)
def copula_of(pairs: Pairs) -> GaussianCopula:
    names = _names(dict(pairs))
    if (correlation := _completed(names, dict(pairs))) is None:
        raise _impossible(dict(pairs))
    return GaussianCopula(names, correlation)
