"""The facilitator's controls for one question: its brief, asking, revealing, and practice questions."""

from collections.abc import Callable
from functools import partial

import panel as pn

from ...errors import listing
from ...viewmodels.elicit import rounds
from ...viewmodels.workshop.room import Room
from ..parts import markup
from ..parts.layout import WIDE, column, wrapping
from ..parts.text import Text
from ..parts.widgets import button, number_box, widget
from . import revealed


class Asking(pn.viewable.Viewer):
    def __init__(self, room: Room, order: list[str]) -> None:
        """``order`` has the names of the unknowns, the most important first."""
        super().__init__()
        self.room, self._order = room, order
        self._status, self._progress, self._brief, self._doubt = Text(), Text(), Text(), Text()
        current = room.workshop.rounds[-1].input if room.workshop.rounds else order[0]
        self.chosen = widget(pn.widgets.Select, "Input", options=self._options(), value=current, width=240)
        self._ask = button("Ask the experts", partial(self._do, room.ask), primary=True)
        self._reveal = button("Reveal", self._try_to_reveal, primary=True)
        anyway, wait = button("Reveal anyway", partial(self._do, room.reveal)), button("Wait", self._close)
        self._confirm = column(self._doubt, wrapping(anyway, wait), visible=False)
        self._edit = button("Edit the definition and evidence", self._open_brief)
        self._practise = button("Set a calibration question", self._open_practice)
        self._editor = column()
        self.chosen.param.watch(self._close, "value")
        self.update()

    def _options(self) -> dict[str, str]:
        names, workshop = self.room.study.names, self.room.workshop
        inputs = {f"{names.index(name) + 1}. {self.room.item(name).title}": name for name in self._order}
        return inputs | {
            f"Calibration {k}: {each.question[:40]}": each.name for k, each in enumerate(workshop.practices, 1)
        }

    def _do(self, action: Callable[..., object], *arguments: object) -> None:
        with self._status.reporting():
            action(self.chosen.value, *arguments)
            self._close()

    def _close(self, *_: object) -> None:
        self._confirm.visible, self._editor.objects = False, []
        self.update()

    def _try_to_reveal(self) -> None:
        if rounds.missing(self.room.workshop, self.chosen.value) or not self.room.workshop.experts:
            self._confirm.visible = True
            self.update()
        else:
            self._do(self.room.reveal)

    def _open_brief(self) -> None:
        brief, area = self.room.workshop.brief(self.room.item(self.chosen.value)), pn.widgets.TextAreaInput
        definition = widget(area, "Definition", value=brief.definition, rows=3, max_length=2000, **WIDE)
        evidence = widget(area, "Evidence", value=brief.evidence, rows=5, max_length=10_000, **WIDE)

        def put(_: object) -> None:
            with self._status.reporting():
                self.room.put_brief(brief.input, definition.value, evidence.value)

        for box in (definition, evidence):
            box.param.watch(put, "value")
        about = Text(markup.note("Each is saved, and shown to the experts, as you leave its box."))
        self._editor.objects = [about, definition, evidence, wrapping(button("Done", self._close))]

    def _open_practice(self) -> None:
        question = widget(pn.widgets.TextInput, "Calibration question", max_length=300, **WIDE)
        unit = widget(pn.widgets.TextInput, "Unit", max_length=30, width=110)
        answer = number_box("True answer", None, width=130)

        def put() -> None:
            with self._status.reporting():
                name = self.room.add_practice(question.value, unit.value, answer.value)
                self.chosen.param.update(options=self._options(), value=name)

        about = Text(
            markup.note("It gives practice, and scores. Turn the projector away: the answer is hidden once you ask.")
        )
        self._editor.objects = [
            about,
            question,
            wrapping(unit, answer, button("Ask it", put), button("Cancel", self._close)),
        ]

    def update(self) -> None:
        workshop, name = self.room.workshop, self.chosen.value
        last, practice = workshop.latest_round(name), workshop.practice(name)
        hidden, waiting = bool(last and not last.revealed), rounds.missing(workshop, name)
        self.chosen.options = self._options()
        self._ask.param.update(
            visible=not (hidden or practice), label="Ask again, in a new round" if last else "Ask the experts"
        )
        self._reveal.visible, self._edit.visible = hidden, not practice
        self._confirm.visible &= hidden and (bool(waiting) or not workshop.experts)
        absent = (
            f"{listing(waiting)} {'has' if len(waiting) == 1 else 'have'} not answered"
            if waiting
            else "Nobody has joined"
        )
        self._doubt.show(markup.warning(f"{absent}. An answer given after the reveal is no longer independent."))
        self._progress.show(markup.tag("p", rounds.progress(workshop, name)))
        self._brief.show(
            markup.tag("p", practice.question) if practice else revealed.brief(workshop, self.room.item(name))
        )

    def __panel__(self) -> pn.Column:
        return column(
            wrapping(self.chosen, self._ask, self._reveal),
            self._progress,
            self._confirm,
            self._brief,
            wrapping(self._edit, self._practise),
            self._editor,
            self._status,
        )
