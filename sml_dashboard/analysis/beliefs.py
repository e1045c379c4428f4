"""How to draw a study's inputs together: fixed, independent, joined by a copula, or from a weighted sample.

Independent uniforms become chances that go together, and each input's chance becomes its value, which is held within
the range that the study covers.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from reprlib import repr as brief
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.stats import qmc

from ..aliases import Array, Positions
from ..elicitation.beliefs import Beliefs, Distributions, study_beliefs
from ..elicitation.chances import Chances
from ..elicitation.concordance import GaussianCopula, copula_of
from ..elicitation.distribution import Distribution
from ..elicitation.joint_draws import Drawn
from ..errors import InputError
from ..study.study import Study
from ..study.variables import Input, Value, check_names
from .joint.own_run import Continued, continued

_MOST_SUMMED = 400
"""Whole numbers with more values than this are integrated as real ones are, and rounded."""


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


class Placed(NamedTuple):
    chances: Array
    """Where each input stands in its own distribution (futures, inputs)."""
    rows: Positions
    """Of any joint draws: the one that each future comes from."""


@dataclass(frozen=True, eq=False)
class InputDistribution:
    """What is ``stated`` of some inputs, and a rule for those ``left_out``. A value fixes an input.

    None leaves it uncertain: as the study believes, or else uniform.
    A category may have a mapping from its values to their chances. A whole number has the belief that rounds to it.
    Belief beyond the range is held at the nearest limit, and `outside` says how much there is.
    """

    study: Study
    stated: Distributions
    left_out: LeftOut = "uniform"
    apart: frozenset[str] = frozenset()
    """Inputs that have been set, and so no longer go with any other."""

    def __post_init__(self) -> None:
        paired = [name for pair in self._believed.concordance for name in pair]
        check_names([*self.stated, *paired], self.study.names)
        if unordered := [name for name in paired if len(self.study.input(name).values) > 2]:
            raise InputError(
                f"'{unordered[0]}' is a category, so it has no median and no concordance. Give joint draws instead."
            )

    @cached_property
    def _believed(self) -> Beliefs:
        own = study_beliefs(self.study)
        return own | self.stated | {name: own[name] for name in own if self.stated.get(name) is None}

    @cached_property
    def defaults(self) -> dict[str, Value]:
        """The inputs that the rule fixes. Any other that is left out is uniform on its range."""
        held = {"uniform": {}, "choices stay": self.study.choices, "all stay": self.study.usual}[self.left_out]
        named = {*self._believed, *(name for pair in self._believed.concordance for name in pair)}
        return {name: value for name, value in held.items() if name not in named}

    @cached_property
    def marginals(self) -> Beliefs:
        return self.defaults | self._believed

    def besides(self, own: Distributions) -> "InputDistribution":
        """With some inputs set, as by an option. That tells nothing of the others."""
        return replace(self, stated=Beliefs(self.stated) | own, apart=self.apart | own.keys())

    @cached_property
    def drawn(self) -> list[str]:
        """The inputs that come from joint draws."""
        own = ((name, self.marginals.get(name)) for name in self.study.names)
        return [name for name, each in own if isinstance(each, Drawn) and each.draws is self.marginals.draws]

    @cached_property
    def copula(self) -> GaussianCopula | None:
        """Of the uncertain inputs that concordances join."""
        if not (pairs := self.marginals.concordance):
            return None
        whole, out = copula_of(tuple(pairs.items())), {*self.values, *self.drawn, *self.apart}
        own = whole.among([name for name in self.study.names if name in whole.names and name not in out])
        joined = np.count_nonzero(np.abs(own.correlation) > 1e-6, axis=0) > 1
        return own.among(np.array(own.names)[joined].tolist()) if joined.any() else None

    @property
    def joined(self) -> set[str]:
        """The inputs that were said to go with others, whether or not they have since been fixed."""
        draws = self.marginals.draws
        drawn = draws.names if draws and len(draws.names) > 1 else ()
        return {*drawn, *(name for pair in self.marginals.concordance for name in pair)}

    @property
    def linked(self) -> list[str]:
        """The inputs that are not independent of the rest."""
        return [*(self.copula.names if self.copula else ()), *(self.drawn if self.drawn[1:] else ())]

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
        return len(self.values) == len(self.study.inputs) and not self.continues

    @property
    def continues(self) -> bool:
        """Whether these beliefs are about the rest of one real run. Its sample then has no tails to aim at."""
        return bool(self.continued(np.zeros(1, dtype=np.intp)))

    def continued(self, rows: Positions, cases: int = 1) -> Continued | None:
        """For a `JointSample` of futures that were `placed` at these rows."""
        return continued(self.marginals.draws, rows, cases)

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

    def at(self, chances: Array) -> Array:
        """Inputs (points, inputs), each at its own chance."""
        return np.column_stack([self._quantiles(*each) for each in zip(self.study.inputs, chances.T, strict=True)])

    def given(self, chances: Array, known: np.ndarray, unit: Array) -> Placed:
        """The ``known`` inputs keep their ``chances``. The rest are drawn given those, from independent ``unit``."""
        result, rows = np.where(known, chances, unit), np.zeros(len(unit), dtype=np.intp)
        if self.copula:
            own = list(map(self.study.names.index, self.copula.names))
            result[:, own] = self.copula.given(chances[:, own], known[own], unit[:, own])
        if draws := self.marginals.draws:
            own = list(map(self.study.names.index, self.drawn))
            result[:, own], rows = draws.given(self.drawn, chances[:, own], known[own], unit[:, min(own, default=0)])
        return Placed(result, rows)

    def placed(self, unit: Array) -> Placed:
        """From independent uniforms (futures, inputs)."""
        return self.given(unit, np.zeros(unit.shape[1], dtype=bool), unit)

    def knowing(self, name: str, value: float, unit: Array) -> Placed:
        """As `placed`, were one input found to have this value. The rest are moved no further than for 1 in 1,000."""
        item, belief, k = self.study.input(name), self._given.get(name), self.study.names.index(name)
        if name not in self.linked or isinstance(belief, float):
            return self.placed(unit)
        low, high = (item.position if belief is None else belief.cdf)(value + item.discrete * np.array([-0.5, 0.5]))
        chances = np.broadcast_to(low + (high - low) * unit[:, [k]], unit.shape).clip(1e-3, 1 - 1e-3)
        return self.given(chances, np.arange(unit.shape[1]) == k, unit)

    def quantiles(self, unit: Array) -> Array:
        """Inputs (points, inputs) from independent uniforms."""
        return self.at(self.placed(unit).chances)

    def quadrature(self, count: int) -> tuple[Array, Array]:
        """Nodes and weights (nodes, inputs) for each input alone: Gauss-Legendre, or a sum over its values."""
        sums = {k: support for k, item in enumerate(self.study.inputs) if (support := self._support(item))}
        roots, shared = np.polynomial.legendre.leggauss(max([count, *(len(values) for values, _ in sums.values())]))
        roots, weights = (np.repeat(each[:, None], len(self.study.inputs), axis=1) for each in (roots, shared / 2))
        nodes = self.at((roots + 1) / 2)
        for k, (values, below) in sums.items():
            weights[:, k] = 0
            nodes[: len(values), k], weights[: len(values), k] = values, np.diff([0, *below, 1]).clip(0)
        return nodes, weights

    def sample(self, points: int) -> Array:
        """The same space-filling sample every time; ``points`` is a power of two."""
        return self.quantiles(sobol(points, len(self.study.inputs)))

    def _beyond(self) -> Array:
        """For each input, the chance of being below its range, and of being above it (2, inputs)."""
        shares = np.zeros((2, len(self.study.inputs)))
        for k, item in enumerate(self.study.inputs):
            belief, (low, high) = self._given.get(item.name), item.edges
            if isinstance(belief, float):
                shares[0, k] = self.used(item) != belief
            elif belief is not None:
                shares[:, k] = belief.cdf(np.nextafter(low, -np.inf)), 1 - belief.cdf(high)
        return shares

    def outside(self) -> dict[str, float]:
        """For each input that has any, the share of belief beyond its range."""
        shares = zip(self.study.names, self._beyond().sum(axis=0).tolist(), strict=True)
        return {name: share for name, share in shares if share > 1e-9}

    def any_outside(self) -> float:
        """The chance that at least one input is beyond its range."""
        shares = self.outside()
        if len(shares.keys() & self.linked) < 2:
            return 1 - float(np.prod([1 - share for share in shares.values()]))
        (below, above), chances = self._beyond(), self.placed(sobol(4096, len(self.study.inputs))).chances
        return max(float(((chances < below) | (chances > 1 - above)).any(axis=1).mean()), *shares.values())
