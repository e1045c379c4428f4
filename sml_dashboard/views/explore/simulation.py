"""The button that runs the simulator, and the trajectories it gives."""

import panel as pn

from ...plots.palette import INK
from ...viewmodels.explore.simulation import RUNS, Simulation
from ..parts import markup
from ..parts.background import on_page
from ..parts.layout import WIDE, column
from ..parts.text import Text
from ..parts.widgets import button
from ..plots.charts import lines_figure, plot_view


class SimulationView(pn.viewable.Viewer):
    def __init__(self, simulation: Simulation) -> None:
        super().__init__()
        self.simulation = simulation
        self._button = button("", simulation.run, **WIDE)
        self._problem, self._title = Text(), Text()
        self.controls = column(self._button, self._problem)
        self._place = column(visible=False)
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
            keys = markup.key("One run", INK, opacity=0.25) if self.simulation.overlaid else ""
            self._title.show(markup.tag("b", self.simulation.sentence, "key") + keys)

    def _show_runs(self) -> None:
        plots = [] if self.simulation.overlaid else [plot_view(self.simulation.plot(), lines_figure)]
        self._show_title()
        self._place.param.update(objects=[self._title, *plots], visible=True)

    def __panel__(self) -> pn.Column:
        return self._place
