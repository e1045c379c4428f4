"""What someone said about one uncertain quantity, or about two together."""

from itertools import accumulate
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag, model_validator

from .record import Record

Method = Literal["quartiles", "tertiles", "roulette", "chances"]
FamilyName = Literal["beta", "gamma", "lognormal", "mirror-gamma", "mirror-lognormal", "normal", "t", "best"]

PROBABILITIES = {"quartiles": (0.25, 0.5, 0.75), "tertiles": (1 / 3, 0.5, 2 / 3)}


class Statement(Record):
    method: Method = "quartiles"
    lower: float
    upper: float
    values: tuple[float, ...] = ()
    """The lower quartile or tertile, the median, and the upper. For a category, the chance of each of its values."""
    chips: tuple[Annotated[int, Field(ge=0, le=1000)], ...] = Field(default=(), max_length=100)
    """For roulette: the chips in each bin between the limits."""
    edges: tuple[float, ...] = Field(default=(), max_length=100)
    """Between those bins; or none, if the bins are equal."""
    family: FamilyName | None = None
    """None is the curve through the stated points, and "best" the best fit among the others."""
    reasoning: str = Field(default="", max_length=5000)

    @model_validator(mode="before")
    @classmethod
    def _numbered(cls, content: Any) -> Any:
        if isinstance(content, dict) and content.get("method") == "chances":
            values = content.get("values")
            return content | {"lower": 0, "upper": len(values) - 1 if isinstance(values, list | tuple) else 0}
        return content

    def points(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Values, and the chance of being below each. Roulette gives them at the bins' right edges."""
        if self.method != "roulette":
            return self.values, PROBABILITIES[self.method]
        bins, total = len(self.chips), sum(self.chips) or 1
        edges = self.edges or (self.lower + (self.upper - self.lower) * number / bins for number in range(1, bins))
        return (*edges, self.upper), tuple(count / total for count in accumulate(self.chips))


class StatedBelief(Statement):
    """In a study."""

    input: str


class Link(Record):
    """The chance that two inputs fall on the same side of their medians."""

    inputs: tuple[str, str]
    concordance: float = Field(ge=0.001, le=0.999)
    reasoning: str = Field(default="", max_length=5000)


def _kind(content: Any) -> str:
    linked = isinstance(content, Link) or (isinstance(content, dict) and {"inputs", "concordance"} & content.keys())
    return "of a pair" if linked else "of one input"


Belief = Annotated[
    Annotated[StatedBelief, Tag("of one input")] | Annotated[Link, Tag("of a pair")], Discriminator(_kind)
]
