"""The prediction over two inputs at once."""

import numpy as np
import panel as pn
from bokeh.models import ColorBar, ColumnDataSource, LinearColorMapper
from bokeh.palettes import Viridis256

from ...viewmodels.explore.tab import Explore
from ...wording.ticks import placed_ticks
from ..parts import markup
from ..parts.figures import FONT, label_axis, live_figure
from ..parts.layout import WIDE, column, side, wrapping
from ..parts.palette import INK
from ..parts.text import Text
from ..parts.widgets import numbered, widget


class InputMap(pn.viewable.Viewer):
    def __init__(self, explore: Explore) -> None:
        super().__init__()
        self.explore = explore
        options = numbered([item.title for item in explore.study.inputs])
        self._axes = [
            widget(pn.widgets.Select, label, options=options, value=index, width=220)
            for label, index in zip(("Across", "Up"), explore.map_axes, strict=True)
        ]
        for select in self._axes:
            select.param.watch(self._chosen, "value")
        self._colours = [LinearColorMapper(palette=Viridis256) for _ in explore.shown]
        self._here = ColumnDataSource({"x": [], "y": []})
        self._images, self._figures = [], []
        for response, colours in zip(explore.shown, self._colours, strict=True):
            for model in response.models:
                plot = live_figure(330, title=markup.literal(f"{model.name}: {response.format.axis}"))
                self._images.append(ColumnDataSource({"image": []}))
                plot.image("image", 0, 0, 1, 1, source=self._images[-1], color_mapper=colours)
                plot.scatter("x", "y", source=self._here, size=13, color=INK, line_color="white", line_width=2)
                plot.grid.visible = False
                style = {"major_label_text_font": FONT, "major_label_text_font_size": "13px"}
                plot.add_layout(ColorBar(color_mapper=colours, width=14, **style), "right")
                self._figures.append(plot)
        self._label()
        self.update()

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
        explore, images = self.explore, iter(self._images)
        for response, colours in zip(explore.shown, self._colours, strict=True):
            surfaces = response.format.factor * np.array(response.maps(explore.map_axes))
            colours.update(low=surfaces.min(), high=max(surfaces.max(), surfaces.min() + response.format.step))
            for surface in surfaces:
                next(images).data = {"image": [surface]}
        self._here.data = {
            name: [explore.study.inputs[k].position(explore.values[k])]
            for name, k in zip("xy", explore.map_axes, strict=True)
        }

    def __panel__(self) -> pn.Column:
        title = Text(markup.heading("Two inputs at once", "The other inputs stay where their sliders are."))
        maps = (side(pn.pane.Bokeh(plot, **WIDE), least=300) for plot in self._figures)
        return column(wrapping(side(title, least=260), *self._axes), wrapping(*maps))
