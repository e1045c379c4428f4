"""The elicitation plan: which inputs are worth the room's time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...study.study import Study
from ...study.variables import Input
from ..beliefs import Distributions
from .indices import Indices, Interval

WORTH_ASKING = 0.05
"""The share of the variance that knowing an input must remove."""
_JOINTLY = 0.1
"""Or the share that its interactions must carry."""


@dataclass(frozen=True)
class Plan:
    ranking: tuple[tuple[Input, Interval], ...]
    """Every unknown with its first-order index, which is the variance that knowing it would remove."""
    worth: tuple[Input, ...]
    together: Interval
    noise: Interval
    choices: tuple[tuple[Input, Any], ...]
    """The value or the belief at which each choice is held."""
    jointly: tuple[Input, ...]
    """Those that matter only through interactions, so that knowing one pays once another is known."""

    @property
    def to_ask(self) -> tuple[Input, ...]:
        return (*self.worth, *self.jointly)


def ranked(inputs: Sequence[Input], indices: Indices) -> tuple[tuple[Input, Interval], ...]:
    shares = indices.first_order
    return tuple(sorted(((item, shares[item.name]) for item in inputs), key=lambda pair: -pair[1].median))


def make_plan(study: Study, indices: Indices, beliefs: Distributions) -> Plan:
    """``indices`` are under ``beliefs`` that name every choice."""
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
    choices = tuple((study.input(name), beliefs[name]) for name in study.choices)
    return Plan(ranking, worth, together, indices.noise, choices, jointly)
