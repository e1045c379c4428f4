"""The Decide tab."""

import panel as pn

from ...viewmodels.decide.advice import EXAMPLE, AdviceText
from ...viewmodels.decide.tab import Decide
from ..parts import markup
from ..parts.background import Deferred, follow, in_background
from ..parts.layout import column, row
from ..parts.text import Text
from ..parts.widgets import button
from .form import DecisionForm

_REPLACES = "The workshop's decision is about '{}'. Working this one out replaces it."


class DecideView(pn.viewable.Viewer):
    def __init__(self, decide: Decide) -> None:
        super().__init__()
        self.decide, self._status = decide, Text()
        self._advice = Deferred(self._build_advice, now=True)
        decide.param.watch(self._advice.refresh, "decision")
        if decide.room:
            follow(decide.room, self._advice.refresh)

    def _build_advice(self) -> Text:
        decide = self.decide
        if decide.decision is None:
            return Text(
                markup.answer("Describe the options below to see which is best, and which question could change that.")
                + markup.warning(_REPLACES.format(decide.replaces) if decide.replaces else "")
            )
        text = AdviceText(decide.advise(decide.decision), decide.study, decide.format)
        return Text(
            markup.answer(text.sentence, text.question_sentence)
            + markup.warning(_REPLACES.format(decide.replaces) if decide.replaces else "")
            + markup.warning(EXAMPLE if text.decision.example else "")
            + markup.table(text.options_table())
            + markup.note(text.terms)
            + markup.heading(
                "What more knowledge is worth", "The most it could be worth paying for a sure answer before choosing."
            )
            + markup.tag("div", markup.table(text.information_table()), "narrow")
            + markup.note(f"{text.method} Predictions are by the {decide.model.name} emulator.")
        )

    async def _work_out(self) -> None:
        self._status.show(markup.note("Working…"))
        with self._status.reporting(
            "Saved. The answer is at the top."
            if self.decide.room
            else "The answer is at the top. Start a workshop to keep it."
        ):
            self.decide.adopt(await in_background(self.decide.check))

    def _add(self) -> None:
        with self._status.reporting():
            self.decide.add_option()

    def __panel__(self) -> pn.Column:
        actions = row(button("Work it out", self._work_out, primary=True), button("Add an option", self._add))
        return column(self._advice, DecisionForm(self.decide, self._status), actions, self._status)
