"""A choice between options, and what the outcome is worth."""

import math
from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from .record import Record
from .statements import Statement
from .variables import Output

MOST_OPTIONS = 6


class Option(Record):
    name: str = Field(min_length=1, max_length=80)
    cost: float = 0
    inputs: dict[str, bool | float | str | Statement] = {}
    """The inputs that this option sets, each to a value or to an uncertain quantity of its own."""

    def __hash__(self) -> int:
        return hash((self.name, self.cost, frozenset(self.inputs.items())))


class Worth(Record):
    """What the output is worth, from its parts."""

    parts: dict[str, PositiveFloat] = Field(min_length=1, max_length=8)
    """Their product is how much one unit of the output yields; for a share, the whole of it."""
    unit: str = Field(default="", max_length=30)
    """Of that yield."""
    price: NonNegativeFloat
    """Of one such unit."""
    scale: PositiveFloat = 1
    """How many of the price's units of money make one of the decision's, such as a million."""

    def __hash__(self) -> int:
        return hash((tuple(self.parts.items()), self.unit, self.price, self.scale))

    @property
    def amount(self) -> float:
        return math.prod(self.parts.values())


class Decision(Record):
    """An outcome is worth ``value * (output - target) - cost``, less ``penalty`` if it misses the target.

    ``value`` is for one unit of the output in the study's better direction; for a share, one percentage point.
    """

    title: str = Field(default="", max_length=200)
    output: str | None = None
    """None stands for the study's first."""
    example: bool = False
    currency: str = Field(default="", max_length=30)
    value: NonNegativeFloat | None = None
    worth: Worth | None = None
    """In place of the value."""
    target: float
    penalty: NonNegativeFloat = 0
    period_penalty: NonNegativeFloat = 0
    """For each period of the output's series that misses the target."""
    cost_output: str | None = None
    """An output that is a cost, in the decision's money once it is multiplied by the ``cost_factor``."""
    cost_factor: PositiveFloat = 1
    attitude: Literal["neutral", "averse", "seeking"] = "neutral"
    risk_tolerance: PositiveFloat | None = None
    """The scale of an exponential utility, in money."""
    options: tuple[Option, ...] = Field(default=(), max_length=MOST_OPTIONS)
    """There may be none, if the study has choices to search over."""

    def rate(self, output: Output) -> float:
        """Money for one of the output's own units."""
        if self.worth:
            return self.worth.amount * self.worth.price / self.worth.scale
        return (self.value or 0) * (100 if output.transform == "probit" else 1)

    @field_validator("value", mode="before")
    @classmethod
    def _unsigned(cls, value: object) -> object:
        if isinstance(value, int | float) and value < 0:
            raise ValueError("give it with no minus sign. If less is better, set the output's goal to low")
        return value

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.value is None) == (self.worth is None):
            raise ValueError("say what the output is worth: give either its value, or its worth from parts")
        if len(self.options) == 1:
            raise ValueError("one option leaves nothing to choose. Add another")
        if self.attitude != "neutral" and self.risk_tolerance is None:
            raise ValueError("an attitude to risk needs a risk tolerance. Give one, or choose neutral")
        if len({option.name for option in self.options}) < len(self.options):
            raise ValueError("two options have the same name. Give each its own")
        return self
