"""An expert's page. It is given a Seat, and so can show no judgement of another's before the reveal."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from ...study.variables import Input
from ...viewmodels.elicit import rounds
from ...viewmodels.elicit.chances_form import ChancesForm
from ...viewmodels.elicit.judgement_form import JudgementForm, form_for
from ...viewmodels.workshop.seat import Seat
from ..parts import markup
from ..parts.background import follow
from ..parts.layout import WIDE, column, row
from ..parts.overlay import overlay
from ..parts.text import Text
from ..parts.widgets import button, widget
from .judgement import form_view


class JoinView(pn.viewable.Viewer):
    def __init__(self, seat: Seat, joined: Callable[[], None]) -> None:
        super().__init__()
        self.seat, self._joined, self._status = seat, joined, Text()
        self._name = widget(pn.widgets.TextInput, "Your name", max_length=80, **WIDE)
        self._name.param.watch(lambda _: self._join(), "enter_pressed")

    def _join(self) -> None:
        with self._status.reporting():
            if self.seat.name is None:
                self.seat.join(self._name.value_input or self._name.value)
                self._joined()

    def __panel__(self) -> pn.Column:
        title = markup.answer(
            f"Join {self.seat.room.workshop.title}", "Your name is shown with your judgements, and in the report."
        )
        return column(
            Text(title), row(self._name, button("Join", self._join, primary=True)), self._status, max_width=520
        )


class ExpertView(pn.viewable.Viewer):
    def __init__(self, seat: Seat) -> None:
        super().__init__()
        self.seat, self._title, self._form, self._revealed = seat, Text(), column(), column()
        self._question = widget(pn.widgets.Select, "Question", max_width=360, **WIDE)
        self._question.param.watch(self._show_question, "value")
        # A form outlasts a change of question, so that nothing half typed is lost.
        self._forms: dict[str, JudgementForm | ChancesForm] = {}
        self._newest: object = None
        self._shown: object = None
        self._drawn: object = None
        follow(seat.room, self._update)
        self._update()

    def _update(self) -> None:
        questions = self.seat.questions() if self.seat.name else []
        changes: dict[str, Any] = {
            "options": {f"{len(questions) - k}. {item.title}": item.name for k, (item, _) in enumerate(questions)}
        }
        if questions and self._newest != (newest := (questions[0][1].input, questions[0][1].number)):
            self._newest, changes["value"] = newest, newest[0]
        self._question.param.update(visible=len(questions) > 1, **changes)
        self._show_question()

    def _show_question(self, *_: object) -> None:
        name = self.seat.name
        asked = next((pair for pair in self.seat.questions() if pair[0].name == self._question.value), None)
        if name is None or asked is None:
            gone = "This link is no longer valid. Join again with the code."
            self._title.show(
                markup.answer(f"Welcome, {name}. The facilitator's question will appear here." if name else gone)
            )
            self._form.objects, self._revealed.objects, self._shown, self._drawn = [], [], None, None
            return
        item, current = asked
        stage = (
            "is revealed. A change now is seen by all"
            if current.revealed
            else "is hidden from the others until the facilitator reveals it"
        )
        self._title.show(
            markup.answer(
                f"{name}, what do you believe about {item.title_with_unit}?",
                f"{item.definition} Round {current.number} {stage}.".strip(),
            )
        )
        if self._shown != (item.name, current.number):
            self._shown, own = (item.name, current.number), self.seat.own(item)
            form = self._forms.setdefault(item.name, form_for(item, own.statement if own else None))
            saved = bool(own and own.round == current.number and form.matches(own.statement))
            self._form.objects = [form_view(form, "Save", partial(self.seat.save, item), saved=saved)]
        self._show_revealed(item)

    def _show_revealed(self, item: Input) -> None:
        room = self.seat.room
        # Most changes are others' hidden judgements, which must not redraw every phone in the room.
        if self._drawn == (drawn := (item, room.workshop.revealed(), room.workshop.experts)):
            return
        self._drawn = drawn
        curves = rounds.overlay(room.opinions, item)
        table = markup.table(rounds.history(room.workshop, item))
        parts = (
            [
                Text(markup.heading("What has been revealed")),
                overlay(*curves, item.title_with_unit, labels=item.labels),
                Text(table),
            ]
            if curves
            else []
        )
        self._revealed.objects = parts

    def __panel__(self) -> pn.Column:
        return column(self._title, self._question, self._form, self._revealed, max_width=1100)
