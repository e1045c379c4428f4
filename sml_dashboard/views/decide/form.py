"""Editing a decision's terms and options."""

from functools import partial
from typing import Any

import panel as pn

from ...text.formats import labelled
from ...viewmodels.decide.tab import ASKS, Decide, Part
from ..parts import markup
from ..parts.layout import column, wrapping
from ..parts.number_box import NumberBox
from ..parts.text import Text
from ..parts.widgets import button, field, widget

_ATTITUDES = {"Neutral": "neutral", "Averse to risk": "averse", "Seeks risk": "seeking"}
_ADDS: dict[Part, str] = {
    "valued": "Value the output too",
    "warranty": "Add a warranty",
    "conditions": "Add conditions",
}
_POINTS = {
    "quartiles": ("Lower quartile", "Median", "Upper quartile"),
    "tertiles": ("Lower tertile", "Median", "Upper tertile"),
}


def _heading(title: str, about: str) -> Text:
    return Text(markup.heading(title, about))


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
            self._number("Its own cost", option, "cost"),
            adding,
            button("Remove", self._status.reported(partial(self.decide.remove_option, index))),
        )
        settings = (self._setting(index, option["inputs"], name) for name in option["inputs"])
        return column(head, *settings, margin=(8, 0, 0, 0), styles={"border-top": "1px solid #e3e7ec"})

    @property
    def _unit(self) -> str:
        return "point" if self.decide.format.unit == "%" else "unit"

    def _in_units(self, label: str) -> str:
        return labelled(label, self.decide.format.unit)

    def _in_money(self, label: str) -> str:
        return labelled(label, self.decide.draft["currency"])

    def _worth(self) -> list[Any]:
        decide, unit = self.decide, self._unit
        if not (worth := decide.draft["worth"]):
            parts = button("Give its parts", partial(decide.value_from_parts, True))
            return [wrapping(self._number(f"Value of a {unit}", decide.draft, "value"), parts)]
        whole = "100%" if unit == "point" else "one unit"
        return [
            Text(markup.note(f"At {whole}, the output yields the product of these parts."), margin=(8, 10, 0, 10)),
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

    def _valued(self) -> list[Any]:
        draft, shown = self.decide.draft, self.decide.format
        misses = [
            self._number(self._in_units("Target"), draft, "target"),
            self._number("Penalty if missed", draft, "penalty"),
            *([self._number("For each period", draft, "period_penalty")] if draft["period_penalty"] else []),
        ]
        risk = "Risk tolerance is about the largest sum for which you would toss a coin to win it or lose half of it."
        return [
            _heading(f"What {shown.title} is worth", "A penalty is paid once, if it misses the target."),
            *self._worth(),
            wrapping(*misses),
            wrapping(
                self._field(pn.widgets.Select, "Attitude to risk", draft, "attitude", 244, options=_ATTITUDES),
                self._number("Risk tolerance", draft, "risk_tolerance"),
            ),
            Text(markup.note(risk)),
        ]

    def _warranty(self) -> list[Any]:
        decide, terms, timing = self.decide, self.decide.draft["warranty"], self.decide.whole.emulator.study.time
        when = f"for each {timing.period_name} that" if timing and decide.emulator.periods else "if the output"
        return [
            _heading(
                "The warranty",
                f"It pays {when} misses the level, by how far short it falls. Leave blank what it does not have.",
            ),
            wrapping(
                self._number(self._in_units("Guaranteed level"), terms, "level", 178),
                self._number(self._in_money(f"Pays for each {self._unit}"), terms, "per_unit", 178),
                self._number(self._in_money("Pays a fixed sum"), terms, "fixed", 178),
                self._number(self._in_money("Cap on the total"), terms, "cap", 178),
            ),
        ]

    def _conditions(self) -> list[Any]:
        decide, boxes = self.decide, []
        for name in decide.draft["conditions"]:
            shown = decide.formats[name]
            label = f"{shown.title} at {'least' if shown.goal == 'high' else 'most'}"
            boxes.append(self._number(labelled(label, shown.unit), decide.draft["conditions"], name, 376))
        return [
            _heading("The conditions", "One run must meet them all. Leave a box blank for no condition."),
            *boxes,
            self._number("With a chance of (%)", decide.draft, "chance", 178),
        ]

    def _costs(self) -> list[Any]:
        decide, draft = self.decide, self.decide.draft
        if not decide.cost_outputs or decide.question == "warranty":
            return []
        costs = {"None": ""} | {f"{each.title} ": each.name for each in decide.cost_outputs}
        cost = self._field(pn.widgets.Select, "An output that is a cost", draft, "cost_output", 244, options=costs)
        return [wrapping(cost, self._number("Counted times", draft, "cost_factor"))]

    def _options(self) -> list[Any]:
        decide, options = self.decide, self.decide.draft["options"]
        about = "An input that an option does not set stays uncertain."
        if not options:
            searched = decide.study.choices and decide.question != "warranty"
            about = "Every setting of the choices is tried." if searched else "With none, this is as things stand."
        add = button("Add an option", self._status.reported(decide.add_option), align="start")
        return [_heading("The options", about), *(self._option(*each) for each in enumerate(options)), add]

    def _lay_out(self, *_: object) -> None:
        """What the question needs comes first. The other parts are there only if they are asked for."""
        decide, draft = self.decide, self.decide.draft
        parts = {"valued": self._valued, "warranty": self._warranty, "conditions": self._conditions}
        own = parts.pop(ASKS[decide.question])() + self._costs()
        objects = self._options() + own if decide.question == "compare" else own + self._options()
        offers = []
        for part in (each for each in _ADDS if each in parts):
            if draft[part] not in (None, False):
                objects += [
                    *parts[part](),
                    button("Leave this out", partial(decide.include, part, False), align="start"),
                ]
            elif decide.question != "warranty":
                offers.append(button(_ADDS[part], partial(decide.include, part, True)))
        title = self._text("Title", draft, "title", 290, max_length=200)
        objects += [wrapping(*offers), wrapping(title, self._text("Currency", draft, "currency", 80, max_length=30))]
        if draft["example"] and (draft["valued"] or draft["options"]):
            objects.append(button("These figures are now my own", decide.own_figures, align="start"))
        self._place.objects = objects

    def __panel__(self) -> pn.Column:
        return self._place
