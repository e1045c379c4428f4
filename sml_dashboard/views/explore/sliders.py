"""A slider and a typed value for each input, and the target."""

from typing import Any

import panel as pn

from ...viewmodels.explore.tab import Explore
from ...wording.formats import input_step
from ..parts.layout import WIDE, column, row
from ..parts.widgets import button, number_box, widget


class Sliders(pn.viewable.Viewer):
    def __init__(self, explore: Explore) -> None:
        super().__init__()
        self.explore, self._syncing = explore, False
        self._sliders, self._boxes = [], []
        for index, item in enumerate(explore.study.inputs):
            limits: dict[str, Any] = {"start": item.lower, "end": item.upper, "step": input_step(item)}
            slider = widget(
                pn.widgets.FloatSlider,
                item.title_with_unit,
                show_value=False,
                margin=(4, 14, 4, 10),
                **limits,
                **WIDE,
            )
            box = number_box(
                item.title_with_unit,
                item.lower,
                hide_label=True,
                width=84,
                margin=(4, 6, 0, 0),
                align="center",
            )
            for control in (slider, box):
                control.param.watch(lambda event, index=index: self._edited(event, index), "value")
            self._sliders.append(slider)
            self._boxes.append(box)
        unit = f" ({explore.format.unit})" if explore.format.unit else ""
        self._target = number_box(f"Target{unit}", explore.target, width=150)
        self._target.param.watch(self._edited, "value")
        explore.param.watch(self._sync, ["values", "target"])
        self._sync()

    def _edited(self, event: Any, index: int | None = None) -> None:
        if self._syncing:
            return
        with pn.io.hold():
            self.explore.set_target(event.new) if index is None else self.explore.set_value(index, event.new)
            if self.explore.problem:
                self._sync()

    def _sync(self, *_: object) -> None:
        self._syncing = True
        try:
            for slider, box, value in zip(self._sliders, self._boxes, self.explore.values, strict=True):
                # Echoing a dragged slider's own value back, rounded, would make its handle jump.
                if abs(slider.value - value) > 1e-6 * slider.step:
                    slider.value = min(max(value, slider.start), slider.end)
                box.value = value
            self._target.value = float(f"{self.explore.target * self.explore.format.factor:.12g}")
        finally:
            self._syncing = False

    def __panel__(self) -> pn.Column:
        rows = [row(slider, box, height=54) for slider, box in zip(self._sliders, self._boxes, strict=True)]
        return column(*rows, row(self._target, button("Reset", self.explore.reset)))
