"""The one file that a workshop exports as."""

from typing import Self

from pydantic import Field, model_validator

from ..study.record import Record, parse
from ..study.workshop import Pinned, Workshop
from .model_file import ModelRecord, upgraded
from .versions import seal, unseal

VERSION = 4
"""Each version holds models of that version. From version 3 it also has chances for a category."""


class WorkshopFile(Record):
    """It holds no join code and nobody's link."""

    workshop: Workshop
    scenarios: Pinned = {}
    models: tuple[ModelRecord, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names, experts = self.models[0].study.names, [expert.name for expert in self.workshop.experts]
        rounds = [(each.input, each.number) for each in self.workshop.rounds]
        if (
            len(set(experts)) < len(experts)
            or len(set(rounds)) < len(rounds)
            or any(each.input not in names for each in self.workshop.rounds)
            or any(each.input not in names or each.expert not in (None, *experts) for each in self.workshop.judgements)
            or any(len(values) != len(names) for values in self.scenarios.values())
        ):
            raise ValueError("its parts do not belong together. Export it again")
        return self


def workshop_text(content: WorkshopFile) -> str:
    return seal(content, "workshop", VERSION)


def parse_workshop(text: str, source: str) -> WorkshopFile:
    content = unseal(text, "workshop", VERSION, source)
    return parse(WorkshopFile, content | {"models": [upgraded(model) for model in content.get("models", ())]}, source)
