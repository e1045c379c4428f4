"""The strip that asks what an input must be."""

import panel as pn

from ...errors import InputError
from ...plots.palette import PANEL
from ...viewmodels.explore.demand import Demand
from ..parts import markup
from ..parts.layout import column, wrapping
from ..parts.number_box import NumberBox
from ..parts.text import Text
from ..parts.widgets import button, linked, numbered, switch


class DemandView(pn.viewable.Viewer):
    def __init__(self, demand: Demand) -> None:
        super().__init__()
        self.demand, self._answer = demand, Text(markup.tag("p", "Working…", "demand"))
        self._notes = Text(styles={"font-size": "13px"})
        self._move = button("Move its slider there", self._go, disabled=True)

    def _go(self) -> None:
        self.demand.explore.set_value(self.demand.input, self.demand.found.setting)

    def update(self) -> None:
        try:
            card = self.demand.card.after(self.demand.explore.focused.card)
            words, notes = markup.words(card, "p", "demand"), markup.rest(card)
            self._move.disabled = self.demand.found.setting is None
        except InputError as error:
            words, notes = markup.warning(str(error)), markup.note("")
            self._move.disabled = True
        self._answer.show(words)
        self._notes.show(notes)

    def __panel__(self) -> pn.Column:
        demand = self.demand
        inputs = numbered([item.title for item in demand.explore.study.inputs])
        controls = [
            linked(pn.widgets.Select, "What must this be?", demand, "input", options=inputs, width=190),
            linked(NumberBox, "Chance (%)", demand, "percent", width=90),
            self._move,
        ]
        if demand.explore.opinions:
            controls.insert(2, switch(demand, "by_beliefs", {"Others at sliders": False, "As the room believes": True}))
        words = column(self._answer, styles={"flex": "1 1 430px"})
        return column(
            wrapping(words, *controls),
            self._notes,
            margin=(4, 10, 8, 10),
            styles={"background": PANEL, "border-radius": "4px"},
        )
