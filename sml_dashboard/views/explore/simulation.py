"""The button that runs the simulator, and the trajectories it gives."""

import panel as pn
from bokeh.models import ColumnDataSource

from ...plots.palette import INK
from ...viewmodels.explore.simulation import RUNS, Simulation
from ..parts import markup
from ..parts.background import on_page
from ..parts.layout import WIDE, column
from ..parts.text import Text
from ..parts.widgets import button
from ..plots.figures import live_figure


class SimulationView(pn.viewable.Viewer):
    def __init__(self, simulation: Simulation) -> None:
        super().__init__()
        self.simulation = simulation
        self._button = button("", simulation.run, **WIDE)
        self._problem, self._title = Text(), Text()
        self.controls = column(self._button, self._problem)
        self._place = column(visible=False)
        self._runs = ColumnDataSource({"x": [], "y": []})
        self._average = ColumnDataSource({"x": [], "y": []})
        self._figure = live_figure(240, simulation.simulator.time_axis, simulation.response.format.unit)
        self._figure.multi_line("x", "y", source=self._runs, color=INK, alpha=0.22)
        self._figure.line("x", "y", source=self._average, color=INK, line_width=3)
        simulation.param.watch(self._show_state, ["busy", "problem"])
        simulation.param.watch(on_page(self._show_runs), "results")
        simulation.explore.param.watch(self._show_title, "values")
        self._show_state()

    def _show_state(self, *_: object) -> None:
        busy = self.simulation.busy
        self._button.param.update(disabled=busy, label="Running…" if busy else f"Run the simulator here, {RUNS} times")
        self._problem.show(markup.warning(self.simulation.problem))

    def _show_title(self, *_: object) -> None:
        if self.simulation.results:
            keys = markup.key("One run", INK, opacity=0.25)
            keys += "" if self.simulation.overlaid else markup.key("Their average", INK)
            self._title.show(markup.tag("b", self.simulation.sentence, "key") + keys)

    def _show_runs(self) -> None:
        if self.simulation.overlaid:
            self._show_title()
            self._place.param.update(objects=[self._title], visible=True)
            return
        times, runs = (
            self.simulation.simulator.times,
            self.simulation.response.format.factor * self.simulation.trajectories,
        )
        with pn.io.hold():
            self._runs.data = {"x": [times] * len(runs), "y": list(runs)}
            self._average.data = {"x": times, "y": runs.mean(axis=0)}
            self._figure.x_range.end = times[0] + times[-1]
            self._figure.y_range.update(start=runs.min() - 0.03 * (runs.max() - runs.min()), end=runs.max() + 0.1)
            self._show_title()
        if not self._place.visible:
            self._place.param.update(objects=[self._title, pn.pane.Bokeh(self._figure, **WIDE)], visible=True)

    def __panel__(self) -> pn.Column:
        return self._place
