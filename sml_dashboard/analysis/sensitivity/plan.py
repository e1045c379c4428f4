"""The elicitation plan: which inputs are worth the room's time."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ...elicitation.beliefs import Distributions
from ...study.study import Study
from ...study.variables import Input
from .indices import Indices, Interval

WORTH_ASKING = 0.05
"""The share of the variance that knowing an input must remove."""
_JOINTLY = 0.1
"""Or the share that its interactions must carry."""
_STRONG, _WORTH_LINKING, _MOST_PAIRS = 0.8, 0.15, 4
"""A correlation, about that of a concordance of 80%; and the share of the variance that it must add."""


@dataclass(frozen=True)
class Plan:
    ranking: tuple[tuple[Input, Interval], ...]
    """Every unknown with its first-order index, which is the variance that knowing it would remove; under
    dependence, with its Shapley effect."""
    worth: tuple[Input, ...]
    together: Interval
    noise: Interval
    choices: tuple[tuple[Input, Any], ...]
    """The value or the belief at which each choice is held."""
    jointly: tuple[Input, ...]
    """Those that matter only through interactions, so that knowing one pays once another is known."""
    dependent: bool
    pairs: tuple[tuple[Input, Input, float], ...]
    """Those whose dependence could change the answer, with the share by which a strong one would move the variance."""

    @property
    def to_ask(self) -> tuple[Input, ...]:
        return (*self.worth, *self.jointly)


def ranked(inputs: Sequence[Input], indices: Indices) -> tuple[tuple[Input, Interval], ...]:
    shares = dict(zip(indices.names, map(Interval.of, indices.ranking_draws), strict=True))
    return tuple(sorted(((item, shares[item.name]) for item in inputs), key=lambda pair: -pair[1].median))


def _pairs(study: Study, indices: Indices) -> tuple[tuple[Input, Input, float], ...]:
    """Two main effects with these variances, and that correlation, add twice their covariance to the whole."""
    anova, ordered = indices.anova, [item for item in study.unknowns if len(item.values) <= 2]
    shares = np.median(anova.first_order / (anova.variance + indices.noise_variance + 1e-300), axis=1)
    sds = dict(zip(indices.names, np.sqrt(shares).tolist(), strict=True))
    ordered.sort(key=lambda item: -sds[item.name])
    pairs = [(a, b, 2 * _STRONG * sds[a.name] * sds[b.name]) for a, b in combinations(ordered, 2)]
    return tuple(sorted((each for each in pairs if each[2] >= _WORTH_LINKING), key=lambda each: -each[2]))[:_MOST_PAIRS]


def make_plan(study: Study, indices: Indices, beliefs: Distributions) -> Plan:
    """``indices`` are under ``beliefs`` that name every choice."""
    ranking = ranked(study.unknowns, indices)
    worth = tuple(item for item, share in ranking if share.median >= WORTH_ASKING)
    together = indices.together(item.name for item in worth)
    jointly: tuple[Input, ...] = ()
    # Total indices take time, and cannot tell unless the interactions together are large enough.
    if np.median(1 - indices.ranking_draws.sum(axis=0) - indices.noise_draws) >= _JOINTLY:
        shared = dict(
            zip(indices.names, np.median(indices.total_draws - indices.first_order_draws, axis=1), strict=True)
        )
        jointly = tuple(item for item, _ in ranking if item not in worth and shared[item.name] >= _JOINTLY)
    choices = tuple((study.input(name), beliefs[name]) for name in study.choices)
    return Plan(
        ranking, worth, together, indices.noise, choices, jointly, bool(indices.sampled), _pairs(study, indices)
    )
