"""A box for a number. Panel's own drops a typed decimal comma, and changes its value when the page is scrolled."""

import re
from typing import Any

import panel as pn
import param

from ...text.formats import typed_number


class NumberBox(pn.viewable.Viewer):
    value = param.Number(None, allow_None=True, doc="None while the box is blank or holds no number.")
    typing = param.Number(None, allow_None=True, doc="The same, at every key pressed.")
    label = param.String()
    visible = param.Boolean(True)

    def __init__(self, *, label: str, value: float | None = None, **options: Any) -> None:
        self._input, self._classes = pn.widgets.TextInput(**options), list(options["css_classes"])
        super().__init__(label=label, value=value)
        self._input.param.watch(self._typed, "value")
        self._input.param.watch(lambda event: setattr(self, "typing", typed_number(event.new or "")), "value_input")

    def _typed(self, event: Any) -> None:
        number = typed_number(event.new)
        self._input.css_classes = self._classes + (["invalid"] if number is None and event.new.strip() else [])
        if event.new != self._text() or number is None:
            self.value = number

    def _text(self) -> str:
        if self.value is None:
            return ""
        text = f"{self.value:.12g}"
        return text if len(text) < 9 else min(text, re.sub(r"\.?0*e\+?", "e", f"{self.value:.11e}"), key=len)

    @param.depends("value", "label", "visible", watch=True, on_init=True)
    def _show(self) -> None:
        changes = {"label": self.label, "visible": self.visible}
        # What was typed stays as typed, so long as it means the value.
        self._input.param.update(
            changes if typed_number(self._input.value) == self.value else changes | {"value": self._text()}
        )

    def __panel__(self) -> pn.widgets.TextInput:
        return self._input
