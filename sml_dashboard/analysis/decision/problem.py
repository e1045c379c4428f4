"""A decision, and what each row of a joint sample is worth to it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...aliases import Array
from ...emulator.model import FittedModel, Period
from ...errors import InputError
from ...study.decision import Decision
from ..joint.sample import JointSample
from .utility import Utility


@dataclass(frozen=True, eq=False)
class Problem:
    emulator: FittedModel
    decision: Decision
    cost: FittedModel | None = None

    def utility(self) -> Utility:
        self.emulator.check_target(self.decision.target)
        return Utility(self.decision, self.emulator.study.output, self.emulator.bounds)

    @property
    def periods(self) -> list[FittedModel]:
        """Those that are penalised."""
        return self.emulator.periods if self.decision.period_penalty else []

    @property
    def needs_series(self) -> bool:
        return bool(self.periods) or isinstance(self.emulator, Period) or isinstance(self.cost, Period)

    @property
    def penalised(self) -> list[FittedModel]:
        """The outputs whose misses cost something. The worst period stands for all the periods."""
        worst = [each for each in self.emulator.whole.each if self.periods and each.study.output.period == "worst"]
        return [self.emulator, *worst] if self.decision.penalty else worst

    def _penalties(self, utility: Utility, sample: JointSample) -> Array:
        """For periods, in each whole run (rows, runs)."""
        return self.decision.period_penalty * np.sum(
            [utility.missed(sample.values(each)) for each in self.periods], axis=0
        )

    def charges(self, utility: Utility, sample: JointSample) -> Array | float:
        """What the cost output and the periods take from each whole run (rows, runs)."""
        cost = self.decision.cost_factor * sample.values(self.cost) if self.cost else 0.0
        return cost + (self._penalties(utility, sample) if self.periods else 0.0)

    def expected_charges(self, utility: Utility, sample: JointSample) -> Array:
        """(rows,)"""
        cost = self.decision.cost_factor * sample.run(self.cost).mean() if self.cost else np.zeros(len(sample.run()))
        return cost + (self._penalties(utility, sample).mean(axis=1) if self.periods else 0.0)

    def settle(self, utility: Utility, sample: JointSample, costs: Array | float = 0.0) -> None:
        """`Utility.settle`, with what the cost output adds from three standard deviations of its noise to four."""
        step = 0.0
        if self.cost and utility.tolerance:
            run, side = sample.run(self.cost), np.sign(utility.tolerance)
            near, far = (run.outputs(run.latent_mean + side * count * np.sqrt(run.run_variance)) for count in (3, 4))
            step = self.decision.cost_factor * float(np.abs(far - near).max())
        utility.settle(sample, costs + self.expected_charges(utility, sample), step)

    def held(self, utility: Utility, sample: JointSample, costs: Array | float = 0.0) -> Array:
        """Each row's expected utility, less some sure ``costs``.

        That of the output alone is exact. With an attitude to risk, the charges count as the sure sum that takes as
        much from the row's whole runs: more than their mean, and more again if they are high when the output is poor.
        """
        expected = partial(utility.expected, sample.run(), merged=sample.known == "inputs")
        if not (utility.tolerance and (self.cost or self.periods)):
            return expected(costs + self.expected_charges(utility, sample))
        sums = utility.sums(sample.values())
        return expected(costs + utility.sure(sums) - utility.sure(sums - self.charges(utility, sample)))


def problem_of(whole: FittedModel, decision: Decision) -> Problem:
    emulator = whole[decision.output] if decision.output else whole
    if not (decision.options or whole.study.choices):
        raise InputError("There is nothing to choose between. Give at least two options, or mark an input as a choice.")
    if decision.cost_output == emulator.name:
        raise InputError(f"'{decision.cost_output}' is what the decision is about, so it cannot be its cost as well.")
    if decision.period_penalty and not emulator.periods:
        title, mean = emulator.study.output.title, emulator.average
        remedy = f"Decide on the output '{mean.name}', which is, or set" if mean.periods else "Set"
        raise InputError(f"{title} is not the mean of any periods. {remedy} the penalty for each period to 0.")
    return Problem(emulator, decision, whole[decision.cost_output] if decision.cost_output else None)
