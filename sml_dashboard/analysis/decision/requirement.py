"""What one input must be, for a run to have some chance of meeting a target.

Along that input, the predicted chance is found on a grid that is refined where it crosses the chance wanted. Were
the mean and the hyperparameters known the chance would differ, and the crossings of its 95% band give the interval.
With other inputs uncertain, the emulator's errors over them are taken to move together, which errs on the wide side.
"""

from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, Literal

import numpy as np
from scipy.special import ndtri

from ...aliases import Array
from ...emulator.predictive import Predictive
from ...emulator.surface import Surface
from ...errors import InputError
from ...study.variables import Input, Value, check_names
from ..beliefs import Beliefs, InputDistributions

Kind = Literal["at least", "at most", "within", "any", "none"]

_GRID, _FINER = 33, 5
"""Values along the input, and across each step in which a curve crosses the chance wanted."""
_MOST_LISTED = 200
"""A whole number with fewer values than this is tried at every one."""
_FUTURES, _FUTURES_FOR_THE_BAND = 256, 16
"""The band needs every draw at each future, so it has fewer."""
_ERRORS = 240
"""Quantiles of the mean's error: ten for each of the usual 24 draws of the hyperparameters."""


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


def futures_of(emulator: Surface, name: str, others: Beliefs | None) -> Array:
    """A sample of the inputs, or their one setting. Those not given are at their defaults, or mid-range."""
    study = emulator.study
    check_names([name], study.names)
    inputs = InputDistributions(study, {**study.usual, **(others or {}), name: study.usual[name]})
    sample = inputs.sample(_FUTURES)
    if np.ptp(sample, axis=0).any():
        return sample
    # A fixed value beyond the range is extrapolated to, as a prediction there would be.
    fixed = [item.code(inputs.beliefs[item.name]) for item in study.inputs]
    return np.where(np.isnan(fixed), sample[0], fixed)[None]


def along(futures: Array, index: int, values: Array) -> Array:
    x = np.tile(futures, (len(values), 1))
    x[:, index] = np.repeat(values, len(futures))
    return x


def _chances(emulator: Surface, futures: Array, index: int, values: Array, target: float) -> Array:
    """(3, values): the predicted chance, and the top and the bottom of its band."""
    goal, few = emulator.study.output.goal, futures[:_FUTURES_FOR_THE_BAND]

    def met(run: Predictive) -> Array:
        return run.chance_of_meeting(target, goal).reshape(len(values), -1).mean(axis=1)

    run = emulator.at(along(few, index, values))
    # The normal quantiles of the mean's error are dealt out among the draws of the hyperparameters.
    errors = ndtri((np.arange(_ERRORS) + 0.5) / _ERRORS)
    draws = np.arange(_ERRORS) % len(emulator.draws)
    means = run.latent_means[:, draws] + errors * np.sqrt(run.latent_variances[:, draws])
    known = (
        run.with_draws(draws)
        .given_mean(means)
        .chances_by_draw(target, goal)
        .reshape(len(values), len(few), -1)
        .mean(axis=1)
    )
    curves = np.array([met(run), *np.quantile(known, [0.975, 0.025], axis=1, method="hazen")])
    if len(futures) > len(few):  # Each future keeps to one draw, so that the curve is smooth.
        shares = enumerate(np.array_split(futures, len(emulator.draws)))
        total = sum(
            len(own) * met(emulator.with_draws(slice(n, n + 1)).at(along(own, index, values))) for n, own in shares
        )
        curves += total / len(futures) - curves[0]
    return np.array([curves[0], curves.max(axis=0), curves.min(axis=0)]).clip(0, 1)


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


def curves_along(emulator: Surface, futures: Array, index: int, target: float, chance: float) -> tuple[Array, Array]:
    """Values of the input, and the chance there with the top and the bottom of its band (3, values)."""
    item = emulator.study.inputs[index]
    if item.discrete and item.upper - item.lower < _MOST_LISTED:
        values = np.arange(item.lower, item.upper + 1)
        return values, _chances(emulator, futures, index, values, target)
    unit = np.linspace(0, 1, _GRID if len(futures) == 1 else _GRID // 2)[:, None]
    values = emulator.spread(np.tile(unit, futures.shape[1]), warped=0.5)[:, index]
    values = np.unique([item.lower, *values[1:-1], item.upper])
    curves = _chances(emulator, futures, index, values, target)
    for _ in range(12 if item.discrete else 2 if len(futures) == 1 else 1):
        crossings = np.flatnonzero(np.diff(curves >= chance).any(axis=0))[:8]
        finer = np.setdiff1d(item.nearest(np.linspace(values[crossings], values[crossings + 1], _FINER)[1:-1]), values)
        if not len(finer):
            break
        order = np.argsort(values := np.append(values, finer))
        values, curves = values[order], np.hstack([curves, _chances(emulator, futures, index, finer, target)])[:, order]
    return values, curves


def _interval(
    item: Input, found: tuple[float, float], hoped: list[tuple[float, float]], sure: list[tuple[float, float]]
) -> tuple[float, float, float]:
    """An edge of the stretch ``found``, with how far that edge may lie on either side."""
    side = int(found[0] == item.lower)
    outer = next(each for each in hoped if each[0] <= found[0] and found[1] <= each[1])[side]
    inner = [each[side] for each in sure if found[0] <= each[0] and each[1] <= found[1]] or [found[1 - side]]
    return (found[1], max(inner), outer) if side else (found[0], outer, min(inner))


def require(emulator: Surface, name: str, target: float, chance: float, others: Beliefs | None = None) -> Requirement:
    emulator.check_target(target)
    if not (isinstance(chance, Real) and 0 < chance < 1):
        raise InputError(f"The chance is {chance!r}. Give one between 0 and 1, such as 0.9 for 90%.")
    futures = futures_of(emulator, name, others)
    emulator.check_domain(futures)
    index, item = emulator.study.names.index(name), emulator.study.input(name)
    values, curves = curves_along(emulator, futures, index, target, chance)
    found, hoped, sure = (_stretches(item, values, curve - chance) for curve in curves)
    kind: Kind = "none" if not found else "any" if curves[0].min() >= chance else "within"
    edges: tuple[float | None, ...] = None, None, None
    # Where the chance is 0 or 1 to many digits, the mean tells values apart.
    means = emulator.at(along(futures[:1], index, values)).latent_mean
    ranks = np.lexsort((means if emulator.study.output.goal == "high" else -means, curves[0].round(6))).argsort()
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
    checked = along(futures[:1], index, np.array([item.usual if value is None else value]))
    return Requirement(
        name,
        float(target),
        float(chance),
        kind,
        None if value is None else item.value(value),
        None if lower is None else float(lower),
        None if upper is None else float(upper),
        tuple((item.value(start), item.value(end)) for start, end in found),
        bool(curves[2].min() >= chance) if kind == "any" else bool(sure) if found else not hoped,
        (item.value(values[ranks.argmax()]), float(curves[0].max())),
        float(curves[0].min()),
        bool(emulator.outside(checked)[0, index if len(futures) > 1 else slice(None)].any()),
        len(found) > 1 and any(start <= found[0][0] and found[-1][1] <= end for start, end in hoped),
    )
