"""The Decide tab."""

from typing import Any

import panel as pn

from ...viewmodels.decide.tab import Decide
from ...viewmodels.page import Page
from ..cards import card_view
from ..frame import Address
from ..parts import markup
from ..parts.background import Deferred, follow, in_background
from ..parts.layout import column, dim, row, wrapping
from ..parts.text import Text
from ..parts.widgets import button, switch
from .form import DecisionForm

_QUESTIONS = {"Compare options": "compare", "Meet a target at least cost": "target", "Price a warranty": "warranty"}
_STALE = "The form has changed, so this answer is out of date. Press Work it out."
_REPLACES = "The workshop's decision is about '{}'. Working this one out replaces it."


class DecideView(pn.viewable.Viewer):
    def __init__(self, decide: Decide, address: Address, problem: str = "") -> None:
        """The ``problem`` is with the link that the page came by."""
        super().__init__()
        self.decide = decide
        self._address = address
        self._status = Text(markup.warning(problem))
        self._stale = Text()
        self._advice = Deferred(self._build_advice, now=True)
        self._answer = column(self._advice)
        decide.param.watch(self._decided, "decision")
        decide.param.watch(self._mark, "stale")
        if decide.room:
            self._grounds = decide.opinions.grounds
            follow(decide.room, self._room_changed)

    def _decided(self, *_: object) -> None:
        self._advice.refresh()
        if self.decide.decision and not self.decide.room:
            self._address.remember(**Page.decision_query(self.decide.decision))

    def _room_changed(self) -> None:
        self.decide.catch_up()
        if self._grounds != (grounds := self.decide.opinions.grounds):
            self._grounds = grounds
            self._advice.refresh()

    def _mark(self, *_: object) -> None:
        stale = self.decide.stale and self.decide.decision is not None
        self._stale.show(markup.warning(_STALE if stale else ""))
        dim(self._answer, stale)
        if stale:
            self._status.show("")

    def _build_advice(self) -> Any:
        decide = self.decide
        replaces = markup.warning(_REPLACES.format(decide.replaces) if decide.replaces else "")
        if decide.decision is None:
            return Text(markup.answer("Choose your question, fill in its form, and press Work it out.") + replaces)
        conclusion = decide.conclude(decide.decision)
        first, *rest = conclusion.cards
        folded = (markup.folded(card.sentence, markup.rest(card)) for card in conclusion.workings[-1:])
        others = map(card_view, [*rest, *conclusion.workings[:-1]])
        return column(card_view(first, Text(replaces), first=True), *others, Text(markup.join(folded)))

    async def _work_out(self) -> None:
        self._status.show(markup.note("Working…"))
        with self._status.reporting(
            "Saved." if self.decide.room else "Done. Copy link shares it, and a workshop keeps it."
        ):
            self.decide.adopt(await in_background(self.decide.check))

    def __panel__(self) -> pn.Column:
        again = button("Start again", self._status.reported(self.decide.start_again))
        actions = row(button("Work it out", self._work_out, primary=True), again)
        form = column(
            actions, self._status, DecisionForm(self.decide, self._status), styles={"flex": "1 1 420px"}, max_width=520
        )
        answer = column(self._stale, self._answer, styles={"flex": "100 1 600px"})
        question = switch(self.decide, "question", _QUESTIONS, align="start", margin=(10, 10, 0, 10))
        return column(question, wrapping(answer, form, align_items="flex-start"))
