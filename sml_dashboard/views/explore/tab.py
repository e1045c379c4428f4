"""The Explore tab. Its plots are plain Bokeh, updated in place, so that they keep up with a drag."""

from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, Range1d, Span
from markupsafe import Markup

from ...viewmodels.explore.scenarios import Scenarios
from ...viewmodels.explore.simulation import Simulation
from ...viewmodels.explore.tab import Explore, Outlook
from ...wording.formats import chance
from ..parts import markup
from ..parts.background import on_page
from ..parts.figures import live, live_figure
from ..parts.layout import WIDE, column, side, wrapping
from ..parts.palette import INK, MODELS, TARGET
from ..parts.text import Text
from . import profiles
from .input_map import InputMap
from .scenarios import ScenarioForm, ScenarioTable
from .simulation import SimulationView
from .sliders import Sliders

_SETTLE_MS = 150

_CARD = Markup(
    '<div class="card" style="border-color:{colour}"><div class="who">{name}</div>'
    '<div class="big">{mean}</div><dl><dt>Single run</dt><dd>{run}</dd><dt>The mean</dt><dd>{band}</dd>'
    "<dt>Meets target</dt><dd>{chance}</dd></dl></div>"
)


class ExploreView(pn.viewable.Viewer):
    def __init__(
        self,
        explore: Explore,
        scenarios: Scenarios,
        simulation: Simulation | None,
        remember: Callable[..., None],
    ) -> None:
        """``remember`` puts values into the URL."""
        super().__init__()
        self.explore, self.scenarios, self._remember = explore, scenarios, remember
        self._document, self._timer = pn.state.curdoc, None
        self._answer, self._cards = (
            Text(),
            Text(margin=(0, 0, 0, 10), styles={"flex": f"0 1 {245 * len(explore.models)}px"}),
        )
        self._profiles = profiles.Profiles(explore)
        self._density = ColumnDataSource(self._density_columns())
        self._target = Span(dimension="height", line_color=TARGET, line_dash="dashed", line_width=2)
        self.simulation, self._runs = simulation, ColumnDataSource({"x": [], "y": []}, name="simulated runs")
        if simulation:
            simulation.param.watch(on_page(self._moved), "results")
        self._distribution = self._distribution_figure()
        self._map: InputMap | None = None
        self._map_place = column()
        if len(explore.study.inputs) > 1:
            pn.state.onload(on_page(self._add_map))  # It is below the fold, so the first paint need not wait for it.
        explore.param.watch(self._moved, ["values", "target", "problem"])
        self._draw()

    def _add_map(self) -> None:
        self._map = InputMap(self.explore)
        self._map_place.objects = [self._map]

    def _distribution_figure(self) -> Any:
        plot = live_figure(
            160,
            f"A single run: {self.explore.format.axis}",
            y_range=Range1d(0, 1.08),
            x_axis_type=self.explore.density_axis.kind,
        )
        plot.yaxis.visible = plot.ygrid.visible = False
        for number, colour in reversed(list(enumerate(MODELS[: len(self.explore.models)]))):
            live(plot.varea("x", 0, str(number), source=self._density, color=colour, alpha=0.2))
            live(plot.line("x", str(number), source=self._density, color=colour, line_width=2.5))
        plot.add_layout(self._target)
        live(plot.scatter("x", "y", source=self._runs, size=9, color=INK, line_color="white"))
        return plot

    def _density_columns(self) -> dict[str, Any]:
        x, heights = self.explore.densities()
        return {"x": self.explore.format.factor * x} | {str(n): h.astype(np.float32) for n, h in enumerate(heights)}

    def _card(self, outlook: Outlook, colour: str) -> Markup:
        shown = self.explore.format
        return _CARD.format(
            colour=colour,
            name=f"{outlook.name}, with 95% intervals",
            mean=shown(outlook.mean),
            run=shown.between(*outlook.run_interval),
            band=shown.between(*outlook.mean_interval),
            chance=chance(outlook.chance),
        )

    def _draw(self) -> None:
        explore, factor = self.explore, self.explore.format.factor
        self._answer.show(
            markup.answer(explore.sentence, explore.shape)
            + markup.warning(explore.doubts)
            + markup.warning(explore.problem)
            + markup.warning(explore.warning)
        )
        self._cards.show(markup.tag("div", markup.join(map(self._card, explore.outlooks, MODELS)), "cards"))
        low, high = explore.axes()[1]
        self._distribution.x_range.update(start=factor * low, end=factor * high)
        self._density.data = self._density_columns()
        self._target.location = factor * explore.target
        if self.simulation and (len(outputs := self.simulation.outputs) or len(self._runs.data["x"])):
            self._runs.data = {"x": factor * outputs, "y": np.linspace(0.07, 0.5, len(outputs))}
        self._profiles.update()

    def _moved(self, *_: object) -> None:
        self.explore.moving = True
        with pn.io.hold():
            self._draw()
        # The exact profiles, the map and the URL wait for the slider to come to rest.
        if self._timer in self._document.session_callbacks:
            self._document.remove_timeout_callback(self._timer)
        self._timer = self._document.add_timeout_callback(self._settled, _SETTLE_MS)

    def _settled(self) -> None:
        with pn.io.hold(self._document):
            self.explore.moving = False
            self._profiles.update()
            self._remember(**self.explore.query())
            if self._map:
                self._map.update()

    def __panel__(self) -> pn.Row:
        title = markup.tag("b", "Along each input:", "key")
        checks = [SimulationView(self.simulation)] if self.simulation else []
        controls = column(
            Sliders(self.explore),
            ScenarioForm(self.scenarios),
            *(view.controls for view in checks),
            width=320,
            margin=(10, 6, 0, 0),
        )
        results = side(
            self._answer,
            wrapping(self._cards, side(pn.pane.Bokeh(self._distribution, **WIDE), least=260), align_items="flex-start"),
            *checks,
            Text(title + profiles.legend(self.explore)),
            pn.pane.Bokeh(self._profiles.figure, **WIDE),
            ScenarioTable(self.scenarios),
            self._map_place,
        )
        return wrapping(controls, results, align_items="flex-start")
