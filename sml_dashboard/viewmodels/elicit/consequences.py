"""What beliefs about the inputs mean for the output."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...aliases import Array
from ...analysis.decision.propagation import Outcome
from ...analysis.sensitivity.plan import Plan, setting_of
from ...elicitation.opinions import Opinion, Opinions
from ...errors import listing
from ...text.formats import OutputFormat, chance, share_text
from ...text.table import Bar, Table
from ...wording.targets import target_text, usual_target
from ..models import Model, frozen
from .curves import Curve, densities, seated


class Consequences:
    def __init__(self, model: Model, target: Callable[[], float] | None = None) -> None:
        self.model, self.study, self.format = model, model.emulator.study, OutputFormat.of(model.emulator)
        self.target = target or partial(usual_target, model.emulator)
        self.outcome, self.plan = model.outcome, model.plan_under

    @property
    def assumptions(self) -> str:
        return (
            "Belief beyond the emulator's range is held at the nearest end of it. Unknowns that nobody has judged are "
            f"equally likely anywhere in their range{setting_of(self.study)}."
        )

    def room_plan(self, opinions: Opinions) -> Plan:
        return self.plan(frozen(opinions.room))

    def plan_sentence(self, opinions: Opinions) -> str:
        plan = self.room_plan(opinions)
        left = [item.title for item in plan.to_ask if item.name not in opinions.agreed]
        if stale := [item.title for item in self.study.inputs if item.name in opinions.outdated]:
            return f"The consensus on {listing(stale)} is older than the last round. Save it again, or change it."
        if not plan.to_ask:
            return plan.sentence
        if not left:
            return "Every input that is worth the room's time is agreed."
        verb = "input is" if len(left) == 1 else "inputs are"
        more = "more " if opinions.agreed else ""
        return f"{len(left)} {more}{verb} worth the room's time: {listing(left)}{plan.setting}."

    def plan_table(self, opinions: Opinions, party: Opinion | None = None) -> Table:
        """Under the room's belief, or one party's."""
        plan, rows = self.plan(party.beliefs) if party else self.room_plan(opinions), []
        for item, share in plan.ranking:
            last = opinions.workshop.latest_round(item.name)
            stage = "Worth asking" * (item in plan.to_ask) + ", for its interactions" * (item in plan.jointly)
            if item.name in opinions.agreed:
                stage = "Agreed before the last round" if item.name in opinions.outdated else "Agreed"
            elif last:
                stage = f"Round {last.number} {'revealed' if last.revealed else 'open'}"
            rows.append([item.title, Bar(share_text(share), share.median), stage])
        rows.append(["Noise", Bar(share_text(plan.noise), plan.noise.median), "Cannot be removed"])
        variance = "Variance of the logarithm" if self.study.output.transform == "log" else "Variance"
        return Table(["Input", f"{variance} that knowing it would remove (95%)", "Stage"], rows)

    def outcomes(self, opinions: Opinions) -> list[tuple[str, Outcome]]:
        parties = [Opinion("Before any judgement", ()), *opinions.parties()]
        return [(party.name, self.outcome(party.beliefs)) for party in parties]

    def _chance(self, outcome: Outcome) -> float:
        return float(outcome.run.chance_of_meeting(self.target(), self.study.output.goal)[0])

    @property
    def _target_text(self) -> str:
        return target_text(self.study.output, self.format, self.target())

    def outcome_sentence(self, opinions: Opinions) -> str:
        outcome = self.outcome(frozen(opinions.room))
        interval = self.format.between(*outcome.ppf(np.array([0.025, 0.975])))
        return (
            f"{self.format.title} is expected to be {self.format(outcome.mean)} on {opinions.basis} (95%: {interval}); "
            f"the chance of {self._target_text} is {chance(self._chance(outcome))}."
        )

    def outcome_table(self, opinions: Opinions) -> Table:
        """The noise's share is the plan's to give."""
        rows = []
        for name, outcome in self.outcomes(opinions):
            interval, met = self.format.between(*outcome.ppf(np.array([0.025, 0.975]))), self._chance(outcome)
            unknown = outcome.variances["emulator"] / sum(outcome.variances.values())
            beyond = chance(outcome.outside) if outcome.outside else "none"
            rows.append([name, self.format(outcome.mean), interval, Bar(chance(met), met), f"{unknown:.0%}", beyond])
        header = ["Whose belief", "Expected", "95% interval", f"Chance of {self._target_text}"]
        return Table([*header, "Variance that more runs could remove", "Belief beyond the range"], rows)

    def outcome_curves(self, opinions: Opinions) -> tuple[Array, list[Curve]]:
        named = self.outcomes(opinions)
        x, curves = densities(named[1:] or named)
        return self.format.factor * x, seated(curves, opinions.workshop)
