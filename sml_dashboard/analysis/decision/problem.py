"""A decision, with the emulators that it needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...aliases import Array
from ...emulator.predictive import Predictive
from ...emulator.surface import Surface
from ...study.decision import Decision
from .utility import Utility


class Charge(NamedTuple):
    """A cost that another output brings. It counts at its expectation over that output's noise."""

    surface: Surface
    expected: Callable[[Predictive], Array]


@dataclass(frozen=True, eq=False)
class Problem:
    emulator: Surface
    decision: Decision
    cost: Surface | None = None
    periods: Sequence[Surface] = ()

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
