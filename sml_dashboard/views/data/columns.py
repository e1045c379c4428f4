"""Each column of the runs, with its role and kind to change."""

from functools import partial
from typing import Any

import panel as pn

from ...viewmodels.data.columns import ColumnChoice
from ...viewmodels.data.uploads import Uploads
from ..parts import markup
from ..parts.layout import WIDE, column, row, wrapping
from ..parts.number_box import NumberBox
from ..parts.text import Text
from ..parts.widgets import download, field, linked, number_box, widget
from .goals import GOALS

_USES = {"Unknown input": "input", "Choice input": "choice", "Output": "output", "Leave out": "ignore"}
_KINDS = {"Real number": "real", "Real, on a log scale": "log", "Whole number": "integer", "Category": "category"}
_TRANSFORMS = {"Any number": "none", "A share or percentage": "probit", "Positive, varying by ratios": "log"}
_WIDTHS = {"Column": 170, "Use as": 160, "Kind": 230, "Label": 220, "Unit": 110, "Range, values or goal": 240}
_GOAL_DOUBT = "Its name suggests that less is better. Check its goal, on the right."
_TIME = (
    "Give the length of a run if the series have no header of times. With a period, each period's mean and the "
    "worst of them become outputs."
)


def _shown(choice: ColumnChoice) -> set[str]:
    if choice.use in ("output", "ignore"):
        return {"use", *(("transform", "label", "unit", "goal") if choice.use == "output" else ())}
    return {"use", "kind", "label", "unit", *(() if choice.kind == "category" else ("lower", "upper"))}


class ColumnsView(pn.viewable.Viewer):
    def __init__(self, uploads: Uploads) -> None:
        super().__init__()
        self.uploads = uploads
        self._rows = column()
        self._syncing = False
        self._controls: list[tuple[dict[str, Any], Text, Text]] = []
        self._sources: list[Any] = []
        self._time = column()
        self._series = Text(margin=(16, 10, 0, 10))
        self._losses = Text()
        uploads.param.watch(self._update, "columns")
        uploads.param.watch(self._show_time, "timing")
        uploads.param.watch(self._show_series, "roles")

    def _show_series(self, _: Any) -> None:
        self._series.show(markup.tag("b", self.uploads.series_found) + markup.note(_TIME))

    def _show_time(self, event: Any) -> None:
        if not (timing := event.new):
            self._time.objects = []
            return
        boxes = [
            field(pn.widgets.TextInput, "Unit of time", timing, "unit", 150, max_length=30),
            field(NumberBox, "Length of a run", timing, "duration", 150),
            field(NumberBox, "Length of a period", timing, "period", 150),
            field(pn.widgets.TextInput, "Name of a period", timing, "period_name", 150, max_length=30),
        ]
        for box in boxes:
            box.param.watch(lambda _: self.uploads.param.trigger("columns"), "value")
        self._time.objects = [self._series, wrapping(*boxes)]

    def _row(self, index: int, choice: ColumnChoice) -> pn.Column:
        sizes: list[dict[str, Any]] = [{"width": width, "margin": (2, 10)} for width in _WIDTHS.values()]
        first, use, kind, label, unit, last = sizes
        name, half = choice.source, last | {"width": last["width"] // 2 - 10}
        select, text = (partial(widget, each, hide_label=True) for each in (pn.widgets.Select, pn.widgets.TextInput))
        controls = {
            "use": select(f"Use {name} as", options=_USES, **use),
            "kind": select(f"Kind of {name}", options=_KINDS, **kind),
            "transform": select(f"Scale of {name}", options=_TRANSFORMS, **kind),
            "label": text(f"Label of {name}", max_length=120, **label),
            "unit": text(f"Unit of {name}", max_length=30, **unit),
            "lower": number_box(f"{name} from", None, hide_label=True, **half),
            "upper": number_box(f"{name} to", None, hide_label=True, **half),
            "goal": select(f"Goal of {name}", options=GOALS, **last),
        }
        for key, control in controls.items():
            control.param.watch(partial(self._edited, index, key), "value")
        beside, below = Text(align="center"), Text(margin=(0, 10, 0, first["width"] + 30), max_width=1040)
        self._controls.append((controls, beside, below))
        return column(row(Text(str(name), align="center", **first), *controls.values(), beside), below)

    def _edited(self, index: int, key: str, event: Any) -> None:
        if not self._syncing:
            self.uploads.edit(index, **{key: event.new})

    def _update(self, *_: object) -> None:
        choices, rows, self._syncing = self.uploads.columns, None, True
        try:
            if self._sources != (sources := [choice.source for choice in choices]):
                self._sources, self._controls = sources, []
                rows = [self._row(index, choice) for index, choice in enumerate(choices)]
            for choice, (controls, beside, below) in zip(choices, self._controls, strict=True):
                for key, control in controls.items():
                    control.param.update(value=getattr(choice, key), visible=key in _shown(choice))
                style = markup.warning if choice.role_in_doubt else markup.note
                remark = style(choice.remark) if choice.remark else ""
                beside.show(remark if choice.use == "ignore" else choice.values if choice.use != "output" else "")
                doubt = markup.warning(_GOAL_DOUBT) if choice.goal_in_doubt else ""
                below.show("" if choice.use == "ignore" else markup.join([remark, doubt]))
            if rows is not None:
                self._rows.objects = rows
            self._losses.show(markup.join(map(markup.warning, self.uploads.losses)))
        finally:
            self._syncing = False

    def __panel__(self) -> pn.Column:
        header = row(*(Text(markup.tag("b", name), width=width) for name, width in _WIDTHS.items()))
        title = linked(pn.widgets.TextInput, "Title of the study", self.uploads, "title", max_length=120, **WIDE)
        save = download("Save as a study file", "study.toml", self.uploads.study_file)
        return column(header, self._rows, self._losses, self._time, row(title, save, max_width=900))
