"""A workshop's records."""

from typing import Annotated, Literal

from pydantic import Field

from .decision import Decision
from .evidence import Evidence
from .record import Record
from .statements import Statement
from .variables import Input

Name = Annotated[str, Field(min_length=1, max_length=120)]
Weighting = Literal["typed", "equal", "earned"]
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
    withdrawn: str | None = None
    """When, if it is a consensus that no longer stands."""


class Brief(Record):
    """What the experts are told about an input."""

    input: str
    definition: str = Field(default="", max_length=2000)
    """In place of the study's."""
    evidence: str = Field(default="", max_length=10_000)


class Practice(Record):
    """A calibration question: one with a known answer. It enters a result only through earned weights."""

    name: str
    """What its round and judgements give as their input."""
    question: str = Field(min_length=1, max_length=300)
    unit: str = Field(default="", max_length=30)
    answer: float

    @property
    def item(self) -> Input:
        """As an input, for the forms. Its range means nothing, so that it gives nothing away."""
        return Input(
            name=self.name, label=self.question, unit=self.unit, lower=0, upper=1, phrase="the answer is below"
        )


class Concordance(Record):
    """The group's judgement of the chance that two inputs fall on the same side of their medians."""

    first: str
    second: str
    chance: float | None = Field(default=None, ge=0.001, le=0.999)
    """None withdraws the one before."""
    reasoning: str = Field(default="", max_length=5000)
    saved: str


class Correction(Record):
    saved: str
    text: str


class Workshop(Record):
    title: Name
    created: str
    experts: tuple[Expert, ...] = ()
    rounds: tuple[Round, ...] = ()
    judgements: tuple[Judgement, ...] = ()
    """Oldest first. A changed judgement is added; none is overwritten."""
    decision: Decision | None = None
    briefs: tuple[Brief, ...] = ()
    practices: tuple[Practice, ...] = ()
    corrections: tuple[Correction, ...] = ()
    concordances: tuple[Concordance, ...] = ()
    """Oldest first, as the judgements are."""
    weighting: Weighting = "typed"
    scores_named: bool = False
    """Whether the report says whose score is whose."""
    evidence: Evidence = Evidence()

    @property
    def links(self) -> dict[tuple[str, str], float]:
        """The concordances that stand."""
        latest = {
            (min(each.first, each.second), max(each.first, each.second)): each.chance for each in self.concordances
        }
        return {pair: chance for pair, chance in latest.items() if chance is not None}

    def brief(self, item: Input) -> Brief:
        own = next((each for each in self.briefs if each.input == item.name), Brief(input=item.name))
        return own.model_copy(update={"definition": own.definition or item.definition})

    def practice(self, name: str) -> Practice | None:
        return next((each for each in self.practices if each.name == name), None)

    def latest_round(self, name: str) -> Round | None:
        return max((each for each in self.rounds if each.input == name), key=lambda each: each.number, default=None)

    def revealed(self) -> list[Judgement]:
        """All that the room may see."""
        shown = {(each.input, each.number) for each in self.rounds if each.revealed}
        return [each for each in self.judgements if each.expert is None or (each.input, each.round) in shown]
