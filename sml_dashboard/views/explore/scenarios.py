"""Pinning, naming and comparing scenarios."""

import panel as pn

from ...viewmodels.explore.scenarios import Scenarios
from ..frame import Address
from ..parts import markup
from ..parts.layout import column, row, wrapping
from ..parts.text import Text
from ..parts.widgets import button, download, widget

_BASELINE = "tab.baseline"


class ScenarioForm(pn.viewable.Viewer):
    """The box under the sliders that pins them."""

    def __init__(self, scenarios: Scenarios) -> None:
        super().__init__()
        self.scenarios, self._status = scenarios, Text()
        self._name = widget(pn.widgets.TextInput, "Scenario name", max_length=80, width=190)

    def _pin(self) -> None:
        with self._status.reporting(
            f"{'Saved' if self.scenarios.database else 'Pinned'}. The comparison is below the plots."
        ):
            self.scenarios.pin(self._name.value)
            self._name.value = ""

    def __panel__(self) -> pn.Column:
        return column(row(self._name, button("Pin", self._pin, primary=True)), self._status)


class ScenarioTable(pn.viewable.Viewer):
    def __init__(self, scenarios: Scenarios, address: Address) -> None:
        super().__init__()
        self.scenarios, self._table, self._status = scenarios, Text(), Text()
        self._chosen = widget(pn.widgets.Select, "Scenario", width=220)
        self._controls = wrapping(
            self._chosen,
            button("Move sliders there", lambda: scenarios.recall(self._chosen.value)),
            button("Make baseline", self._make_baseline),
            button("Remove", self._status.reported(lambda: scenarios.remove(self._chosen.value))),
            download("Download CSV", "scenarios.csv", scenarios.csv),
        )
        scenarios.param.watch(self._update, ["pinned", "baseline"])
        scenarios.explore.param.watch(self._update, "focus")
        for response in scenarios.explore.responses:
            response.param.watch(self._update, "target", precedence=1)
        self._address = address
        with self._status.reporting():
            scenarios.load()
        if address.query.get(_BASELINE) in scenarios.pinned:
            scenarios.baseline = address.query[_BASELINE]
        self._update()

    def _make_baseline(self) -> None:
        self.scenarios.baseline = self._chosen.value
        self._address.remember(**{_BASELINE: self._chosen.value})

    def _update(self, *_: object) -> None:
        names = list(self.scenarios.pinned)
        chosen = self._chosen.value if self._chosen.value in names else next(iter(names), None)
        self._controls.visible = bool(names)
        self._chosen.param.update(options=names, value=chosen)
        empty = markup.note("Set the sliders and press Pin. Pin a second setting to see the difference.")
        self._table.show(
            markup.heading("Scenarios") + (markup.rest(self.scenarios.comparison.cards[0]) if names else empty)
        )

    def __panel__(self) -> pn.Column:
        return column(self._table, self._controls, self._status)
