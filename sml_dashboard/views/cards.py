"""A result's cards on the page: the sentence, then the picture, then the detail."""

from collections.abc import Mapping, Sequence
from typing import Any

import panel as pn

from ..api.result import Card
from ..api.sensitivity.indices import Sensitivity
from ..api.sensitivity.shares import Shares
from ..elicitation.opinions import Opinions
from .parts import markup
from .parts.background import Deferred
from .parts.layout import column, side, wrapping
from .parts.text import Text
from .parts.widgets import widget
from .plots.charts import plot_view


def card_view(card: Card, *controls: Any, first: bool = False) -> pn.Column:
    """A lone chart has a narrow table beside it, where there is room."""
    words = Text(markup.words(card, "p", "answer") if first else markup.words(card))
    rest = Text(markup.rest(card))
    plots = card.plots()
    if card.table and len(card.table.header) < 4 and [len(plot.charts) for plot in plots] == [1]:
        halves = side(plot_view(plots[0]), least=600), side(rest)
        return column(words, *controls, wrapping(*halves, align_items="flex-start"))
    return column(words, *controls, *map(plot_view, plots), rest)


def cards_view(cards: Sequence[Card], *controls: Any) -> pn.Column:
    """The first opens the tab, with the ``controls`` under its words."""
    return column(card_view(cards[0], *controls, first=True), *map(card_view, cards[1:]))


def sensitivity_view(results: Mapping[str, Sensitivity], opinions: Opinions | None) -> pn.Column:
    of_noise = False

    def switched(event: Any) -> None:
        nonlocal of_noise
        of_noise = event.new
        place.refresh()

    def content() -> pn.Column:
        switch = widget(
            pn.widgets.RadioButtonGroup, "", options={"The output": False, "Its noise": True}, value=of_noise
        )
        switch.param.watch(switched, "value")
        shares = Shares(results, of_noise=of_noise)
        return cards_view([shares.card(opinions), *shares.workings], switch)

    return column(place := Deferred(content, now=True))
