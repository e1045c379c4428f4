"""`decide`, and its result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from ...analysis.beliefs import InputDistribution
from ...analysis.decision.contract import Payout, Standing
from ...analysis.decision.options import Advice, compare, own_beliefs
from ...analysis.decision.problem import problem_of
from ...analysis.decision.propagation import Propagation
from ...analysis.decision.settings import Search, search
from ...analysis.design.aims import Aim, at_decision
from ...elicitation.beliefs import Distributions
from ...emulator.model import FittedModel
from ...errors import InputError, listing, warn
from ...study.decision import Decision, with_target
from ...study.record import parse
from ...study.statements import Statement
from ...study.study import Study
from ...study.variables import Value
from ..arguments import checked_beliefs, expect, whole, wrong
from ..basis import assumed, assumed_shape, belief_outside, distrust
from ..result import Card, PlottedResult
from .money import terms
from .options import OptionCards
from .settings import SettingCards

EXAMPLE = "This decision is an example. Its costs, values and judgements are made up, and come from no expert."
_FAR_OUT = 0.02
"""A share of an option's belief. Less than this beyond the range hardly moves its figures."""
_SETTING_KEYS = "worth", "shortfall_sd", "plausible", "output", "cost"
_OPTION_KEYS = {"worth": "worth", "output": "output", "chance_best": "best", "chance_of_missing": "miss"}


class Conclusion(PlottedResult):
    """What `decide` gives. Its parts are worked out when they are first asked for."""

    def __init__(self, whole: FittedModel, decision: Decision, beliefs: Distributions, seed: int = 0) -> None:
        self.whole, self.beliefs, self._seed = whole, InputDistribution(whole.study, beliefs, "choices stay"), seed
        self.problem = problem_of(whole, decision)
        self.emulator = self.problem.emulator

    @cached_property
    def advice(self) -> Advice | None:
        """The options compared, if there are any."""
        return compare(self.problem, self.beliefs, self._seed) if self.problem.decision.options else None

    @cached_property
    def search(self) -> Search | None:
        """Over the study's choices, if it has any."""
        return search(self.problem, self.beliefs, self._seed) if self.whole.study.choices else None

    @cached_property
    def comparisons(self) -> list[OptionCards | SettingCards]:
        """The first has the answer."""
        options = [OptionCards(self.problem, self.advice)] if self.advice else []
        searched = self.problem.decision.question != "warranty" and self.search
        return [*options, *([SettingCards(self.problem, searched)] if searched else [])]

    @cached_property
    def _parts(self) -> list[Card]:
        return [card for each in self.comparisons for card in each.cards]

    @property
    def sentence(self) -> str:
        return self._parts[0].sentence

    @property
    def choice(self) -> str | None:
        """The name of the option that is worth most; None if the decision has none, or none that will do."""
        return self.to_dict()["choice"]

    @property
    def best_setting(self) -> dict[str, Value] | None:
        """Of the study's choices; None if it has none, or no setting meets the conditions."""
        return self.to_dict()["best_setting"]

    @cached_property
    def _far_tail(self) -> str:
        """A caution, if the choice would not survive as many misses as the runs may have failed to show."""
        advice, decision, rarest = self.advice, self.problem.decision, self.emulator.rarest
        if not advice or advice.choice.miss.value >= rarest or decision.penalty * rarest <= advice.margin.value:
            return ""
        beliefs = self.beliefs.besides(own_beliefs(advice.choice.option, self.emulator.study))
        outcome = Propagation(self.emulator, beliefs)
        return assumed_shape(self.emulator) if outcome.rests_on_shape(decision.target) else ""

    @property
    def adjustments(self) -> list[str]:
        """The cautions that are also warnings in Python."""
        study, decision = self.whole.study, self.problem.decision
        said = [belief_outside(self.beliefs), self._far_tail]
        if searched := listing(name for name in study.choices if name in self.beliefs.stated):
            said.append(f"The search tries every value of {searched}, so what was given for that plays no part in it.")
        if decision.risk_tolerance and "attitude" not in decision.model_fields_set:
            said.append("The risk tolerance plays no part, since the attitude is neutral. Set it to averse or seeking.")
        for each in self.advice.prospects if self.advice else ():
            if each.outside > _FAR_OUT:
                share = "an input is" if each.outside > 0.995 else f"{each.outside:.0%} of the belief lies"
                held = "and is held at its limit. That option's figures may be far out"
                said.append(f"{each.option.name}: {share} beyond the study's range, {held}.")
        return said

    @property
    def cards(self) -> Sequence[Card]:
        first, *rest = self._parts
        cautions = [distrust(each) for each in (self.emulator, self.problem.cost) if each]
        cautions += [*(distrust(self.whole[name]) for name in self.problem.conditions), *first.cautions]
        cautions += [*self.adjustments, EXAMPLE if self.problem.decision.example else ""]
        return [replace(first, cautions=cautions, notes=[*first.notes, terms(self.problem), self.basis]), *rest]

    @property
    def basis(self) -> str:
        if not self.advice:
            return assumed(self.beliefs, besides=self.whole.study.choices)
        sets = any(option.inputs for option in self.problem.decision.options)
        others = ", and the inputs that go with it stay as they were" if self.beliefs.linked else ""
        own = f" Where an option gives an input its own value or belief, that is used{others}."
        return assumed(self.beliefs) + (own if sets else "")

    @property
    def workings(self) -> list[Card]:
        """More for the page and the report: what more knowledge is worth, and how the options were worked out."""
        return OptionCards(self.problem, self.advice).workings if self.advice else []

    def aim(self) -> Aim:
        return at_decision(self.problem, self.beliefs, self.search, self._seed)

    def _contract(self, cost: float, payout: Payout | None, standing: Standing | None) -> dict[str, float]:
        """What an option or a setting gains from a warranty and from conditions. Penalties count among its costs."""
        found = {"chance": standing.chance.value} if standing else {}
        if payout is None:
            return found
        if not self.problem.decision.warranty:
            return found | {"cost": cost + payout.expected}
        rest = {f"payout_{name}": value for name, value in payout._asdict().items() if name != "expected"}
        return found | {"payout": payout.expected} | rest

    def _setting(self, found: Search, k: int) -> dict[str, Any]:
        """The entry in `to_dict` for the setting at ``k``."""
        values = {item.name: item.value(x) for item, x in zip(found.choices, found.settings[k], strict=True)}
        figures = {key: getattr(found, key)[k].item() for key in _SETTING_KEYS}
        payout = found.payouts[k] if found.payouts else None
        standing = found.standings[k] if found.standings else None
        return {"setting": values} | figures | self._contract(float(found.cost[k]), payout, standing)

    def to_dict(self) -> dict[str, Any]:
        """Everything that ``sml-dashboard decide --json`` prints."""
        advice, found = self.advice, self.search
        options = [
            {"name": each.option.name, "cost": each.cost, "outside_range": each.outside}
            | {key: getattr(each, own).value for key, own in _OPTION_KEYS.items()}
            | self._contract(each.cost, each.payout, each.standing)
            for each in (advice.prospects if advice else ())
        ]
        settings = [self._setting(found, k) for k in range(len(found.settings))] if found else []
        questions = [
            {"input": each.input, "option": each.option, "worth": each.value.value}
            for each in (advice.questions if advice else ())
        ]
        return {
            "sentence": self.sentence,
            "example": self.problem.decision.example,
            "choice": advice.choice.option.name if advice and advice.choice.allowed else None,
            "options": options,
            "questions": questions,
            "best_setting": settings[0]["setting"] if found and found.found else None,
            "settings": settings,
        }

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


def stated_decision(emulator: FittedModel, decision: Decision | dict[str, Any] | None) -> Decision:
    """Checked against the study."""
    if (decision := emulator.study.decision if decision is None else decision) is None:
        raise InputError("This model's study has no [decision]. Add one to the study, or give a decision.")
    study = emulator.study
    decision = with_target(decision, study.outputs)
    checked = parse(Study, dict(study) | {"decision": parse(Decision, decision, "The decision")}, "The decision")
    assert checked.decision
    return checked.decision


def _stated(emulator: FittedModel, decision: Mapping[str, Any]) -> Decision:
    """Here an option may also hold beliefs that no file could. They are set aside while the rest is checked."""
    study, given = emulator.study, decision.get("options")
    if not (isinstance(given, list | tuple) and all(isinstance(each, Mapping) for each in given)):
        return stated_decision(emulator, dict(decision))

    def is_belief(said: object) -> bool:
        return not set(said) <= set(Statement.model_fields) if isinstance(said, Mapping) else hasattr(said, "cdf")

    options, beliefs = [], []
    for option in given:
        inputs = option.get("inputs")
        own = {name: said for name, said in inputs.items() if is_belief(said)} if isinstance(inputs, Mapping) else {}
        beliefs.append(checked_beliefs(emulator, own))
        usual = {name: study.usual[name] for name in own}
        options.append({**option, "inputs": {**inputs, **usual}} if own else dict(option))
    stated = stated_decision(emulator, {**decision, "options": options})
    pairs = zip(stated.options, beliefs, strict=True)
    whole = tuple(option.model_copy(update={"inputs": {**option.inputs, **own}}) for option, own in pairs)
    return stated.model_copy(update={"options": whole})


def decide(
    emulator: FittedModel,
    decision: Decision | Mapping[str, Any] | None = None,
    distributions: Distributions | None = None,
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
    stated = _stated(emulator, decision) if isinstance(decision, Mapping) else stated_decision(emulator, decision)
    result = Conclusion(emulator, stated, beliefs, seed)
    warn(*result.adjustments)
    _ = result.search  # Whatever it refuses is refused now.
    return result
