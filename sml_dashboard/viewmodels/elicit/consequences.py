"""What a workshop's beliefs mean for the output, and what is left to ask."""

from collections.abc import Callable
from functools import partial

from ...analysis.sensitivity.plan import Plan
from ...api.basis import usual_target
from ...api.elicit.plan import plan_card
from ...api.propagate import Outcome
from ...api.result import Card
from ...elicitation.opinions import Opinion, Opinions
from ..models import Model, frozen


class Consequences:
    def __init__(self, model: Model, target: Callable[[], float] | None = None) -> None:
        self.model, self.target = model, target or partial(usual_target, model.emulator)

    def plan(self, opinions: Opinions, party: Opinion | None = None) -> Plan:
        """Under the room's belief, or one party's."""
        return self.model.plan(party.beliefs if party else frozen(opinions.room))

    def plan_card(self, opinions: Opinions, party: Opinion | None = None) -> Card:
        return plan_card(self.model.emulator, self.plan(opinions, party), opinions)

    def outcomes(self, opinions: Opinions) -> dict[str, Outcome]:
        parties = [Opinion("Before any judgement", ()), *opinions.parties()]
        return {party.name: self.model.outcome(party.beliefs) for party in parties}

    def outcome_card(self, opinions: Opinions) -> Card:
        room, experts = self.model.outcome(frozen(opinions.room)), [each.name for each in opinions.workshop.experts]
        return room.parties_card(self.outcomes(opinions), experts, self.target()).about(f"On {opinions.basis}")

    def percentiles_card(self, opinions: Opinions) -> Card:
        return self.model.outcome(frozen(opinions.room)).percentiles_card(opinions.workshop.decision)
