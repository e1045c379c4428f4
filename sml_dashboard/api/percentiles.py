"""P50, P90 and P99, of an output and of each of its periods, as a lender or a contract has them."""

import numpy as np

from ..analysis.decision.propagation import Propagation
from ..emulator.model import FittedModel
from ..study.decision import Decision
from ..text.formats import OutputFormat, significant, with_unit
from ..text.table import Table
from .basis import assumed, belief_outside, distrust
from .decide.money import yield_text
from .result import Card

_EXCEEDED = {"P50": 0.5, "P90": 0.9, "P99": 0.99}


def _terms(emulator: FittedModel) -> dict[str, float | None]:
    """The output, its periods and the worst of those, each with its share of the whole term if it has one."""
    timing, periods = emulator.whole.study.time, emulator.periods
    source = next((own for each in emulator.whole.stated if (own := each.read_off)), None)
    if not (periods and timing and source):
        return {emulator.name: 1.0}
    lengths = np.diff(timing.edges(source.paths.times))
    shares = (lengths / lengths.sum()).tolist()
    terms: dict[str, float | None] = {emulator.name: 1.0}
    for each in source.outputs:
        if isinstance(each.period, int):
            terms[each.name] = shares[each.period - 1]
        elif each.period == "worst":
            terms[each.name] = shares[0] if np.allclose(shares, shares[0]) else None
    return terms


def percentiles(outcome: Propagation) -> dict[str, dict[str, float]]:
    """By the name of the output, and then of each period. Each is the target that a run meets with that chance."""
    chances = np.array(list(_EXCEEDED.values()))
    return {
        name: dict(zip(_EXCEEDED, outcome.of(name).exceeded(chances).tolist(), strict=True))
        for name in _terms(outcome.emulator)
    }


def percentiles_card(outcome: Propagation, found: dict[str, dict[str, float]], decision: Decision | None) -> Card:
    """With energy and money, if the ``decision`` says what the output yields."""
    emulator, shown = outcome.emulator, OutputFormat.of(outcome.emulator)
    own = decision if decision and (decision.output or emulator.whole.name) == emulator.name else None

    def cell(value: float, share: float | None) -> str:
        if not (own and own.worth and share):
            return shown(value)
        money = with_unit(significant(share * value * own.rate(emulator.study.output)), own.currency)
        return f"{shown(value)}\n{yield_text(own.worth, share * value, '')}, {money}"

    rows = [
        [emulator[name].study.output.title, *(cell(value, share) for value in found[name].values())]
        for name, share in _terms(emulator).items()
    ]
    side, way = ("at least", "low") if shown.goal == "high" else ("at most", "high")
    p50, p90, p99 = map(shown, found[emulator.name].values())
    sentence = f"P90 of {shown.title} is {p90}: nine runs in ten are {side} that. P50 is {p50}, and P99 is {p99}."
    notes = [f"P50, P90 and P99 are met by 50, 90 and 99 runs in 100, so P90 and P99 are cautious, {way} figures."]
    if outcome.rests_on_shape(found[emulator.name]["P99"]):
        notes.append("There are too few runs to show P99, so it rests on the shape that is assumed for the noise.")
    if own and own.worth and own.example:
        notes.append("The yield and the money use the example decision's figures, which are made up.")
    cautions = distrust(emulator), belief_outside(outcome.beliefs)
    return Card(sentence, (), cautions, table=Table(["", *_EXCEEDED], rows), notes=[*notes, assumed(outcome.beliefs)])
