"""The Elicit tab: the plan, the rounds, the consensus, and what they mean for the output."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from ...elicitation.opinions import Opinions
from ...study.statements import Statement
from ...study.variables import Input
from ...viewmodels.elicit import rounds
from ...viewmodels.elicit.consequences import Consequences, parties_basis
from ...viewmodels.elicit.judgement_form import form_for
from ...viewmodels.workshop.room import Room
from ..parts import markup
from ..parts.background import Deferred, follow
from ..parts.layout import column, side, wrapping
from ..parts.text import Text
from ..parts.widgets import button, confirming, widget
from ..plots.charts import lines_figure, plot_view
from . import revealed
from .asking import Asking
from .judgement import form_view
from .links import LinksView


def plan_only(consequences: Consequences, opinions: Opinions, start: Callable[[], None]) -> pn.Column:
    """What the tab shows when no workshop is open."""
    card = consequences.plan_card(opinions)
    words, table = markup.words(card, "p", "answer"), Text(markup.rest(card), max_width=800)
    return column(Text(words), table, button("Start a workshop to ask the experts", start, primary=True, align="start"))


class ElicitView(pn.viewable.Viewer):
    def __init__(self, room: Room, consequences: Consequences) -> None:
        super().__init__()
        self.room, self.consequences, self._opinions = room, consequences, room.opinions
        self._asking = Asking(room, [item.name for item, _ in consequences.plan(room.opinions).ranking])
        self._party = widget(pn.widgets.Select, "Shares under the belief of", width=240)
        self._consensus, self._status = column(), Text()
        self._withdraw = confirming("Withdraw the consensus", self._withdrawn)
        self._show_stage()
        self._headline, self._plan, self._judgements, self._outcomes = (
            Deferred(build, now=True)
            for build in (self._build_headline, self._build_plan, self._build_judgements, self._build_outcomes)
        )
        linkable = sum(len(item.values) <= 2 for item in room.study.unknowns) > 1
        self._links = [LinksView(room, consequences)] if linkable else []
        self._show_form()
        self._asking.chosen.param.watch(self._input_chosen, "value")
        self._party.param.watch(self._plan.refresh, "value")
        follow(room, self._update)

    @property
    def _item(self) -> Input:
        return self.room.item(self._asking.chosen.value)

    def _withdrawn(self) -> None:
        with self._status.reporting("Withdrawn. It stays on the record, and the pool stands in its place."):
            self.room.withdraw(self._item.name)
            self._show_form()

    def _show_stage(self) -> None:
        parties = {"The room": ""} | {f"{party.name} ": party.name for party in self._opinions.parties()}
        self._party.param.update(options=parties, visible=len(parties) > 1)
        self._withdraw.visible = self._item.name in self._opinions.agreed

    def _start_from_pool(self) -> None:
        with self._status.reporting():
            self._show_form(rounds.pooled_statement(self._opinions, self._item))

    def _show_form(self, start: Statement | None = None) -> None:
        room, item = self.room, self._item
        if room.workshop.practice(item.name):
            self._consensus.objects = []
            return
        agreed = room.opinions.latest.get((None, item.name))
        form = form_for(item, start or (agreed.statement if agreed else None))
        form.keep(None if start else room.drafts.get(("", item.name)), partial(room.drafts.put, ("", item.name)))
        about = "What would an impartial observer believe, having heard everyone? It takes the place of the pool."
        saved = bool(agreed and form.matches(agreed.statement))
        view = form_view(form, "Save the consensus", partial(room.judge, None, item.name), saved=saved)
        heading = Text(markup.heading(f"The group's consensus on {item.title}", about))
        self._consensus.objects = [heading, button("Start from the pool", self._start_from_pool, align="start"), view]

    def _input_chosen(self, *_: object) -> None:
        self._status.show("")
        self._show_stage()
        self._show_form()
        self._judgements.refresh()
        self._outcomes.refresh()

    def _update(self) -> None:
        before, now = self._opinions, self.room.opinions
        self._opinions = now
        self._asking.update()
        self._show_stage()
        self._plan.refresh()
        if now.grounds != before.grounds or now.workshop.concordances != before.workshop.concordances:
            for links in self._links:
                links.update()
        if parties_basis(now) != parties_basis(before):
            for part in (self._judgements, self._outcomes, self._headline):
                part.refresh()

    def _build_headline(self) -> Text:
        return Text(markup.words(self.consequences.plan_card(self._opinions), "p", "answer"))

    def _build_plan(self) -> Text:
        party = next((each for each in self._opinions.parties() if each.name == self._party.value), None)
        return Text(markup.rest(self.consequences.plan_card(self._opinions, party)))

    def _build_judgements(self) -> Any:
        return column(
            *revealed.picture(self._opinions, self._item)
            or [Text(markup.note("Judgements appear here once they are revealed."))]
        )

    def _build_outcomes(self) -> pn.Column:
        c, opinions = self.consequences, self._opinions
        card = c.outcome_card(opinions).after(c.plan_card(opinions))
        percentiles = c.percentiles_card(opinions).after(card, c.plan_card(opinions))
        history = rounds.history(opinions.workshop, self._item)
        return column(
            Text(markup.words(card)),
            *(plot_view(plot, lines_figure) for plot in card.plots()),
            Text(markup.rest(card) + markup.words(percentiles) + markup.rest(percentiles)),
            Text(
                markup.heading(f"What was said about {self._item.title}") + markup.table(history)
                if history.rows
                else ""
            ),
        )

    def __panel__(self) -> pn.Column:
        halves = wrapping(
            side(self._asking, self._judgements, least=460),
            side(self._plan, self._party, least=420),
            align_items="flex-start",
        )
        return column(
            self._headline,
            halves,
            self._outcomes,
            column(self._consensus, self._withdraw, self._status, max_width=1100),
            *self._links,
        )
