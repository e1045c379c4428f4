"""The prediction along each input. A row of panels is one figure, since browsers paint few figures faster."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, Range1d, Span

from ...aliases import Array
from ...study.study import Input
from ...viewmodels.explore.tab import Explore
from ...wording.formats import round_step
from ..parts import markup
from ..parts.figures import FONT, LIVE, live_figure
from ..parts.palette import INK, MODELS, TARGET

_PER_ROW = 5
_PITCH = 1.14
"""From one panel's left edge to the next, in panel widths."""
MEAN_OPACITY, RUN_OPACITY = 0.38, 0.14


def _ticks(item: Input, most: int) -> Array:
    span = item.upper - item.lower
    step = next(step for step in round_step(span, most) * np.array([1, 2, 5, 10, 20]) if span / step <= most)
    ticks = step * np.arange(np.ceil(item.lower / step - 1e-9), np.floor(item.upper / step + 1e-9) + 1) + 0.0
    return ticks if len(ticks) > 1 else _ticks(item, most + 1)


class ProfileRow:
    def __init__(self, explore: Explore, inputs: Sequence[int], slots: int, axis: Range1d, height: int) -> None:
        self.explore, self.inputs = explore, list(inputs)
        items = [explore.study.inputs[k] for k in inputs]
        self._lower = np.array([item.lower for item in items])
        self._span = np.array([item.upper - item.lower for item in items])
        self._left = _PITCH * np.arange(len(items))
        x_range = Range1d(-0.03, _PITCH * (slots - 1) + 1.04)
        self.figure = plot = live_figure(
            height,
            "",
            explore.format.unit,
            x_range=x_range,
            y_range=axis,
            y_axis_type=explore.profile_axis.kind,
            min_border_left=50,
            min_border_top=4,
        )
        plot.extra_y_ranges = {"unit": Range1d(0, 1)}
        plot.xgrid.visible = False
        plot.yaxis.ticker.desired_num_ticks = 4
        plot.xaxis.axis_line_color = None
        labels = {
            float(left + (tick - item.lower) / span): f"{tick:.6g}"
            for item, left, span in zip(items, self._left, self._span, strict=True)
            for tick in _ticks(
                item, 10 if slots < 3 else 5 if max(abs(item.lower), item.upper) < 100 and span > 0.1 else 3
            )
        }
        plot.xaxis.ticker = FixedTicker(ticks=list(labels))
        plot.xaxis.major_label_overrides = {int(at) if at.is_integer() else at: text for at, text in labels.items()}
        panels = {"left": self._left, "right": self._left + 1, "bottom": 0, "top": 1}
        plot.quad(**panels, y_range_name="unit", color="#f4f6f9", level="image")

        # Each band is a loop, out along its lower edge and back along its upper; NaN parts the panels.
        x = self._left[:, None] + ((explore.grid[:, self.inputs] - self._lower) / self._span).T
        self._x = x
        self.curves, self.marks = (
            ColumnDataSource(self._curves(), name=f"profiles {inputs[0]}"),
            ColumnDataSource(self._marks()),
        )
        colours = list(enumerate(MODELS[: len(explore.models)]))
        for number, colour in colours:
            # The first model's bands are filled. Others are outlined, since overlapping fills turn to mud.
            for name, opacity, dash in (("run", RUN_OPACITY, "dashed"), ("mean", MEAN_OPACITY, "dotted")):
                style: dict[str, Any] = {"line_color": colour, "line_dash": dash, "fill_color": None}
                if number == 0:
                    style = {"line_color": None, "fill_color": colour, "fill_alpha": opacity}
                plot.patch("loop", f"{name} {number}", source=self.curves, **style, **LIVE)
        for number, colour in reversed(colours):
            plot.line("x", f"line {number}", source=self.curves, color=colour, line_width=2.5, **LIVE)
        self.target = Span(dimension="width", line_color=TARGET, line_dash="dashed", line_width=1.5)
        plot.add_layout(self.target)
        plot.scatter("x", "y", source=self.marks, size=11, color=INK, line_color="white", line_width=1.5, **LIVE)
        plot.text(
            self._left + 0.5,
            0.02,
            [markup.shortened(item.title_with_unit, 140 // slots) for item in items],
            y_range_name="unit",
            text_align="center",
            text_font={"value": FONT},
            text_font_size="13px",
            text_color=INK,
            background_fill_color="#f4f6f9",
            background_fill_alpha=0.8,
        )

    def _curves(self) -> dict[str, Array]:
        def flat(forward: Array, back: Array | None = None) -> Array:
            gap = np.full((len(forward), 1), np.nan)
            back = np.full_like(forward, np.nan) if back is None else back[:, ::-1]
            return np.hstack([forward, back, gap]).ravel()

        columns = {"x": flat(self._x), "loop": flat(self._x, self._x)}
        for number, outlook in enumerate(self.explore.outlooks):
            shown = {name: self.explore.format.factor * curve[self.inputs] for name, curve in outlook.profiles.items()}
            columns[f"line {number}"] = flat(shown["mean"])
            columns[f"mean {number}"] = flat(shown["mean_low"], shown["mean_high"])
            columns[f"run {number}"] = flat(shown["run_low"], shown["run_high"])
        return columns

    def _marks(self) -> dict[str, Any]:
        unit = (np.array(self.explore.values)[self.inputs] - self._lower) / self._span
        height = self.explore.format.factor * self.explore.outlooks[0].mean
        return {"x": (self._left + np.clip(unit, 0, 1)).tolist(), "y": [height] * len(unit)}

    def update(self) -> None:
        self.curves.data.update({name: column for name, column in self._curves().items() if name not in ("x", "loop")})
        self.marks.data = self._marks()
        self.target.location = self.explore.format.factor * self.explore.target


def profile_rows(explore: Explore, axis: Range1d) -> list[ProfileRow]:
    count = len(explore.study.inputs)
    rows = -(-count // _PER_ROW)
    slots = -(-count // rows)
    height = 340 if rows == 1 else 190
    return [
        ProfileRow(explore, range(start, min(start + slots, count)), slots, axis, height)
        for start in range(0, count, slots)
    ]


def legend(explore: Explore) -> str:
    keys = [
        markup.model_keys(explore.models) if len(explore.models) > 1 else "",
        markup.key("The mean (95%)", MODELS[0], "band", MEAN_OPACITY + RUN_OPACITY),
        markup.key("A single run (95%)", MODELS[0], "band", RUN_OPACITY),
        *(
            markup.key(f"The same for {m.name}", c, "dashes")
            for m, c in zip(explore.models[1:], MODELS[1:], strict=False)
        ),
        markup.key("Target", TARGET, "dashes"),
        markup.key("Sliders", INK, "dot"),
    ]
    return markup.join(keys)
