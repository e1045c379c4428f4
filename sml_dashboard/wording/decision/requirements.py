"""A requirement in a sentence."""

import math

from ...analysis.decision.requirement import Requirement
from ...study.study import Study
from ...study.variables import Input, Value, value_text
from ...text.formats import OutputFormat, chance, input_step, input_text, neatened, round_step
from ..targets import target_text


def on_the_safe_side(item: Input, value: float, side: int) -> float:
    """Rounded up if ``side`` is 1, and down if it is -1."""
    step = round_step(value, 100) if item.kind == "log" else input_step(item)
    return float(
        item.nearest(value if item.discrete else neatened(item, side * math.ceil(side * value / step - 1e-6) * step))
    )


def setting(item: Input, found: Requirement) -> float | None:
    """A round value that will do, as near to the edge as may be."""
    if found.value is None or found.kind == "any":
        return None
    value = item.code(found.value)
    return on_the_safe_side(item, value, -1 if any(end == found.value != start for start, end in found.ranges) else 1)


def _number(item: Input, value: float) -> str:
    return input_text(item.model_copy(update={"unit": ""}), value)


def _stretch(item: Input, start: Value, end: Value) -> str:
    if item.values:
        return value_text(start)
    low, high = on_the_safe_side(item, float(start), 1), on_the_safe_side(item, float(end), -1)
    return input_text(item, low) if low >= high else f"from {_number(item, low)} to {input_text(item, high)}"


def caveats(found: Requirement) -> str:
    doubt = "There is some chance that no value is enough. " * (not found.certain and found.kind not in ("any", "none"))
    doubt += "The emulator cannot tell whether the values between these ranges really fail. " * found.doubtful_gaps
    return (doubt + "This is outside the range of the runs." * found.extrapolated).strip()


def requirement_sentence(study: Study, shown: OutputFormat, found: Requirement) -> str:
    item = study.input(found.input)
    percent = f"{100 * found.chance:.10g}%"
    article = "an" if percent.startswith("8") or percent.split(".")[0].rstrip("%") in ("11", "18") else "a"
    aim = f"{article} {percent} chance of {target_text(study.output, shown, found.target)}"
    if found.kind == "none":
        best = f"The best is {chance(found.best[1])}, at {input_text(item, item.code(found.best[0]))}"
        best = "It is under 1% at every value" if found.best[1] < 0.005 else best
        hope = "" if found.certain else ", though the emulator cannot rule it out"
        return f"No value of {item.title} gives {aim}. {best}{hope}."
    if found.kind == "any":
        doubt = "" if found.certain else ", though the emulator cannot be sure of that"
        return f"Any value of {item.title} gives {aim}: the least is {chance(found.least)}{doubt}."
    demand = item.demand or f"{item.title} must be"
    if found.kind == "within":
        stretches = ", or ".join(_stretch(item, *each) for each in found.ranges)
        if found.lower is None or found.upper is None or found.lower == found.upper or found.value is None:
            return f"For {aim}, {demand} {stretches}."
        edge, low, high = (_number(item, float(each)) for each in (setting(item, found) or 0, found.lower, found.upper))
        return f"For {aim}, {demand} {stretches} (the edge at {edge} may be from {low} to {high})."
    assert found.lower is not None and found.upper is not None
    value, (low, high) = setting(item, found) or 0, (_number(item, end) for end in (found.lower, found.upper))
    said = f"For {aim}, {demand} {found.kind} {input_text(item, value)}"
    if low == high:
        return f"{said}."
    if found.certain:
        return f"{said} ({low} to {high})."
    words, end = ("only", low) if found.kind == "at least" else ("up to", high)
    return f"{said}." if end == _number(item, value) else f"{said} (perhaps {words} {end})."
