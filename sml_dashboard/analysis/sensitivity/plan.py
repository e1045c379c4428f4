"""The elicitation plan: which inputs are worth the room's time."""

from dataclasses import dataclass

import numpy as np

from ...errors import listing
from ...study.study import Input, Study
from .indices import Indices, Interval

WORTH_ASKING = 0.05
"""The share of the variance that knowing an input must remove."""


def share_range(interval: Interval) -> str:
    low, high = round(100 * interval.lower), round(100 * interval.upper)
    return "under 1%" if interval.upper < 0.01 else f"{low}–{high}%" if low < high else f"{high}%"


@dataclass(frozen=True)
class Plan:
    ranking: tuple[tuple[Input, Interval], ...]
    """Every input with its first-order index, which is the variance that knowing it would remove."""
    worth: tuple[Input, ...]
    together: Interval
    noise: Interval

    @property
    def sentence(self) -> str:
        if not self.worth:
            return f"No single input carries {WORTH_ASKING:.0%} of the variance, so none is worth asking about."
        verb, pronoun = ("carries", "it") if len(self.worth) == 1 else ("carry", "these")
        names = listing(item.title for item in self.worth)
        return f"{names} {verb} {share_range(self.together)} of the variance: ask about {pronoun} first."

    @property
    def noise_sentence(self) -> str:
        return f"The simulator's own noise is {share_range(self.noise)} of the variance, and no elicitation removes it."


def make_plan(study: Study, indices: Indices) -> Plan:
    shares = indices.first_order
    order = np.argsort([-shares[name].median for name in study.names], kind="stable")
    ranking = tuple((study.inputs[k], shares[study.names[k]]) for k in order)
    worth = tuple(item for item, share in ranking if share.median >= WORTH_ASKING)
    return Plan(ranking, worth, indices.together(item.name for item in worth), indices.noise)
