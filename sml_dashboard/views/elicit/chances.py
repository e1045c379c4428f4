"""The form for a judgement about a category."""

from collections.abc import Callable

import panel as pn

from ...study.statements import Statement
from ...viewmodels.elicit.chances_form import ChancesForm
from ..parts import markup
from ..parts.layout import WIDE, column, row, wrapping
from ..parts.text import Text
from ..parts.widgets import button, drafted, number_box


class ChancesView(pn.viewable.Viewer):
    def __init__(self, form: ChancesForm, label: str, save: Callable[[Statement], None], *, saved: bool) -> None:
        super().__init__()
        self.form = form
        self._status = Text(markup.done("Saved.") if saved else "")
        self._save = button(label, self._status.reported(lambda: save(form.statement()), "Saved."), primary=True)
        form.param.watch(self._changed, ["percents", "reasoning"])

    def _changed(self, *_: object) -> None:
        self._status.show(markup.note(f"Not saved yet. The chances add up to {self.form.total:.4g}%."))

    def __panel__(self) -> pn.Column:
        form, boxes = self.form, []
        for k, (label, percent) in enumerate(zip(form.item.labels, form.percents, strict=True)):
            boxes.append(number_box(f"Chance of {label} (%)", percent, width=220))
            boxes[-1].param.watch(lambda event, k=k: form.set_percent(k, event.new), "value")
            boxes[-1].param.watch(lambda event, k=k: form.typing("percents", form.with_percent(k, event.new)), "typing")
        reasoning = drafted(pn.widgets.TextAreaInput, "Reasoning", form, "reasoning", rows=3, max_length=5000, **WIDE)
        return column(wrapping(*boxes), reasoning, row(self._save), self._status, max_width=740)
