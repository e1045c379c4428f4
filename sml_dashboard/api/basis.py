"""What every answer rests on, said in one way: an emulator that may fail its checks, beliefs, and a target."""

import math
from collections.abc import Collection
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np

from ..analysis.beliefs import Beliefs, InputDistributions
from ..analysis.validation.verdict import Verdict, judge
from ..emulator.model import FittedModel
from ..emulator.surface import Surface
from ..errors import listing
from ..study.study import Study
from ..study.variables import Input, Value
from ..text.formats import OutputFormat, input_text, rounded

_verdicts: WeakKeyDictionary[FittedModel, Verdict] = WeakKeyDictionary()
_LEAST_OUTSIDE = 5e-5
"""A share of belief that would be shown as 0.00%."""


def verdict_on(emulator: FittedModel) -> Verdict:
    """On its own validation runs, or by leaving one out. It is worked out once."""
    if emulator not in _verdicts:
        _verdicts[emulator] = judge(emulator)
    return _verdicts[emulator]


def problems(verdict: Verdict) -> str:
    """Only the serious ones, if any is."""
    return ", and ".join(each.problem for each in verdict.findings if each.serious or verdict.trusted)


def advice(verdict: Verdict) -> list[str]:
    return [f"{each.problem[0].upper()}{each.problem[1:]}. {each.advice}" for each in verdict.findings]


def distrust(emulator: FittedModel) -> str:
    """A caution, if the emulator fails its checks."""
    if (verdict := verdict_on(emulator)).trusted:
        return ""
    title = emulator.study.output.title
    return f"The emulator of {title} needs care: {problems(verdict)}. Diagnostics, or validate, says what to do."


def belief_outside(study: Study, beliefs: Beliefs) -> str:
    """A caution, if any value or belief lies beyond the range of its input."""
    outside = InputDistributions(study, beliefs).outside()
    said = [
        f"{_value(item, beliefs)} is beyond the study's range, "
        f"so {item.title} is held at {_value(item, beliefs, held=True)}."
        for item in study.inputs
        if item.name in outside and is_fixed(beliefs[item.name])
    ]
    uncertain = {name: share for name, share in outside.items() if not is_fixed(beliefs[name])}
    if shares := listing(f"{share:.2%} for {name}" for name, share in uncertain.items() if share >= _LEAST_OUTSIDE):
        said.append(f"Some belief lies beyond the study's range and is held at the nearest limit: {shares}.")
    return " ".join(said)


def _value(item: Input, beliefs: Beliefs, *, held: bool = False) -> str:
    """A fixed one as it was given, or as it is ``held`` within the range."""
    value = item.code(beliefs[item.name])
    return input_text(item, np.clip(value, item.lower, item.upper) if held else value)


def is_fixed(belief: object) -> bool:
    return isinstance(belief, Value | np.generic)


def assumed(study: Study, beliefs: Beliefs, besides: Collection[str] = (), *, extrapolating: bool = False) -> str:
    """How each input was taken, ``besides`` some. Any that ``beliefs`` leave out is uniform."""
    inputs = sorted((item for item in study.inputs if item.name not in besides), key=lambda item: not item.values)
    fixed = [item for item in inputs if is_fixed(beliefs.get(item.name))]
    uniform = [item for item in inputs if beliefs.get(item.name) is None]
    said = []
    if fixed:
        alike = groupby(fixed, lambda item: _value(item, beliefs, held=not extrapolating))
        values = (f"{listing(item.title for item in items)} at {value}" for value, items in alike)
        said.append(f"This holds {listing(values, most=8)}.")
    if believed := [item.title for item in inputs if item not in fixed + uniform]:
        said.append(f"{'It' if said else 'This'} follows the stated beliefs about {listing(believed)}.")
    if uniform:
        logs = ", or in its logarithm if it is on a log scale" if any(item.scale == "log" for item in uniform) else ""
        other = "other " if said or besides else ""
        said.append(f"Each {other}input is taken as equally likely anywhere in its range{logs}.")
    return " ".join(said)


def usual_target(emulator: Surface) -> float:
    """The study's; else its decision's; else a round number near the typical run."""
    output, decision, y = emulator.study.output, emulator.study.decision, emulator.runs[-1].y
    if output.target is not None:
        return output.target
    if decision and decision.output in (None, output.name):
        return decision.target
    shown = OutputFormat.of(emulator)
    typical = rounded(np.median(y), max(10 * shown.step / shown.factor, emulator.bounds.whole))
    if output.transform != "none" and not 0 < typical < (1 if output.transform == "probit" else math.inf):
        return float(f"{y.mean():.2g}") if 0 < float(f"{y.mean():.2g}") != 1 else float(y.mean())
    return typical
