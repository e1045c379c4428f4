"""A decision, and what each row of a joint sample is worth to it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...aliases import Array
from ...emulator.model import FittedModel, Period
from ...errors import InputError
from ...study.decision import Decision, Option, Warranty
from ..beliefs import InputDistribution
from ..joint.sample import JointSample
from .contract import Payout, Standing, payouts, priced, standing
from .utility import Utility, threshold

AS_THINGS_STAND = "As things stand"
"""The one option of a decision that only assesses a contract."""


@dataclass(frozen=True, eq=False)
class Problem:
    emulator: FittedModel
    decision: Decision
    cost: FittedModel | None = None

    def utility(self) -> Utility:
        return Utility(self.decision, self.emulator.study.output, self.emulator.bounds)

    @property
    def warranties(self) -> list[Warranty]:
        """A penalty for each period is one too. The first is the one that is reported on its own."""
        decision = self.decision
        older = Warranty(level=decision.target, fixed=decision.period_penalty) if decision.period_penalty else None
        return [each for each in (decision.warranty, older) if each]

    @property
    def conditions(self) -> dict[str, float]:
        return self.decision.conditions or {}

    @property
    def needs_series(self) -> bool:
        periods = self.warranties and self.emulator.periods
        return bool(periods) or isinstance(self.emulator, Period) or isinstance(self.cost, Period)

    @property
    def penalised(self) -> list[tuple[FittedModel, float]]:
        """The outputs whose misses cost something, each with its `threshold`.

        The worst period stands for them all, unless it is the same in every run and so is no output.
        """
        emulator = self.emulator
        worst = [each for each in emulator.whole.each if each.study.output.period == "worst"]
        warranted = (worst or emulator.periods) if emulator.periods else [emulator]
        levels = [(emulator, self.decision.target)] if self.decision.penalty else []
        levels += [(output, warranty.level) for warranty in self.warranties for output in warranted]
        return [(output, threshold(output.study.output, output.bounds, level)) for output, level in levels]

    def _payouts(self, sample: JointSample) -> Array:
        return np.sum([payouts(warranty, self.emulator, sample) for warranty in self.warranties], axis=0)

    def charges(self, sample: JointSample) -> Array | float:
        """What the cost output and the warranties take from each whole run (rows, runs)."""
        cost = self.decision.cost_factor * sample.values(self.cost) if self.cost else 0.0
        return cost + self._payouts(sample)

    def expected_charges(self, sample: JointSample) -> Array:
        """(rows,)"""
        cost = self.decision.cost_factor * sample.run(self.cost).mean() if self.cost else np.zeros(len(sample.run()))
        return cost + (self._payouts(sample).mean(axis=1) if self.warranties else 0.0)

    def priced(self, sample: JointSample, grid: JointSample) -> list[Payout]:
        """For each case, if there is a warranty."""
        return priced(self.warranties[0], self.emulator, sample, grid) if self.warranties else []

    def standings(self, cases: Iterable[InputDistribution]) -> list[Standing]:
        """For each case, if there are conditions."""
        conditions, wanted = self.decision.conditions, self.decision.chance
        return [standing(self.emulator, each, conditions, wanted) for each in cases] if conditions and wanted else []

    def settle(self, utility: Utility, sample: JointSample, costs: Array | float = 0.0) -> None:
        """`Utility.settle`, with the noise of the payouts; or of the cost output, from three deviations to four."""
        step = 0.0
        if self.cost and utility.tolerance:
            run, side = sample.run(self.cost), np.sign(utility.tolerance)
            near, far = (run.outputs(run.latent_mean + side * count * np.sqrt(run.run_variance)) for count in (3, 4))
            step = self.decision.cost_factor * float(np.abs(far - near).max())
        if self.warranties and utility.tolerance:
            step = max(step, float(np.sqrt(self._payouts(sample).var(axis=1).mean())))
        utility.settle(sample, costs + self.expected_charges(sample), step)

    def held(self, utility: Utility, sample: JointSample, costs: Array | float = 0.0) -> Array:
        """Each row's expected utility, less some sure ``costs``.

        That of the output alone is exact. With an attitude to risk, the charges count as the sure sum that takes as
        much from the row's whole runs: more than their mean, and more again if they are high when the output is poor.
        """
        if not (utility.tolerance and (self.cost or self.warranties)):
            return utility.expected(sample.run(), costs + self.expected_charges(sample))
        sums = utility.sums(sample.values())
        return utility.expected(sample.run(), costs + utility.sure(sums) - utility.sure(sums - self.charges(sample)))


def problem_of(whole: FittedModel, decision: Decision) -> Problem:
    emulator = whole[decision.output] if decision.output else whole
    emulator.check_target(decision.target)
    levels = [("The warranty's level", emulator, decision.warranty.level)] if decision.warranty else []
    levels += [(f"The condition on {name}", whole[name], own) for name, own in (decision.conditions or {}).items()]
    for noun, output, level in levels:
        try:
            output.check_target(level)
        except InputError as error:
            raise InputError(f"{noun}: {error}") from None
    if not decision.options and (decision.question == "warranty" or not whole.study.choices):
        if not levels:
            raise InputError(
                "There is nothing to choose between. Give at least two options, or mark an input as a choice."
            )
        decision = decision.model_copy(update={"options": (Option(name=AS_THINGS_STAND),)})
    if decision.cost_output == emulator.name:
        raise InputError(f"'{decision.cost_output}' is what the decision is about, so it cannot be its cost as well.")
    if decision.period_penalty and not emulator.periods:
        title, mean = emulator.study.output.title, emulator.average
        remedy = f"Decide on the output '{mean.name}', which is, or set" if mean.periods else "Set"
        raise InputError(f"{title} is not the mean of any periods. {remedy} the penalty for each period to 0.")
    return Problem(emulator, decision, whole[decision.cost_output] if decision.cost_output else None)
