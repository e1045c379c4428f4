"""The files of the Data tab, and the choices about their columns."""

import panel as pn

from ...errors import counted
from ...text.table import preview
from ...viewmodels.data.uploads import Uploads
from ..parts import markup
from ..parts.layout import column, row
from ..parts.text import Text
from ..parts.widgets import button, widget

_UNCHOSEN = "Choose…"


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

    def _question(self, key: str) -> pn.Column:
        uploads, question = self.uploads, self.uploads.questions[key]
        labels = [*([_UNCHOSEN] if not (question.assumed or key in uploads.answers) else []), *question.answers]
        answer = widget(
            pn.widgets.Select, "Answer", options=labels, value=uploads.answers.get(key, labels[0]), width=340
        )
        answer.param.watch(lambda event: uploads.answer(key, event.new), "value")
        asked = question.text.partition("?")[0] + "?" if key in uploads.answers else question.text
        return column(Text((markup.note if key in uploads.answers else markup.warning)(asked)), answer)

    def _update(self, *_: object) -> None:
        parts = [self._file(name) for name in self.uploads.roles]
        if given := self.uploads.given:
            title = Text(markup.tag("b", f"Study file: {given.title}"), align="center")
            parts.append(row(title, button("Remove", self.uploads.forget_study)))
        self._place.objects = [
            *map(self._question, self.uploads.questions),
            Text(markup.warning(self.uploads.problem)),
            *parts,
        ]

    def __panel__(self) -> pn.Column:
        return self._place
