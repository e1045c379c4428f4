"""A choice between options, and what the outcome is worth."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from .record import Record
from .statements import Statement
from .variables import Output

MOST_OPTIONS = 6
Question = Literal["compare", "target", "warranty"]
_CONTRACT = "conditions", "warranty"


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


class Warranty(Record):
    """Each period that misses the ``level`` pays ``fixed``, and ``per_unit`` for each unit that it is short.

    For a share, a unit is one percentage point. An output with no periods is one period.
    """

    level: float
    per_unit: NonNegativeFloat = 0
    fixed: NonNegativeFloat = 0
    cap: PositiveFloat | None = None
    """On the total of all the periods."""

    @model_validator(mode="after")
    def _pays(self) -> Self:
        if not (self.per_unit or self.fixed):
            raise ValueError("it pays nothing. Give what it pays for each unit short (per_unit), or a fixed sum")
        return self


def per_unit(output: Output) -> int:
    """How many of the units that are priced make one of the output's own."""
    return 100 if output.transform == "probit" else 1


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
    """For each period of the output's series that misses the target: a warranty of a fixed sum, at that level."""
    warranty: Warranty | None = None
    conditions: dict[str, float] | None = None
    """Targets by the names of outputs or periods. Only what meets them all in one run, with the ``chance``, will do."""
    chance: float | None = None
    cost_output: str | None = None
    """An output that is a cost, in the decision's money once it is multiplied by the ``cost_factor``."""
    cost_factor: PositiveFloat = 1
    attitude: Literal["neutral", "averse", "seeking"] = "neutral"
    risk_tolerance: PositiveFloat | None = None
    """The scale of an exponential utility, in money."""
    options: tuple[Option, ...] = Field(default=(), max_length=MOST_OPTIONS)
    """There may be none, if the study has choices to search over, or there is a warranty or conditions to assess."""

    def __hash__(self) -> int:
        return hash((self.output, self.target, self.warranty, self.chance, self.options))

    @property
    def valued(self) -> bool:
        """Whether the output is worth anything in itself. If not, the best choice is the one that costs least."""
        return bool(self.value or self.worth or self.penalty)

    @property
    def question(self) -> Question:
        """To compare options, to meet a target at least cost, or to price a warranty."""
        if self.conditions:
            return "target"
        return "warranty" if self.warranty and not (self.valued or self.cost_output) else "compare"

    def rate(self, output: Output) -> float:
        """Money for one of the output's own units."""
        if self.worth:
            return self.worth.amount * self.worth.price / self.worth.scale
        return (self.value or 0) * per_unit(output)

    @field_validator("value", mode="before")
    @classmethod
    def _unsigned(cls, value: object) -> object:
        if isinstance(value, int | float) and value < 0:
            raise ValueError("give it with no minus sign. If less is better, set the output's goal to low")
        return value

    @model_validator(mode="after")
    def _complete(self) -> Self:
        contract = self.warranty or self.conditions
        if (self.value is None) == (self.worth is None) and (self.worth or not contract):
            raise ValueError("say what the output is worth: give either its value, or its worth from parts")
        if self.conditions and not (self.chance and 0 < self.chance < 1):
            raise ValueError("conditions need a chance between 0 and 1, such as chance = 0.9 for 90%")
        if self.chance is not None and not self.conditions:
            raise ValueError("a chance needs conditions to meet. Give some, or leave it out")
        if len(self.options) == 1 and not contract:
            raise ValueError("one option leaves nothing to choose. Add another")
        if self.attitude != "neutral" and self.risk_tolerance is None:
            raise ValueError("an attitude to risk needs a risk tolerance. Give one, or choose neutral")
        if len({option.name for option in self.options}) < len(self.options):
            raise ValueError("two options have the same name. Give each its own")
        return self


def with_target(decision: Any, outputs: Sequence[Output]) -> Any:
    """A decision's fields. A target that is left out is its output's condition, the study's, or the warranty's."""
    if not isinstance(decision, Mapping) or decision.get("target") is not None:
        return decision
    name = decision.get("output") or outputs[0].name
    conditions, warranty = (own if isinstance(own := decision.get(key), Mapping) else {} for key in _CONTRACT)
    own = next((each for each in outputs if each.name == name), outputs[0])
    known = [conditions.get(name), own.target if own.name == name else None, warranty.get("level")]
    if (conditions or warranty) and not {"value", "worth", "penalty", "period_penalty"} & decision.keys():
        known.append(0.5)  # Any output can take it, and it plays no part.
    usable = (each for each in known if isinstance(each, Real) and math.isfinite(each))
    return next(({**decision, "target": target} for target in usable), decision)
