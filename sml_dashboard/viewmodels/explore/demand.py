"""What Explore asks once the sliders rest: the percentiles, and what an input must be."""

from collections.abc import Mapping
from functools import lru_cache

import param

from ...api.require import Requirement
from ...api.result import Card
from ...elicitation.beliefs import Beliefs
from ...errors import InputError
from ...study.decision import Decision
from ...text.formats import typed_number
from .tab import Explore

_INPUT, _CHANCE, OTHERS = "tab.input", "tab.chance", "tab.others"


class Demand(param.Parameterized):
    input = param.Integer(0)
    percent = param.Number(90, allow_None=True, doc="The chance wanted.")
    by_beliefs = param.Boolean(False, doc="Whether the unknowns are uncertain, and not at their sliders.")

    def __init__(self, explore: Explore, query: Mapping[str, str] | None = None) -> None:
        super().__init__(input=int(explore.models[0].influence.argmax()), by_beliefs=explore.believes)
        self.explore = explore
        query = query or {}
        names = explore.study.names
        self.input = names.index(query[_INPUT]) if query.get(_INPUT) in names else self.input
        self.percent = typed_number(query.get(_CHANCE, "")) or self.percent
        if OTHERS in query:
            self.by_beliefs = query[OTHERS] == "room"
        self._require = lru_cache(maxsize=4)(Requirement.of)

    def query(self) -> dict[str, str]:
        return {
            _INPUT: self.explore.study.names[self.input],
            _CHANCE: f"{self.percent:.10g}" if self.usable else "",
            OTHERS: "room" if self.by_beliefs else "sliders",
        }

    @property
    def usable(self) -> bool:
        return self.percent is not None and 1 <= self.percent < 100

    @property
    def chance(self) -> float:
        if not self.usable:
            raise InputError("Give the chance in percent, from 1 to under 100.")
        return self.percent / 100

    @property
    def beliefs(self) -> Beliefs:
        return self.explore.uncertain if self.by_beliefs else self.explore.setting

    @property
    def found(self) -> Requirement:
        study, response = self.explore.study, self.explore.focused
        name = study.names[self.input]
        others = dict.fromkeys(study.names) | study.choices | self.beliefs
        others = others if self.by_beliefs else others | {name: None}  # So that its own slider asks nothing new.
        return self._require(response.models[0].emulator, name, response.target, self.chance, others)

    @property
    def card(self) -> Card:
        return self.found.cards[0]

    def percentiles(self, decision: Decision | None) -> list[Card]:
        """Of each output on show. The ``decision`` may say what one yields. This takes a moment."""
        explore, cards = self.explore, list[Card]()
        for response in explore.shown:
            card = response.models[0].outcome(self.beliefs).percentiles_card(decision)
            cards.append(card.after(response.card, *cards))
        return cards
