"""The Decide tab."""

from typing import Any

import panel as pn

from ...viewmodels.decide.tab import Decide
from ..cards import card_view
from ..parts import markup
from ..parts.background import Deferred, follow, in_background
from ..parts.layout import column, row, wrapping
from ..parts.text import Text
from ..parts.widgets import button
from .form import DecisionForm

_STALE = "The form has changed, so this answer is out of date. Press Work it out."
_REPLACES = "The workshop's decision is about '{}'. Working this one out replaces it."


class DecideView(pn.viewable.Viewer):
    def __init__(self, decide: Decide) -> None:
        super().__init__()
        self.decide, self._status, self._stale = decide, Text(), Text()
        self._advice = Deferred(self._build_advice, now=True)
        self._advice.param.watch(self._mark, "behind")
        self._answer = column(self._advice)
        decide.param.watch(self._advice.refresh, "decision")
        decide.param.watch(self._mark, "stale")
        if decide.room:
            self._beliefs = decide.room.opinions.room
            follow(decide.room, self._room_changed)

    def _room_changed(self) -> None:
        self.decide.catch_up()
        if self.decide.room and self._beliefs != (beliefs := self.decide.room.opinions.room):
            self._beliefs = beliefs
            self._advice.refresh()

    def _mark(self, *_: object) -> None:
        stale, behind = self.decide.stale and self.decide.decision is not None, self._advice.behind
        self._stale.show(markup.warning(_STALE if stale else "Working out a new answer…" if behind else ""))
        self._answer.styles = self._answer.styles | {"opacity": "0.45" if stale or behind else "1"}
        if stale:
            self._status.show("")

    def _build_advice(self) -> Any:
        decide = self.decide
        replaces = markup.warning(_REPLACES.format(decide.replaces) if decide.replaces else "")
        if decide.decision is None:
            what = "Say what the output is worth to see the best setting of the choices."
            what = (
                what
                if decide.study.choices
                else "Describe the options to see which is best, and what could change that."
            )
            return Text(markup.answer(what) + replaces)
        conclusion = decide.conclude(decide.decision)
        first, *rest = conclusion.cards
        folded = (markup.folded(card.sentence, markup.rest(card)) for card in conclusion.workings[1:])
        others = map(card_view, [*rest, *conclusion.workings[:1]])
        return column(card_view(first, Text(replaces), first=True), *others, Text(markup.join(folded)))

    async def _work_out(self) -> None:
        self._status.show(markup.note("Working…"))
        with self._status.reporting("Saved." if self.decide.room else "Start a workshop to keep this decision."):
            self.decide.adopt(await in_background(self.decide.check))

    def __panel__(self) -> pn.Row:
        again = button("Start again", self._status.reported(self.decide.start_again))
        actions = row(button("Work it out", self._work_out, primary=True), again)
        form = column(
            actions, self._status, DecisionForm(self.decide, self._status), styles={"flex": "1 1 400px"}, max_width=520
        )
        answer = column(self._stale, self._answer, styles={"flex": "100 1 600px"})
        return wrapping(answer, form, align_items="flex-start")
