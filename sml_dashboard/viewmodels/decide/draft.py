"""A decision as it is being typed: plain values, in the units on the page."""

from copy import deepcopy
from typing import Any

from ...errors import InputError
from ...study.decision import Decision
from ...study.record import parse

Draft = dict[str, Any]
"""The fields of a `Decision`. An option's setting is a value, or a Statement's fields; a worth's parts are pairs."""

_AMOUNTS = {"penalty": "penalty", "period_penalty": "penalty for each period", "cost_factor": "multiple of the cost"}


def to_draft(decision: Decision, factor: float) -> Draft:
    draft = decision.model_dump(mode="json")
    if draft["worth"]:
        draft["worth"]["parts"] = [list(pair) for pair in draft["worth"]["parts"].items()]
    return draft | {"cost_output": decision.cost_output or "", "target": float(f"{decision.target * factor:.12g}")}


def _worth(worth: Draft) -> Draft:
    parts = {name.strip(): value for name, value in worth["parts"] if name.strip() or value is not None}
    if not parts or "" in parts or not all(value and value > 0 for value in (*parts.values(), worth["scale"])):
        raise InputError("Each part of the worth needs a name, and a number above 0. To drop one, blank both.")
    if len(parts) < sum(bool(name.strip()) for name, _ in worth["parts"]):
        raise InputError("Two parts of the worth have the same name. Give each its own.")
    if worth["price"] is None or worth["price"] < 0:
        raise InputError("The price cannot be used. Give a number of 0 or more.")
    return worth | {"parts": parts}


def from_draft(draft: Draft, factor: float, output: str | None) -> Decision:
    content = deepcopy(draft)
    for key, name in (_AMOUNTS | ({} if draft["worth"] else {"value": "value of the output"})).items():
        if content[key] is None or content[key] < 0:
            raise InputError(f"The {name} cannot be used. Give a number of 0 or more.")
    if content["target"] is None:
        raise InputError("The target cannot be used. Give a number.")
    for number, option in enumerate(content["options"], 1):
        if not option["name"].strip():
            raise InputError(f"Option {number} has no name. Give it one.")
        if option["cost"] is None:
            raise InputError(f"The cost of {option['name']} cannot be read. Give a number, such as 1500 or 2.5.")
        for name, given in option["inputs"].items():
            if None in ([given["lower"], given["upper"], *given["values"]] if isinstance(given, dict) else [given]):
                raise InputError(f"{option['name']} has a blank value for {name}. Fill it in.")
    content["cost_output"] = content["cost_output"] or None
    if content["worth"]:
        content |= {"worth": _worth(content["worth"]), "value": None}
    return parse(
        Decision, content | {"target": float(f"{content['target'] / factor:.14g}"), "output": output}, "The decision"
    )
