"""The prediction along each input. All the panels are one figure, since browsers paint few figures faster.

A panel is a unit square in the figure's own coordinates, and values are placed within it here.
"""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from ...aliases import Array
from ...study.variables import Input
from ...viewmodels.explore.response import Response
from ...viewmodels.explore.tab import Explore
from ...wording.ticks import input_ticks, ticks
from ..parts import markup
from ..parts.figures import FONT, label_axis, live, live_figure
from ..parts.palette import INK, MEAN_OPACITY, MODELS, MUTED, PANEL, RUN_OPACITY, TARGET

_PER_ROW = 5
_PITCH = 1.14
"""From one panel's left edge to the next, in panel widths."""
_LABELS = 26
"""Pixels under each row."""


def _stepped(item: Input, values: Array) -> Array:
    """Positions that take each value's first and last repeat to the edges of its cell."""
    first, last = np.diff(values, prepend=np.nan) != 0, np.diff(values, append=np.nan) != 0
    return item.position(values + 0.5 * last - 0.5 * first)


class Profiles:
    def __init__(self, explore: Explore, response: Response) -> None:
        self.explore, self.response, self._limits = explore, response, (0.0, 0.0)
        count = len(explore.study.inputs)
        rows = -(-count // _PER_ROW)
        slots, height = (
            -(-count // rows),
            314 if rows == len(explore.responses) == 1 else 164 if len(explore.responses) == 1 else 130,
        )
        rise, (row, slot) = 1 + _LABELS / height, np.divmod(np.arange(count), slots)
        self._left, self._bottom = _PITCH * slot, rise * (rows - 1 - row)
        self.figure = plot = live_figure(
            rows * (height + _LABELS),
            "",
            markup.shortened(
                response.format.axis if len(response.format.axis) <= 18 * rows else response.format.title, 18 * rows
            )
            if len(explore.responses) > 1
            else response.format.unit,
            x_range=Range1d(-0.02 * slots, _PITCH * (slots - 1) + 1.08),
            y_range=Range1d(1 - rise, rise * (rows - 1) + 1.03),
            x_axis_location=None,
            min_border_left=66,
            min_border_top=2,
            min_border_bottom=0,
        )
        plot.xgrid.visible = False
        plot.yaxis.axis_line_color = None
        plot.quad(self._left, self._left + 1, self._bottom + 1, self._bottom, color=PANEL, level="image")
        self._label(slots)
        self._target = ColumnDataSource({"y": 0 * self._left, "left": self._left, "right": self._left + 1})
        plot.segment("left", "y", "right", "y", source=self._target, color=TARGET, line_dash=[6, 5], line_width=2)

        self.curves, self.marks = ColumnDataSource(name="profiles"), ColumnDataSource()
        self.update()
        colours = list(enumerate(MODELS[: len(response.models)]))
        for number, colour in colours:
            # The first model's bands are filled. Others are outlined, since overlapping fills turn to mud.
            for name, opacity in (("run", RUN_OPACITY), ("mean", MEAN_OPACITY)):
                style: dict[str, Any] = {"line_color": colour, "line_alpha": 0.7, "fill_color": None}
                if number == 0:
                    style = {"line_color": None, "fill_color": colour, "fill_alpha": opacity}
                live(plot.patch("x", f"{name} {number}", source=self.curves, **style))
        for number, colour in reversed(colours):
            live(plot.line("x", f"line {number}", source=self.curves, color=colour, line_width=2.5))
        live(plot.scatter("x", "y", source=self.marks, size=11, color=INK, line_color="white", line_width=1.5))

    def _label(self, slots: int) -> None:
        items = self.explore.study.inputs
        style = {"text_align": "center", "text_font": {"value": FONT}, "text_font_size": "13px"}
        titles = [markup.shortened(item.title_with_unit, 140 // slots) for item in items]
        self.figure.text(self._left + 0.5, self._bottom + 0.02, titles, text_color=INK, **style)
        marks = [
            (left + item.position(value), bottom, text)
            for item, left, bottom in zip(items, self._left, self._bottom, strict=True)
            for value, text in input_ticks(item, 150 // slots).items()
        ]
        x, y, texts = zip(*marks, strict=True)
        self.figure.scatter(x, y, marker="dash", angle=np.pi / 2, size=6, color=MUTED)
        self.figure.text(x, y, list(map(markup.literal, texts)), y_offset=20, text_color=MUTED, **style)

    def _heights(self, values: Any) -> Array:
        """Of outputs (inputs, any)."""
        return self._bottom[:, None] + self.response.profile_axis.position(values)

    def _across(self, values: Array) -> Array:
        """From inputs (any, inputs) to (inputs, any)."""
        places = [item.position(column) for item, column in zip(self.explore.study.inputs, values.T, strict=True)]
        return self._left[:, None] + np.clip(places, 0, 1)

    def _curves(self) -> dict[str, Array]:
        def loop(forward: Array, back: Array) -> Array:
            """A band goes out along its lower edge and back along its upper. NaN parts the panels."""
            return np.hstack([forward, back[:, ::-1], np.nan * back[:, :1]]).ravel().astype(np.float32)

        grid = self.response.grid
        x = self._across(grid)
        for k, item in enumerate(self.explore.study.inputs):
            if item.discrete and item.upper - item.lower < len(grid) - 1:  # A step for each value.
                x[k] = self._left[k] + _stepped(item, grid[:, k])
        columns = {"x": loop(x, x)}
        for number, outlook in enumerate(self.response.outlooks):
            shown = {name: self._heights(curve) for name, curve in outlook.profiles.items()}
            columns[f"line {number}"] = loop(shown["mean"], np.nan * x)
            columns[f"mean {number}"] = loop(shown["mean_low"], shown["mean_high"])
            columns[f"run {number}"] = loop(shown["run_low"], shown["run_high"])
        return columns

    def _show_axis(self) -> None:
        axis, factor = self.response.profile_axis, self.response.format.factor
        marks = ticks(factor * axis.limits[0], factor * axis.limits[1], 4, log=axis.kind == "log")
        labels = {
            float(bottom + axis.position(value / factor)): text
            for bottom in set(self._bottom)
            for value, text in marks.items()
        }
        label_axis(self.figure.yaxis, labels)

    def update(self) -> None:
        response = self.response
        if self._limits != (limits := response.axes()[0]):
            self._limits = limits
            self._show_axis()
        target = self._heights(response.target if limits[0] <= response.target <= limits[1] else np.nan)[:, 0]
        if not np.array_equal(target, self._target.data["y"], equal_nan=True):
            self._target.data["y"] = target
        self.curves.data = self._curves()
        x, y = self._across(np.array([self.explore.values])), self._heights(response.outlooks[0].mean)
        self.marks.data = {"x": x[:, 0].tolist(), "y": y[:, 0].tolist()}


def legend(explore: Explore) -> str:
    keys = [
        markup.model_keys(explore.models) if len(explore.models) > 1 else "",
        markup.band_keys(),
        *(
            markup.key(f"The same for {m.name}", c, "thin")
            for m, c in zip(explore.models[1:], MODELS[1:], strict=False)
        ),
        markup.key("Sliders", INK, "dot"),
    ]
    return markup.join(keys)
