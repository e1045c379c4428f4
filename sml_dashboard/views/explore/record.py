"""The record of a real run: the form that takes it, and the forecast that continues it."""

from collections.abc import Callable
from typing import Any

import panel as pn

from ...study.evidence import Observations
from ...viewmodels.explore.record import RecordForm, record_cards
from ...viewmodels.explore.tab import Explore
from ..cards import cards_view
from ..parts import markup
from ..parts.background import Deferred
from ..parts.dropper import Dropper
from ..parts.layout import WIDE, column, side, wrapping
from ..parts.number_box import NumberBox
from ..parts.text import Text
from ..parts.widgets import button, linked, widget

_ABOUT = (
    "Give a column of dates or times and one of values, by day or month; or one row with a column for each output "
    "that was observed. Gaps are fine."
)


class RecordFormView(pn.viewable.Viewer):
    def __init__(self, form: RecordForm, save: Callable[[Observations | None], None]) -> None:
        super().__init__()
        self.form, self._save, self._status, self._place = form, save, Text(), column()
        self._began = linked(
            pn.widgets.TextInput,
            "When did operation begin?",
            form,
            "began",
            width=200,
            placeholder="YYYY-MM-DD",
            visible=bool(form.emulator.timed),
        )
        self._notes: list[str] = []
        self.opener = button("Update from a real record", self._toggle, align="start")

    def _received(self, receive: Callable[..., None], *given: Any) -> None:
        receive(*given)
        ask = "Check when operation began, and press" if self.form.dated else "Press"
        self._status.show(markup.done(f"The record is read. {ask} Update the forecast."))

    def _tried(self, receive: Callable[..., None], *given: Any) -> None:
        with self._status.reporting(None):
            self._received(receive, *given)

    def _apply(self) -> None:
        with self._status.reporting(None):
            record, notes = self.form.record()
            if notes and notes != self._notes:
                self._notes = notes
                self._status.show(
                    markup.join(map(markup.warning, notes)) + markup.note("Press again to go on without those.")
                )
                return
            self._close(record)

    def _close(self, record: Observations | None) -> None:
        self._save(record)
        self._place.objects = []
        self._status.show("")

    def _toggle(self) -> None:
        if self._place.objects:
            self._place.objects = []
            return
        form, pasted = (
            self.form,
            widget(pn.widgets.TextAreaInput, "Or paste it here", rows=3, max_length=1_000_000, **WIDE),
        )
        pasted.param.watch(lambda event: self._tried(form.paste, event.new) if event.new.strip() else None, "value")
        dropper = Dropper(lambda *file: self._received(form.receive, *file), refused := Text())
        unit = "points" if form.usual.study.output.transform == "probit" else form.usual.study.output.unit
        discrepancy = linked(
            NumberBox, f"Discrepancy ({unit})" if unit else "Discrepancy", form, "discrepancy", width=160
        )
        buttons = [button("Update the forecast", self._apply, primary=True, css_classes=["after-uploads"])]
        if form.has_example:
            buttons.append(button("Use a simulated example", lambda: self._tried(form.use_example)))
        if form.saved:
            buttons.append(button("Remove the record", self._status.reported(lambda: self._close(None))))
        gloss = f"The discrepancy is how far the simulator may be wrong. Left blank, it is {form.default}."
        self._place.objects = [
            Text(markup.heading("A real record", _ABOUT)),
            wrapping(side(dropper), side(pasted), align_items="flex-start"),
            refused,
            wrapping(self._began, discrepancy, *buttons),
            Text(markup.note(gloss)),
            self._status,
        ]

    def __panel__(self) -> pn.Column:
        return self._place


class RecordView(pn.viewable.Viewer):
    def __init__(self, explore: Explore) -> None:
        super().__init__()
        self.explore, self._cards, self._place = explore, Deferred(self._build), column()
        self._shown: object = None

    def _build(self) -> pn.Column:
        after = Text(
            markup.heading(
                "At the sliders",
                "From here on is a new run, with no record; except where an answer says that it follows the record.",
            )
        )
        return column(cards_view(cards), after) if (cards := record_cards(self.explore)) else column()

    def update(self) -> None:
        explore = self.explore
        if not (grounds := explore.opinions().grounds)[1]:
            self._place.objects, self._shown = [], None
        elif self._shown != (shown := (grounds, explore.focus, explore.focused.target)):
            self._place.objects, self._shown = self._place.objects or [self._cards], shown
            self._cards.refresh()

    def __panel__(self) -> pn.Column:
        return self._place
