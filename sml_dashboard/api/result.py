"""What every answer is made of. The page, the command, the report and the notebook each show the same cards."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from textwrap import fill
from typing import TYPE_CHECKING, Any

import pandas as pd
from markupsafe import Markup

from ..plots.charts import Plot
from ..text.table import Table, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 11
"""In a notebook, where ``to_frame`` has them all."""


@dataclass(frozen=True, eq=False)
class Card:
    """An answer in one sentence, and what goes with it. Empty texts are dropped."""

    sentence: str
    details: Sequence[str] = ()
    cautions: Sequence[str] = ()
    """Reasons not to take the answer as it stands."""
    plots: Callable[[], Sequence[Plot]] = tuple
    """They may take a moment, and a terminal has no use for them."""
    table: Table | None = None
    notes: Sequence[str] = ()
    """What the answer rests on."""
    warns: bool = False
    """Whether the sentence is itself a caution, as a failed verdict is."""

    def __post_init__(self) -> None:
        for name in ("details", "cautions", "notes"):
            object.__setattr__(self, name, tuple(dict.fromkeys(filter(None, getattr(self, name)))))

    def about(self, subject: str) -> "Card":
        """For a page that has several like it."""
        return replace(self, sentence=f"{subject}: {self.sentence}")

    def beside(self, others: Mapping[str, Sequence[str]]) -> "Card":
        """With the cautions of other models that are on show, each under its name."""
        named = (f"{name}: {caution}" for name, own in others.items() for caution in own if caution)
        return replace(self, cautions=[*self.cautions, *named])

    def after(self, *shown: "Card") -> "Card":
        """Without the cautions and notes that have been given just above."""
        said = {text for card in shown for text in (*card.cautions, *card.notes)}
        cautions, notes = ([each for each in own if each not in said] for own in (self.cautions, self.notes))
        return replace(self, cautions=cautions, notes=notes)

    def text(self) -> str:
        """For a terminal, which takes the cautions apart."""
        table = ["", self.table.text(), ""] if self.table else []
        return printable("\n".join([self.sentence, *self.details, *table, *self.notes])).strip()


def picture(plots: Sequence[Plot], cautions: Sequence[str]) -> "Figure":
    from ..plots.picture import Picture  # Matplotlib takes half a second to import.

    return Picture(plots, [fill(f"Warning: {printable(caution)}", 120) for caution in cautions if caution])


def _in_notebook(card: Card) -> tuple[list[str], Table | None, Sequence[str]]:
    sentences = [card.sentence, *card.details, *(f"Warning: {caution}" for caution in card.cautions)]
    return sentences, card.table and card.table.head(_MOST_ROWS), card.notes


def as_text(cards: Sequence[Card]) -> str:
    parts = []
    for sentences, table, notes in map(_in_notebook, cards):
        above, below = ("\n".join(fill(printable(each), 100) for each in own) for own in (sentences, notes))
        parts += [above, table.text() if table else "", below]
    return "\n\n".join(filter(None, parts))


def as_html(cards: Sequence[Card]) -> str:
    """Dollar signs stay text too, where a notebook would typeset them."""

    def each(tag: str, texts: Sequence[str]) -> Markup:
        return Markup("").join(Markup('<{0} style="text-align:left">{1}</{0}>').format(tag, text) for text in texts)

    html = Markup()
    for (first, *rest), table, notes in map(_in_notebook, cards):
        html += each("p", [Markup("<b>{}</b>").format(first), *rest])
        if table:
            rows = [each("th", table.header), *(each("td", row) for row in table.rows)]
            html += Markup("<table>{}</table>").format(Markup("").join(map(Markup("<tr>{}</tr>").format, rows)))
        html += each("p", notes)
    return str(Markup('<div class="tex2jax_ignore mathjax_ignore">{}</div>').format(html))


class Result(ABC):
    """A question's numbers, with the cards that present them."""

    @property
    @abstractmethod
    def cards(self) -> Sequence[Card]:
        """The first has the answer."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame: ...

    def __repr__(self) -> str:
        return as_text(self.cards)

    def _repr_html_(self) -> str:
        return as_html(self.cards)


class PlottedResult(Result):
    def plot(self) -> "Figure":
        """The answer's plots, under its cautions, as a Matplotlib figure."""
        card = self.cards[0]
        return picture(card.plots(), [card.sentence if card.warns else "", *card.cautions])


def fields_of(numbers: Any) -> dict[str, Any]:
    """A result extends the record that `analysis` gives, so that the numbers are its own attributes."""
    return {each.name: getattr(numbers, each.name) for each in fields(numbers)}
