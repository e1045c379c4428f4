"""The files of the Data tab, and the choices about their columns."""

from collections.abc import Callable
from functools import partial

import panel as pn

from ...errors import counted
from ...tables.wishes import Question
from ...text.table import preview
from ...viewmodels.data.uploads import Uploads
from ..parts import markup
from ..parts.layout import column, row
from ..parts.text import Text
from ..parts.widgets import button, widget

_UNCHOSEN = "Choose…"
_REPLACES = "Its roles, kinds and labels replace any edits that were made before it was dropped."


def _blocking(lead: str, text: str) -> str:
    """Unlike a note, or a question that has a default, this holds up the fit."""
    return markup.warning(text and markup.tag("b", lead) + f" {text}")


def question_view(question: Question, chosen: str | None, answer: Callable[[str], None]) -> pn.Column:
    shown = chosen or question.default
    labels = [*([] if shown else [_UNCHOSEN]), *question.answers]
    control = widget(pn.widgets.Select, "Answer", hide_label=True, options=labels, value=shown or _UNCHOSEN, width=340)
    control.param.watch(lambda event: answer(event.new), "value")
    confirm = button("Confirm", lambda: answer(control.value), visible=bool(shown and not chosen))
    asked = markup.warning(question.text) if shown else _blocking("This needs an answer.", question.text)
    text = markup.tag("p", question.text.partition("?")[0] + "?") if chosen else asked
    return column(Text(text), row(control, confirm), margin=(0, 0, 12, 0))


class FilesView(pn.viewable.Viewer):
    def __init__(self, uploads: Uploads) -> None:
        super().__init__()
        self.uploads, self._place = uploads, column()
        uploads.param.watch(self._update, "roles")

    def _file(self, name: str) -> pn.Column:
        uploads, table = self.uploads, self.uploads.tables[name].cells
        role = widget(
            pn.widgets.Select, "Holds", options=uploads.role_options(name), value=uploads.roles[name], width=260
        )
        role.param.watch(lambda event: uploads.assign(name, event.new), "value")
        facts = counted(len(table), "row"), counted(table.shape[1], "column"), uploads.joins.get(name)
        title = Text(markup.tag("b", name) + markup.note(", ".join(filter(None, facts))), align="end", max_width=420)
        first_rows = Text(markup.tag("div", markup.table(preview(table)), "small"))
        return column(row(title, role, button("Remove", lambda: uploads.remove(name))), first_rows)

    def _refusal(self, name: str) -> pn.Row:
        reason = Text(_blocking("Not read.", self.uploads.files.refused[name]))
        return row(reason, button("Remove", lambda: self.uploads.dismiss(name), align="center"))

    def _update(self, *_: object) -> None:
        uploads = self.uploads
        parts = [self._file(name) for name in uploads.roles]
        if given := uploads.given:
            title = Text(markup.tag("b", f"Study file: {given.title}") + markup.note(_REPLACES), align="center")
            parts.append(row(title, button("Remove", uploads.forget_study)))
        books, questions = uploads.files.books.items(), uploads.questions.items()
        self._place.objects = [
            *map(self._refusal, uploads.files.refused),
            *(question_view(book.question, book.answer, partial(uploads.choose, name)) for name, book in books),
            *(
                question_view(each, uploads.answers.get(topic), partial(uploads.answer, topic))
                for topic, each in questions
            ),
            Text(markup.join([_blocking("Not ready to fit.", uploads.problem), *map(markup.warning, uploads.notes)])),
            *parts,
        ]

    def __panel__(self) -> pn.Column:
        return self._place
