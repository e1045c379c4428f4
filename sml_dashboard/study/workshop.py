"""A workshop's records."""

from typing import Annotated

from pydantic import Field

from .decision import Decision
from .record import Record
from .statements import Statement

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
