"""The chance of meeting the target, over two inputs at once."""

from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColorBar, ColumnDataSource, LinearColorMapper
from bokeh.palettes import Viridis256
from contourpy import contour_generator

from ...aliases import Array
from ...plots.palette import INK
from ...text.ticks import placed_ticks
from ...viewmodels.explore.demand import Demand
from ...viewmodels.explore.response import Response
from ..parts import markup
from ..parts.layout import WIDE, column, side, wrapping
from ..parts.text import Text
from ..parts.widgets import numbered, widget
from ..plots.figures import FONT, described, hover, label_axis, live_figure


def _contour(cells: Array, level: float) -> list[Any]:
    """Through the cells' centres, and on to the edges."""
    y, x = (np.concatenate([[0], (np.arange(count) + 0.5) / count, [1]]) for count in cells.shape)
    return list(contour_generator(x, y, np.pad(cells, 1, mode="edge")).lines(level))


class InputMap(pn.viewable.Viewer):
    def __init__(self, demand: Demand) -> None:
        super().__init__()
        self.demand, self.explore = demand, (explore := demand.explore)
        options = numbered([item.title for item in explore.study.inputs])
        self._axes = [
            widget(pn.widgets.Select, label, options=options, value=index, width=220)
            for label, index in zip(("Across", "Up"), explore.map_axes, strict=True)
        ]
        for select in self._axes:
            select.param.watch(self._chosen, "value")
        self._here, self._title = ColumnDataSource({"x": [], "y": []}), Text()
        self._sources, self._figures = [], []
        for response in explore.shown:
            for model in response.models:
                self._sources.append(
                    (ColumnDataSource({"image": [], "mean": []}), ColumnDataSource({"x": [], "y": []}))
                )
                self._figures.append(self._figure(model.name, response, *self._sources[-1]))
        self._label()
        self.update()

    def _figure(self, name: str, response: Response, image: ColumnDataSource, contour: ColumnDataSource) -> Any:
        title = f"{response.format.title} ({name})" if len(response.models) > 1 else response.format.title
        plot = live_figure(340, title=markup.literal(title))
        colours = LinearColorMapper(palette=Viridis256, low=0, high=100)
        cells = plot.image("image", 0, 0, 1, 1, source=image, color_mapper=colours)
        for colour, width in (("white", 5), (INK, 2)):
            plot.multi_line("x", "y", source=contour, color=colour, line_width=width)
        plot.scatter("x", "y", source=self._here, size=13, color=INK, line_color="white", line_width=2)
        unit = "%" if response.format.unit == "%" else ""
        mean = f"@mean{{{response.format.digits(response.outlooks[0].mean)}g}}{unit}"
        hover(plot, cells, [("Chance", "@image{chance}"), ("Mean", mean)])
        plot.grid.visible = False
        style = {"major_label_text_font": FONT, "major_label_text_font_size": "13px", "title_text_font": FONT}
        plot.add_layout(
            ColorBar(color_mapper=colours, width=14, title="Chance (%)", title_text_font_style="normal", **style),
            "right",
        )
        return described(plot, f"The chance that {title} meets its target, over two inputs")

    def _label(self) -> None:
        across, up = (self.explore.study.inputs[index] for index in self.explore.map_axes)
        for plot in self._figures:
            for item, axis, room in ((across, plot.xaxis, 50), (up, plot.yaxis, 16 * len(up.values) or 50)):
                label_axis(axis, placed_ticks(item, room))
                axis.axis_label = markup.literal(item.title_with_unit)

    def _chosen(self, event: object) -> None:
        across, up = (select.value for select in self._axes)
        # Choosing the input that is on the other axis swaps the two.
        self.explore.map_axes = self.explore.map_axes[::-1] if across == up else (across, up)
        with pn.io.hold():
            for select, index in zip(self._axes, self.explore.map_axes, strict=True):
                select.value = index
            self._label()
            self.update()

    def update(self) -> None:
        explore, sources, percent = self.explore, iter(self._sources), self.demand.usable and self.demand.percent
        for response in explore.shown:
            for chances, means in response.maps(explore.map_axes):
                image, contour = next(sources)
                image.data = {
                    "image": [np.float32(100 * chances)],
                    "mean": [np.float32(response.format.factor * means)],
                }
                lines = _contour(100 * chances, percent) if percent else []
                contour.data = {"x": [line[:, 0] for line in lines], "y": [line[:, 1] for line in lines]}
        line = f" The line is at {percent:g}%." if percent else ""
        self._title.show(
            markup.heading("The chance of meeting the target", f"The other inputs stay at their sliders.{line}")
        )
        self._here.data = {
            name: [explore.study.inputs[k].position(explore.values[k])]
            for name, k in zip("xy", explore.map_axes, strict=True)
        }

    def __panel__(self) -> pn.Column:
        maps = (side(pn.pane.Bokeh(plot, max_width=720, **WIDE), least=300) for plot in self._figures)
        return column(wrapping(side(self._title, least=260), *self._axes), wrapping(*maps))
