"""An expert's page. It is given a Seat, and so can show no judgement of another's before the reveal."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
from markupsafe import Markup

from ...study.variables import Input
from ...study.workshop import Round
from ...viewmodels.elicit.chances_form import ChancesForm
from ...viewmodels.elicit.judgement_form import JudgementForm
from ...viewmodels.workshop.seat import Seat
from ..parts import markup
from ..parts.background import follow
from ..parts.layout import WIDE, column, row
from ..parts.scroller import Scroller
from ..parts.text import Text
from ..parts.widgets import button, numbered, widget
from . import revealed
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
        self._scroller, self._earlier = Scroller(), column()
        self._forms: dict[str, JudgementForm | ChancesForm] = {}
        self._newest: object = None
        self._shown: object = None
        self._drawn: tuple[Round, object, object] | None = None
        follow(seat.room, self._update)
        self._update()

    def _update(self) -> None:
        questions = self.seat.questions() if self.seat.name else []
        titles = numbered([item.title[:60] for item, _ in questions])
        changes: dict[str, Any] = {"options": {title: questions[k][0].name for title, k in titles.items()}}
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
            self._form.objects, self._revealed.objects, self._earlier.objects = [], [], []
            self._shown, self._drawn = None, None
            return
        item, current = asked
        stage = (
            "is revealed. A change now is seen by all"
            if current.revealed
            else "is hidden from the others until the facilitator reveals it"
        )
        workshop = self.seat.room.workshop
        if practice := workshop.practice(item.name):
            stage = self.seat.score if current.revealed else "Nobody sees your answer until all are revealed."
            words = markup.answer(f"{name}, a question with a known answer: {item.title_with_unit}", stage)
        else:
            words = markup.answer(
                f"{name}, what do you believe about {item.title_with_unit}?", f"Round {current.number} {stage}."
            )
        self._title.show(words + revealed.brief(workshop, item))
        if self._shown != (shown := (item.name, current.number, bool(practice and current.revealed))):
            self._shown, own = shown, self.seat.own(item)
            form = self._forms[item.name] = self._forms.get(item.name) or self.seat.form(item)
            saved = bool(own and own.round == current.number and form.matches(own.statement))
            self._form.objects = (
                [] if shown[2] else [form_view(form, "Save", partial(self.seat.save, item), saved=saved)]
            )
        self._show_revealed(item, current)

    def _show_revealed(self, item: Input, current: Round) -> None:
        room, before = self.seat.room, self._drawn
        own = [each for each in room.workshop.revealed() if each.input == item.name]
        # Most changes are others' hidden judgements, which must not redraw every phone in the room.
        if before == (drawn := (current, own, room.workshop.experts)):
            return
        self._drawn, parts = drawn, revealed.picture(room.opinions, item)
        if parts:
            parts = [
                Text(markup.heading("What has been revealed")),
                *parts,
                Text(revealed.sayings(room.workshop, item)),
            ]
        # What was just revealed comes before the form; an earlier round, after it.
        self._revealed.objects, self._earlier.objects = (parts, []) if current.revealed else ([], parts)
        if before and before[0] != current:
            self._scroller.to_top()

    def __panel__(self) -> pn.Column:
        other = Markup('<a href="?join={}&amp;me=">Someone else? Join under your own name</a>').format(
            self.seat.room.code
        )
        parts = self._title, self._question, self._revealed, self._form, self._earlier
        return column(*parts, Text(other, margin=(24, 10)), self._scroller, max_width=1100)
