"""The Explore tab. Its plots are plain Bokeh, updated in place, so that they keep up with a drag."""

from collections.abc import Callable

import numpy as np
import panel as pn

from ...viewmodels.explore.scenarios import Scenarios
from ...viewmodels.explore.simulation import Simulation
from ...viewmodels.explore.tab import Explore
from ..parts import markup
from ..parts.background import on_page
from ..parts.layout import WIDE, column, side, wrapping
from ..parts.text import Text
from . import profiles
from .headline import Headline
from .input_map import InputMap
from .scenarios import ScenarioForm, ScenarioTable
from .simulation import SimulationView
from .sliders import Sliders

_SETTLE_MS = 150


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
        self._headlines = [Headline(each, alone=len(explore.responses) == 1) for each in explore.responses]
        self._profiles = [profiles.Profiles(explore, each) for each in explore.responses]
        self.simulation = simulation
        if simulation:
            simulation.param.watch(on_page(self._moved), "results")
        self._map: InputMap | None = None
        self._map_place = column()
        if len(explore.study.inputs) > 1:
            pn.state.onload(on_page(self._add_map))  # It is below the fold, so the first paint need not wait for it.
        explore.param.watch(self._moved, ["values", "problem"])
        for response in explore.responses:
            response.param.watch(self._moved, "target")
        self._draw()

    def _add_map(self) -> None:
        self._map = InputMap(self.explore)
        self._map_place.objects = [self._map]

    def _draw(self) -> None:
        first, *others = self._headlines
        first.update(
            [self.explore.problem, self.explore.warning], self.simulation.outputs if self.simulation else np.zeros(0)
        )
        for headline in others:
            headline.update([], np.zeros(0))
        for each in self._profiles:
            each.update()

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
            for each in self._profiles:
                each.update()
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
            wrapping(*self._headlines, align_items="flex-start"),
            *checks,
            Text(title + profiles.legend(self.explore)),
            *(pn.pane.Bokeh(each.figure, **WIDE) for each in self._profiles),
            ScenarioTable(self.scenarios),
            self._map_place,
        )
        return wrapping(controls, results, align_items="flex-start")
