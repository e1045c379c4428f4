"""What waits for the sliders to rest: the strip that asks what an input must be, and the percentiles."""

from collections.abc import Callable

import panel as pn

from ...errors import InputError
from ...plots.palette import PANEL
from ...study.decision import Decision
from ...viewmodels.explore.demand import Demand
from ..parts import markup
from ..parts.background import Deferred
from ..parts.layout import column, side, wrapping
from ..parts.number_box import NumberBox
from ..parts.text import Text
from ..parts.widgets import button, linked, numbered, switch


def _beliefs_switch(demand: Demand, held: str) -> pn.widgets.RadioButtonGroup:
    uncertain = "As the room believes" if demand.explore.opinions().of_a_room else "Uncertain"
    return switch(demand, "by_beliefs", {f"{held} at sliders": False, uncertain: True})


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
            *([_beliefs_switch(demand, "Others")] if len(inputs) > 1 else []),
            self._move,
        ]
        return column(
            self._answer,
            wrapping(*controls),
            self._notes,
            margin=(4, 10, 8, 10),
            styles={"background": PANEL, "border-radius": "4px"},
        )


class PercentilesView(pn.viewable.Viewer):
    def __init__(self, demand: Demand, decision: Callable[[], Decision | None]) -> None:
        super().__init__()
        self.demand, self._decision, self.place = demand, decision, Deferred(self._build)

    def _build(self) -> str:
        cards = self.demand.percentiles(self._decision())
        return markup.join(markup.words(card, "p", "lead") + markup.rest(card) for card in cards)

    def __panel__(self) -> pn.Column:
        title = side(Text(markup.heading("P50, P90 and P99")), least=200)
        return column(wrapping(title, _beliefs_switch(self.demand, "Inputs")), self.place)
