"""Which inputs go together? SHELF's question, the pairs that it is worth asking of, and what an answer implies."""

import numpy as np

from ...analysis.beliefs import InputDistribution
from ...analysis.sensitivity.plan import Plan
from ...elicitation.beliefs import Beliefs, study_beliefs
from ...elicitation.concordance import feasible_range
from ...elicitation.opinions import Opinions
from ...errors import InputError, listing
from ...plots.beliefs import pair_plot
from ...plots.charts import Plot
from ...study.study import Study
from ...study.workshop import Workshop
from ...text.formats import input_text
from ...text.table import Table
from ..result import Card

Pair = tuple[str, str]
UNUSABLE_CHANCE = "Give the chance in percent, from 1 to 99."
_DOTS = 512


def pairs_card(plan: Plan) -> Card:
    if not plan.pairs:
        return Card("No two inputs both matter enough for a link between them to change the answer.")
    names = listing(f"{first.title} with {second.title}" for first, second, _ in plan.pairs)
    first, second, change = plan.pairs[0]
    size = f"A strong link between {first.title} and {second.title} could move the variance by about {change:.0%}."
    return Card(f"It is worth asking whether these go together: {names}.", [size])


def links_table(study: Study, workshop: Workshop) -> Table:
    """The newest first."""
    drawn = set(InputDistribution(study, Opinions(workshop).room).drawn)
    rows = [
        [
            f"{study.input(each.first).title} and {study.input(each.second).title}"
            + (" (not used, since the table of draws has one)" if drawn & {each.first, each.second} else ""),
            "Withdrawn" if each.chance is None else f"{100 * each.chance:.4g}%",
            each.saved[:16].replace("T", " "),
            each.reasoning,
        ]
        for each in reversed(workshop.concordances)
    ]
    return Table(["Inputs", "Chance of the same side of their medians", "When", "Reasoning"], rows)


def link_plot(study: Study, beliefs: Beliefs, pair: Pair) -> Plot:
    """Of the two inputs' joint draws."""
    x = InputDistribution(study, beliefs).sample(_DOTS)
    return pair_plot([study.input(name) for name in pair], x[:, [study.names.index(name) for name in pair]])


class PairQuestion:
    def __init__(self, study: Study, room: Beliefs, pair: Pair) -> None:
        self._study, self._room, self._pair = study, room, pair
        self._items = [study.input(name) for name in pair]
        if pair[0] == pair[1]:
            raise InputError("Choose two different inputs.")
        if drawn := [item.title for item in self._items if item.name in InputDistribution(study, room).drawn]:
            raise InputError(f"{drawn[0]} comes from the table of draws, which says how it goes with the others.")

    @property
    def words(self) -> str:
        medians = InputDistribution(self._study, self._room).at(np.full((1, len(self._study.inputs)), 0.5))[0]
        first, second = (
            f"{item.title} is below its median of {input_text(item, medians[self._study.names.index(item.name)])}"
            for item in self._items
        )
        return (
            f"Suppose you learn that {first}. What is then the chance that {second} too? 50% means that they are "
            "unrelated, more that they go together, and less that they go opposite ways."
        )

    def beliefs(self, chance: float | None) -> Beliefs:
        """The room's, with this answer. One that the others rule out is refused."""
        if chance is None or not 0.01 <= chance <= 0.99:
            raise InputError(UNUSABLE_CHANCE)
        others = (study_beliefs(self._study) | self._room).concordance
        pair = min(self._pair), max(self._pair)
        low, high = feasible_range(others, pair) or (0, 1)
        if not low < chance < high:
            raise InputError(
                f"With the other links, {100 * chance:.4g}% is impossible. Give from {np.ceil(100 * low):.0f} to "
                f"{np.floor(100 * high):.0f}%, or change another link first."
            )
        return self._room | Beliefs(concordance={pair: chance})

    def plot(self, chance: float | None) -> Plot:
        return link_plot(self._study, self.beliefs(chance), self._pair)
