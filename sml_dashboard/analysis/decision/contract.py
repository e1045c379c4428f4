"""What a contract asks of each option or setting: a warranty's payout, and the chance of meeting conditions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...aliases import Array
from ...emulator.model import FittedModel, Period
from ...study.decision import Warranty, per_unit
from ..beliefs import InputDistribution
from ..joint.futures import Estimate
from ..joint.sample import JointSample
from .propagation import Propagation, margin

_FAINT = 0.005
"""Chances within this of 0 or 1 are not told apart in a ranking."""
_ORDINARY = 0.02
"""A chance that is wanted further than this from 0 and 1 can be judged without sampling the tails."""


class Payout(NamedTuple):
    expected: float
    lower: float
    upper: float
    """The ends of a 95% interval for that, for what the emulator does not know."""
    chance: float
    """That there is any payout."""
    p90: float
    """The payout is at most this, nine times in ten."""
    remaining: float
    """Of the ``expected``, what is not for periods that a record shows to be over."""


def _by_period(output: FittedModel, sample: JointSample) -> Array:
    """The whole runs' values (periods, rows, runs). With no periods, the output itself is the only one."""
    periods = [each for each in output.periods if isinstance(each, Period)]
    if not periods:
        return sample.values(output)[None]
    values = {each.study.output.period: sample.values(each) for each in periods} | periods[0].source.constants
    return np.array(np.broadcast_arrays(*(values[number] for number in range(1, len(values) + 1))))


def payouts(warranty: Warranty, output: FittedModel, sample: JointSample, periods: int | None = None) -> Array:
    """Of each whole run (rows, runs); or of its first ``periods``."""
    side = 1 if output.study.output.goal == "high" else -1
    short = side * (warranty.level - _by_period(output, sample))
    paid = np.where(
        short > 1e-12 * abs(warranty.level),
        warranty.fixed + warranty.per_unit * per_unit(output.study.output) * short,
        0,
    )
    return paid[:periods].sum(axis=0).clip(0, warranty.cap)


def priced(warranty: Warranty, output: FittedModel, sample: JointSample, grid: JointSample) -> list[Payout]:
    """For each case of the ``sample``. The ``grid`` has the same cases under draws of the emulator."""
    paid = payouts(warranty, output, sample)
    drawn = grid.mean(payouts(warranty, output, grid).mean(axis=1))
    expected, error = np.transpose(sample.futures.estimates(sample.by_case(paid.mean(axis=1))))
    below, above = np.hypot(np.quantile(drawn, [0.025, 0.975], axis=1) - drawn.mean(axis=1), 2 * error)
    chance = sample.mean((paid > 0).mean(axis=1))
    p90 = sample.quantiles(paid, [0.9])[:, 0]
    over = sample.own.run.periods_over if sample.own and output.periods else 0
    remaining = expected - (sample.mean(payouts(warranty, output, sample, over).mean(axis=1)) if over else 0)
    columns = expected, (expected - below).clip(0), (expected + above).clip(0, warranty.cap), chance, p90, remaining
    return [Payout(*row) for row in np.transpose(columns).tolist()]


class Standing(NamedTuple):
    """Against the conditions."""

    chance: Estimate
    """Of meeting them all in one run."""
    met: bool
    means: list[float]
    """Of the outputs that they are on."""
    margin: float
    """By how much the worst of those meets its condition, in units of the runs' spread."""


def standing(
    output: FittedModel, beliefs: InputDistribution, conditions: Mapping[str, float], wanted: float
) -> Standing:
    """The chance is the one that `propagate` gives for the same beliefs."""
    outcome = Propagation(output, beliefs, tails=min(wanted, 1 - wanted) < _ORDINARY)
    chance = outcome.meeting(conditions)
    means = [outcome.of(name).mean for name in conditions]
    margins = (
        margin(output[name], np.array(mean), conditions[name]) for name, mean in zip(conditions, means, strict=True)
    )
    return Standing(chance, chance.value >= wanted, means, float(np.min(list(margins))))


def ranked(worth: Array, standings: Sequence[Standing] | None) -> np.ndarray:
    """The best first: by worth among those that meet any conditions, and then by how near the rest come."""
    if not standings:
        return np.argsort(-worth, kind="stable")
    met, chances, margins = np.transpose([(each.met, each.chance.value, each.margin) for each in standings])
    return np.lexsort((-margins, -chances.clip(_FAINT, 1 - _FAINT), -worth * met, -met))
