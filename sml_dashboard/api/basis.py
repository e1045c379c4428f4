"""What every answer rests on, said in one way: an emulator that may fail its checks, beliefs, and a target."""

import math
from collections.abc import Collection
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np

from ..aliases import Array
from ..analysis.beliefs import InputDistribution
from ..analysis.joint.marginal import any_far_out
from ..analysis.validation.verdict import Verdict, judge
from ..emulator.model import FittedModel
from ..emulator.surface import Surface
from ..errors import counted, listing
from ..study.variables import Input, Value
from ..text.formats import OutputFormat, input_text, rounded

_verdicts: WeakKeyDictionary[FittedModel, Verdict] = WeakKeyDictionary()
_LEAST_OUTSIDE = 5e-5
"""A share of belief that would be shown as 0.00%."""
_STAYS = {
    "choices stay": "A choice that is not given stays at its stated value",
    "all stay": "An input that is not given stays at its default, or else mid-range",
}


def verdict_on(emulator: FittedModel) -> Verdict:
    """The check on its own validation runs, or else its training runs. It is worked out once."""
    if emulator not in _verdicts:
        _verdicts[emulator] = judge(emulator)
    return _verdicts[emulator]


def problems(verdict: Verdict) -> str:
    """Its findings as one clause: only the serious ones, if any is."""
    return ", and ".join(each.problem for each in verdict.findings if each.serious or verdict.trusted)


def advice(verdict: Verdict) -> list[str]:
    return [f"{each.problem[0].upper()}{each.problem[1:]}. {each.advice}" for each in verdict.findings]


def distrust(emulator: FittedModel) -> str:
    """A caution, if the emulator fails its checks."""
    if (verdict := verdict_on(emulator)).trusted:
        return ""
    title = emulator.study.output.title
    return f"The emulator of {title} needs care: {problems(verdict)}. Diagnostics, or validate, says what to do."


def assumed_shape(emulator: Surface) -> str:
    """A caution for a chance that comes from the noise's far tail."""
    runs, title = counted(len(emulator.runs[-1]), "run"), emulator.study.output.title
    return (
        f"{title}: a chance within {emulator.rarest:.2g} of 0 or 1 rests on the shape that is assumed for the noise, "
        f"and not on runs. {runs} cannot tell its far tail, so the true chance may be many times as large."
    )


def in_far_tail(emulator: Surface, chances: Array) -> str:
    """The caution `assumed_shape`, if any of one run's ``chances`` at known inputs needs it."""
    return assumed_shape(emulator) if any_far_out(chances, emulator.rarest) else ""


def belief_outside(beliefs: InputDistribution) -> str:
    """A caution, if any value or belief lies beyond the range of its input; with any that its draws came with."""
    outside, values = beliefs.outside(), beliefs.values
    said = [
        f"{input_text(item, values[item.name])} is beyond the study's range, "
        f"so {item.title} is held at {input_text(item, beliefs.used(item))}."
        for item in beliefs.study.inputs
        if item.name in outside and item.name in values
    ]
    uncertain = {name: share for name, share in outside.items() if name not in values}
    if shares := listing(f"{share:.2%} for {name}" for name, share in uncertain.items() if share >= _LEAST_OUTSIDE):
        said.append(f"Some belief lies beyond the study's range and is held at the nearest limit: {shares}.")
    return " ".join(filter(None, [draws.caution if (draws := beliefs.marginals.draws) else "", *said]))


def is_fixed(belief: object) -> bool:
    return isinstance(belief, Value | np.generic)


def _links(beliefs: InputDistribution) -> str:
    joined = beliefs.copula.names if beliefs.copula else ()
    pairs = "; ".join(
        f"{' and '.join(beliefs.study.input(name).title for name in pair)}, {100 * concordance:.4g}%"
        for pair, concordance in beliefs.marginals.concordance.items()
        if all(name in joined for name in pair)
    )
    if not pairs:
        return ""
    return f"Some inputs are linked. The chance of falling on the same side of their medians: {pairs}."


def assumed(beliefs: InputDistribution, besides: Collection[str] = ()) -> str:
    """How each input was taken, ``besides`` some; and by which rule, if it was left out."""
    inputs = sorted(
        (item for item in beliefs.study.inputs if item.name not in besides), key=lambda item: not item.values
    )
    fixed = [item for item in inputs if item.name in beliefs.values]
    uniform = [item for item in inputs if beliefs.marginals.get(item.name) is None]
    drawn = [item for item in inputs if item.name in beliefs.drawn]

    def values(items: list[Input]) -> str:
        alike = groupby(items, lambda item: f"{'as' if item.values else 'at'} {input_text(item, beliefs.used(item))}")
        return listing((f"{listing(item.title for item in own)} {value}" for value, own in alike), most=8)

    said = []
    if given := [item for item in fixed if item.name not in beliefs.defaults]:
        said.append(f"This holds {values(given)}.")
    if drawn and (draws := beliefs.marginals.draws):
        names = "The inputs" if len(drawn) == len(inputs) > 3 else listing(item.title for item in drawn)
        said.append(f"{names} {'come together' if drawn[1:] else 'comes'} from {draws.source}.")
    if believed := [item.title for item in inputs if item not in fixed + uniform + drawn]:
        said.append(f"{'It' if said else 'This'} follows the stated beliefs about {listing(believed)}.")
    if left_out := [item for item in fixed if item not in given]:
        said.append(f"{_STAYS[beliefs.left_out]}: {values(left_out)}.")
    if uniform:
        logs = ", or in its logarithm if it is on a log scale" if any(item.scale == "log" for item in uniform) else ""
        other = "other " if said or besides else ""
        said.append(f"Each {other}input is taken as equally likely anywhere in its range{logs}.")
    if held := listing(item.title for item in fixed if item.name in beliefs.joined):
        said.append(f"Holding {held} leaves the inputs that go with it as they were.")
    note = beliefs.marginals.draws.note if beliefs.marginals.draws else ""
    return " ".join(filter(None, [*said, _links(beliefs), note]))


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
