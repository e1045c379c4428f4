"""The decision being edited, and the advice that follows from it."""

from copy import deepcopy
from typing import Any

import numpy as np
import param

from ...analysis.decision.decisions import Advice
from ...errors import InputError
from ...study.decision import MOST_OPTIONS, Decision, Option
from ...study.record import parse
from ...study.statements import Statement
from ...study.study import Study
from ...wording.formats import OutputFormat, neatened
from ..models import Model, frozen
from ..workshop.room import Room


class Decide(param.Parameterized):
    decision = param.Parameter(doc="The last Decision that was worked out, or None.")
    layout = param.Event(doc="Options or their settings were added or removed.")

    def __init__(self, model: Model, room: Room | None, whole: Study | None = None) -> None:
        """``whole`` is the study of all the outputs, if the model is of another than its first."""
        self.model, self.room, self.study = model, room, model.emulator.study
        self.format, whole = OutputFormat.of(model.emulator), whole or self.study
        self._output = None if whole.output.name == self.study.output.name else self.study.output.name
        self._example = whole.decision
        known = (room and room.workshop.decision) or whole.decision
        about = known and (known.output or whole.output.name)
        super().__init__(decision=known if about == self.study.output.name else None)
        target = self.study.output.target or float(
            f"{np.median(model.emulator.runs[-1].y) or np.mean(model.emulator.runs[-1].y):.3g}"
        )
        options = known.options if known else (Option(name="Option A"), Option(name="Option B"))
        self.draft: dict[str, Any] = (
            self.decision or Decision(title=known.title if known else "", value=1, target=target, options=options)
        ).model_dump(mode="json")
        """The decision as it is being typed. A setting is a value, or a Statement's fields."""
        self.draft["target"] = float(f"{self.draft['target'] * self.format.factor:.12g}")

    @property
    def replaces(self) -> str | None:
        """The output that the workshop's decision is about, if that is another."""
        if self.room and (saved := self.room.workshop.decision) and saved.output != self._output:
            return saved.output or self.room.study.output.name
        return None

    def add_option(self) -> None:
        if len(options := self.draft["options"]) >= MOST_OPTIONS:
            raise InputError(f"At most {MOST_OPTIONS} options can be compared. Remove one first.")
        names = {option["name"] for option in options}
        name = next(f"Option {letter}" for letter in "ABCDEFG" if f"Option {letter}" not in names)
        options.append({"name": name, "cost": 0.0, "inputs": {}})
        self.layout = True

    def remove_option(self, index: int) -> None:
        if len(self.draft["options"]) <= 2:
            raise InputError("A decision needs at least two options. Add another first.")
        del self.draft["options"][index]
        self.layout = True

    def set_input(self, index: int, name: str, *, uncertain: bool | None) -> None:
        """Give an option its own value of an input, or its own quartiles; or, with None, the room's belief again."""
        item, inputs = self.study.input(name), self.draft["options"][index]["inputs"]
        if uncertain is None:
            del inputs[name]
        elif not uncertain:
            inputs[name] = item.value(neatened(item, item.usual))
        elif item.values:
            chances = [round(1 / len(item.values), 3)] * len(item.values)
            inputs[name] = Statement.model_validate({"method": "chances", "values": chances}).model_dump(mode="json")
        else:
            (lower, upper), smooth = item.edges, item.model_copy(update={"type": "real"})
            quartiles = [neatened(smooth, value) for value in smooth.at(np.array([0.25, 0.5, 0.75]))]
            inputs[name] = {"lower": lower, "upper": upper, "values": quartiles}
        self.layout = True

    def _checked_draft(self) -> Decision:
        content = deepcopy(self.draft)
        for key, name in {"value": "value of the output", "target": "target", "penalty": "penalty"}.items():
            if content[key] is None or (key != "target" and content[key] < 0):
                raise InputError(
                    f"The {name} cannot be used. Give a number{'' if key == 'target' else ' of 0 or more'}."
                )
        for number, option in enumerate(content["options"], 1):
            if not option["name"].strip() or option["cost"] is None:
                raise InputError(f"Option {number} needs a name, and a number for its cost. Fill them in.")
            for name, given in option["inputs"].items():
                if None in ([given["lower"], given["upper"], *given["values"]] if isinstance(given, dict) else [given]):
                    raise InputError(f"{option['name']} has a blank value for {name}. Fill it in.")
        content["target"] = float(f"{content['target'] / self.format.factor:.14g}")
        decision = parse(Decision, content | {"output": self._output}, "The decision")
        # Numbers that still come from the example stay marked as such until it is given a title of its own.
        example = self._example
        return decision.model_copy(
            update={"example": bool(example and example.example and example.title == decision.title)}
        )

    def advise(self, decision: Decision) -> Advice:
        return self.model.advice(decision, frozen(self.room.opinions.room if self.room else {}))

    def check(self) -> Decision:
        """The draft, once it is known to give an answer. This takes a moment."""
        self.advise(decision := self._checked_draft())
        return decision

    def adopt(self, decision: Decision) -> None:
        if self.room:
            self.room.put_decision(decision)
        with param.parameterized.discard_events(self):
            self.decision = decision
        self.param.trigger("decision")
