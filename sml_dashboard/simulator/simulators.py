"""The simulators that a campaign can run, described so that any process can make a run."""

import os
import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from ..errors import InputError, listing, warn
from ..study.study import Study
from ..study.variables import Column
from ..system.files import read_text
from ..tables.cells import each
from .calls import PLACEHOLDER, must_be_told
from .wind_farm.farm import SAMPLES, bundled_farm_text, parse_farm

_MOST_WORK = 2e10
"""Parts times steps: a few minutes for one run."""
_WINDOWS = os.name == "nt"
_BATCH = re.compile(r"(\.bat|\.cmd|(^|[\\/])cmd(\.exe)?)[. ]*$", re.IGNORECASE)
_READ_BY_CMD = re.compile(r'["%!^&|<>()\r\n]|^[^ ]*[,;=][^ ]*$')
"""The last three split an argument, unless a space has got it quoted."""


class Points(NamedTuple):
    """What a campaign would ask of a simulator."""

    numbers: pd.DataFrame
    further: list[str]
    """The other inputs, such as text."""
    doubtful: list[str]
    """Columns that are taken for run numbers by their names, but may be inputs, as an inner diameter ``ID`` is."""
    columns: pd.DataFrame
    """All but the level."""
    levels: list[str]
    time_step: float | None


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

    def check(self, points: Points, where: Callable[[int], str]) -> None:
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
        return parse_farm(self.text, self.source).model_dump(mode="json", exclude_defaults=True)

    @property
    def inputs(self) -> list[Column]:
        return [Column(name=name, unit="years") for name in parse_farm(self.text, self.source).inputs]

    @property
    def times(self) -> np.ndarray:
        """When a trajectory's values are taken, in years."""
        return (np.arange(SAMPLES) + 0.5) / SAMPLES * parse_farm(self.text, self.source).years

    def check(self, points: Points, where: Callable[[int], str]) -> None:
        farm = parse_farm(self.text, self.source)
        levels, time_step = points.levels, points.time_step
        if (wrong := (points.numbers <= 0).to_numpy()).any():
            row, column = np.argwhere(wrong)[0]
            raise InputError(
                f"{where(row)}, column '{points.numbers.columns[column]}': an onset must be above 0 years. Correct it."
            )
        if time_step is None and (unknown := [level for level in levels if level not in farm.time_steps]):
            raise InputError(f"{self.source} has no time step for {listing(unknown)}. Add it under [time_steps].")
        for step in [time_step] if time_step else [farm.time_steps[level] for level in levels]:
            shortest = farm.years * farm.turbines * len(farm.subassemblies) / _MOST_WORK
            if not shortest <= step <= farm.years:
                raise InputError(
                    f"A time step of {step:g} cannot be run. Give one from {shortest:.2g} to {farm.years:g} years."
                )


@dataclass(frozen=True)
class PythonFunction:
    target: str
    output: str
    call = "function"
    inputs = None

    @property
    def settings(self) -> dict[str, Any]:
        return {"target": self.target, "folder": str(Path.cwd())}

    @property
    def identity(self) -> Any:
        """Its name alone, so that a function can be mended and its failed runs retried."""
        return self.target

    def check(self, points: Points, where: Callable[[int], str]) -> None:
        if not re.fullmatch(r"[\w.]+:[\w.]+", self.target) or self.target.partition(":")[0].endswith(".py"):
            raise InputError(
                f"--function is '{self.target}'. Give module:function, as in my_model:run for my_model.py."
            )
        if points.doubtful:
            warn(
                f"The function is not given {listing(map(repr, points.doubtful))}, which is taken to number the runs. "
                "If it is an input, rename it."
            )


def _check_for_cmd(values: pd.DataFrame, where: Callable[[int], str]) -> None:
    """Windows gives a batch file's arguments to its shell, from which no quoting is safe."""
    for name, column in values.select_dtypes(exclude="number").items():
        if (wrong := each(column, lambda cell: isinstance(cell, str) and _READ_BY_CMD.search(cell))).any():
            raise InputError(
                f"{where(int(wrong.argmax()))}, column '{name}': Windows' shell would change or run "
                f"'{column.iloc[wrong.argmax()]}' on its way to a batch file. "
                "Call the program itself, or rename the value."
            )


@dataclass(frozen=True)
class Program:
    """The command is split into arguments once, before any value is put in, and no shell ever sees it."""

    command: str
    output: str
    call = "program"
    inputs = None

    @property
    def identity(self) -> list[str]:
        words = shlex.shlex(self.command, posix=True)
        # A backslash is left alone, since Windows paths and MATLAB's formats need it.
        words.whitespace_split, words.commenters, words.escape = True, "", ""
        try:
            return list(words)
        except ValueError:
            raise InputError("--command has a quotation mark that is never closed. Close it.") from None

    @property
    def settings(self) -> dict[str, Any]:
        return {"arguments": self.identity, "folder": str(Path.cwd())}

    def check(self, points: Points, where: Callable[[int], str]) -> None:
        named = {name for argument in self.identity for name in PLACEHOLDER.findall(argument)}
        needed = [*points.numbers, *must_be_told(points.levels, points.time_step)]
        if missing := [f"{{{name}}}" for name in needed if name not in named]:
            quoted = " in quotation marks" if " " in "".join(missing) else ""
            raise InputError(
                f"--command never passes {listing(missing)}. Add each to it{quoted}, or remove its column."
            )
        if unknown := sorted(
            f"{{{name}}}" for name in named - {*needed, *points.columns, "seed", "level"} if name.isidentifier()
        ):
            raise InputError(
                f"--command has {listing(unknown)}, for which there is no value. Check it against the columns."
            )
        if _WINDOWS and self.identity and _BATCH.search(self.identity[0]):
            _check_for_cmd(points.columns[[name for name in points.columns if name in named]], where)
        if unpassed := [f"{{{name}}}" for name in (*points.further, *points.doubtful) if name not in named]:
            warn(f"--command never passes {listing(unpassed)}, so that is only kept in the table.")
        if "seed" not in named:
            warn("--command never passes {seed}, so runs may not be repeatable, or replicates may be identical.")


def choose_simulator(
    table: pd.DataFrame, *, farm: Path | None, function: str | None, command: str | None, output: str | None
) -> Simulator:
    if sum(given is not None for given in (farm, function, command)) > 1:
        raise InputError("Give only one of --farm, --function and --command.")
    # A suggested batch names the output by ending in a blank column.
    name = output or (str(table.columns[-1]) if table.iloc[:, -1].isna().all() else "y")
    if function is not None:
        return PythonFunction(function, name)
    if command is not None:
        return Program(command, name)
    if output not in (None, WindFarm.output):
        raise InputError(f"The wind farm's output is {WindFarm.output}. Leave out --output.")
    return WindFarm(read_text(farm), str(farm)) if farm else WindFarm(bundled_farm_text())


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
