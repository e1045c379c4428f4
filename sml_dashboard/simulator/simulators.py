"""The simulators that a campaign can run, described so that any process can make a run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..storage.study import Column, Study
from .wind_farm.farm import SAMPLES, bundled_farm_text, parse_farm

_MOST_WORK = 2e10
"""Parts times steps: a few minutes for one run."""


class Simulator(Protocol):
    @property
    def call(self) -> str:
        """The function in `calls` that makes a run."""

    @property
    def output(self) -> str: ...

    @property
    def settings(self) -> dict[str, Any]:
        """What goes with every request."""

    @property
    def identity(self) -> Any:
        """What must be unchanged for a campaign to be carried on."""

    @property
    def inputs(self) -> list[Column] | None:
        """The columns it needs, or None if it takes whatever it is given."""

    def check(
        self, points: pd.DataFrame, levels: list[str], time_step: float | None, where: Callable[[int], str]
    ) -> None:
        """Refuse what cannot be run. ``where`` names a row of ``points`` in a message."""


@dataclass(frozen=True)
class WindFarm:
    text: str
    source: str = "The farm"
    call = "wind_farm"
    output = "availability"
    time_axis = "Years in operation"

    @property
    def settings(self) -> dict[str, Any]:
        return {"farm": self.text}

    @property
    def identity(self) -> Any:
        return parse_farm(self.text, self.source).model_dump(mode="json")

    @property
    def inputs(self) -> list[Column]:
        return [Column(name=name, unit="years") for name in parse_farm(self.text, self.source).inputs]

    @property
    def times(self) -> np.ndarray:
        """When a trajectory's values are taken, in years."""
        return (np.arange(SAMPLES) + 0.5) / SAMPLES * parse_farm(self.text, self.source).years

    def check(
        self, points: pd.DataFrame, levels: list[str], time_step: float | None, where: Callable[[int], str]
    ) -> None:
        farm = parse_farm(self.text, self.source)
        if (wrong := (points <= 0).to_numpy()).any():
            row, column = np.argwhere(wrong)[0]
            raise InputError(
                f"{where(row)}, column '{points.columns[column]}': an onset must be above 0 years. Correct it."
            )
        if time_step is None and (unknown := [level for level in levels if level not in farm.time_steps]):
            raise InputError(f"{self.source} has no time step for {listing(unknown)}. Add it under [time_steps].")
        for step in [time_step] if time_step else [farm.time_steps[level] for level in levels]:
            shortest = farm.years * farm.turbines * len(farm.subassemblies) / _MOST_WORK
            if not shortest <= step <= farm.years:
                raise InputError(
                    f"A time step of {step:g} cannot be run. Give one from {shortest:.2g} to {farm.years:g} years."
                )


def simulator_of(study: Study) -> WindFarm | None:
    """The built-in simulator that a study's runs come from, if it names one."""
    if study.simulator is None:
        return None
    simulator = WindFarm(study.simulator.settings or bundled_farm_text(), "The study's farm")
    if study.simulator.name != "wind-farm":
        raise InputError(f"There is no built-in simulator '{study.simulator.name}'. Name 'wind-farm' in the study.")
    if (needed := [item.name for item in simulator.inputs]) != study.names:
        raise InputError(
            f"The study's inputs differ from its simulator's, which are {listing(needed, most=50)}. Make them match."
        )
    return simulator
