"""What must an input be, and what should be chosen?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from ..analysis.beliefs import Beliefs
from ..analysis.decision import requirement
from ..analysis.design.aims import Aim, at_decision, at_requirement
from ..api import deciding
from ..api.arguments import expect, whole, wrong
from ..api.emulator import Emulator
from ..errors import listing, warn
from ..study.decision import Decision
from ..study.statements import Statement
from ..study.variables import Input, Value
from ..text.formats import OutputFormat, input_text
from ..text.table import Table
from ..wording.decision.conclusions import ConclusionText
from ..wording.decision.money import EXAMPLE
from ..wording.decision.requirements import caveats, requirement_sentence
from .results import Result, belief_outside, checked_beliefs, doubt_about, fields_of, warn_of_belief_outside

if TYPE_CHECKING:
    from ..views.pictures.picture import Picture

_ROW = ("input", "target", "chance", "kind", "value", "lower", "upper", "certain", "extrapolated")


@dataclass(frozen=True, repr=False)
class Requirement(Result, requirement.Requirement):
    """What `require` gives."""

    _emulator: Emulator = field(compare=False)
    _beliefs: Beliefs = field(compare=False)

    @property
    def sentence(self) -> str:
        said = requirement_sentence(self._emulator.study, OutputFormat.of(self._emulator), self)
        return f"{said} {caveats(self)}".strip()

    @property
    def _held(self) -> list[Input]:
        """The inputs that nothing was said of, with categories first."""
        items = (item for item in self._emulator.study.inputs if item.name not in (self.input, *self._beliefs))
        return sorted(items, key=lambda item: not item.values)

    @property
    def _outside(self) -> str:
        """Where all the others are fixed, they are extrapolated to instead."""
        fixed = all(isinstance(each, Value | np.generic) for each in self._beliefs.values())
        return "" if fixed else belief_outside(self._emulator, self._beliefs)

    def _summary(self) -> tuple[Sequence[str], None]:
        held = listing((f"{item.title} at {input_text(item, item.usual)}" for item in self._held), most=8)
        return [self.sentence, held and f"This holds {held}.", self._outside, doubt_about(self._emulator)], None

    def _aim(self) -> tuple[Emulator, Aim]:
        return self._emulator, at_requirement(self._emulator, self.input, self.target, self.chance, self._beliefs)

    def to_dict(self) -> dict[str, Any]:
        """Everything that ``sml-dashboard require --json`` prints."""
        public = {name: value for name, value in super().to_dict().items() if not name.startswith("_")}
        return {"sentence": self.sentence} | public

    def to_frame(self) -> pd.DataFrame:
        """One row, so that several requirements can be joined with ``pd.concat``."""
        return pd.DataFrame([{name: getattr(self, name) for name in _ROW}])

    def plot(self) -> "Picture":
        """The chance of meeting the target along the input, with its 95% band, and the values that will do."""
        from ..views.pictures.decisions import chance_along

        emulator = self._emulator
        futures, index = (
            requirement.futures_of(emulator, self.input, self._beliefs),
            emulator.study.names.index(self.input),
        )
        return chance_along(
            emulator, self, *requirement.curves_along(emulator, futures, index, self.target, self.chance)
        )


def require(
    emulator: Emulator, input: str, *, target: float, chance: float, others: Beliefs | None = None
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
    found = requirement.require(emulator, input, target, chance, others)
    result = Requirement(**fields_of(found), _emulator=emulator, _beliefs=others)
    if result.extrapolated:
        warn("This requirement lies outside the range of the runs, so it is an extrapolation.")
    if result._outside:
        warn(result._outside)
    for item in result._held:
        if item.values and item.default is None:
            warn(f"'{item.name}' has no default, so the answer is for its first value, {item.labels[0]}. Set it.")
    return result


@dataclass(frozen=True, eq=False, repr=False)
class Conclusion(Result, deciding.Conclusion):
    """What `decide` gives."""

    _emulator: Emulator
    _beliefs: Beliefs
    _seed: int

    @cached_property
    def _text(self) -> ConclusionText:
        return ConclusionText(self)

    @property
    def sentence(self) -> str:
        return self._text.sentence

    @property
    def choice(self) -> str | None:
        """The name of the option that is worth most; None if the decision has no options."""
        return self.to_dict()["choice"]

    @property
    def best_setting(self) -> dict[str, Value] | None:
        """Of the study's choices; None if it has none."""
        return self.to_dict()["best_setting"]

    def _warnings(self) -> list[str]:
        doubts = map(doubt_about, filter(None, (self.problem.emulator, self.problem.cost)))
        return list(filter(None, [*doubts, EXAMPLE * self.problem.decision.example]))

    def _summary(self) -> tuple[Sequence[str], Table]:
        text = self._text
        also = [text.settings.sentence, text.settings.rivals] if text.options and text.settings else []
        first = text.options or text.settings
        assert first
        return [text.sentence, text.detail, *also, text.terms, *self.cautions, *self._warnings()], first.table()

    def _aim(self) -> tuple[Emulator, Aim]:
        emulator = self._emulator[self.problem.emulator.study.output.name]
        return emulator, at_decision(self.problem, self._beliefs, self._seed)

    def to_dict(self) -> dict[str, Any]:
        """Everything that ``sml-dashboard decide --json`` prints."""
        return {"sentence": self.sentence, "example": self.problem.decision.example} | super().to_dict()

    def to_frame(self, part: Literal["options", "questions", "settings"] | None = None) -> pd.DataFrame:
        """A row for each of the options; or, if there are none, for each setting tried, the best first."""
        part = ("options" if self.advice else "settings") if part is None else part
        if not isinstance(part, str) or part not in ("options", "questions", "settings"):
            raise wrong("part", part, "'options', 'questions' or 'settings'")
        rows = self.to_dict()[part]
        table = pd.DataFrame(rows)
        if part != "settings" or not rows:
            return table
        choices = pd.DataFrame(list(table.pop("setting")))
        return choices.rename(columns={name: f"{name} (input)" for name in table}).join(table)

    def plot(self) -> "Picture":
        """The options' outcomes; or, if there are none, the settings tried."""
        from ..views.pictures.decisions import outcomes, settings

        if self._text.options:
            return outcomes(self._text.options)
        assert self._text.settings
        return settings(self._text.settings)


def _stated(emulator: Emulator, decision: Mapping[str, Any]) -> Decision:
    """Here an option may also hold beliefs that no file could. They are set aside while the rest is checked."""
    study, given = emulator.study, decision.get("options")
    if not (isinstance(given, list | tuple) and all(isinstance(each, Mapping) for each in given)):
        return deciding.stated_decision(emulator, dict(decision))

    def is_belief(said: object) -> bool:
        return not set(said) <= set(Statement.model_fields) if isinstance(said, Mapping) else hasattr(said, "cdf")

    options, beliefs = [], []
    for option in given:
        inputs = option.get("inputs")
        own = {name: said for name, said in inputs.items() if is_belief(said)} if isinstance(inputs, Mapping) else {}
        beliefs.append(checked_beliefs(emulator, own))
        usual = {name: study.input(name).value(study.input(name).usual) for name in own}
        options.append({**option, "inputs": {**inputs, **usual}} if own else dict(option))
    stated = deciding.stated_decision(emulator, {**decision, "options": options})
    pairs = zip(stated.options, beliefs, strict=True)
    whole = tuple(option.model_copy(update={"inputs": {**option.inputs, **own}}) for option, own in pairs)
    return stated.model_copy(update={"options": whole})


def decide(
    emulator: Emulator,
    decision: Decision | Mapping[str, Any] | None = None,
    distributions: Beliefs | None = None,
    *,
    seed: int = 0,
) -> Conclusion:
    """Compare a decision's options, and search over the study's choices.

    ``decision`` has the fields of a study's ``[decision]``, which is the default. Its ``value`` is of one unit of
    the output, or of one point of a share. ``distributions``, and an option's ``inputs``, are as for `sensitivity`.
    The result has the ``choice`` and the ``best_setting``; ``to_frame()`` is (options, 7).

    >>> options = [{"name": "Cheap", "inputs": {"blades": 0.5}}, {"name": "Tough", "cost": 9, "inputs": {"blades": 3}}]
    >>> result = sml.decide(sml.load("wind-farm"), {"target": 0.95, "value": 10, "options": options})
    >>> result.choice, result.to_frame().shape
    ('Tough', (2, 7))
    """
    beliefs, seed = checked_beliefs(emulator, distributions), whole("seed", seed)
    expect("decision", decision, Decision | Mapping | None, "a mapping with the fields of a study's [decision]")
    warn_of_belief_outside(emulator, beliefs)
    stated = (
        _stated(emulator, decision) if isinstance(decision, Mapping) else deciding.stated_decision(emulator, decision)
    )
    if searched := [name for name in emulator.study.choices if name in beliefs]:
        warn(f"The search tries every value of {listing(searched)}, so what was given for that plays no part in it.")
    if stated.risk_tolerance and "attitude" not in stated.model_fields_set:
        warn("The risk tolerance plays no part, since the attitude is neutral. Set the attitude to averse or seeking.")
    found = deciding.conclude(emulator, stated, beliefs, seed)
    for caution in found.cautions:
        warn(caution)
    return Conclusion(**fields_of(found), _emulator=emulator, _beliefs=beliefs, _seed=seed)
