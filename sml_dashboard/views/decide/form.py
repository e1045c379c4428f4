"""Editing a decision's terms and options."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from ...viewmodels.decide.tab import Decide
from ..parts import markup
from ..parts.layout import column, wrapping
from ..parts.number_box import NumberBox
from ..parts.text import Text
from ..parts.widgets import button, field, widget

_ATTITUDES = {"Neutral": "neutral", "Averse to risk": "averse", "Seeks risk": "seeking"}
_POINTS = {
    "quartiles": ("Lower quartile", "Median", "Upper quartile"),
    "tertiles": ("Lower tertile", "Median", "Upper tertile"),
}


_number = partial(field, NumberBox)
_text = partial(field, pn.widgets.TextInput)


class DecisionForm(pn.viewable.Viewer):
    def __init__(self, decide: Decide, status: Text) -> None:
        super().__init__()
        self.decide, self._status, self._options = decide, status, column()
        decide.param.watch(self._lay_out, "layout")
        self._lay_out()

    def _do(self, action: Callable[..., None], *arguments: Any) -> None:
        with self._status.reporting():
            action(*arguments)

    def _setting(self, index: int, inputs: dict[str, Any], name: str) -> pn.Row:
        item, given = self.decide.study.input(name), inputs[name]
        if item.values and isinstance(given, dict):
            boxes = [_number(f"{label} (0 to 1)", given["values"], k) for k, label in enumerate(item.labels)]
        elif item.values:
            inputs[name] = item.value(item.code(given))
            options = dict(zip(item.labels, item.values, strict=True))
            boxes = [field(pn.widgets.Select, "Value", inputs, name, 200, options=options)]
        elif not isinstance(given, dict):
            boxes = [_number("Value", inputs, name)]
        else:
            labels = _POINTS.get(given.get("method", "quartiles"), ())
            middle = [_number(label, given["values"], k) for k, label in enumerate(labels)] or [
                Text(f"Chips: {given['chips']}", width=260)
            ]
            boxes = [_number("Lower limit", given, "lower"), *middle, _number("Upper limit", given, "upper")]
        label = Text(item.title_with_unit, width=210, align="end", margin=(0, 10, 12, 30))
        return wrapping(label, *boxes, button("Unset", partial(self.decide.set_input, index, name, uncertain=None)))

    def _option(self, index: int, option: dict[str, Any]) -> pn.Column:
        choices: dict[str, Any] = {"Choose…": ""}
        for k, item in enumerate(self.decide.study.inputs):
            if item.name not in option["inputs"]:
                if item.role == "unknown":
                    choices[f"{k + 1}. {item.title}: uncertain"] = item.name, True
                choices[f"{k + 1}. {item.title}: fixed"] = item.name, False
        adding = widget(pn.widgets.Select, "Set an input", options=choices, width=260)
        adding.param.watch(lambda event: self.decide.set_input(index, event.new[0], uncertain=event.new[1]), "value")
        head = wrapping(
            _text("Option", option, "name", 230, max_length=80),
            _number("Cost", option, "cost"),
            adding,
            button("Remove option", partial(self._do, self.decide.remove_option, index)),
        )
        settings = (self._setting(index, option["inputs"], name) for name in option["inputs"])
        return column(head, *settings, margin=(8, 0, 0, 0), styles={"border-top": "1px solid #e3e7ec"})

    def _lay_out(self, *_: object) -> None:
        self._options.objects = [
            self._option(index, option) for index, option in enumerate(self.decide.draft["options"])
        ]

    def __panel__(self) -> pn.Column:
        draft, shown = self.decide.draft, self.decide.format
        terms = wrapping(
            _text("Title", draft, "title", 280, max_length=200),
            _text("Currency", draft, "currency", 90, max_length=30),
            _number("Value of a point" if shown.unit == "%" else "Value of a unit", draft, "value"),
            _number(f"Target ({shown.unit})" if shown.unit else "Target", draft, "target"),
            _number("Penalty if missed", draft, "penalty"),
            field(pn.widgets.Select, "Attitude", draft, "attitude", 150, options=_ATTITUDES),
            _number("Risk tolerance", draft, "risk_tolerance"),
        )
        about = "Risk tolerance is about the largest sum for which you would toss a coin to win it or lose half of it."
        return column(Text(markup.heading("The decision", about)), terms, self._options)
