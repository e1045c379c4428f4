"""What is believed about the inputs, each alone and together. It needs no study."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from numbers import Real
from reprlib import repr as brief
from typing import Any

import numpy as np

from ..errors import InputError
from ..study.evidence import DrawsTable
from ..study.statements import Link
from ..study.study import Study
from ..study.variables import Value
from .concordance import copula_of
from .distribution import Distribution
from .joint_draws import JointDraws
from .judgements import belief_about

Marginal = Distribution | Value | Mapping[Any, float] | None
Distributions = Mapping[str, Marginal]


def _pairs(concordance: Any) -> dict[tuple[str, str], float]:
    example = "as in {('blades', 'generator'): 0.8}"
    if not isinstance(concordance, Mapping):
        raise InputError(f"The concordance cannot be {brief(concordance)}. Map pairs of names to chances, {example}.")
    pairs: dict[tuple[str, str], float] = {}
    for pair, chance in concordance.items():
        if not (isinstance(pair, tuple) and len(pair) == len(set(pair)) == 2 and all(isinstance(n, str) for n in pair)):
            raise InputError(f"A concordance is of two different inputs, not of {brief(pair)}. Give a pair, {example}.")
        if not (isinstance(chance, Real) and 0.001 <= float(chance) <= 0.999):
            raise InputError(
                f"The concordance of {pair[0]} and {pair[1]} cannot be {brief(chance)}. Give the chance that they fall "
                "on the same side of their medians, from 0.001 to 0.999. If they are unrelated, that is 0.5."
            )
        if pairs.setdefault((min(pair), max(pair)), float(chance)) != chance:
            raise InputError(f"{pair[0]} and {pair[1]} have two concordances. Give one.")
    return dict(sorted(pairs.items()))


class Beliefs(Mapping[str, Any]):
    """Beliefs about inputs that go together. They are taken wherever ``distributions`` or ``others`` is.

    ``marginals`` are as ``distributions`` are. ``concordance`` maps pairs of names to the chance that the two fall on
    the same side of their medians. Other pairs get the least dependence that those force. ``beliefs | {...}`` has
    other marginals in place of some.

    >>> linked = sml.Beliefs({"blades": stats.uniform(0.5, 2)}, concordance={("blades", "generator"): 0.8})
    >>> futures = sml.propagate(sml.load("wind-farm"), linked).sample(2000)
    >>> round(futures["blades"].corr(futures["generator"]).item(), 1)
    0.8
    """

    def __init__(
        self, marginals: Distributions | None = None, concordance: Mapping[tuple[str, str], float] | None = None
    ) -> None:
        if not (marginals is None or hasattr(marginals, "keys")) or hasattr(marginals, "columns"):
            raise InputError("The marginals must map inputs' names to beliefs. Give a table of draws by itself.")
        own = marginals if isinstance(marginals, Beliefs) else None
        self._marginals = {} if marginals is None else dict(marginals)
        self._pairs: dict[tuple[str, str], float] = own.concordance if own else {}
        self._pairs = _pairs(self._pairs | _pairs({} if concordance is None else concordance))
        self.draws: JointDraws | None = own.draws if own else None
        if self._pairs:
            copula_of(tuple(self._pairs.items()))

    @classmethod
    def drawn(cls, draws: JointDraws) -> "Beliefs":
        beliefs = cls(draws.marginals)
        beliefs.draws = draws
        return beliefs

    @property
    def concordance(self) -> dict[tuple[str, str], float]:
        return dict(self._pairs)

    def __or__(self, other: Distributions) -> "Beliefs":
        other = Beliefs(other)
        both = Beliefs(self._marginals | other._marginals, self._pairs | other._pairs)
        both.draws = other.draws or self.draws
        return both

    def __ror__(self, other: Distributions) -> "Beliefs":
        return Beliefs(other) | self

    def __getitem__(self, name: str) -> Any:
        return self._marginals[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._marginals)

    def __len__(self) -> int:
        return len(self._marginals)

    def __bool__(self) -> bool:
        return bool(self._marginals or self._pairs or self.draws)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        other = Beliefs(other)
        return (self._marginals, self._pairs, self.draws) == (other._marginals, other._pairs, other.draws)

    def __hash__(self) -> int:
        return hash((frozenset(self._marginals.items()), tuple(self._pairs.items()), self.draws))

    def __repr__(self) -> str:
        return f"Beliefs({self._marginals!r}, concordance={self._pairs!r})"


@lru_cache(maxsize=32)
def _of_study(inputs: tuple[Any, ...], stated: tuple[Any, ...]) -> Beliefs:
    items, marginals = {item.name: item for item in inputs}, {}
    for each in (each for each in stated if not isinstance(each, Link)):
        try:
            marginals[each.input] = belief_about(items[each.input], each)
        except InputError as error:
            raise InputError(f"The study's belief about {each.input}: {error}") from None
    return Beliefs(marginals, {each.inputs: each.concordance for each in stated if isinstance(each, Link)})


def study_beliefs(study: Study) -> Beliefs:
    """Its ``[[beliefs]]``."""
    return _of_study(study.inputs, study.beliefs) if study.beliefs else Beliefs()


@lru_cache(maxsize=8)
def drawn_beliefs(table: DrawsTable) -> Beliefs:
    x = np.transpose(table.columns)
    weights = np.array(table.weights or np.ones(len(x)))
    place = table.source.replace("The table of", "the table of")
    source = f"the {len(x):,} {'weighted ' if table.weights else ''}draws in {place}"
    return Beliefs.drawn(JointDraws(table.names, x, weights / weights.sum(), source))
