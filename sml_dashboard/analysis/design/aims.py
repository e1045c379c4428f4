"""What further runs are to teach: the mean everywhere, a requirement's threshold, or which choice is best."""

from dataclasses import dataclass

import numpy as np

from ...aliases import Array
from ...emulator.surface import Surface
from ...emulator.transforms import log_slope
from ...errors import InputError
from ..beliefs import InputDistribution
from ..decision.options import Cases
from ..decision.problem import Problem
from ..decision.requirement import Chances, Requirement
from ..decision.settings import Search

_REFERENCE = 512
"""Sobol' points over which the IMSPE is averaged. Memory grows as these times the candidates."""
_FUTURES = 32
_STEPS = 12
_MARGIN = 0.05
"""How far runs reach past a threshold's interval, as a share of the range: its slope is learnt from either side."""
_MOST_CONTENDERS = 16


@dataclass(frozen=True, eq=False)
class Aim:
    """Runs lower the mean variance of the emulator's mean at the ``points``, or of weighted sums of it there."""

    subject: str
    points: Array
    sums: Array | None = None
    """(sums, points)"""
    offered: bool = True
    """Whether the points are themselves worth offering as runs."""

    def of(self, covariances: Array) -> Array:
        """From rows for the points to rows for what is to be learnt."""
        return covariances if self.sums is None else self.sums @ covariances


def everywhere(emulator: Surface, beliefs: InputDistribution) -> Aim:
    points = beliefs.sample(_REFERENCE)
    # Where every run will be at one bound, nothing is left to learn.
    open_ = ~np.isinf(emulator.bounds.cell(emulator.at(points).interval())).all(axis=1).any(axis=0)
    return Aim("the mean", points[open_] if open_.any() else points, offered=False)


def at_requirement(along: Chances, found: Requirement) -> Aim:
    """Across the interval of the threshold, and a little beyond. With no threshold, about the most hopeful value."""
    item, futures = along.item, along.futures.first(_FUTURES)
    if found.kind in ("any", "none") and found.certain:
        raise InputError(
            f"The emulator is sure that {'any' if found.ranges else 'no'} value will do. No runs are needed."
        )
    ends = [found.lower, found.upper] if found.lower is not None else [item.code(found.best[0])] * 2
    low, high = (0, 1) if item.values else item.position(np.array(ends))
    # An interval that runs off to a plateau must not spread the runs thin.
    if found.value is not None and not item.values:
        middle = item.position(item.code(found.value))
        reach = 2 * max(min(middle - low, high - middle), _MARGIN)
        low, high = max(low, middle - reach), min(high, middle + reach)
    values = np.unique(
        item.at(np.linspace(low - _MARGIN, high + _MARGIN, max(_STEPS, 2 * len(item.values))).clip(0, 1))
    )
    points = np.vstack(list(along.points(values, futures)))
    return Aim(
        "the mean near the requirement", points, np.kron(np.eye(len(values)), np.full(len(futures), 1 / len(futures)))
    )


def at_decision(problem: Problem, beliefs: InputDistribution, found: Search | None, seed: int = 0) -> Aim:
    """The differences in the expected output between the settings that may be best, or else the options."""
    emulator = problem.emulator
    if found:
        if not found.found:
            raise InputError("No setting meets the conditions, so there is nothing to aim at. Aim at the whole range.")
        if found.plausible.sum() == 1:
            raise InputError("Every setting but the best is ruled out already. So there is nothing to aim at.")
        # Each counts by its chance of being best, since a poor setting can stay in the running by being little known.
        chances = np.where(found.plausible, found.best + 1e-3, 0)
        drawn = np.searchsorted(
            np.cumsum(chances / chances.sum()), (np.arange(_MOST_CONTENDERS) + 0.5) / _MOST_CONTENDERS
        )
        sets = found.points[np.union1d(drawn, np.argsort(-chances)[:2]), :_FUTURES]
    else:
        if len(problem.decision.options) < 2:
            raise InputError("This decision has nothing to choose between. Aim at the whole range.")
        cases = Cases(problem, beliefs, seed)
        sets = (cases.aimed(problem.utility()) if problem.decision.penalty else cases.plain).x[:, : 2 * _FUTURES]
    count, points = len(sets), np.vstack(list(sets))
    slopes = np.exp(log_slope(emulator.study.output.transform, emulator.at(points).latent_mean))
    means = np.kron(np.eye(count), np.ones(len(points) // count)) * slopes / slopes.sum() * count
    subject = f"the differences between the {'leading settings' if emulator.study.choices else 'options'}"
    return Aim(subject, points, means - means.mean(axis=0))
