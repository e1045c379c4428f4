"""Beliefs about the inputs: independent distributions, held within the range that the study covers."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from reprlib import repr as brief
from typing import Any, Literal

import numpy as np
from scipy.stats import qmc

from ..aliases import Array
from ..elicitation.chances import Chances
from ..elicitation.distribution import Distribution
from ..errors import InputError
from ..study.study import Study
from ..study.variables import Input, Value, check_names

_NODES = 64
"""Of Gauss-Legendre quadrature along an input, unless a short lengthscale asks for more."""
_MOST_SUMMED = 400
"""Whole numbers with more values than this are integrated as real ones are, and rounded."""


Distributions = Mapping[str, Distribution | Value | Mapping[Any, float] | None]
LeftOut = Literal["uniform", "choices stay", "all stay"]
"""An input that is left out is uniform on its range; but choices, or all inputs, may stay at their usual values.

`sensitivity` and `suggest` have the first rule, `propagate` and `decide` the second, and `require` the third.
"""


@lru_cache(maxsize=64)
def sobol(points: int, dimensions: int, seed: int = 0) -> Array:
    unit = qmc.Sobol(dimensions, rng=seed).random(points)
    unit.setflags(write=False)
    return unit


def overhanging(unit: Array, share: float = 0.05) -> Array:
    """Points of the unit cube, stretched past each face by this ``share`` and clipped, so that some lie on it.

    The faces are where least is known, and where a best setting often is; an even design never reaches them.
    """
    return ((1 + 2 * share) * unit - share).clip(0, 1)


class _Renamed:
    """One of SciPy's newer distributions, such as ``Normal``, in the manner of the older ones."""

    def __init__(self, belief: Any) -> None:
        self._belief, self.ppf = belief, belief.icdf
        self._whole = not (belief.icdf(sobol(8, 1)) % 1).any()

    def cdf(self, x: Any) -> Any:
        # A discrete one draws a smooth curve between its whole numbers.
        return self._belief.cdf(np.floor(x) if self._whole else x)


def _distribution(item: Input, belief: Any) -> Distribution:
    with suppress(TypeError, AttributeError, ValueError):
        belief = belief if hasattr(belief, "ppf") else _Renamed(belief)
        if np.ndim(median := belief.ppf(0.5)) == 0 and np.isfinite(belief.cdf(median)):
            return belief
    raise InputError(
        f"The distribution of '{item.name}' has no quantiles. Check its parameters, and give one value for each, "
        "as in stats.norm(2, 0.5)."
    )


def _checked(item: Input, belief: Any) -> Distribution | float:
    if hasattr(belief, "ppf") or hasattr(belief, "icdf"):
        return _distribution(item, belief)
    named = belief if isinstance(belief, Mapping) and item.values else None
    for value in named or [belief]:
        if np.isnan(item.code(value)):
            raise InputError(f"'{item.name}' cannot be {brief(value)}. Give {item.allowed}, or a distribution.")
    if named is None:
        return float(item.code(belief))
    chances = {item.code(value): chance for value, chance in named.items()}
    return Chances.of([chances.get(k, 0) for k in range(len(item.values))])


@dataclass(frozen=True, eq=False)
class Beliefs:
    """What is ``stated`` of some inputs, and a rule for those ``left_out``. A value fixes an input, and None frees it.

    A category may have a mapping from its values to their chances. A whole number has the belief that rounds to it.
    Belief beyond the range is held at the nearest limit, and `outside` says how much there is.
    """

    study: Study
    stated: Distributions
    left_out: LeftOut = "uniform"

    def __post_init__(self) -> None:
        check_names(self.stated, self.study.names)

    @cached_property
    def defaults(self) -> dict[str, Value]:
        """The inputs that the rule fixes. Any other that is left out is uniform on its range."""
        held = {"uniform": {}, "choices stay": self.study.choices, "all stay": self.study.usual}[self.left_out]
        return {name: value for name, value in held.items() if name not in self.stated}

    @property
    def marginals(self) -> Distributions:
        return {**self.defaults, **self.stated}

    def besides(self, own: Distributions) -> "Beliefs":
        """With these in place of any that it has for the same inputs."""
        return replace(self, stated={**self.stated, **own})

    @cached_property
    def _given(self) -> dict[str, Distribution | float]:
        return {
            name: _checked(self.study.input(name), each) for name, each in self.marginals.items() if each is not None
        }

    @property
    def values(self) -> dict[str, float]:
        """The code of each input that is fixed, as it was given."""
        return {name: each for name, each in self._given.items() if isinstance(each, float)}

    @property
    def fixed(self) -> bool:
        return len(self.values) == len(self.study.inputs)

    @property
    def extrapolates(self) -> bool:
        """A requirement at one setting takes a value beyond the range as it is, as a prediction does."""
        return self.left_out == "all stay" and self.fixed

    def used(self, item: Input) -> float:
        """The value of a fixed input."""
        value = self.values[item.name]
        return value if self.extrapolates else float(np.clip(value, item.lower, item.upper))

    def _support(self, item: Input) -> tuple[Array, Array] | None:
        """The values of an uncertain input that has few, and the chance of being at most each but the last."""
        belief = self._given.get(item.name)
        if not item.discrete or isinstance(belief, float) or item.upper - item.lower >= _MOST_SUMMED:
            return None
        values = np.arange(item.lower, item.upper + 1)
        return values, (item.position if belief is None else belief.cdf)(values[:-1] + 0.5)

    def _quantiles(self, item: Input, unit: Array) -> Array:
        belief = self._given.get(item.name)
        if belief is None:
            return item.at(unit)
        if isinstance(belief, float):
            return np.full(len(unit), self.used(item))
        if support := self._support(item):
            return support[0][np.searchsorted(support[1], unit.clip(1e-14, 1 - 1e-14))]
        return item.nearest(belief.ppf(unit))

    def quantiles(self, unit: Array) -> Array:
        """Inputs (points, inputs) at the probabilities ``unit``."""
        return np.column_stack([self._quantiles(*each) for each in zip(self.study.inputs, unit.T, strict=True)])

    def quadrature(self, count: int = _NODES) -> tuple[Array, Array]:
        """Nodes and weights, each (nodes, inputs): Gauss-Legendre in probability, or a sum over an input's values."""
        sums = {k: support for k, item in enumerate(self.study.inputs) if (support := self._support(item))}
        roots, shared = np.polynomial.legendre.leggauss(max([count, *(len(values) for values, _ in sums.values())]))
        roots, weights = (np.repeat(each[:, None], len(self.study.inputs), axis=1) for each in (roots, shared / 2))
        nodes = self.quantiles((roots + 1) / 2)
        for k, (values, below) in sums.items():
            weights[:, k] = 0
            nodes[: len(values), k], weights[: len(values), k] = values, np.diff([0, *below, 1]).clip(0)
        return nodes, weights

    def sample(self, points: int) -> Array:
        """The same space-filling sample every time; ``points`` is a power of two."""
        return self.quantiles(sobol(points, len(self.study.inputs)))

    def outside(self) -> dict[str, float]:
        """For each input that has any, the share of belief beyond its range."""
        shares = {}
        for item in self.study.inputs:
            belief, (low, high) = self._given.get(item.name), item.edges
            if isinstance(belief, float):
                shares[item.name] = float(self.used(item) != belief)
            elif belief is not None:
                shares[item.name] = float(belief.cdf(np.nextafter(low, -np.inf)) + 1 - belief.cdf(high))
        return {name: share for name, share in shares.items() if share > 1e-9}

    def any_outside(self) -> float:
        """The chance that at least one input is beyond its range."""
        return 1 - float(np.prod([1 - share for share in self.outside().values()]))
