"""The path through time, with its bands, the target, pinned scenarios and the periods."""

from typing import Any

import numpy as np
import panel as pn
from bokeh.core.property.vectorization import field
from bokeh.models import BoxAnnotation, ColumnDataSource, Range1d, Span

from ...aliases import Array
from ...plots.palette import INK, MEAN_OPACITY, MODELS, MUTED, PANEL, RUN_OPACITY, TARGET, scenario_dashes
from ...text.formats import digits_to, labelled
from ...viewmodels.explore.course import Course
from ...viewmodels.explore.scenarios import Scenarios
from ..parts import markup
from ..parts.layout import WIDE, column
from ..parts.text import Text
from ..plots.figures import BANDS, described, hover, live, live_figure, refill


class CourseView(pn.viewable.Viewer):
    def __init__(self, course: Course, scenarios: Scenarios) -> None:
        super().__init__()
        self.course, self.scenarios, self._keys, self._table = course, scenarios, Text(), Text()
        self._digits = course.format.digits(np.abs(course.bands.mean).max())
        self._path = ColumnDataSource(self._columns(), name="path")
        self._runs, self._pinned = ColumnDataSource({"x": [], "y": []}, name="simulated paths"), ColumnDataSource()
        self._target = Span(dimension="width", line_color=TARGET, line_dash="dashed", line_width=2, level="overlay")
        self._chosen = BoxAnnotation(visible=False, fill_alpha=0, line_color=INK, line_alpha=1, line_width=2)
        self.show_pinned()
        self._figure = self._plot()

    def _plot(self) -> Any:
        course, edges = self.course, self.course.edges
        label = labelled(course.title, course.format.unit)
        options = {"x_range": Range1d(edges[0], edges[-1]), "y_axis_type": course.axis.kind}
        plot = live_figure(250, course.timing.axis, markup.shortened(label, 30), **options)
        if len(edges) > 2:
            plot.xgrid.visible = False
            plot.vstrip(x0=edges[1:-1:2], x1=edges[2::2], color=PANEL, level="image")
        for band, opacity in (("run", RUN_OPACITY), ("mean", MEAN_OPACITY)):
            live(plot.varea("time", f"{band}_low", f"{band}_high", source=self._path, color=MODELS[0], alpha=opacity))
        live(plot.multi_line("x", "y", source=self._runs, color=INK, alpha=0.35))
        live(plot.multi_line("x", "y", source=self._pinned, color=MUTED, line_width=2, line_dash=field("dash")))
        live(line := plot.line("time", "mean", source=self._path, color=MODELS[0], line_width=3))
        digits = f"{{{self._digits}g}}{'%' if course.format.unit == '%' else ''}"
        tips = [
            ("Time", f"@time{{{digits_to(np.abs(course.times).max(), np.diff(course.times).min())}g}}"),
            ("Mean", f"@mean{digits}"),
            ("A run", f"@run_low{digits} to @run_high{digits}"),
        ]
        hover(plot, line, tips, mode="vline")
        plot.add_layout(self._target)
        plot.add_layout(self._chosen)
        return described(plot, f"{course.title} through time", BANDS)

    def _columns(self) -> dict[str, Array]:
        course, kind = self.course, np.float32 if self._digits < 6 else np.float64
        curves = {name: (course.format.factor * curve).astype(kind) for name, curve in course.bands._asdict().items()}
        return {"time": course.times} | curves

    def show_pinned(self) -> None:
        course, styles = self.course, scenario_dashes(list(self.scenarios.pinned))
        paths = [course.mean_at(self.scenarios.pinned[name]) for name in styles]
        self._pinned.data = {
            "x": [course.times] * len(paths),
            "y": [course.format.factor * path for path in paths],
            "dash": [" ".join(map(str, dashes)) for dashes in styles.values()],
        }
        for path in paths:
            course.axis.show(path.min(), path.max())
        keys = markup.join(markup.stroke_key(name, MUTED, 2, dash) for name, dash in styles.items())
        target = "Target for the mean over time" if course.average.study.output.period else "Target"
        self._keys.show(markup.tag("b", "Through time:", "key") + markup.band_keys(target) + keys)
        if self._target.location is not None:
            self._show_axis()

    def _show_axis(self) -> None:
        low, high = (self.course.format.factor * limit for limit in self.course.axis.limits)
        self._figure.y_range.update(start=low, end=high)

    def update(self, runs: Array) -> None:
        """``runs`` (runs, times) are the simulator's, made where the sliders stand."""
        course, factor, table = self.course, self.course.format.factor, self.course.table()
        refill(self._path, self._columns())
        stretch = course.stretch(self.scenarios.explore.focused.study.output)
        self._chosen.update(
            visible=stretch is not None, **({} if stretch is None else {"left": stretch[0], "right": stretch[1]})
        )
        if len(runs) or self._runs.data["x"]:
            self._runs.data = {"x": [course.times] * len(runs), "y": list(factor * runs)}
        course.axis.show(course.average.target, *([runs.min(), runs.max()] if len(runs) else []))
        self._target.location = factor * course.average.target
        self._show_axis()
        periods = markup.tag("div", markup.table(table), "periods") if table.rows else ""
        self._table.show(periods + markup.note(course.sentence))

    def __panel__(self) -> pn.Column:
        return column(self._keys, pn.pane.Bokeh(self._figure, **WIDE), self._table)
