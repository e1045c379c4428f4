"""What a workshop's beliefs mean for the output, and what is left to ask."""

from collections.abc import Callable, Hashable
from functools import partial

from ...analysis.sensitivity.plan import Plan
from ...api.basis import usual_target
from ...api.elicit.plan import plan_card
from ...api.propagate import Outcome
from ...api.record.update import beliefs_under
from ...api.result import Card
from ...elicitation.beliefs import Beliefs
from ...elicitation.opinions import Opinion, Opinions
from ..models import Model


def plan_basis(opinions: Opinions) -> Hashable:
    """All that the words of the plan depend on. A page says them again when this changes."""
    return opinions.grounds, tuple(opinions.agreed), tuple(opinions.outdated)


def parties_basis(opinions: Opinions) -> object:
    """All that each party's curve and outcome depend on. The pool's can change while a consensus hides it."""
    workshop = opinions.workshop
    return opinions.grounds, opinions.weights, workshop.experts, workshop.rounds, workshop.decision, workshop.revealed()


class Consequences:
    def __init__(self, model: Model, target: Callable[[], float] | None = None) -> None:
        self.model, self.target = model, target or partial(usual_target, model.emulator)

    def plan(self, opinions: Opinions, party: Opinion | None = None) -> Plan:
        """Under the room's belief, or one party's."""
        return self.model.plan(beliefs_under(self.model.emulator, opinions, party.beliefs if party else None))

    def plan_card(self, opinions: Opinions, party: Opinion | None = None) -> Card:
        return plan_card(self.model.emulator, self.plan(opinions, party), opinions)

    def outcome(self, opinions: Opinions) -> Outcome:
        return self.model.outcome(beliefs_under(self.model.emulator, opinions))

    def outcomes(self, opinions: Opinions) -> dict[str, Outcome]:
        """By the party's name. Only the last, if there is a record, is updated by it."""
        parties = [Opinion("Before any judgement", Beliefs()), *opinions.parties()]
        found = {party.name: self.model.outcome(party.beliefs) for party in parties}
        if opinions.workshop.evidence.record:
            found["The room, after the record"] = self.outcome(opinions)
        return found

    def outcome_card(self, opinions: Opinions) -> Card:
        experts, record = [each.name for each in opinions.workshop.experts], opinions.workshop.evidence.record
        card = self.outcome(opinions).parties_card(self.outcomes(opinions), experts, self.target())
        return card.about(f"On {opinions.basis}{', updated by the record' if record else ''}")

    def percentiles_card(self, opinions: Opinions) -> Card:
        return self.outcome(opinions).percentiles_card(opinions.workshop.decision)
