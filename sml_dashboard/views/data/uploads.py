"""The files of the Data tab, and the choices about their columns."""

from functools import partial
from typing import Any

import panel as pn

from ...errors import counted
from ...viewmodels.data.uploads import ColumnChoice, Uploads, preview
from ..parts import markup
from ..parts.layout import WIDE, column, row
from ..parts.text import Text
from ..parts.widgets import button, linked, number_box, widget

_USES = {"Input": "input", "Output": "output", "Leave out": "ignore"}
_TRANSFORMS = {"Any number": "none", "A share or percentage": "probit", "Positive, varying by ratios": "log"}
_WIDTHS = {"Column": 220, "Use as": 130, "Label": 280, "Unit": 120, "From": 150, "To": 150}


class FilesView(pn.viewable.Viewer):
    def __init__(self, uploads: Uploads) -> None:
        super().__init__()
        self.uploads, self._place = uploads, column()
        uploads.param.watch(self._update, "roles")

    def _file(self, name: str) -> pn.Column:
        uploads, table = self.uploads, self.uploads.tables[name]
        role = widget(
            pn.widgets.Select, "Holds", options=uploads.role_options(name), value=uploads.roles[name], width=260
        )
        role.param.watch(lambda event: uploads.assign(name, event.new), "value")
        size = f"{counted(len(table), 'row')}, {counted(table.shape[1], 'column')}"
        title = Text(markup.tag("b", name) + markup.note(size), align="end")
        first_rows = Text(markup.tag("div", markup.table(preview(table)), "small"))
        return column(row(title, role, button("Remove", lambda: uploads.remove(name))), first_rows)

    def _update(self, *_: object) -> None:
        parts = [self._file(name) for name in self.uploads.roles]
        if given := self.uploads.given:
            title = Text(markup.tag("b", f"Study file: {given.title}"), align="center")
            parts.append(row(title, button("Remove", self.uploads.forget_study)))
        self._place.objects = [*parts, Text(markup.warning(self.uploads.problem))]

    def __panel__(self) -> pn.Column:
        return self._place


class ColumnsView(pn.viewable.Viewer):
    def __init__(self, uploads: Uploads) -> None:
        super().__init__()
        self.uploads, self._rows, self._syncing = uploads, column(), False
        self._controls: list[dict[str, Any]] = []
        self._sources: list[Any] = []
        uploads.param.watch(self._update, "columns")

    def _row(self, index: int, choice: ColumnChoice) -> pn.Row:
        sizes: list[dict[str, Any]] = [{"width": width, "margin": (2, 10)} for width in _WIDTHS.values()]
        first, use, label, unit, lower, upper = sizes
        controls = {
            "use": widget(pn.widgets.Select, f"Use {choice.source} as", hide_label=True, options=_USES, **use),
            "label": widget(
                pn.widgets.TextInput, f"Label of {choice.source}", hide_label=True, max_length=120, **label
            ),
            "unit": widget(pn.widgets.TextInput, f"Unit of {choice.source}", hide_label=True, max_length=30, **unit),
            "lower": number_box(f"{choice.source} from", None, hide_label=True, **lower),
            "upper": number_box(f"{choice.source} to", None, hide_label=True, **upper),
        }
        for field, control in controls.items():
            control.param.watch(partial(self._edited, index, field), "value")
        self._controls.append(controls)
        return row(Text(str(choice.source), align="center", **first), *controls.values())

    def _edited(self, index: int, field: str, event: Any) -> None:
        if not self._syncing:
            self.uploads.edit(index, **{field: event.new})

    def _update(self, *_: object) -> None:
        choices, self._syncing = self.uploads.columns, True
        try:
            if self._sources != (sources := [choice.source for choice in choices]):
                self._sources, self._controls = sources, []
                rows = [self._row(index, choice) for index, choice in enumerate(choices)]
            else:
                rows = None
            for choice, controls in zip(choices, self._controls, strict=True):
                for field, control in controls.items():
                    relevant = (
                        field == "use"
                        or choice.use == "input"
                        or (choice.use == "output" and field in ("label", "unit"))
                    )
                    control.param.update(value=getattr(choice, field), visible=relevant)
            if rows is not None:
                self._rows.objects = rows
        finally:
            self._syncing = False

    def __panel__(self) -> pn.Column:
        header = row(*(Text(markup.tag("b", name), width=width) for name, width in _WIDTHS.items()))
        title = linked(pn.widgets.TextInput, "Title of the study", self.uploads, "title", max_length=120, **WIDE)
        kind = linked(pn.widgets.Select, "The output is", self.uploads, "transform", options=_TRANSFORMS, width=260)
        goal = linked(
            pn.widgets.Select, "Better is", self.uploads, "goal", options={"Higher": "high", "Lower": "low"}, width=130
        )
        return column(header, self._rows, row(title, kind, goal, max_width=1170))
