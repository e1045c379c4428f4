"""What options and settings share: a warranty's card, and words and a picture for conditions."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...aliases import Array
from ...analysis.decision.contract import Payout, Standing
from ...analysis.decision.problem import AS_THINGS_STAND, Problem
from ...plots.charts import Plot
from ...plots.decisions import trade_plot
from ...text.formats import OutputFormat, chance, fine_chance
from ...text.table import Bar, Table
from ..result import Card
from .money import Money, conditions_text, wanted

_CLOSE = 0.01
"""A chance this near to the one wanted, besides its sampling error, could fall on either side of it."""


def payout_money(problem: Problem, payouts: Iterable[Payout | None]) -> Money:
    """So that a payout has the same digits in every table."""
    return Money(problem, max((3 * each.upper for each in payouts if each), default=0))


def warranty_card(money: Money, payouts: dict[str, Payout], noun: str) -> Card:
    """Of the first of the ``payouts``, which go by the names of options or settings."""
    name, first = next(iter(payouts.items()))
    settled = first.expected - first.remaining
    to_come = f", of which {money(first.remaining)} is still to come" if settled > 1e-9 * first.expected else ""
    whose = "The" if name == AS_THINGS_STAND else f"With {name}, the"
    sentence = (
        f"{whose} warranty is expected to pay {money(first.expected)}{to_come}. The chance of any payout is "
        f"{chance(first.chance)}, and nine times in ten {'the total' if to_come else 'it'} is at most "
        f"{money(first.p90)} (P90)."
    )
    rows = [
        [
            name,
            money(own.expected),
            money.between(own.lower, own.upper),
            Bar(chance(own.chance), own.chance),
            money(own.p90),
        ]
        for name, own in payouts.items()
    ]
    header = [noun, "Expected payout", "Its own error (95%)", "Chance of any payout", "P90 of the payout"]
    doubt = f"That expected payout may be from {money.between(first.lower, first.upper)}, for the emulator's own error."
    return Card(sentence, [doubt], table=Table(header, rows))


def chance_met(problem: Problem, standing: Standing) -> str:
    """Finely enough to set beside the chance wanted."""
    found, goal = standing.chance.value, problem.decision.chance or 0
    if not 0.005 <= goal <= 0.99:
        return fine_chance(found, 1e-4)
    return f"just under {wanted(problem)}" if chance(found) == wanted(problem) and not standing.met else chance(found)


def conditions_cell(problem: Problem, standing: Standing) -> Bar:
    return Bar(chance_met(problem, standing) + ("" if standing.met else ", too low"), standing.chance.value)


def conditions_sentence(problem: Problem, standing: Standing) -> str:
    enough = "at least" if standing.met else "short of"
    return (
        f"Its chance of {conditions_text(problem)} is {chance_met(problem, standing)}: "
        f"{enough} the {wanted(problem)} wanted."
    )


def close_call(problem: Problem, standings: Sequence[Standing], worth: Array) -> str:
    """A caution, if the first only just passes, or one that is worth more only just fails."""
    goal = problem.decision.chance or 0
    slack = min(_CLOSE, goal / 10, (1 - goal) / 10)
    rivals = (each for each, own in zip(standings, worth, strict=True) if own >= worth[0] or not standings[0].met)
    if not any(abs(each.chance.value - goal) < slack + 2 * each.chance.error for each in rivals):
        return ""
    return f"A chance is very near the {wanted(problem)} wanted, so more runs could change what meets the conditions."


def trade(problem: Problem, standings: Sequence[Standing], costs: Array, names: Sequence[tuple[str, str]]) -> Plot:
    """Between the first two outputs that have conditions; or between the only one and the ``costs``."""
    formats = [OutputFormat.of(problem.emulator[name]) for name in problem.conditions][:2]
    factors = np.array([each.factor for each in formats])
    means = list((factors * np.array([each.means[:2] for each in standings])).T)
    labels, levels = [each.axis for each in formats], list(factors * list(problem.conditions.values())[:2])
    if len(formats) == 1:
        means.append(costs)
        labels.append(Money(problem, 1).header("Expected costs"))
    met = np.array([each.met for each in standings])
    texts = [
        (brief, f"{full}: {chance_met(problem, each)}") for (brief, full), each in zip(names, standings, strict=True)
    ]
    return trade_plot(means, labels, levels, met, texts, wanted(problem))
