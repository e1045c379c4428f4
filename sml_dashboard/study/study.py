"""The study: what the inputs and the output are, and any settings of the emulator."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from .. import limits
from ..aliases import Array
from .decision import Decision
from .record import Record
from .settings import Settings

TransformName = Literal["probit", "log", "none"]


class Column(Record):
    name: str = Field(min_length=1)
    label: str = ""
    unit: str = ""

    @property
    def title(self) -> str:
        return self.label or self.name

    @property
    def title_with_unit(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


class Input(Column):
    lower: float
    upper: float
    phrase: str = ""
    """What comes between "one chance in ten that" and a value, such as "blades degrade before"."""

    def position(self, x: Any) -> Any:
        """How far across the range a value lies, from 0 to 1."""
        return (x - self.lower) / (self.upper - self.lower)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.lower < self.upper:
            raise ValueError(f"the lower limit of '{self.name}' must be below its upper limit")
        return self


class Output(Column):
    transform: TransformName = "none"
    target: float | None = None
    goal: Literal["high", "low"] = "high"

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if self.target is not None and self.transform == "probit" and not 0 < self.target < 1:
            raise ValueError("the target of a probit output is a share: write 0.95 for 95%")
        return self


class SimulatorLink(Record):
    """A built-in simulator that the app may run. A study can never name a program or a function."""

    name: str
    settings: str | None = None
    """The text of its settings file. A study file gives ``file``, a path from its own folder, in its place."""


class Study(Record):
    """Names, labels, units and ranges of a simulator's inputs and output."""

    version: Literal[1] = 1
    title: str = "Untitled study"
    source: str = ""
    """A sentence on where the runs come from, shown on every page."""
    output: Output
    inputs: tuple[Input, ...] = Field(min_length=1, max_length=limits.INPUTS)
    emulator: Settings = Settings()
    simulator: SimulatorLink | None = None
    decision: Decision | None = None

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = [*self.names, self.output.name]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"the name '{name}' is used twice. Give each column its own")
        for option in self.decision.options if self.decision else ():
            if unknown := set(option.inputs) - set(self.names):
                raise ValueError(f"the option '{option.name}' sets '{min(unknown)}', which is no input. Correct it")
        return self

    @property
    def names(self) -> list[str]:
        return [item.name for item in self.inputs]

    @property
    def lower(self) -> list[float]:
        return [item.lower for item in self.inputs]

    @property
    def upper(self) -> list[float]:
        return [item.upper for item in self.inputs]

    @property
    def box(self) -> tuple[Array, Array]:
        return np.array(self.lower), np.array(self.upper)
