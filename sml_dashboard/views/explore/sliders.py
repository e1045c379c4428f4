"""A control for each input, and the targets."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from ...study.variables import Input
from ...text.formats import input_step, labelled, neatened
from ...viewmodels.explore.tab import Explore
from ..parts import markup
from ..parts.layout import WIDE, column, row, wrapping
from ..parts.text import Text
from ..parts.widgets import button, number_box, numbered, widget

_LOG_STEPS = 200


class Control(pn.viewable.Viewer):
    """A list for a category; else a slider, which on a log scale moves over positions, and a box to type in."""

    def __init__(self, item: Input, influence: int, edited: Callable[[float | None], None]) -> None:
        super().__init__()
        self.item, self._log = item, item.scale == "log"
        title, marks = item.title_with_unit, [f"influence-{influence}"]
        if item.values:
            self._slider = None
            self._box = widget(
                pn.widgets.Select,
                title,
                options=numbered(item.labels),
                margin=(0, 6, 0, 10),
                css_classes=marks,
                **WIDE,
            )
        else:
            limits: dict[str, Any] = {"start": item.lower, "end": item.upper, "step": input_step(item)}
            if self._log:
                limits = {"start": 0, "end": 1, "step": 1 / _LOG_STEPS}
            options = {
                "show_value": False,
                "tooltips": False,
                "margin": (2, 10, 2, 10),
                "css_classes": marks,
                **limits,
                **WIDE,
            }
            self._slider = widget(pn.widgets.FloatSlider, title, **options)
            self._slider.param.watch(lambda event: edited(self._value(event.new)), "value")
            # Places that are not round give values with all their digits.
            letters = max(len(f"{neatened(item, item.at(place)):.12g}") for place in (0.0371, 0.3719, 0.9371))
            room = min(max(72, 28 + 9 * letters), 130)
            self._box = number_box(title, item.lower, hide_label=True, width=room, margin=(2, 6, 0, 0), align="center")
        self._box.param.watch(lambda event: edited(event.new), "value")

    def _value(self, slid: float) -> float:
        return float(self.item.nearest(neatened(self.item, self.item.at(slid)) if self._log else slid))

    def show(self, value: float) -> None:
        self._box.value = int(value) if self.item.values else value
        # Echoing a dragged slider's own value back, rounded, would make its handle jump.
        if self._slider is not None and abs(self._value(self._slider.value) - value) > 1e-9 * abs(value):
            place = self.item.position(value) if self._log else value
            self._slider.value = min(max(place, self._slider.start), self._slider.end)

    def __panel__(self) -> pn.Row:
        return row(self._box, height=62) if self._slider is None else row(self._slider, self._box, min_height=46)


class Sliders(pn.viewable.Viewer):
    def __init__(self, explore: Explore) -> None:
        super().__init__()
        self.explore, self._syncing = explore, False
        self._controls = [
            Control(item, influence, partial(self._edited, partial(explore.set_value, k)))
            for k, (item, influence) in enumerate(zip(explore.study.inputs, explore.influence, strict=True))
        ]
        self._targets = []
        for k, response in enumerate(explore.responses):
            shown, alone = response.format, len(explore.responses) == 1
            label = labelled("Target", shown.unit) if alone else f"Target for {shown.axis}"
            self._targets.append(number_box(label, response.target, width=150 if alone else 300))
            self._targets[-1].param.watch(
                lambda event, k=k: self._edited(partial(explore.set_target, output=k), event.new), "value"
            )
            response.param.watch(self._sync, "target")
        explore.param.watch(self._sync, "values")
        self._sync()

    def _edited(self, change: Callable[[float | None], None], value: float | None) -> None:
        if self._syncing:
            return
        with pn.io.hold():
            change(value)
            if self.explore.problem:
                self._sync()

    def _sync(self, *_: object) -> None:
        self._syncing = True
        try:
            for control, value in zip(self._controls, self.explore.values, strict=True):
                control.show(value)
            for box, response in zip(self._targets, self.explore.responses, strict=True):
                box.value = float(f"{response.target * response.format.factor:.12g}")
        finally:
            self._syncing = False

    def __panel__(self) -> pn.Column:
        note = Text(markup.note("More dots, more influence."), styles={"font-size": "13px"})
        key = [note] if len(self._controls) > 1 else []
        return column(*key, *self._controls, wrapping(*self._targets, button("Reset", self.explore.reset)))
