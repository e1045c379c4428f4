"""The decision being edited, and the advice that follows from it."""

from copy import deepcopy

import numpy as np
import param

from ...api.basis import usual_target
from ...api.decide.conclusion import Conclusion
from ...errors import InputError
from ...study.decision import MOST_OPTIONS, Decision, Option
from ...study.statements import Statement
from ...text.formats import OutputFormat, neatened
from ..models import Model, frozen
from ..workshop.room import Room
from .draft import Draft, from_draft, to_draft


class Decide(param.Parameterized):
    decision = param.Parameter(doc="The last Decision that was worked out, or None.")
    layout = param.Event(doc="The form must be drawn afresh.")
    stale = param.Boolean(False, doc="Whether the form has changed since the answer was worked out.")

    def __init__(self, whole: Model, room: Room | None, index: int = 0, target: float | None = None) -> None:
        """Of the output at ``index``. A new decision starts from the ``target``, else from the usual one."""
        super().__init__()
        self.whole, self.room, self.emulator = whole, room, whole.emulator.each[index]
        self.study, self.format = self.emulator.study, OutputFormat.of(self.emulator)
        self._output = self.study.output.name if index else None
        self._target = usual_target(self.emulator) if target is None else target
        self.has_periods = bool(self.emulator.periods)
        self.cost_outputs = [each for each in whole.emulator.study.outputs if each.name != self.study.output.name]
        self._saved: Decision | None = None
        """The workshop's decision, as this page last knew it."""
        self.draft: Draft = {}
        self._checked: Draft = {}
        self.start_again()

    def start_again(self) -> None:
        """From the workshop's decision, else from the study's."""
        first = self.whole.emulator.study
        self._saved = self.room.workshop.decision if self.room else None
        known = self._saved or first.decision
        own = known if known and (known.output or first.output.name) == self.study.output.name else None
        options = (
            known.options if known else () if first.choices else (Option(name="Option A"), Option(name="Option B"))
        )
        fresh = Decision(title=known.title if known else "", value=1, target=self._target, options=options)
        self.draft = to_draft(own or fresh, self.format.factor)
        self._answered = deepcopy(self.draft)
        self.param.update(decision=own, stale=False)
        self.layout = True

    def edited(self, *_: object) -> None:
        self.stale = self.draft != self._answered

    def _restructured(self) -> None:
        self.edited()
        self.layout = True

    @property
    def overtaken(self) -> bool:
        """Whether another page has saved a decision since this one last looked."""
        return bool(self.room and self.room.workshop.decision != self._saved)

    def catch_up(self) -> None:
        if self.overtaken and not self.stale:
            self.start_again()

    @property
    def replaces(self) -> str | None:
        """The output that the workshop's decision is about, if that is another."""
        if self.room and (saved := self.room.workshop.decision):
            about = saved.output or self.room.study.output.name
            return about if about != self.study.output.name else None
        return None

    def value_from_parts(self, wanted: bool) -> None:
        worth = {"parts": [["", None], ["", None]], "unit": "", "price": None, "scale": 1.0}
        value = self.decision.rate(self.study.output) / self.format.factor if self.decision else 1
        self.draft |= {"worth": worth if wanted else None, "value": float(f"{value:.6g}")}
        self._restructured()

    def add_part(self) -> None:
        self.draft["worth"]["parts"].append(["", None])
        self._restructured()

    def add_option(self) -> None:
        if len(options := self.draft["options"]) >= MOST_OPTIONS:
            raise InputError(f"At most {MOST_OPTIONS} options can be compared. Remove one first.")
        names = {option["name"] for option in options}
        name = next(f"Option {letter}" for letter in "ABCDEFG" if f"Option {letter}" not in names)
        options.append({"name": name, "cost": 0.0, "inputs": {}})
        if len(options) == 1:
            self.add_option()
        self._restructured()

    def remove_option(self, index: int) -> None:
        if len(self.draft["options"]) <= 2 and not self.study.choices:
            raise InputError("A decision needs at least two options. Add another first.")
        del self.draft["options"][index]
        self._restructured()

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
        self._restructured()

    def conclude(self, decision: Decision) -> Conclusion:
        return self.whole.conclusion(decision, frozen(self.room.opinions.room if self.room else {}))

    def check(self) -> Decision:
        """The draft, once it is known to give an answer. This takes a moment."""
        draft, example = deepcopy(self.draft), self.whole.emulator.study.decision
        decision = from_draft(draft, self.format.factor, self._output)
        # Numbers that still come from the example stay marked as such until it is given a title of its own.
        marked = bool(example and example.example and example.title == decision.title)
        _ = self.conclude(decision := decision.model_copy(update={"example": marked})).cards
        self._checked = draft
        return decision

    def adopt(self, decision: Decision) -> None:
        """The one that `check` gave."""
        if self.room and self.overtaken:
            self._saved = self.room.workshop.decision
            raise InputError(
                "Another page has saved a different decision since this one was opened, so nothing was saved. Press "
                "Work it out again to replace theirs, or Start again to see it."
            )
        if self.room:
            self.room.put_decision(decision)
            self._saved = self.room.workshop.decision
        with param.parameterized.discard_events(self):
            self.decision, self._answered = decision, self._checked
        self.param.trigger("decision")
        self.edited()
