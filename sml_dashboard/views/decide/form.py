"""Editing a decision's terms and options."""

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


class DecisionForm(pn.viewable.Viewer):
    def __init__(self, decide: Decide, status: Text) -> None:
        super().__init__()
        self.decide, self._status, self._place = decide, status, column()
        decide.param.watch(self._lay_out, "layout")
        self._lay_out()

    def _field(self, kind: Any, label: str, holder: Any, key: Any, width: int = 112, **options: Any) -> Any:
        control = field(kind, label, holder, key, width, **options)
        control.param.watch(self.decide.edited, "value")
        return control

    def _number(self, *arguments: Any, **options: Any) -> Any:
        return self._field(NumberBox, *arguments, **options)

    def _text(self, *arguments: Any, **options: Any) -> Any:
        return self._field(pn.widgets.TextInput, *arguments, **options)

    def _setting(self, index: int, inputs: dict[str, Any], name: str) -> pn.Column:
        item, given = self.decide.study.input(name), inputs[name]
        if item.values and isinstance(given, dict):
            boxes = [self._number(f"{label} (0 to 1)", given["values"], k) for k, label in enumerate(item.labels)]
        elif item.values:
            inputs[name] = item.value(item.code(given))
            options = dict(zip(item.labels, item.values, strict=True))
            boxes = [self._field(pn.widgets.Select, "Value", inputs, name, 200, options=options)]
        elif not isinstance(given, dict):
            boxes = [self._number("Value", inputs, name)]
        else:
            labels = _POINTS.get(given.get("method", "quartiles"), ())
            middle = [self._number(label, given["values"], k) for k, label in enumerate(labels)] or [
                Text(f"Chips: {given['chips']}", width=260)
            ]
            boxes = [self._number("Lower limit", given, "lower"), *middle, self._number("Upper limit", given, "upper")]
        label = Text(markup.tag("i", item.title_with_unit), margin=(6, 10, 0, 10))
        unset = button("Unset", partial(self.decide.set_input, index, name, uncertain=None))
        return column(label, wrapping(*boxes, unset))

    def _option(self, index: int, option: dict[str, Any]) -> pn.Column:
        choices: dict[str, Any] = {"Choose…": ""}
        for k, item in enumerate(self.decide.study.inputs):
            if item.name not in option["inputs"]:
                if item.role == "unknown":
                    choices[f"{k + 1}. {item.title}: uncertain"] = item.name, True
                choices[f"{k + 1}. {item.title}: fixed"] = item.name, False
        adding = widget(pn.widgets.Select, "Set an input", options=choices, width=244)
        adding.param.watch(lambda event: self.decide.set_input(index, event.new[0], uncertain=event.new[1]), "value")
        head = wrapping(
            self._text("Option", option, "name", 244, max_length=80),
            self._number("Cost", option, "cost"),
            adding,
            button("Remove", self._status.reported(partial(self.decide.remove_option, index))),
        )
        settings = (self._setting(index, option["inputs"], name) for name in option["inputs"])
        return column(head, *settings, margin=(8, 0, 0, 0), styles={"border-top": "1px solid #e3e7ec"})

    def _worth(self) -> list[Any]:
        decide, unit = self.decide, "point" if self.decide.format.unit == "%" else "unit"
        if not (worth := decide.draft["worth"]):
            parts = button("Give its parts", partial(decide.value_from_parts, True))
            return [wrapping(self._number(f"Value of a {unit}", decide.draft, "value"), parts)]
        whole = "100%" if unit == "point" else "One unit"
        return [
            Text(markup.note(f"{whole} of the output yields the product of these parts."), margin=(8, 10, 0, 10)),
            *(
                wrapping(
                    self._text(f"Part {k}", part, 0, 244, max_length=60, hide_label=True),
                    self._number(f"Value of part {k}", part, 1, hide_label=True),
                )
                for k, part in enumerate(worth["parts"], 1)
            ),
            wrapping(
                self._text("Unit of yield", worth, "unit", max_length=30),
                self._number("Price of one", worth, "price"),
                self._number("Divide money by", worth, "scale"),
            ),
            wrapping(
                button("Add a part", decide.add_part), button("Give one value", partial(decide.value_from_parts, False))
            ),
        ]

    def _terms(self) -> list[Any]:
        decide, draft, shown = self.decide, self.decide.draft, self.decide.format
        misses = [
            self._number(f"Target ({shown.unit})" if shown.unit else "Target", draft, "target"),
            self._number("Penalty if missed", draft, "penalty"),
        ]
        if decide.has_periods and (timing := decide.whole.emulator.study.time):
            misses.append(self._number(f"For each {timing.period_name}", draft, "period_penalty"))
        costs = {"None": ""} | {f"{each.title} ": each.name for each in decide.cost_outputs}
        cost = [
            self._field(pn.widgets.Select, "An output that is a cost", draft, "cost_output", 244, options=costs),
            self._number("Times", draft, "cost_factor"),
        ]
        about = "Risk tolerance is about the largest sum for which you would toss a coin to win it or lose half of it."
        return [
            wrapping(
                self._text("Title", draft, "title", 244, max_length=200),
                self._text("Currency", draft, "currency", max_length=30),
            ),
            wrapping(*misses),
            *([wrapping(*cost)] if decide.cost_outputs else []),
            *self._worth(),
            wrapping(
                self._field(pn.widgets.Select, "Attitude", draft, "attitude", 244, options=_ATTITUDES),
                self._number("Risk tolerance", draft, "risk_tolerance"),
            ),
            Text(markup.note(about)),
        ]

    def _lay_out(self, *_: object) -> None:
        options = [self._option(index, option) for index, option in enumerate(self.decide.draft["options"])]
        add = button("Add an option", self._status.reported(self.decide.add_option), align="start")
        self._place.objects = [*options, add, Text(markup.heading("What the outcome is worth")), *self._terms()]

    def __panel__(self) -> pn.Column:
        return self._place
