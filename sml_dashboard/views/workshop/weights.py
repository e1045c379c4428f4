"""The experts' scores, and the choice between equal, typed and earned weights."""

from typing import Any

import panel as pn

from ...api.elicit.scores import ExpertScores
from ...viewmodels.workshop.room import Room
from ...viewmodels.workshop.weights import WEIGHTINGS, weightings_table
from ..parts import markup
from ..parts.background import Deferred, follow
from ..parts.layout import column, wrapping
from ..parts.text import Text
from ..parts.widgets import button, widget

_ABOUT = "Earned weights come from the calibration questions in Elicit. Until one is revealed, they are equal."


class WeightsView(pn.viewable.Viewer):
    def __init__(self, room: Room) -> None:
        super().__init__()
        self.room, self._status, self._scores, self._effects = room, Text(), Text(), column()
        self._shown = self._compared = self._following = False
        self._choice = widget(
            pn.widgets.RadioButtonGroup, "", options=WEIGHTINGS, value=room.workshop.weighting, align="end"
        )
        naming = {"Names nobody's score": False, "Names each score": True}
        self._named = widget(
            pn.widgets.Select, "The report", options=naming, value=room.workshop.scores_named, width=210
        )
        self._show = button("Show the scores", self._toggle)
        self._table = Deferred(lambda: markup.table(weightings_table(room)))
        for control in (self._choice, self._named):
            control.param.watch(self._chosen, "value")
        follow(room, self._update)

    def _chosen(self, _: Any) -> None:
        if not self._following:
            with self._status.reporting("Saved."):
                self.room.put_weighting(self._choice.value, scores_named=self._named.value)

    def _toggle(self) -> None:
        """They start hidden, since this tab is often on the projector."""
        self._shown = not self._shown
        self._show.label = "Hide the scores" if self._shown else "Show the scores"
        self._show_scores()

    def _show_scores(self) -> None:
        card = ExpertScores(*panel).card() if (panel := self.room.opinions.panel) else None
        words = markup.words(card, "p", "lead") + markup.rest(card) if card else markup.note("Nobody has a score yet.")
        self._scores.show(words if self._shown else "")

    def _compare(self) -> None:
        self._compared, self._effects.objects = True, [self._table]
        self._table.refresh()

    def _update(self) -> None:
        self._following = True
        self._choice.value, self._named.value = self.room.workshop.weighting, self.room.workshop.scores_named
        self._following = False
        self._show_scores()
        if self._compared:
            self._table.refresh()

    def __panel__(self) -> pn.Column:
        controls = wrapping(self._choice, self._show, button("Compare the three", self._compare), self._named)
        return column(
            Text(markup.heading("Weights in the pool", _ABOUT)), controls, self._status, self._scores, self._effects
        )
