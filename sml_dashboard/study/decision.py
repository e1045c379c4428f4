"""A choice between options, and what the outcome is worth."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from .record import Record
from .statements import Statement

MOST_OPTIONS = 6


class Option(Record):
    name: str = Field(min_length=1, max_length=80)
    cost: float = 0
    inputs: dict[str, bool | float | str | Statement] = {}
    """The inputs that this option sets, each to a value or to an uncertain quantity of its own."""

    def __hash__(self) -> int:
        return hash((self.name, self.cost, frozenset(self.inputs.items())))


class Decision(Record):
    """An outcome is worth ``value * (output - target) - cost``, less ``penalty`` if it misses the target.

    ``value`` is for one unit of the output in the study's better direction; for a share, one percentage point.
    """

    title: str = Field(default="", max_length=200)
    output: str | None = None
    """None stands for the study's first."""
    example: bool = False
    currency: str = Field(default="", max_length=30)
    value: NonNegativeFloat
    target: float
    penalty: NonNegativeFloat = 0
    attitude: Literal["neutral", "averse", "seeking"] = "neutral"
    risk_tolerance: PositiveFloat | None = None
    """The scale of an exponential utility, in money."""
    options: tuple[Option, ...] = Field(min_length=2, max_length=MOST_OPTIONS)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.attitude != "neutral" and self.risk_tolerance is None:
            raise ValueError("an attitude to risk needs a risk tolerance. Give one, or choose neutral")
        if len({option.name for option in self.options}) < len(self.options):
            raise ValueError("two options have the same name. Give each its own")
        return self
