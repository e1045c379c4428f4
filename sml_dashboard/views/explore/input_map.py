"""The prediction over two inputs at once."""

import numpy as np
import panel as pn
from bokeh.models import ColorBar, ColumnDataSource, LinearColorMapper
from bokeh.palettes import Viridis256

from ...viewmodels.explore.tab import Explore
from ..parts import markup
from ..parts.figures import FONT, live_figure
from ..parts.layout import WIDE, column, side, wrapping
from ..parts.palette import INK
from ..parts.text import Text
from ..parts.widgets import widget


class InputMap(pn.viewable.Viewer):
    def __init__(self, explore: Explore) -> None:
        super().__init__()
        self.explore = explore
        options = {f"{k + 1}. {item.title}": k for k, item in enumerate(explore.study.inputs)}
        self._axes = [
            widget(pn.widgets.Select, label, options=options, value=index, width=220)
            for label, index in zip(("Across", "Up"), explore.map_axes, strict=True)
        ]
        for select in self._axes:
            select.param.watch(self._chosen, "value")
        self._colours = LinearColorMapper(palette=Viridis256)
        self._here = ColumnDataSource({"x": [], "y": []})
        self._images, self._figures = [], []
        for model in explore.models:
            plot = live_figure(330, title=markup.literal(f"{model.name}: {explore.format.axis}"))
            self._images.append(ColumnDataSource({name: [] for name in ("image", "x", "y", "dw", "dh")}))
            plot.image("image", "x", "y", "dw", "dh", source=self._images[-1], color_mapper=self._colours)
            plot.scatter("x", "y", source=self._here, size=13, color=INK, line_color="white", line_width=2)
            plot.grid.visible = False
            bar = ColorBar(
                color_mapper=self._colours,
                width=14,
                major_label_text_font=FONT,
                major_label_text_font_size="13px",
            )
            plot.add_layout(bar, "right")
            self._figures.append(plot)
        self.update()

    def _chosen(self, event: object) -> None:
        across, up = (select.value for select in self._axes)
        # Choosing the input that is on the other axis swaps the two.
        self.explore.map_axes = self.explore.map_axes[::-1] if across == up else (across, up)
        with pn.io.hold():
            for select, index in zip(self._axes, self.explore.map_axes, strict=True):
                select.value = index
            self.update()

    def update(self) -> None:
        explore = self.explore
        across, up = (explore.study.inputs[index] for index in explore.map_axes)
        surfaces = explore.format.factor * np.array(explore.maps())
        self._colours.update(low=surfaces.min(), high=max(surfaces.max(), surfaces.min() + explore.format.step))
        self._here.data = {name: [explore.values[k]] for name, k in zip("xy", explore.map_axes, strict=True)}
        box = {
            "x": [across.lower],
            "y": [up.lower],
            "dw": [across.upper - across.lower],
            "dh": [up.upper - up.lower],
        }
        for plot, source, surface in zip(self._figures, self._images, surfaces, strict=True):
            source.data = box | {"image": [surface]}
            for item, limits, axis in ((across, plot.x_range, plot.xaxis), (up, plot.y_range, plot.yaxis)):
                limits.update(start=item.lower, end=item.upper)
                axis.axis_label = markup.literal(item.title_with_unit)

    def __panel__(self) -> pn.Column:
        title = Text(markup.heading("Two inputs at once", "The other inputs stay where their sliders are."))
        maps = (side(pn.pane.Bokeh(plot, **WIDE), least=300) for plot in self._figures)
        return column(wrapping(side(title, least=260), *self._axes), wrapping(*maps))
