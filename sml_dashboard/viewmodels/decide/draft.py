"""A decision as it is being typed: plain values, in the units on the page."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from ...errors import InputError
from ...study.decision import Decision
from ...study.record import parse

Draft = dict[str, Any]
"""The fields of a `Decision`. An option's setting is a value, or a Statement's fields; a worth's parts are pairs.

It also says whether the output is ``valued``. If not, its value, penalty and target are kept, but play no part.
"""
Factors = Mapping[str, float]
"""From each output's own units to those on the page."""

_AMOUNTS = {"penalty": "penalty", "period_penalty": "penalty for each period", "cost_factor": "multiple of the cost"}
_UNVALUED = {"value": 0, "worth": None, "penalty": 0}


def scaled(value: float, factor: float) -> float:
    return float(f"{value * factor:.13g}")


def to_draft(decision: Decision, output: str, factors: Factors) -> Draft:
    """A penalty for each period is shown as the warranty that it is."""
    draft = decision.model_dump(mode="json")
    if draft["worth"]:
        draft["worth"]["parts"] = [list(pair) for pair in draft["worth"]["parts"].items()]
    if decision.period_penalty and not decision.warranty:
        terms = {"level": decision.target, "per_unit": 0, "fixed": decision.period_penalty, "cap": None}
        draft |= {"warranty": terms, "period_penalty": 0}
    if draft["warranty"]:
        draft["warranty"]["level"] = scaled(draft["warranty"]["level"], factors[output])
    if decision.conditions and decision.chance:
        draft["conditions"] = {name: scaled(level, factors[name]) for name, level in decision.conditions.items()}
        draft["chance"] = scaled(decision.chance, 100)
    return draft | {
        "valued": decision.valued or decision.question == "compare",
        "cost_output": decision.cost_output or "",
        "target": scaled(decision.target, factors[output]),
    }


def _worth(worth: Draft) -> Draft:
    parts = {name.strip(): value for name, value in worth["parts"] if name.strip() or value is not None}
    if not parts or "" in parts or not all(value and value > 0 for value in (*parts.values(), worth["scale"])):
        raise InputError("Each part of the worth needs a name, and a number above 0. To drop one, blank both.")
    if len(parts) < sum(bool(name.strip()) for name, _ in worth["parts"]):
        raise InputError("Two parts of the worth have the same name. Give each its own.")
    if worth["price"] is None or worth["price"] < 0:
        raise InputError("The price cannot be used. Give a number of 0 or more.")
    return worth | {"parts": parts}


def _warranty(warranty: Draft, factor: float) -> Draft:
    sums = {name: warranty[name] or 0 for name in ("per_unit", "fixed")}
    if warranty["level"] is None:
        raise InputError("The warranty has no level. Give the level that it guarantees.")
    if warranty["cap"] is not None and warranty["cap"] <= 0:
        raise InputError("The cap must be above 0. For no cap, leave it blank.")
    if not any(sums.values()) or min(sums.values()) < 0:
        raise InputError("Say what the warranty pays: a sum for the shortfall, a fixed sum, or both. None is negative.")
    return warranty | sums | {"level": scaled(warranty["level"], 1 / factor)}


def _conditions(draft: Draft, factors: Factors) -> Draft:
    given = {name: scaled(own, 1 / factors[name]) for name, own in draft["conditions"].items() if own is not None}
    if not given:
        raise InputError("There is no condition. Give a limit for at least one output.")
    if draft["chance"] is None or not 1 <= draft["chance"] < 100:
        raise InputError("Give the chance of meeting the conditions in percent, from 1 to under 100.")
    return {"conditions": given, "chance": scaled(draft["chance"], 0.01)}


def _check_options(options: list[Draft]) -> None:
    for number, option in enumerate(options, 1):
        if not option["name"].strip():
            raise InputError(f"Option {number} has no name. Give it one.")
        if option["cost"] is None:
            raise InputError(f"The cost of {option['name']} cannot be read. Give a number, such as 1500 or 2.5.")
        for name, given in option["inputs"].items():
            if None in ([given["lower"], given["upper"], *given["values"]] if isinstance(given, dict) else [given]):
                raise InputError(f"{option['name']} has a blank value for {name}. Fill it in.")


def from_draft(draft: Draft, output: str, factors: Factors) -> Decision:
    content = deepcopy(draft)
    valued = content.pop("valued")
    content |= {} if valued else _UNVALUED
    for key, name in (_AMOUNTS | ({} if content["worth"] else {"value": "value of the output"})).items():
        if content[key] is None or content[key] < 0:
            raise InputError(f"The {name} cannot be used. Give a number of 0 or more.")
    _check_options(content["options"])
    content["cost_output"] = content["cost_output"] or None
    if content["worth"]:
        content |= {"worth": _worth(content["worth"]), "value": None}
    if content["warranty"]:
        content["warranty"] = _warranty(content["warranty"], factors[output])
    content |= {"chance": None} if content["conditions"] is None else _conditions(content, factors)
    levels = (content["conditions"] or {}).get(output), (content["warranty"] or {}).get("level")
    typed = None if content["target"] is None else scaled(content["target"], 1 / factors[output])
    content["target"] = typed if valued else next((each for each in levels if each is not None), typed)
    if content["target"] is None:
        raise InputError("The target cannot be used. Give a number.")
    # With no options and no value, none of an example's figures is left.
    content["example"] &= bool(valued or content["options"])
    return parse(Decision, content, "The decision")
