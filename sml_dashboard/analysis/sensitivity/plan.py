"""The elicitation plan: which inputs are worth the room's time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import listing
from ...study.study import Study
from ...study.variables import Input, Value, value_text
from ..beliefs import Beliefs
from .indices import Indices, Interval

WORTH_ASKING = 0.05
"""The share of the variance that knowing an input must remove."""
_JOINTLY = 0.1
"""Or the share that its interactions must carry."""


def share_range(interval: Interval) -> str:
    low, high = round(100 * interval.lower), round(100 * interval.upper)
    return "under 1%" if interval.upper < 0.01 else f"{low}–{high}%" if low < high else f"{high}%"


@dataclass(frozen=True)
class Plan:
    ranking: tuple[tuple[Input, Interval], ...]
    """Every unknown with its first-order index, which is the variance that knowing it would remove."""
    worth: tuple[Input, ...]
    together: Interval
    noise: Interval
    setting: str
    """The values of the choices at which it holds, in words; or nothing, if there are none."""
    jointly: tuple[Input, ...]
    """Those that matter only through interactions, so that knowing one pays once another is known."""

    @property
    def to_ask(self) -> tuple[Input, ...]:
        return (*self.worth, *self.jointly)

    @property
    def shares(self) -> str:
        if not self.worth:
            return f"no single input carries {WORTH_ASKING:.0%} of the variance{self.setting}"
        names, verb = listing(item.title for item in self.worth), "carries" if len(self.worth) == 1 else "carry"
        return f"{names} {verb} {share_range(self.together)} of the variance{self.setting}"

    @property
    def sentence(self) -> str:
        if not self.ranking:
            return "Every input is a choice, so there is nothing to ask about."
        if not self.to_ask:
            return f"N{self.shares[1:]}, so none is worth asking about."
        if not self.worth:
            return f"N{self.shares[1:]}. {self.interactions}"
        first = f"{self.shares}: ask about {'it' if len(self.worth) == 1 else 'these'} first."
        return f"{first} {self.interactions}".strip()

    @property
    def interactions(self) -> str:
        names, one = listing(item.title for item in self.jointly), len(self.jointly) == 1
        said = f"{names} {'matters' if one else 'matter'} through interactions, so ask about {'it' if one else 'them'}"
        return f"{said}{' too' * bool(self.worth)}." if self.jointly else ""

    @property
    def noise_sentence(self) -> str:
        return f"The simulator's own noise is {share_range(self.noise)} of the variance, and no elicitation removes it."


def ranked(inputs: Sequence[Input], indices: Indices) -> tuple[tuple[Input, Interval], ...]:
    shares = indices.first_order
    return tuple(sorted(((item, shares[item.name]) for item in inputs), key=lambda pair: -pair[1].median))


def stated_choices(study: Study, given: Beliefs | None = None) -> str:
    """Those that are ``given`` a value or a distribution have that instead."""
    values = {name: (given or {}).get(name, value) for name, value in study.choices.items()}
    texts = {
        name: value_text(own) if isinstance(own, Value | np.generic) else "as given" for name, own in values.items()
    }
    return "; ".join(f"{study.input(name).title}: {text}" for name, text in texts.items())


def setting_of(study: Study, given: Beliefs | None = None) -> str:
    """The values of the choices, to end a sentence with; or nothing, if there are none."""
    return f" (assuming {stated})" if (stated := stated_choices(study, given)) else ""


def make_plan(study: Study, indices: Indices, given: Beliefs | None = None) -> Plan:
    """``indices`` are with the study's choices at their stated values, or as ``given``."""
    ranking = ranked(study.unknowns, indices)
    worth = tuple(item for item, share in ranking if share.median >= WORTH_ASKING)
    together = indices.together(item.name for item in worth)
    jointly: tuple[Input, ...] = ()
    # Total indices take time, and cannot tell unless the interactions together are large enough.
    if np.median(1 - indices.first_order_draws.sum(axis=0) - indices.noise_draws) >= _JOINTLY:
        shared = dict(
            zip(indices.names, np.median(indices.total_draws - indices.first_order_draws, axis=1), strict=True)
        )
        jointly = tuple(item for item, _ in ranking if item not in worth and shared[item.name] >= _JOINTLY)
    return Plan(ranking, worth, together, indices.noise, setting_of(study, given), jointly)


def leader_sentence(study: Study, indices: Indices) -> str:
    """``indices`` are with the choices varied."""
    item, share = ranked(study.inputs, indices)[0]
    return f"With the choices varied too, {item.title} matters most: it carries {share_range(share)} of the variance."
