"""What the results share: how they print, and the checks on the emulator and beliefs that they come from."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from textwrap import fill
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd
from markupsafe import Markup
from scipy import stats

from ..analysis.beliefs import Beliefs, InputDistributions
from ..api.arguments import expect
from ..api.emulator import Emulator
from ..elicitation.chances import Chances
from ..elicitation.pooling import LinearPool
from ..emulator.surface import Surface
from ..errors import listing, warn
from ..text.table import Table, printable
from ..wording.checks import Checked

_MOST_ROWS = 11
_doubts: WeakKeyDictionary[Surface, str] = WeakKeyDictionary()


def as_text(sentences: Iterable[str], table: Table | None) -> str:
    lines = [fill(printable(sentence), 100) for sentence in sentences if sentence]
    return "\n".join([*lines, *(["", table.head(_MOST_ROWS).text()] if table else [])])


def as_html(sentences: Iterable[str], table: Table | None) -> str:
    """The first sentence is the answer. Dollar signs stay text too, where a notebook would typeset them."""

    def each(tag: str, texts: Sequence[str]) -> Markup:
        return Markup("").join(Markup('<{0} style="text-align:left">{1}</{0}>').format(tag, text) for text in texts)

    first, *rest = filter(None, sentences)
    parts = [each("p", [Markup("<b>{}</b>").format(first), *rest])]
    if table:
        rows = [each("th", table.header), *(each("td", row) for row in table.head(_MOST_ROWS).rows)]
        parts.append(Markup("<table>{}</table>").format(each("tr", rows)))
    return str(Markup('<div class="tex2jax_ignore mathjax_ignore">{}</div>').format(Markup("").join(parts)))


class Result(ABC):
    """It prints as the tab's sentences and its main table."""

    @abstractmethod
    def _summary(self) -> tuple[Sequence[str], Table | None]: ...

    @abstractmethod
    def to_frame(self) -> pd.DataFrame: ...

    def __repr__(self) -> str:
        return as_text(*self._summary())

    def _repr_html_(self) -> str:
        return as_html(*self._summary())


def fields_of(record: Any) -> dict[str, Any]:
    return {each.name: getattr(record, each.name) for each in fields(record)}


def doubt_about(emulator: Surface) -> str:
    """A caution, if the emulator fails its checks."""
    if emulator not in _doubts:
        verdict = Checked(emulator.kind, emulator, emulator.validation).verdict
        said = (
            f"Warning: the emulator of {emulator.study.output.title} {verdict.summary}. Run validate to see what to do."
        )
        _doubts[emulator] = "" if verdict.trusted else said
    return _doubts[emulator]


def check_emulator(emulator: object) -> None:
    expect("emulator", emulator, Emulator, "what fit or load returns")


def checked_beliefs(emulator: Emulator, given: Beliefs | None) -> Beliefs:
    check_emulator(emulator)
    expect("distributions", given, Mapping | pd.Series | None, "a mapping from inputs' names, such as {'load': 2.5}")
    beliefs = InputDistributions(emulator.study, {} if given is None else dict(given)).beliefs
    for item in emulator.study.inputs:
        said = beliefs.get(item.name)
        if isinstance(said, stats.rv_continuous) and getattr(stats, family := getattr(said, "name", ""), None) is said:
            warn(f"'{item.name}' is given stats.{family} with no parameters, so it has location 0 and scale 1.")
        if (
            item.values
            and not item.takes_fractions
            and hasattr(said, "cdf")
            and not isinstance(said, Chances | LinearPool)
        ):
            warn(
                f"'{item.name}' is a category, so its distribution is taken to be of the numbers from 0 that stand for "
                f"{listing(item.labels)}. To be sure, give a mapping from those values to their chances."
            )
    return beliefs


def belief_outside(emulator: Surface, beliefs: Beliefs) -> str:
    outside = InputDistributions(emulator.study, beliefs).outside()
    shares = listing(f"{share:.2%} for {name}" for name, share in outside.items() if share >= 5e-5)
    return shares and f"Some belief lies beyond the study's range and is held at the nearest limit: {shares}."


def warn_of_belief_outside(emulator: Surface, beliefs: Beliefs) -> None:
    if caution := belief_outside(emulator, beliefs):
        warn(caution)
