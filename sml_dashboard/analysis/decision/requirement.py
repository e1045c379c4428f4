"""What one input must be, for a run to have some chance of meeting a target.

The input's values are cases of one joint sample: a grid, refined where the chance crosses the one wanted. Under each
draw of the emulator the chance would differ, and the crossings of its 95% band give the interval. For a chance near 0
or 1, most futures are drawn where the exception happens, and the band has their sampling error too.
"""

from dataclasses import dataclass, fields
from functools import cached_property, partial
from numbers import Real
from typing import Any, Literal

import numpy as np
from scipy.special import ndtri

from ...aliases import Array
from ...elicitation.beliefs import Beliefs, Distributions
from ...emulator.functions import DRAWS
from ...emulator.model import FittedModel, Period
from ...errors import InputError
from ...gp.noise.mixtures import Normals
from ...study.variables import Input, Value, check_names
from ..beliefs import InputDistribution
from ..joint.futures import Futures
from ..joint.rare_events import guarded, is_rare, stages
from ..joint.sample import JointSample

Kind = Literal["at least", "at most", "within", "any", "none"]

_GRID, _FINER = 33, 5
"""Values along the input, and across each step in which a curve crosses the chance wanted."""
_MOST_LISTED = 200
"""A whole number with fewer values than this is tried at every one."""
_FUTURES, _OWN_FUTURES, _AIMED_FUTURES = 256, 512, 2048
_FUTURES_FOR_THE_BAND = 1 / 16
"""A share of them: the band needs every draw in each."""
_FEWER_DRAWS, _DRAWS_WITH_SERIES = 240, 96
"""With more than one future; and for a period."""


@dataclass(frozen=True)
class Requirement:
    """``value`` is the edge of the values that will do, with ``lower`` and ``upper`` as its 95% interval."""

    input: str
    target: float
    chance: float
    kind: Kind
    """With "within", see the ``ranges``: the value is then an edge of the widest."""
    value: Value | None
    """None if no value will do. If any will, it is the end of the range that does worst."""
    lower: float | None
    upper: float | None
    ranges: tuple[tuple[Value, Value], ...]
    certain: bool
    """False if, for all that the emulator knows, there may be no value that does, or else one where none is found."""
    best: tuple[Value, float]
    """The value with the greatest chance, and that chance."""
    least: float
    """The least chance over the range."""
    extrapolated: bool
    doubtful_gaps: bool
    """Whether there are several ranges that, for all that the emulator knows, may be one."""

    def to_dict(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(Requirement)} | {
            "ranges": list(map(list, self.ranges)),
            "best": dict(zip(("value", "chance"), self.best, strict=True)),
        }


def _check_chance(chance: object) -> None:
    if not (isinstance(chance, Real) and 0 < float(chance) < 1):
        raise InputError(f"The chance is {chance!r}. Give one between 0 and 1, such as 0.9 for 90%.")


class Chances:
    """Of meeting a target, along one input. Other inputs that ``others`` leaves out stay at their usual values."""

    def __init__(self, emulator: FittedModel, name: str, target: float, chance: float, others: Distributions) -> None:
        emulator.check_target(target)
        _check_chance(chance)
        study = emulator.study
        check_names([name], study.names)
        self.emulator, self.target, self.chance = emulator, target, chance
        self.item, self.index = study.input(name), study.names.index(name)
        self.beliefs = InputDistribution(study, Beliefs(others) | {name: study.usual[name]}, "all stay")
        """Of the others, as they are before the input is known."""
        own = None if isinstance(others.get(name), Value | np.generic) else others.get(name)
        self.prior = InputDistribution(study, Beliefs(others) | {name: own}, "all stay")
        self.conditional = name in self.prior.linked
        count = 1 if self.beliefs.fixed else _OWN_FUTURES if self.beliefs.continues else _FUTURES
        self._plain = Futures.drawn(count, len(study.inputs))
        emulator.check_domain(self.beliefs.quantiles(self._plain.unit))

    def _sample(self, values: Array, futures: Futures) -> JointSample:
        """Inputs that go with this one are drawn given its value."""
        known = (self.prior.knowing(self.item.name, value, futures.unit) for value in values)
        chances, rows = zip(*(known if self.conditional else [self.beliefs.placed(futures.unit)]), strict=True)
        x = self.beliefs.at(np.vstack(chances)).reshape(len(rows), len(futures), -1)
        x = np.repeat(x, len(values) // len(rows), axis=0)
        x[..., self.index] = values[:, None]
        own = self.beliefs.continued(np.array(rows), len(values))
        return JointSample(self.emulator, x, futures, "hyperparameters", own=own)

    def points(self, values: Array, futures: Futures) -> Array:
        """(values, futures, inputs)"""
        return self._sample(values, futures).x

    def _met(self, sample: JointSample) -> Array:
        return sample.run().chance_of_meeting(self.target, self.emulator.study.output.goal)

    @property
    def _listed(self) -> bool:
        return self.item.discrete and self.item.upper - self.item.lower < _MOST_LISTED

    @cached_property
    def _grid(self) -> Array:
        item, inputs = self.item, len(self.emulator.study.inputs)
        if self._listed:
            return np.arange(item.lower, item.upper + 1)
        unit = np.linspace(0, 1, _GRID if self.beliefs.fixed else _GRID // 2)[:, None]
        values = self.emulator.spread(np.tile(unit, inputs), warped=0.5)[:, self.index]
        return np.unique([item.lower, *values[1:-1], item.upper])

    def _exception(self, value: float, futures: Futures) -> Normals:
        """Low where a run does what it seldom should: miss, or for a small chance, meet."""
        merit = self._sample(np.array([value]), futures).merit()
        return merit if self.chance > 0.5 else merit.mirrored()

    @cached_property
    def futures(self) -> Futures:
        """If need be, aimed at the values where the plain ones first see no exception, and where they see fewest."""
        least, inputs = min(self.chance, 1 - self.chance), len(self.emulator.study.inputs)
        if self.beliefs.fixed or self.beliefs.continues or not is_rare(least, _FUTURES):
            return self._plain
        sample = self._sample(self._grid, self._plain)
        merits = sample.mean(sample.run().latent_mean)
        crossings = np.flatnonzero(np.diff(sample.mean(self._met(sample)) >= self.chance))[:4]
        values = self._grid[np.union1d(crossings, [merits.argmin(), merits.argmax()])]
        proposals = [stages(partial(self._exception, value), inputs, least=least)[-1] for value in values]
        return Futures.drawn(_AIMED_FUTURES, inputs, 0, guarded(proposals, 1 / 4))

    def _at(self, values: Array) -> Array:
        """(3, values): the predicted chance, and the top and the bottom of its band."""
        sample, fixed = self._sample(values, self.futures), self.beliefs.fixed
        met = sample.by_case(self._met(sample))
        chances, errors = np.transpose(self.futures.estimates(met))
        sampled = sample.own or isinstance(self.emulator, Period)
        draws = _DRAWS_WITH_SERIES if sampled else DRAWS if fixed else _FEWER_DRAWS
        grid = sample.under_draws(draws, max(int(_FUTURES_FOR_THE_BAND * len(self.futures)), 1))
        drawn = grid.mean(self._met(grid))
        doubt = np.abs(np.quantile(drawn, [0.975, 0.025], axis=1, method="hazen") - drawn.mean(axis=1))
        if draws_of_inputs := self.conditional and self.item.name in self.prior.drawn and self.prior.marginals.draws:
            errors = np.hypot(errors, np.sqrt((chances * (1 - chances)).clip(0) / draws_of_inputs.neighbours))
        if self.futures is not self._plain or sample.own or draws_of_inputs:
            doubt = np.hypot(doubt, 2 * errors)
        above, below = doubt
        return np.array([chances, chances + above, chances - below]).clip(0, 1)

    @cached_property
    def curves(self) -> tuple[Array, Array]:
        """Values of the input, and what `_at` gives there."""
        item, values, curves = self.item, self._grid, self._at(self._grid)
        for _ in range(0 if self._listed else 12 if item.discrete else 2 if self.beliefs.fixed else 1):
            crossings = np.flatnonzero(np.diff(curves >= self.chance).any(axis=0))[:8]
            finer = np.setdiff1d(
                item.nearest(np.linspace(values[crossings], values[crossings + 1], _FINER)[1:-1]), values
            )
            if not len(finer):
                break
            order = np.argsort(values := np.append(values, finer))
            values, curves = values[order], np.hstack([curves, self._at(finer)])[:, order]
        return values, curves


def _score(chance: Array | float) -> Array:
    """A chance changes more evenly as a normal score, above all where it is near 0 or 1."""
    return ndtri(np.clip(chance, 1e-15, 1 - 1e-15))


def _stretches(item: Input, values: Array, excess: Array) -> list[tuple[float, float]]:
    """Where the ``excess`` is not negative."""

    def edge(inside: int, outside: int) -> float:
        if item.discrete or not 0 <= outside < len(values):
            return float(values[inside])
        return float(
            values[inside] + (values[outside] - values[inside]) * excess[inside] / (excess[inside] - excess[outside])
        )

    if item.values:
        return [(value, value) for value in values[excess >= 0].tolist()]
    starts, ends = np.flatnonzero(np.diff(np.concatenate([[0], excess >= 0, [0]]))).reshape(-1, 2).T
    return [(edge(start, start - 1), edge(end - 1, end)) for start, end in zip(starts, ends, strict=True)]


def _interval(
    item: Input, found: tuple[float, float], hoped: list[tuple[float, float]], sure: list[tuple[float, float]]
) -> tuple[float, float, float]:
    """An edge of the stretch ``found``, with how far that edge may lie on either side."""
    side = int(found[0] == item.lower)
    outer = next(each for each in hoped if each[0] <= found[0] and found[1] <= each[1])[side]
    inner = [each[side] for each in sure if found[0] <= each[0] and each[1] <= found[1]] or [found[1 - side]]
    return (found[1], max(inner), outer) if side else (found[0], outer, min(inner))


def require(along: Chances) -> Requirement:
    emulator, item, chance = along.emulator, along.item, along.chance
    values, curves = along.curves
    found, hoped, sure = (_stretches(item, values, _score(curve) - _score(chance)) for curve in curves)
    kind: Kind = "none" if not found else "any" if curves[0].min() >= chance else "within"
    edges: tuple[float | None, ...] = None, None, None
    # Where the chance is 0 or 1 to many digits, the mean tells values apart.
    means = emulator.sketch.at(along.points(values, along.futures.first(1))[:, 0]).latent_mean
    ranks = np.lexsort((means if emulator.study.output.goal == "high" else -means, curves[0].round(9))).argsort()
    if found and item.values:
        edges = values[ranks.argmin() if kind == "any" else ranks.argmax()], None, None
    elif kind == "any":
        start, end = (sure[0][0], sure[-1][1]) if sure else (item.upper, item.lower)
        edges = (item.upper, end, item.upper) if ranks[-1] < ranks[0] else (item.lower, item.lower, start)
    elif found:
        edges = _interval(item, max(found, key=lambda each: each[1] - each[0]), hoped, sure)
        if len(found) == 1:
            kind = "at least" if found[0][1] == item.upper else "at most" if found[0][0] == item.lower else kind
    value, lower, upper = edges
    checked = along.points(np.array([item.usual if value is None else value]), along.futures.first(1))[0]
    return Requirement(
        input=item.name,
        target=float(along.target),
        chance=float(chance),
        kind=kind,
        value=None if value is None else item.value(value),
        lower=None if lower is None else float(lower),
        upper=None if upper is None else float(upper),
        ranges=tuple((item.value(start), item.value(end)) for start, end in found),
        certain=bool(curves[2].min() >= chance) if kind == "any" else bool(sure) if found else not hoped,
        best=(item.value(values[ranks.argmax()]), float(curves[0].max())),
        least=float(curves[0].min()),
        extrapolated=bool(emulator.outside(checked)[0, slice(None) if along.beliefs.fixed else along.index].any()),
        doubtful_gaps=len(found) > 1 and any(start <= found[0][0] and found[-1][1] <= end for start, end in hoped),
    )
