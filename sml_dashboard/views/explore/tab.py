"""The Explore tab. Its plots are plain Bokeh, updated in place, so that they keep up with a drag."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import panel as pn

from ...errors import InputError
from ...study.decision import Decision
from ...viewmodels.explore.demand import Demand
from ...viewmodels.explore.scenarios import Scenarios
from ...viewmodels.explore.simulation import Simulation
from ...viewmodels.explore.tab import MAP_KEYS
from ...viewmodels.workshop.room import Room
from ..frame import Address
from ..parts import markup
from ..parts.background import follow, in_background, on_page
from ..parts.layout import WIDE, column, dim, side, staying, stylesheet, wrapping
from ..parts.text import Text
from ..parts.widgets import output_switch
from . import profiles
from .course import CourseView
from .demand import DemandView, PercentilesView
from .headline import Headline
from .input_map import InputMap
from .record import RecordFormView, RecordView
from .scenarios import ScenarioForm, ScenarioTable
from .settling import Settling
from .simulation import SimulationView
from .sliders import Sliders

_NARROW = 620
"""Pixels across the profiles."""


class ExploreView(pn.viewable.Viewer):
    def __init__(
        self,
        demand: Demand,
        scenarios: Scenarios,
        simulation: Simulation | None,
        address: Address,
        room: Room | None,
        decision: Callable[[], Decision | None],
        recording: RecordFormView | None,
        *extras: Any,
    ) -> None:
        """The ``decision`` may say what an output yields. ``extras`` go under the controls."""
        super().__init__()
        self.explore = explore = demand.explore
        self.scenarios, self.simulation = scenarios, simulation
        self._address, self._extras = address, extras
        self._answers, self._profile_place, self._lower = column(), column(), column()
        self._demand = DemandView(demand)
        self._room_words = Text()
        self._room_said = object()
        self._percentiles = PercentilesView(demand, decision)
        self._decision = decision
        self._decided = decision()
        self._upper = column(self._room_words, self._demand)
        self._record, self._recording = RecordView(explore), [recording] if recording else []
        self._strip = Text(visible=False, margin=0, css_classes=["strip"])
        self._strip.pane.stylesheets = [*self._strip.pane.stylesheets, stylesheet("layout")]
        self._map: InputMap | None = None
        self._turn = 0
        self._narrow = False
        self._watched = None
        self._focus = explore.focus
        self._catch_up = on_page(self._refocus)
        self._settling = Settling(self._come_to_rest, self._ask, self._finish)
        self._lay_out()
        if simulation:
            simulation.param.watch(on_page(self._moved), "results")
        if room:
            self._grounds = room.opinions.grounds, decision()
            follow(room, self._room_changed)
        pn.state.onload(on_page(self._add_the_rest))  # The first paint need not wait for these.
        explore.param.watch(self._moved, ["values", "problem"])
        scenarios.param.watch(on_page(self._pinned), "pinned")
        explore.param.watch(self._refocused, "focus")
        address.param.watch(self._refocused, "query")
        demand.param.watch(lambda *_: address.remember(**demand.query()), ["input", "percent", "by_beliefs"])
        demand.param.watch(self._asked, ["input", "percent", "by_beliefs"])
        explore.param.watch(self._axes_chosen, "map_axes")
        for response in explore.responses:
            response.param.watch(self._moved, "target", precedence=1)

    def _lay_out(self) -> None:
        explore, course = self.explore, self.explore.course
        lead = [each.models[0] for each in explore.responses].index(course.model) if course else -1
        alone = len(explore.responses) - bool(course) <= 1
        self._headlines = [Headline(each, alone=alone or k == lead) for k, each in enumerate(explore.shown)]
        self._course = CourseView(course, self.scenarios) if course else None
        self._lay_out_profiles()
        rest = [each for k, each in enumerate(self._headlines) if k != lead]
        first = [self._headlines[lead].beside(self._course)] if course else []
        self._answers.objects = [*first, *([wrapping(*rest, align_items="flex-start")] if rest else [])]

    def _lay_out_profiles(self) -> None:
        self._profiles = [profiles.Profiles(self.explore, each, narrow=self._narrow) for each in self.explore.shown]
        self._draw()
        self._profile_place.objects = [pn.pane.Bokeh(each.figure, **WIDE) for each in self._profiles]

    def _fit_width(self) -> None:
        """Only the browser knows the width. Panel drops what is changed before a page has loaded, so this waits."""
        width = 0
        with suppress(ValueError):  # It is unset until the figure has been drawn.
            width = self._profiles[0].figure.outer_width
        if width and self._narrow != (width < _NARROW):
            self._narrow = self._strip.pane.visible = width < _NARROW
            self._lay_out_profiles()
        if self._watched is not (figure := self._profiles[0].figure):
            self._watched, later = figure, on_page(self._fit_width)
            figure.on_change("outer_width", lambda attribute, old, new: later())

    def _pinned(self, *_: object) -> None:
        if self._course:
            self._course.show_pinned()

    def _say_the_rooms(self) -> None:
        explore = self.explore
        if self._room_said != (said := (explore.uncertain, explore.focus, explore.focused.target)):
            self._room_said = said
            card = explore.room_card()
            self._room_words.show(markup.words(card, "p", "done") if card else "")

    def _room_changed(self) -> None:
        if self._grounds != (grounds := (self.explore.opinions().grounds, self._decision())):
            recorded, self._grounds = grounds[0][1] and not self._grounds[0][1], grounds
            self._demand.demand.by_beliefs |= bool(recorded)
            self._asked()

    def _asked(self, *_: object) -> None:
        with pn.io.hold():
            self._ask()
            self._finish()

    def _ask(self) -> None:
        """At the sliders that is quick. Over beliefs it can take seconds, for which no page should be held up."""
        self._turn += 1
        self._record.update()
        if self._demand.demand.by_beliefs or self.explore.believes:
            dim(self._upper, True)
            pn.state.execute(partial(self._work_out, self._turn, on_page(self._answer)))
        else:
            self._answer()

    async def _work_out(self, turn: int, answer: Callable[[], None]) -> None:
        def work() -> None:
            with suppress(InputError):  # The answer will say so.
                if turn == self._turn:  # Both are remembered, so that the answer finds them ready.
                    _ = self.explore.room_card(), self._demand.demand.card

        await in_background(work)
        if turn == self._turn and not self.explore.moving:
            answer()

    def _answer(self) -> None:
        with pn.io.hold():
            self._say_the_rooms()
            self._demand.update()
            dim(self._upper, False)

    def _finish(self) -> None:
        if self._map:
            self._map.update()
        self._percentiles.place.refresh()
        dim(self._lower, False)

    def _axes_chosen(self, event: Any) -> None:
        self._address.remember(**{key: self.explore.study.names[k] for key, k in zip(MAP_KEYS, event.new, strict=True)})

    def _refocused(self, *_: object) -> None:
        """While the tab is hidden this waits, so as not to slow the one on show."""
        if self._address.query.get("tab", "Explore") != "Explore":
            return
        if self._focus != self.explore.focus:
            self._focus = self.explore.focus
            for part in (self._answers, self._profile_place, self._upper, self._lower):
                dim(part, True)
            self._catch_up()
        elif self._decided != (decision := self._decision()):
            self._decided = decision
            self._percentiles.place.refresh()

    def _refocus(self) -> None:
        self._lay_out()
        dim(self._answers, False)
        dim(self._profile_place, False)
        self._add_the_rest()

    def _add_the_rest(self) -> None:
        self._fit_width()
        self._ask()
        if len(self.explore.study.inputs) > 1:
            self._map = InputMap(self._demand.demand)
        self._lower.objects = [self._percentiles, *([self._map] if self._map else [])]
        self._percentiles.place.replace()
        dim(self._lower, False)

    def _draw(self) -> None:
        explore, simulation, none = self.explore, self.simulation, np.zeros(0)
        fresh = simulation if simulation and len(simulation.outputs) else None
        cards = [headline.response.card for headline in self._headlines]
        for k, headline in enumerate(self._headlines):
            runs = fresh.outputs if fresh and headline.response is fresh.response else none
            headline.update(cards[k].after(*cards[:k]), "" if k else explore.problem, runs)
        if self._narrow:
            self._strip.show(markup.tag("p", explore.focused.in_brief, "strip"))
        if self._course:
            self._course.update(fresh.trajectories if fresh and fresh.overlaid else none)
        for each in self._profiles:
            each.update()

    def _moved(self, *_: object) -> None:
        self.explore.moving = True
        with pn.io.hold():
            self._draw()
            dim(self._upper, True)
            dim(self._lower, True)
        self._settling.restart()

    def _come_to_rest(self) -> None:
        self.explore.moving = False
        for each in self._profiles:
            each.update()
            each.describe()
        self._address.remember(**self.explore.query())

    def __panel__(self) -> pn.Row:
        explore, title = self.explore, markup.tag("b", "Along each input:", "key")
        checks = [SimulationView(self.simulation)] if self.simulation else []
        controls = [self._strip, Sliders(explore)]
        if len(explore.outputs) > 1:
            controls.append(output_switch(explore, "focus", explore.models[0].emulator, width=290))
        controls += [view.opener for view in self._recording]
        controls += [ScenarioForm(self.scenarios), *(view.controls for view in checks)]
        results = side(
            *self._recording,
            self._record,
            self._answers,
            *checks,
            self._upper,
            Text(title + profiles.legend(explore)),
            self._profile_place,
            ScenarioTable(self.scenarios, self._address),
            self._lower,
            least=440,
        )
        return wrapping(
            staying(*controls, *self._extras, width=324, margin=(6, 2, 0, 0)), results, align_items="flex-start"
        )
