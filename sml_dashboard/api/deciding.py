"""A decision, joined to the emulators of the outputs that it names."""

from dataclasses import dataclass
from typing import Any

from ..analysis.beliefs import Beliefs
from ..analysis.decision.options import Advice, compare
from ..analysis.decision.problem import Problem, problem_of
from ..analysis.decision.settings import Search, search
from ..errors import InputError
from ..study.decision import Decision
from ..study.record import parse
from ..study.study import Study
from .emulator import Emulator


@dataclass(frozen=True, eq=False)
class Conclusion:
    """A decision's options compared, if it has any; and the search over the study's choices, if it has those."""

    problem: Problem
    advice: Advice | None
    search: Search | None

    @property
    def cautions(self) -> list[str]:
        return [
            f"{each.option.name}: "
            + ("an input is" if each.outside > 0.995 else f"{each.outside:.0%} of the belief lies")
            + " beyond the study's range, and is held at its limit. That option's figures may be far out."
            for each in (self.advice.prospects if self.advice else ())
            if each.outside > _FAR_OUT
        ]

    def to_dict(self) -> dict[str, Any]:
        advice, found = self.advice, self.search
        options = [
            {"name": each.option.name, "cost": each.cost, "outside_range": each.outside}
            | {key: getattr(each, own).value for key, own in _KEYS.items()}
            for each in (advice.prospects if advice else ())
        ]
        settings = (
            [
                {"setting": {item.name: item.value(value) for item, value in zip(found.choices, row, strict=True)}}
                | {
                    key: getattr(found, key)[k].item()
                    for key in ("worth", "shortfall_sd", "plausible", "output", "cost")
                }
                for k, row in enumerate(found.settings)
            ]
            if found
            else []
        )
        questions = [
            {"input": each.input, "option": each.option, "worth": each.value.value}
            for each in (advice.questions if advice else ())
        ]
        return {
            "choice": advice.choice.option.name if advice else None,
            "options": options,
            "questions": questions,
            "best_setting": settings[0]["setting"] if settings else None,
            "settings": settings,
        }


_FAR_OUT = 0.02
_KEYS = {"worth": "worth", "output": "output", "chance_best": "best", "chance_of_missing": "miss"}


def conclude(whole: Emulator, decision: Decision, beliefs: Beliefs, seed: int = 0) -> Conclusion:
    problem = problem_of(whole, decision)
    advice = compare(problem, beliefs, seed) if decision.options else None
    return Conclusion(problem, advice, search(problem, beliefs, seed) if whole.study.choices else None)


def stated_decision(emulator: Emulator, decision: Decision | dict[str, Any] | None) -> Decision:
    """Checked against the study."""
    if (decision := emulator.study.decision if decision is None else decision) is None:
        raise InputError("This model's study has no [decision]. Add one to the study, or give a decision.")
    study = emulator.study
    if (
        isinstance(decision, dict)
        and "target" not in decision
        and decision.get("output") is None
        and study.output.target is not None
    ):
        decision = decision | {"target": study.output.target}
    checked = parse(Study, dict(study) | {"decision": parse(Decision, decision, "The decision")}, "The decision")
    assert checked.decision
    return checked.decision
