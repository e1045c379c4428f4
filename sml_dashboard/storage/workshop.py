"""A workshop's records, and the one file it exports as."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from .decision import Decision
from .model_file import ModelRecord
from .schema import Record, parse, seal, unseal
from .statements import Statement

VERSION = 1

Name = Annotated[str, Field(min_length=1, max_length=120)]
Pinned = dict[str, tuple[float, ...]]


class Expert(Record):
    name: Name
    weight: float = Field(default=1, ge=0, le=1000)


class Round(Record):
    input: str
    number: int
    revealed: bool = False


class Judgement(Record):
    expert: str | None = None
    """None for the group's consensus."""
    input: str
    round: int
    after_reveal: bool
    saved: str
    statement: Statement


class Workshop(Record):
    title: Name
    created: str
    experts: tuple[Expert, ...] = ()
    rounds: tuple[Round, ...] = ()
    judgements: tuple[Judgement, ...] = ()
    """Oldest first. A changed judgement is added; none is overwritten."""
    decision: Decision | None = None

    def latest_round(self, name: str) -> Round | None:
        return max((each for each in self.rounds if each.input == name), key=lambda each: each.number, default=None)

    def revealed(self) -> list[Judgement]:
        """All that the room may see."""
        shown = {(each.input, each.number) for each in self.rounds if each.revealed}
        return [each for each in self.judgements if each.expert is None or (each.input, each.round) in shown]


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
    return parse(WorkshopFile, unseal(text, "workshop", VERSION, source), source)
