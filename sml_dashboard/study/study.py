"""The study: what the inputs and the output are, and any settings of the emulator."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from .. import limits
from ..aliases import Array
from ..errors import listing
from .decision import Decision, with_target
from .record import Record, parse
from .settings import Settings
from .statements import Belief, Link, Statement
from .timing import Timing
from .variables import Input, Output, Value


class SimulatorLink(Record):
    """A built-in simulator that the app may run. A study can never name a program or a function."""

    name: str
    settings: str | None = None
    """The text of its settings file. A study file gives ``file``, a path from its own folder, in its place."""


class _Explaining(type(Record)):  # type: ignore[misc]
    def __call__(cls, **fields: Any) -> Any:
        """A study that is built in Python is refused in the same words as one from a file."""
        return parse(cls, fields, "The study")


class Study(Record, metaclass=_Explaining):
    """Names, labels, units and ranges of a simulator's inputs and outputs. Its fields are those of a study file.

    >>> study = sml.Study(output={"name": "life"}, inputs=[{"name": "load", "lower": 1, "upper": 3}])
    >>> study
    <Study 'Untitled study' of life, from load>
    """

    version: Literal[1, 2, 3, 4] = 1
    title: str = "Untitled study"
    source: str = ""
    """A sentence on where the runs come from, shown on every page."""
    output: Output
    other_outputs: tuple[Output, ...] = ()
    inputs: tuple[Input, ...] = Field(min_length=1, max_length=limits.INPUTS)
    time: Timing | None = None
    emulator: Settings = Settings()
    simulator: SimulatorLink | None = None
    decision: Decision | None = None
    beliefs: tuple[Belief, ...] = ()
    """Every question follows these, unless it is given others about the same inputs."""

    @model_validator(mode="before")
    @classmethod
    def _first_and_others(cls, content: Any) -> Any:
        if not isinstance(content, dict) or "outputs" not in content:
            return content
        rest = dict(content)
        outputs = rest.pop("outputs")
        if "output" in rest or not isinstance(outputs, list | tuple) or not outputs:
            raise ValueError("give either one [output], or one [[outputs]] for each output")
        return rest | {"output": outputs[0], "other_outputs": outputs[1:]}

    @field_validator("decision", mode="before")
    @classmethod
    def _targeted(cls, decision: Any, known: ValidationInfo) -> Any:
        if "output" not in known.data:
            return decision
        return with_target(decision, [known.data["output"], *known.data.get("other_outputs", ())])

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = [*self.names, *self.output_names]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"the name '{name}' is used twice. Give each column its own")
        if len(self.outputs) > limits.OUTPUTS:
            raise ValueError(f"there are {len(self.outputs)} outputs, past the limit of {limits.OUTPUTS}. Give fewer")
        if self.time and self.time.output not in (None, *self.output_names):
            raise self._no_output(f"the series are of '{self.time.output}'")
        return self

    def _no_output(self, subject: str) -> ValueError:
        return ValueError(f"{subject}, which is no output. Choose among {listing(self.output_names)}")

    @model_validator(mode="after")
    def _decidable(self) -> Self:
        if not (decision := self.decision):
            return self
        for about in (decision.output, *(decision.conditions or ())):
            if about is not None and about not in self.output_names and not (self.time and self.time.has_output(about)):
                raise self._no_output(f"the decision is about '{about}'")
        if decision.cost_output not in (None, *self.output_names):
            raise self._no_output(f"the decision's cost is '{decision.cost_output}'")
        for option in decision.options:
            sets = f"the option '{option.name}' sets"
            if unknown := set(option.inputs) - set(self.names):
                raise ValueError(f"{sets} '{min(unknown)}', which is no input. Choose among {listing(self.names)}")
            for name, given in option.inputs.items():
                item = self.input(name)
                if item.values and not isinstance(given, Statement) and np.isnan(item.code(given)):
                    raise ValueError(f"{sets} '{name}' to {given!r}. Give {item.allowed}")
        return self

    @model_validator(mode="after")
    def _believable(self) -> Self:
        subjects = [frozenset(each.inputs if isinstance(each, Link) else [each.input]) for each in self.beliefs]
        if unknown := frozenset().union(*subjects) - set(self.names):
            raise ValueError(
                f"a belief is about '{min(unknown)}', which is no input. Choose among {listing(self.names)}"
            )
        if twice := [each for each in subjects if subjects.count(each) > 1]:
            raise ValueError(f"there are two beliefs about {listing(sorted(twice[0]))}. Keep one")
        return self

    def __repr__(self) -> str:
        return f"<Study {self.title!r} of {listing(self.output_names)}, from {listing(self.names)}>"

    __str__ = __repr__

    @property
    def outputs(self) -> tuple[Output, ...]:
        return (self.output, *self.other_outputs)

    @property
    def output_names(self) -> list[str]:
        return [output.name for output in self.outputs]

    def about(self, output: Output) -> "Study":
        """The study of one of the other outputs alone."""
        own = self.decision if self.decision and self.decision.output == output.name else None
        decision = own if own and not own.conditions and own.cost_output in (None, output.name) else None
        keeps = self.time and (output.period or self.time.output == output.name)
        time = self.time.model_copy(update={"output": output.name}) if self.time and keeps else None
        changes = {"output": output, "other_outputs": (), "simulator": None, "decision": decision, "time": time}
        return self.model_copy(update=changes)

    def input(self, name: str) -> Input:
        return self.inputs[self.names.index(name)]

    @property
    def unknowns(self) -> list[Input]:
        return [item for item in self.inputs if item.role == "unknown"]

    @property
    def choices(self) -> dict[str, Value]:
        """Each choice's stated value."""
        return {item.name: item.value(item.usual) for item in self.inputs if item.role == "choice"}

    @property
    def usual(self) -> dict[str, Value]:
        """Each input's default; else a category's first value, or the middle of the range."""
        return {item.name: item.value(item.usual) for item in self.inputs}

    def at(self, positions: Array) -> Array:
        """Points from their positions (points, inputs), which run from 0 to 1 across each range."""
        return np.column_stack([item.at(column) for item, column in zip(self.inputs, positions.T, strict=True)])

    def columns(self, x: Array) -> dict[str, np.ndarray]:
        """Points as a table has them."""
        return {item.name: item.column(column) for item, column in zip(self.inputs, x.T, strict=True)}

    @property
    def names(self) -> list[str]:
        return [item.name for item in self.inputs]

    @property
    def lower(self) -> list[float]:
        return [item.lower for item in self.inputs]

    @property
    def upper(self) -> list[float]:
        return [item.upper for item in self.inputs]
