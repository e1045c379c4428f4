"""Asking the group whether two inputs go together."""

import panel as pn

from ...api.elicit.links import UNUSABLE_CHANCE, PairQuestion, links_table, pairs_card
from ...errors import InputError
from ...viewmodels.elicit.consequences import Consequences
from ...viewmodels.workshop.room import Room
from ..parts import markup
from ..parts.background import Deferred
from ..parts.layout import WIDE, column, side, wrapping
from ..parts.text import Text
from ..parts.widgets import button, number_box, numbered, widget
from ..plots.charts import plot_view


class LinksView(pn.viewable.Viewer):
    def __init__(self, room: Room, consequences: Consequences) -> None:
        super().__init__()
        self.room, self._question, self._status, self._history = room, Text(), Text(), Text()
        self._items = items = [item for item, _ in consequences.plan(room.opinions).ranking if len(item.values) <= 2]
        options = numbered([item.title for item in items])
        self._first, self._second = (
            widget(pn.widgets.Select, label, options=options, value=k, width=200)
            for k, label in enumerate(("First of the pair", "Second of the pair"))
        )
        self._chance = number_box("Chance of that (%)", None, width=150)
        self._reasoning = widget(pn.widgets.TextInput, "Why they go together", max_length=5000, **WIDE)
        self._pairs = Deferred(
            lambda: Text(markup.words(pairs_card(consequences.plan(room.opinions)), "p", "lead")), now=True
        )
        self._show_saved()
        self._picture = Deferred(self._build_picture, now=True)
        for select in (self._first, self._second):
            select.param.watch(self._chosen, "value")
        self._chance.param.watch(self._picture.refresh, "value")

    @property
    def _pair(self) -> tuple[str, str]:
        return self._items[self._first.value].name, self._items[self._second.value].name

    @property
    def _typed(self) -> float | None:
        return None if self._chance.value is None else self._chance.value / 100

    def _show_saved(self) -> None:
        saved = self.room.workshop.links.get((min(self._pair), max(self._pair)))
        self._chance.value, self._reasoning.value = saved and round(100 * saved, 9), ""
        self._status.show("")
        self._say()

    def _chosen(self, *_: object) -> None:
        self._show_saved()
        self._picture.refresh()

    def _say(self) -> None:
        self._askable = True
        try:
            self._question.show(
                markup.tag("p", PairQuestion(self.room.study, self.room.opinions.room, self._pair).words)
            )
        except InputError as error:
            self._askable = False
            self._question.show(markup.warning(str(error)))
            self._status.show("")
        table = links_table(self.room.study, self.room.workshop)
        self._history.show(markup.table(table) if table.rows else "")

    def _build_picture(self) -> pn.Column | Text:
        if self._typed is None or not self._askable:
            return Text(markup.note("What the answer implies will appear here."))
        return plot_view(PairQuestion(self.room.study, self.room.opinions.room, self._pair).plot(self._typed))

    def _save(self) -> None:
        with self._status.reporting("The link is saved."):
            if self._typed is None:
                raise InputError(UNUSABLE_CHANCE)
            self.room.link(self._pair, self._typed, self._reasoning.value)

    def update(self) -> None:
        self._say()
        self._pairs.refresh()
        self._picture.refresh()

    def __panel__(self) -> pn.Column:
        withdraw = self._status.reported(lambda: self.room.link(self._pair, None), "The link is withdrawn.")
        actions = wrapping(
            self._chance, button("Save the link", self._save, primary=True), button("Withdraw the link", withdraw)
        )
        form = side(
            wrapping(self._first, self._second), self._question, self._reasoning, actions, self._status, least=460
        )
        halves = wrapping(form, side(self._picture), align_items="flex-start")
        return column(
            Text(markup.heading("Inputs that go together")), self._pairs, halves, self._history, max_width=1100
        )
