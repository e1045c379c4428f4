"""A decision, with the emulators that it needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...aliases import Array
from ...emulator.model import FittedModel
from ...emulator.predictive import Predictive
from ...errors import InputError
from ...study.decision import Decision
from .utility import Utility


class Charge(NamedTuple):
    """A cost that another output brings. It counts at its expectation over that output's noise."""

    surface: FittedModel
    expected: Callable[[Predictive], Array]


@dataclass(frozen=True, eq=False)
class Problem:
    emulator: FittedModel
    decision: Decision
    cost: FittedModel | None = None
    periods: Sequence[FittedModel] = ()

    def utility(self) -> Utility:
        self.emulator.check_target(self.decision.target)
        return Utility(self.decision, self.emulator.study.output, self.emulator.bounds)

    @property
    def charges(self) -> list[Charge]:
        decision, goal = self.decision, self.emulator.study.output.goal

        def penalty(run: Predictive) -> Array:
            return decision.period_penalty * (1 - run.chance_of_meeting(decision.target, goal))

        costs = [Charge(self.cost, lambda run: decision.cost_factor * run.mean())] if self.cost else []
        return costs + [Charge(period, penalty) for period in self.periods if decision.period_penalty]


def problem_of(whole: FittedModel, decision: Decision) -> Problem:
    emulator = whole[decision.output] if decision.output else whole
    if not (decision.options or whole.study.choices):
        raise InputError("There is nothing to choose between. Give at least two options, or mark an input as a choice.")
    if decision.cost_output == emulator.study.output.name:
        raise InputError(f"'{decision.cost_output}' is what the decision is about, so it cannot be its cost as well.")
    periods = whole.periods_of(emulator)
    if decision.period_penalty and not periods:
        raise InputError(f"{emulator.study.output.title} has no periods. Set the penalty for each period to 0.")
    return Problem(emulator, decision, whole[decision.cost_output] if decision.cost_output else None, periods)
