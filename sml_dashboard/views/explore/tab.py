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
from ..parts.widgets import output_switch
from . import profiles
from .course import CourseView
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
        self.simulation, self._answers, self._profile_place, self._map_place = simulation, column(), column(), column()
        self._course = explore.course and CourseView(explore.course, scenarios)
        self._map: InputMap | None = None
        self._lay_out()
        if simulation:
            simulation.param.watch(on_page(self._moved), "results")
        pn.state.onload(on_page(self._add_map))  # It is below the fold, so the first paint need not wait for it.
        explore.param.watch(self._moved, ["values", "problem"])
        explore.param.watch(self._refocused, "focus")
        for response in explore.responses:
            response.param.watch(self._moved, "target", precedence=1)

    def _lay_out(self) -> None:
        explore, course = self.explore, self.explore.course
        lead = explore.responses.index(course.average) if course else -1
        alone = len(explore.responses) - bool(course) <= 1
        self._headlines = [Headline(each, alone=alone or k == lead) for k, each in enumerate(explore.shown)]
        self._profiles = [profiles.Profiles(explore, each) for each in explore.shown]
        self._draw()
        rest = [each for k, each in enumerate(self._headlines) if k != lead]
        first = [self._headlines[lead].beside(self._course)] if course else []
        self._answers.objects = [*first, *([wrapping(*rest, align_items="flex-start")] if rest else [])]
        self._profile_place.objects = [pn.pane.Bokeh(each.figure, **WIDE) for each in self._profiles]

    def _refocused(self, *_: object) -> None:
        with pn.io.hold():
            self._lay_out()
            self._add_map()

    def _add_map(self) -> None:
        if len(self.explore.study.inputs) > 1:
            self._map = InputMap(self.explore)
            self._map_place.objects = [self._map]

    def _draw(self) -> None:
        explore, simulation, none = self.explore, self.simulation, np.zeros(0)
        fresh = simulation if simulation and len(simulation.outputs) else None
        for k, headline in enumerate(self._headlines):
            runs = fresh.outputs if fresh and headline.response is fresh.response else none
            headline.update([] if k else [explore.problem, explore.warning], runs)
        if self._course:
            self._course.update(fresh.trajectories if fresh and fresh.overlaid else none)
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
        explore, title = self.explore, markup.tag("b", "Along each input:", "key")
        checks = [SimulationView(self.simulation)] if self.simulation else []
        controls = column(
            Sliders(explore),
            ScenarioForm(self.scenarios),
            *(view.controls for view in checks),
            width=320,
            margin=(10, 6, 0, 0),
        )
        if len(explore.outputs) > len(explore.responses):
            controls.insert(1, output_switch(explore, "focus", explore.models[0].emulator, width=300))
        results = side(
            self._answers,
            *checks,
            Text(title + profiles.legend(explore)),
            self._profile_place,
            ScenarioTable(self.scenarios),
            self._map_place,
        )
        return wrapping(controls, results, align_items="flex-start")
