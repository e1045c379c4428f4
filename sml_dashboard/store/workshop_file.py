"""The one file that a workshop exports as."""

from typing import Self

from pydantic import Field, model_validator

from ..study.record import Record, parse
from ..study.workshop import Pinned, Workshop
from .curves import pin_decision, pin_statement
from .model_file import ModelRecord, upgraded
from .versions import seal, unseal

VERSION = 7
"""Each version holds models of that version. Version 3 adds chances for a category; version 4 briefs,
practice questions, corrections and the stated curve; and version 7 concordances, the weighting, joint draws and a
record."""


class WorkshopFile(Record):
    """It holds no join code and nobody's link."""

    workshop: Workshop
    scenarios: Pinned = {}
    models: tuple[ModelRecord, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names, experts = self.models[0].study.names, [expert.name for expert in self.workshop.experts]
        asked = [*names, *(each.name for each in self.workshop.practices)]
        rounds = [(each.input, each.number) for each in self.workshop.rounds]
        draws = self.workshop.evidence.draws
        if (
            len(set(experts)) < len(experts)
            or len(set(asked)) < len(asked)
            or any(each.input not in names for each in self.workshop.briefs)
            or len(set(rounds)) < len(rounds)
            or any(each.input not in asked for each in self.workshop.rounds)
            or any(each.input not in asked or each.expert not in (None, *experts) for each in self.workshop.judgements)
            or any(name not in names for each in self.workshop.concordances for name in (each.first, each.second))
            or any(name not in names for name in (draws.names if draws else ()))
            or any(len(values) != len(names) for values in self.scenarios.values())
        ):
            raise ValueError("its parts do not belong together. Export it again")
        return self


def workshop_text(content: WorkshopFile) -> str:
    return seal(content, "workshop", VERSION)


def parse_workshop(text: str, source: str) -> WorkshopFile:
    content, version = unseal(text, "workshop", VERSION, source)
    if version < 4:
        pin_decision(workshop := content.get("workshop", {}))
        for judgement in workshop.get("judgements", ()):
            pin_statement(judgement.get("statement"))
    models = [upgraded(model, version) for model in content.get("models", ())]
    return parse(WorkshopFile, content | {"models": models}, source)
