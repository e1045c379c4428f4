"""The decision being edited, and the advice that follows from it."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Literal

import numpy as np
import param

from ...api.basis import usual_target
from ...api.decide.conclusion import Conclusion
from ...api.record.update import beliefs_under
from ...elicitation.opinions import Opinions
from ...errors import InputError
from ...study.decision import MOST_OPTIONS, Decision, Option, Question
from ...study.evidence import Evidence
from ...study.statements import Statement
from ...text.formats import OutputFormat, neatened
from ..models import Model
from ..workshop.room import Room
from .draft import Draft, from_draft, scaled, to_draft

_TWO_OPTIONS = Option(name="Option A"), Option(name="Option B")
_SHARED = "title", "example", "currency", "options"
"""What a decision about another output starts from."""

Part = Literal["valued", "warranty", "conditions"]
ASKS: dict[Question, Part] = {"compare": "valued", "target": "conditions", "warranty": "warranty"}
"""The part of the form that each question cannot do without."""


class Decide(param.Parameterized):
    decision = param.Parameter(doc="The last Decision that was worked out, or None.")
    question = param.Selector(objects=list(ASKS), doc="Each has a draft of its own.")
    layout = param.Event(doc="The form must be drawn afresh.")
    stale = param.Boolean(False, doc="Whether the form has changed since the answer was worked out.")

    def __init__(
        self,
        whole: Model,
        room: Room | None,
        index: int = 0,
        target: float | None = None,
        linked: Decision | None = None,
        evidence: Evidence | None = None,
    ) -> None:
        """Of the output at ``index``. A new decision starts from the ``target``, else from the usual one.

        With no room, a page's link may give a decision and evidence.
        """
        super().__init__()
        self.whole, self.room, self.emulator = whole, room, whole.emulator.each[index]
        self.formats = {each.name: OutputFormat.of(each) for each in whole.emulator.each}
        self.study, self.format = self.emulator.study, self.formats[self.emulator.name]
        self._factors = {name: shown.factor for name, shown in self.formats.items()}
        self._output = self.study.output.name if index else None
        self._target = usual_target(self.emulator) if target is None else target
        self.cost_outputs = [each for each in whole.emulator.study.outputs if each.name != self.study.output.name]
        self._saved: Decision | None = None
        """The workshop's decision, as this page last knew it."""
        self._alone = Opinions.without_a_room(evidence)
        self._drafts: dict[Question, Draft] = {}
        self._checked: Draft = {}
        self._answered: Draft = {}
        self.start_again(linked)

    @property
    def opinions(self) -> Opinions:
        return self.room.opinions if self.room else self._alone

    @property
    def draft(self) -> Draft:
        return self._drafts[self.question]

    def start_again(self, linked: Decision | None = None) -> None:
        """From the workshop's decision, else from the study's."""
        first = self.whole.emulator.study
        self._saved = self.room.workshop.decision if self.room else None
        known = self._saved or linked or first.decision
        own = known if known and (known.output or first.output.name) == self.study.output.name else None
        fresh = Decision(value=1, target=self._target, options=() if first.choices else _TWO_OPTIONS)
        if known:
            fresh = fresh.model_copy(update={name: getattr(known, name) for name in _SHARED})
        start = own or fresh
        self._answered = to_draft(start, self.emulator.name, self._factors) | {"output": self._output}
        if start.conditions:
            self._answered["conditions"] = self._offered(self._answered["conditions"])
        self._drafts = {start.question: deepcopy(self._answered)}
        self.param.update(decision=own, stale=False, question=start.question)
        self.layout = True

    @param.depends("question", watch=True)
    def _asked(self) -> None:
        """A question's first draft has the options and the costs that were last worked out, and nothing more."""
        if self.question not in self._drafts:
            draft = self._drafts[self.question] = deepcopy(self._answered)
            draft |= {"valued": False, "warranty": None, "conditions": None, "period_penalty": 0, "attitude": "neutral"}
            draft |= {"title": "" if draft["example"] else draft["title"], "risk_tolerance": None}
            if not any(each["inputs"] or each["cost"] for each in draft["options"]):
                draft["options"] = []
            if self.question == "warranty":
                draft["cost_output"] = ""
            elif cost := next((each for each in self.cost_outputs if each.goal == "low"), None):
                draft |= {"cost_output": draft["cost_output"] or cost.name, "currency": draft["currency"] or cost.unit}
            if self.question == "compare" and len(draft["options"]) < 2 and not self.study.choices:
                draft["options"] += [each.model_dump() for each in _TWO_OPTIONS[len(draft["options"]) :]]
            self._include(ASKS[self.question], True)
        self._restructured()

    def _offered(self, conditions: Mapping[str, float]) -> dict[str, float | None]:
        """With a blank for each other output that is not one period."""
        names = (each.name for each in self.whole.emulator.each if not isinstance(each.study.output.period, int))
        return dict.fromkeys([self.emulator.name, *names]) | dict(conditions)

    def include(self, part: Part, wanted: bool) -> None:
        self._include(part, wanted)
        self._restructured()

    def _include(self, part: Part, wanted: bool) -> None:
        draft, level = self.draft, scaled(self._target, self.format.factor)
        if part == "valued":
            draft["valued"] = wanted
        elif part == "warranty":
            draft[part] = {"level": level, "per_unit": None, "fixed": None, "cap": None} if wanted else None
        else:
            others = (each for each in self.cost_outputs if each.target is not None)
            levels = {each.name: scaled(each.target or 0, self._factors[each.name]) for each in others}
            draft |= {part: self._offered({self.emulator.name: level} | levels) if wanted else None, "chance": 90}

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

    def own_figures(self) -> None:
        """Until the user says so, a decision that began as an example stays marked as one."""
        self.draft["example"] = False
        self._restructured()

    def value_from_parts(self, wanted: bool) -> None:
        worth = {"parts": [["", None], ["", None]], "unit": "", "price": None, "scale": 1.0}
        value = self.decision.rate(self.study.output) / self.format.factor if self.decision else 1
        self.draft.update(worth=worth if wanted else None, value=float(f"{value:.6g}"))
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
        if len(options) == 1 and self.question == "compare":
            self.add_option()
        self._restructured()

    def remove_option(self, index: int) -> None:
        if len(self.draft["options"]) <= 2 and self.question == "compare" and not self.study.choices:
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
        return self.whole.conclusion(decision, beliefs_under(self.whole.emulator, self.opinions))

    def check(self) -> Decision:
        """The draft, once it is known to give an answer. This takes a moment."""
        draft = deepcopy(self.draft)
        decision = from_draft(draft, self.emulator.name, self._factors)
        _ = self.conclude(decision).cards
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
