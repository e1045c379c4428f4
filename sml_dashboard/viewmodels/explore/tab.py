"""The sliders, and the response of every output to them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import param

from ...api.record.update import beliefs_under
from ...api.result import Card
from ...elicitation.beliefs import Beliefs, study_beliefs
from ...elicitation.opinions import Opinions
from ...errors import InputError, listing
from ...study.variables import value_text
from ...text.formats import neatened
from ..models import Model, Models, by_output
from .course import Course
from .response import Response, Setting

MATTERS, _LEADS = 0.025, 0.25
"""Total indices."""
MAP_KEYS = "tab.across", "tab.up"
_RESERVED = {"target", "tab", "model", "workshop", "join", "me", "key"}


def _is_period(model: Model) -> bool:
    return model.emulator.study.output.period not in (None, "all")


class Explore(Setting):
    map_axes = param.NumericTuple((0, 1), doc="The inputs across and up the map.")
    focus = param.Integer(0, doc="Among all the outputs. A period takes the place of the average that it is part of.")
    problem = param.String(doc="Why the last thing typed was refused.")

    def __init__(
        self,
        models: Models,
        query: Mapping[str, str] | None = None,
        opinions: Callable[[], Opinions] = Opinions.without_a_room,
    ) -> None:
        """``opinions`` gives the room's as they stand."""
        self.models, self.study = models, models[0].emulator.study
        self.opinions = opinions
        super().__init__(values=self._usual)
        self.outputs, self._focused = by_output(models), dict[int, Response]()
        self.responses = [Response(same, self) for same in self.outputs if not _is_period(same[0])]
        self.course = self._course()
        # The map opens on the two inputs that move the first output most.
        leading = np.argsort(-models[0].influence, kind="stable")
        self.map_axes = (int(leading[0]), int(leading[min(1, len(leading) - 1)]))
        self._followed: tuple[str, float] | None = None
        self.follow_decision()
        self._read_query(query or {})
        axes = [
            self.study.names.index(name) for key in MAP_KEYS if (name := (query or {}).get(key)) in self.study.names
        ]
        self.map_axes = tuple(axes) if len(set(axes)) == 2 else self.map_axes

    def follow_decision(self) -> None:
        """Take the target of the workshop's decision, whenever the room saves another."""
        decision = self.opinions().workshop.decision
        if decision and self._followed != (chosen := (decision.output or self.study.output.name, decision.target)):
            self._followed = chosen
            for response in (each for each in self.responses if each.study.output.name == chosen[0]):
                with suppress(InputError):  # Decide says what is wrong with it.
                    response.set_target(decision.target * response.format.factor)

    @property
    def beliefs(self) -> Beliefs:
        """With a record, this takes a second or two at first."""
        return beliefs_under(self.models[0].emulator, self.opinions())

    @property
    def believes(self) -> bool:
        """Whether more is known of the inputs than their ranges."""
        return any(self.opinions().grounds) or bool(self.study.beliefs)

    @property
    def setting(self) -> Beliefs:
        return Beliefs({item.name: item.value(x) for item, x in zip(self.study.inputs, self.values, strict=True)})

    @property
    def uncertain(self) -> Beliefs:
        """The room's beliefs, with any choice that has been moved at its slider."""
        choices = self.study.choices
        return self.beliefs | {name: own for name, own in self.setting.items() if choices.get(name, own) != own}

    @property
    def _usual(self) -> tuple[float, ...]:
        """The room's median of an input, or its likeliest category; else the input's default."""
        beliefs, values = study_beliefs(self.study) | self.opinions().room, []
        for item in self.study.inputs:
            if (belief := beliefs.get(item.name)) is None:
                values.append(item.usual if item.default else neatened(item, item.usual))
            elif item.values:
                values.append(float(np.diff(belief.cdf(np.arange(len(item.values) + 1) - 0.5)).argmax()))
            else:
                values.append(float(item.nearest(neatened(item, item.nearest(belief.ppf(0.5))))))
        return tuple(values)

    def room_card(self) -> Card | None:
        """What the room's beliefs make of the output on show. This takes a moment."""
        opinions, response = self.opinions(), self.focused
        if not self.believes or (opinions.workshop.evidence.record and not self.uncertain.keys() & self.study.choices):
            return None  # The record has cards of its own.
        judged = listing(item.title for item in self.study.inputs if item.name in opinions.judged)
        card = response.models[0].outcome(self.uncertain).card(response.target).after(response.card)
        card = card.about(
            "With the room's uncertainty" if opinions.of_a_room else "With the inputs as they are believed"
        )
        return replace(card, details=[f"Reset puts {judged} at the room's middle value." if judged else ""])

    def _course(self) -> Course | None:
        firsts = [same[0] for same in self.outputs]
        if not (owner := next((model for model in firsts if model.emulator.paths), None)):
            return None
        assert owner.emulator.paths
        wanted = owner.emulator.average.name, owner.emulator.paths.anchor.study.output.name
        average, tied = (next(each for each in self.responses if each.study.output.name == own) for own in wanted)
        return Course(owner, average, tied, self)

    @property
    def on_period(self) -> bool:
        return _is_period(self.outputs[self.focus][0])

    @property
    def shown(self) -> list[Response]:
        if not (self.course and self.on_period):
            return self.responses
        average = self.course.average
        if self.focus not in self._focused:
            self._focused[self.focus] = period = Response(self.outputs[self.focus], self)
            period.target = average.target
            average.param.watch(lambda event: setattr(period, "target", event.new), "target", precedence=0)
        return [self._focused[self.focus] if each is average else each for each in self.responses]

    @property
    def focused(self) -> Response:
        """The response that the requirement is about."""
        return next(each for each in self.shown if each.models[0] is self.outputs[self.focus][0])

    @property
    def influence(self) -> list[int]:
        """For each input, from 1 to 3, by the most that it does to any output."""
        shares = np.max([each.models[0].influence for each in self.responses], axis=0)
        return [1 + int(share >= MATTERS) + int(share >= _LEADS) for share in shares]

    def set_value(self, index: int, value: float | None) -> None:
        """For a category, the number of its value. Others may go a range's width beyond either end."""
        item, values = self.study.inputs[index], list(self.values)
        reach = 0 if item.values else item.upper - item.lower
        try:
            if value is None or not item.lower - reach <= value <= item.upper + reach:
                raise InputError
            if value % 1 and (item.values or not item.takes_fractions):
                raise InputError
            values[index] = float(f"{value:.15g}")
            for model in self.models:
                for each in model.emulator.each:
                    each.check_domain(np.array([values]))
        except InputError:
            self.problem = f"That value of {item.title} cannot be used. Give {item.allowed}."
        else:
            self.param.update(values=tuple(values), problem="")

    def set_target(self, shown: float | None, output: int = 0) -> None:
        try:
            self.responses[output].set_target(shown)
        except InputError as error:
            self.problem = str(error)
        else:
            self.problem = ""

    def reset(self) -> None:
        with param.parameterized.batch_call_watchers(self):
            self.param.update(values=self._usual, problem="")
            for response in self.responses:
                response.reset()
            self._followed = None
            self.follow_decision()
            self.param.trigger("values")

    @property
    def _keys(self) -> list[str]:
        """The URL's parameter for each input, and then for each target."""
        inputs = [f"input.{name}" if name in _RESERVED else name for name in self.study.names]
        return [*inputs, "target", *(f"target.{each.study.output.name}" for each in self.responses[1:])]

    def query(self) -> dict[str, str]:
        values = [value_text(item.value(value)) for item, value in zip(self.study.inputs, self.values, strict=True)]
        targets = [f"{response.target * response.format.factor:.12g}" for response in self.responses]
        return dict(zip(self._keys, values + targets, strict=True))

    def _read_query(self, query: Mapping[str, str]) -> None:
        refused, inputs = [], self.study.inputs
        for index, key in enumerate(self._keys):
            if key not in query:
                continue
            if index < len(inputs):
                self.set_value(index, inputs[index].code(query[key]))
            else:
                number = None
                with suppress(ValueError):
                    number = float(query[key])
                self.set_target(number, index - len(inputs))
            refused += [key] if self.problem else []
        self.problem = (
            f"The link's value of {listing(refused)} cannot be used, so the usual one is shown." if refused else ""
        )
