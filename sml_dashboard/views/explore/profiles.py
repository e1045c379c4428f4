"""The prediction along each input. All the panels are one figure, since browsers paint few figures faster.

Influential inputs get large panels. The others get slim ones, on the same scale, centred on the prediction.
"""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Range1d

from ...aliases import Array
from ...plots.palette import INK, MEAN_OPACITY, MODELS, MUTED, PANEL, RUN_OPACITY, TARGET
from ...study.variables import Input
from ...text.formats import input_text
from ...text.ticks import input_ticks, ticks
from ...viewmodels.explore.response import Response
from ...viewmodels.explore.tab import MATTERS, Explore
from ..parts import markup
from ..plots.figures import BANDS, FONT, described, label_axis, live, live_figure, model_keys, refill
from .panels import Panels

_LETTERS, _NARROW_LETTERS = 135, 42
"""About how many fit across the figure."""


def _stepped(item: Input, values: Array) -> Array:
    """Positions that take each value's first and last repeat to the edges of its cell."""
    first, last = np.diff(values, prepend=np.nan) != 0, np.diff(values, append=np.nan) != 0
    return item.position(values + 0.5 * last - 0.5 * first)


class Profiles:
    def __init__(self, explore: Explore, response: Response, *, narrow: bool) -> None:
        self.explore, self.response, self._limits = explore, response, (0.0, 0.0)
        shares, alone = response.models[0].influence, len(explore.responses) == 1
        large = shares >= min(MATTERS, shares.max())
        large |= len(shares) < 4 or (len(shares) < 6 and (~large).sum() == 1)
        tall = 130 if narrow or not alone or large.sum() > 5 else 170 if explore.course or not large.all() else 300
        self._panels = panels = Panels.arranged(large, tall, narrow=narrow)
        self.figure = plot = live_figure(
            panels.whole,
            "",
            response.format.unit if alone else markup.shortened(response.format.axis, panels.whole // 9),
            x_range=Range1d(-0.015, 1.015),
            y_range=Range1d(0, panels.whole),
            x_axis_location=None,
            min_border_left=56,
            min_border_top=0,
            min_border_bottom=0,
        )
        keys = [*model_keys([model.name for model in response.models]), *BANDS, ("Sliders", INK, 1)]
        described(plot, f"{response.format.title} along each input", keys)
        plot.xgrid.visible = False
        plot.yaxis.axis_line_color = None
        right = panels.left + panels.width
        plot.quad(panels.left, right, panels.bottom + panels.height, panels.bottom, color=PANEL, level="image")
        self._label(_NARROW_LETTERS if narrow else _LETTERS)
        self.curves, self.marks, self._cells = ColumnDataSource(name="profiles"), ColumnDataSource(), ColumnDataSource()
        self.update()
        self.describe()
        cells = plot.quad("left", "right", "top", "bottom", source=self._cells, alpha=0, line_color=None)
        tips = "<b>@at</b><br>Mean: @mean<br>A single run: @run"
        plot.add_tools(HoverTool(renderers=[cells], tooltips=tips, point_policy="follow_mouse"))
        dashes = {"color": TARGET, "line_dash": "dashed", "line_width": 2}
        live(plot.segment("left", "target", "right", "target", source=self.marks, **dashes))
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

    def _label(self, letters: int) -> None:
        items, panels = self.explore.study.inputs, self._panels
        style: dict[str, Any] = {"text_font": {"value": FONT}}
        rooms = (letters * panels.width).astype(int)
        titles = [
            markup.shortened(item.title_with_unit if len(item.title_with_unit) <= room else item.title, room)
            for item, room in zip(items, rooms, strict=True)
        ]
        for chosen, weight in ((panels.large, "bold"), (~panels.large, "normal")):
            x, y, texts = panels.left[chosen], (panels.bottom + panels.height + 2)[chosen], np.array(titles)[chosen]
            self.figure.text(
                x, y, texts.tolist(), text_color=INK, text_font_size="13px", text_font_style=weight, **style
            )
        marks = [
            (left + width * item.position(value), bottom, text)
            for item, left, width, bottom, room in zip(
                items, panels.left, panels.width, panels.bottom, rooms, strict=True
            )
            for value, text in input_ticks(item, room).items()
        ]
        x, y, labels = zip(*marks, strict=True)
        self.figure.scatter(x, y, marker="dash", angle=np.pi / 2, size=6, color=MUTED)
        style |= {"text_align": "center", "text_font_size": "12px", "text_color": MUTED}
        self.figure.text(x, y, list(map(markup.literal, labels)), y_offset=18, **style)

    def _rises(self, values: Any) -> Array:
        """Of outputs (inputs, any), in pixels above the foot of each panel."""
        panels, position = self._panels, self.response.profile_axis.position
        shift = np.where(panels.large, 0, panels.height / 2 - panels.tall * position(self.response.outlooks[0].mean))
        return panels.tall * position(values) + shift[:, None]

    def _heights(self, values: Any) -> Array:
        return self._panels.bottom[:, None] + self._rises(values).clip(0, self._panels.height[:, None])

    def _across(self, values: Array) -> Array:
        """From inputs (any, inputs) to (inputs, any)."""
        places = [item.position(column) for item, column in zip(self.explore.study.inputs, values.T, strict=True)]
        return self._panels.left[:, None] + self._panels.width[:, None] * np.clip(places, 0, 1)

    def _curves(self) -> dict[str, Array]:
        def loop(forward: Array, back: Array) -> Array:
            """A band goes out along its lower edge and back along its upper. NaN parts the panels."""
            return np.hstack([forward, back[:, ::-1], np.nan * back[:, :1]]).ravel().astype(np.float32)

        grid = self.response.grid
        x = self._across(grid)
        for k, item in enumerate(self.explore.study.inputs):
            if item.discrete and item.upper - item.lower < len(grid) - 1:  # A step for each value.
                x[k] = self._panels.left[k] + self._panels.width[k] * _stepped(item, grid[:, k])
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
            float(bottom + self._panels.tall * axis.position(value / factor)): text
            for bottom in set(self._panels.bottom[self._panels.large])
            for value, text in marks.items()
        }
        label_axis(self.figure.yaxis, labels)

    def update(self) -> None:
        response = self.response
        if self._limits != (limits := response.axes()[0]):
            self._limits = limits
            self._show_axis()
        panels, rise = self._panels, self._rises(response.target)[:, 0]
        shown = (limits[0] <= response.target <= limits[1]) & (rise >= 0) & (rise <= panels.height)
        refill(self.curves, self._curves())
        x, y = self._across(np.array([self.explore.values])), self._heights(response.outlooks[0].mean)
        ends = {"left": panels.left, "right": panels.left + panels.width}
        target = np.where(shown, panels.bottom + rise, np.nan)
        refill(self.marks, {"x": x[:, 0], "y": y[:, 0], "target": target} | ends)

    def describe(self) -> None:
        """Set what hovering shows. Each value along an input has a cell, as tall as its panel."""
        shown, curves, panels, rows = self.response.format, self.response.outlooks[0].profiles, self._panels, []
        for k, (item, grid, x) in enumerate(
            zip(self.explore.study.inputs, self.response.grid.T, self._across(self.response.grid), strict=True)
        ):
            first = np.unique(grid, return_index=True)[1]
            edges = [panels.left[k], *(x[first][1:] + x[first][:-1]) / 2, panels.left[k] + panels.width[k]]
            for n, left, right in zip(first, edges, edges[1:], strict=False):
                words = shown(curves["mean"][k, n]), shown.between(curves["run_low"][k, n], curves["run_high"][k, n])
                box = left, right, panels.bottom[k], panels.bottom[k] + panels.height[k]
                rows.append((*box, f"{item.title}: {input_text(item, grid[n])}", *words))
        names = "left", "right", "bottom", "top", "at", "mean", "run"
        self._cells.data = dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))


def legend(explore: Explore) -> str:
    keys = [
        *(markup.key(m.name, c) for m, c in zip(explore.models, MODELS, strict=False) if len(explore.models) > 1),
        markup.band_keys(),
        *(
            markup.key(f"The same for {m.name}", c, "thin")
            for m, c in zip(explore.models[1:], MODELS[1:], strict=False)
        ),
        markup.key("Sliders", INK, "dot"),
    ]
    return markup.join(keys)
