"""What must an input be?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ..analysis.beliefs import InputDistribution
from ..analysis.decision import requirement
from ..analysis.decision.propagation import Propagation
from ..analysis.design.aims import Aim, at_requirement
from ..analysis.joint.rare_events import LEAST
from ..elicitation.beliefs import Distributions
from ..emulator.model import FittedModel
from ..errors import warn
from ..plots.charts import Plot
from ..plots.decisions import chance_plot
from ..study.variables import Input, Value, value_text
from ..text.formats import (
    OutputFormat,
    chance,
    fine_chance,
    input_step,
    input_text,
    neatened,
    round_step,
    span_text,
    with_unit,
)
from .arguments import checked_beliefs, expect
from .basis import assumed, assumed_shape, belief_outside, distrust
from .result import Card, PlottedResult, fields_of

_ROW = ("input", "target", "chance", "kind", "value", "lower", "upper", "certain", "extrapolated")


def _on_the_safe_side(item: Input, value: float, side: int) -> float:
    """Rounded up if ``side`` is 1, and down if it is -1."""
    step = round_step(value, 100) if item.kind == "log" else input_step(item)
    return float(
        item.nearest(value if item.discrete else neatened(item, side * math.ceil(side * value / step - 1e-6) * step))
    )


def _number(item: Input, value: float) -> str:
    return input_text(item.model_copy(update={"unit": ""}), value)


def _stretch(item: Input, start: Value, end: Value) -> str:
    if item.values:
        return value_text(start)
    low, high = _on_the_safe_side(item, float(start), 1), _on_the_safe_side(item, float(end), -1)
    return input_text(item, low) if low >= high else f"from {_number(item, low)} to {input_text(item, high)}"


@dataclass(frozen=True, repr=False)
class Requirement(PlottedResult, requirement.Requirement):
    """What `require` gives."""

    along: requirement.Chances = field(compare=False)

    @classmethod
    def of(cls, emulator: FittedModel, name: str, target: float, chance: float, others: Distributions) -> Self:
        along = requirement.Chances(emulator, name, target, chance, others)
        return cls(**fields_of(requirement.require(along)), along=along)

    @property
    def emulator(self) -> FittedModel:
        return self.along.emulator

    @property
    def beliefs(self) -> InputDistribution:
        return self.along.beliefs

    @property
    def _item(self) -> Input:
        return self.along.item

    @property
    def setting(self) -> float | None:
        """A round value that will do, as near to the edge as may be."""
        if self.value is None or self.kind == "any":
            return None
        is_upper_edge = any(end == self.value != start for start, end in self.ranges)
        return _on_the_safe_side(self._item, self._item.code(self.value), -1 if is_upper_edge else 1)

    def _beside(self, found: float) -> str:
        """Finely enough to compare with the chance wanted."""
        return chance(found) if 0.005 <= self.chance <= 0.99 else fine_chance(found, LEAST)

    def _answer(self) -> str:
        item, percent, shown = self._item, f"{100 * self.chance:.10g}%", OutputFormat.of(self.emulator)
        article = "an" if percent.startswith("8") or percent.split(".")[0].rstrip("%") in ("11", "18") else "a"
        aim = f"{article} {percent} chance of {shown.target(self.target)} for {shown.title}"
        if self.kind == "none":
            best = f"The best is {self._beside(self.best[1])}, at {input_text(item, item.code(self.best[0]))}"
            best = best.replace(f"is {percent}", f"is just under {percent}")
            best = "It is under 1% at every value" if self.best[1] < 0.005 <= self.chance else best
            hope = "" if self.certain else ", though the emulator cannot rule it out"
            return f"No value of {item.title} gives {aim}. {best}{hope}."
        if self.kind == "any":
            doubt = "" if self.certain else ", though the emulator cannot be sure of that"
            return f"Any value of {item.title} gives {aim}: the least is {self._beside(self.least)}{doubt}."
        values = f"{self.kind} {input_text(item, self.setting or 0)}"
        if self.kind == "within":
            values = ", or ".join(_stretch(item, *each) for each in self.ranges)
        demand = item.demand or f"{item.title} must be"
        return f"To be {percent} sure that {shown.title} is {shown.target(self.target)}, {demand} {values}."

    def _interval(self) -> str:
        """Of the edge of the values that will do."""
        item = self._item
        edge, low, high = (_number(item, each or 0) for each in (self.setting, self.lower, self.upper))
        if self.kind in ("any", "none") or low == high:
            return ""
        start = "Allowing for the emulator's own error,"
        if self.certain or self.kind == "within":
            which = f"the edge at {edge}" if self.kind == "within" else "that"
            return f"{start} {which} may be from {span_text(low, high, item.unit)}."
        end = low if self.kind == "at least" else high
        return "" if end == edge else f"{start} {with_unit(end, item.unit)} might do."

    def _caveats(self) -> list[str]:
        caveats = {
            "More runs could show that no value is enough.": not self.certain and self.kind not in ("any", "none"),
            "The emulator cannot tell whether the values between these ranges really fail.": self.doubtful_gaps,
            "This is an extrapolation.": self.extrapolated,
        }
        return [self._interval(), *(caveat for caveat, holds in caveats.items() if holds)]

    @property
    def sentence(self) -> str:
        return " ".join(filter(None, [self._answer(), *self._caveats()]))

    @cached_property
    def _far_tail(self) -> str:
        if min(self.chance, 1 - self.chance) >= self.emulator.rarest:
            return ""
        there = self.beliefs.besides({self.input: self.best[0] if self.value is None else self.value})
        outcome = Propagation(self.emulator, there)
        edge = float(
            outcome.ppf(np.array(self.chance if self.emulator.study.output.goal == "low" else 1 - self.chance))
        )
        return assumed_shape(self.emulator) if outcome.rests_on_shape(edge) else ""

    @property
    def adjustments(self) -> list[str]:
        """The cautions that are also warnings in Python."""
        beyond = "This requirement, or a value that it holds, lies outside the range of the runs: an extrapolation."
        return [beyond if self.extrapolated else "", belief_outside(self.beliefs), self._far_tail] + [
            f"'{item.name}' has no default, so the answer is for its first value, {item.labels[0]}. Set it."
            for item in self.emulator.study.inputs
            if item.values and item.default is None and item.name in self.beliefs.defaults
        ]

    def _plots(self) -> list[Plot]:
        ranges = np.array([list(map(self._item.code, stretch)) for stretch in self.ranges])
        label = f"Chance of {OutputFormat.of(self.emulator).target(self.target)} (%)"
        return [chance_plot(self._item, *self.along.curves, self.chance, ranges, label)]

    @property
    def cards(self) -> Sequence[Card]:
        given = f"Inputs that go with {self._item.title} are taken as they would be, were it found to have each value."
        notes = [
            assumed(self.along.prior if self.along.conditional else self.beliefs, [self.input]),
            given if self.along.conditional else "",
        ]
        cautions, details = [distrust(self.emulator), *self.adjustments], [" ".join(filter(None, self._caveats()))]
        return [Card(self._answer(), details, cautions, self._plots, None, notes)]

    def aim(self) -> Aim:
        return at_requirement(self.along, self)

    def to_dict(self) -> dict[str, Any]:
        """Everything that ``sml-dashboard require --json`` prints."""
        return {"sentence": self.sentence} | super().to_dict()

    def to_frame(self) -> pd.DataFrame:
        """One row, so that several requirements can be joined with ``pd.concat``."""
        return pd.DataFrame([{name: getattr(self, name) for name in _ROW}])


def require(
    emulator: FittedModel, input: str, *, target: float, chance: float, others: Distributions | None = None
) -> Requirement:
    """What the ``input`` must be, for one run to meet the ``target`` with this ``chance``.

    ``others`` maps other inputs to values or distributions. Those left out are at their defaults, or else mid-range.
    The result has a ``value``, which is None if none will do, and ``lower`` and ``upper`` as its 95% interval.

    >>> found = sml.require(sml.load("wind-farm"), "blades", target=0.93, chance=0.8)
    >>> found.kind, round(found.value, 1), found.lower < found.value < found.upper
    ('at least', 1.0, True)
    """
    others = checked_beliefs(emulator, others)
    expect("input", input, str, "its name")
    result = Requirement.of(emulator, input, target, chance, others)
    warn(*result.adjustments)
    return result
