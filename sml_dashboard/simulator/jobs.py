"""A campaign's runs, each with a seed of its own."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError, listing, warn
from ..store.journal import TEXT_PART
from ..study.levels import EXPENSIVE
from ..tables.evidence.bookkeeping import is_run_number
from ..tables.evidence.matching import matching_columns
from ..tables.export import defused
from ..tables.frames import table_of
from ..tables.levels import level_column, read_levels
from ..tables.names import is_bookkeeping, plain
from ..tables.runs.checking import column_values
from ..tables.table import Table
from .simulators import Points, Simulator

REPLICATE = "replicate"


def _cell(cell: Any) -> Any:
    """As JSON can carry it. A blank is empty text."""
    cell = cell.item() if isinstance(cell, np.generic) and cell.dtype.kind in "fiub" else cell
    return "" if pd.isna(cell) else cell if isinstance(cell, bool | int | float) else str(cell).strip()


def _may_be_designed(column: pd.Series) -> bool:
    """Unlike numbers that count up, or more names than a category has."""
    if column.dtype.kind == "O":
        return bool(column.nunique() <= limits.CATEGORIES)
    return not (column.is_monotonic_increasing and column.nunique() > 2)


@dataclass(frozen=True, eq=False)
class Campaign:
    """Run number n is replicate ``n % replicates`` of row ``n // replicates``."""

    simulator: Simulator
    points: pd.DataFrame
    """The inputs that are numbers, from which a run's seed is made."""
    shown: pd.DataFrame
    """Every column but the level, as the table of runs will have it."""
    passed: list[str]
    """Those of them that the simulator is given as inputs."""
    levels: pd.Series | None
    first_replicates: np.ndarray
    """For each row, a number that sets its runs apart from others at the same point and level."""
    replicates: int
    seed: int
    time_step: float | None
    awaited: list[str]
    """The blank columns that end the points, as a suggested batch has one for each output."""

    def __len__(self) -> int:
        return len(self.points) * self.replicates

    @property
    def further(self) -> list[str]:
        """Inputs that play no part in a run's seed, such as text."""
        return [name for name in self.passed if name not in self.points]

    def without_further(self) -> "Campaign":
        return replace(self, shown=self.shown.drop(columns=self.further), passed=list(self.points))

    def _text_columns(self) -> list[str | None]:
        """As any release may have taken them: with either system's line ends, and with a formula's apostrophe kept."""
        if not self.further:
            return [None]
        texts = self.shown[self.further]
        return [table.to_csv(lineterminator=end) for table in (texts, texts.map(defused)) for end in ("\n", "\r\n")]

    @cached_property
    def fingerprint(self) -> dict[str, list[str]]:
        """What makes this campaign the one it is, in parts that a message can name. A part may have several forms."""
        rows = self.points.to_numpy().tobytes() + self.first_replicates.tobytes()
        levels = None if self.levels is None else self.levels.tolist()
        parts: dict[str, list[Any]] = {
            "simulator": [[self.simulator.call, self.simulator.identity, self.simulator.output]],
            "points": [[hashlib.sha256(rows).hexdigest(), list(self.points), levels]],
            TEXT_PART: self._text_columns(),
            "replicates": [self.replicates],
            "seed": [self.seed],
            "time step": [self.time_step],
        }
        return {
            name: [hashlib.sha256(json.dumps(f).encode()).hexdigest() for f in forms] for name, forms in parts.items()
        }

    def requests(self, numbers: Iterator[int]) -> Iterator[tuple[int, dict[str, Any]]]:
        names, values, settings = list(self.points), self.points.to_numpy(), self.simulator.settings
        levels = None if self.levels is None else self.levels.to_numpy()
        columns = {name: self.shown[name].to_numpy() for name in self.shown}
        for number in numbers:
            row, extra = divmod(number, self.replicates)
            inputs = dict(zip(names, values[row].tolist(), strict=True))
            level = EXPENSIVE if levels is None else levels[row]
            # A run is known by what it is, not by its row, so batches made apart never share a seed.
            replicate = int(self.first_replicates[row]) + extra
            identity = [self.seed, sorted(inputs.items()), level, self.time_step, replicate]
            # 31 bits, which MATLAB and R both accept.
            seed = int.from_bytes(hashlib.sha256(json.dumps(identity).encode()).digest()[:4]) >> 1
            kept = {name: _cell(column[row]) for name, column in columns.items()}
            inputs = {name: kept.pop(name) for name in self.passed}
            kept = {name: value for name, value in kept.items() if name not in ("seed", "time_step")}
            kept |= {} if levels is None else {"level": level}
            request = {"inputs": inputs, "kept": kept, "seed": seed, "level": level, "time_step": self.time_step}
            yield number, settings | request

    def rows(self, numbers: np.ndarray) -> pd.DataFrame:
        """The points' columns, and any level, of these runs."""
        chosen = numbers // self.replicates
        table = self.shown.iloc[chosen].reset_index(drop=True)
        return table if self.levels is None else table.assign(level=self.levels.to_numpy()[chosen])


def plan_campaign(
    simulator: Simulator,
    given: Table | pd.DataFrame,
    *,
    replicates: int = 1,
    seed: int = 0,
    time_step: float | None = None,
) -> Campaign:
    """The table has the inputs, and may have a ``level`` and the number of each row's first ``replicate``."""
    table = table_of(given, "points")
    source = table.source
    filled = [name for name in table if plain(name) != plain(simulator.output) and table[name].notna().any()]
    if (wanted := simulator.inputs) is None:
        columns = {str(name): name for name in filled if table[name].dtype.kind in "fiub" and not is_bookkeeping(name)}
    else:
        columns = dict(zip((item.name for item in wanted), matching_columns(table, wanted), strict=True))
    points = pd.DataFrame(
        {name: column_values(table, found) + 0.0 for name, found in columns.items()}, index=range(len(table))
    )
    shown = table.cells[[name for name in filled if name != level_column(table)]]
    shown = shown.reset_index(drop=True).rename(columns=str)
    passed = [name for name in shown if name in columns or not is_run_number(shown[name])]
    if wanted is not None:
        shown = pd.concat([points, shown.drop(columns=list(map(str, columns.values())))], axis=1)
        if unused := [name for name in passed if name not in map(str, columns.values())]:
            warn(
                f"{source}: the simulator has no input {listing(map(repr, unused))}, so that is only kept in the table."
            )
        passed = list(points)
    if not passed:
        raise InputError(f"{source} has no column of inputs. Give a column for each.")
    if seeds := [name for name in shown if "seed" in plain(name) and name not in passed]:
        warn(f"{source}: '{seeds[0]}' is kept in the table, but is not the runs' seed. Those come from --seed.")
    levels = read_levels(table)
    names = [EXPENSIVE] if levels is None else list(levels.unique())
    if time_step is not None and not 0 < time_step < np.inf:
        raise InputError(f"The time step is {time_step:g}. Give a number above zero.")
    if time_step is not None and len(names) > 1:
        raise InputError(f"{source} has several levels, so one --time-step cannot serve them. Leave it out.")
    if len(points) * replicates > limits.ROWS:
        raise InputError(
            f"That makes {len(points) * replicates:,} runs, past the limit of {limits.ROWS:,}. Ask for fewer."
        )
    further = [name for name in passed if name not in points]
    labels = (name for name in shown if name not in (*passed, *seeds) and plain(name) != REPLICATE)
    doubtful = [name for name in labels if _may_be_designed(shown[name])]
    simulator.check(Points(points, further, doubtful, shown, names, time_step), table.place)

    counted = next((name for name in table if plain(name) == REPLICATE), None)
    first = (
        np.zeros(len(points)) if counted is None else np.nan_to_num(column_values(table, counted, allow_blank=True) - 1)
    )
    keys = [*points.to_numpy().T, first, *([] if levels is None else [levels.to_numpy()])]
    # Rows that repeat one another are further replicates; the large step keeps them clear of numbered ones.
    repeats = points.groupby(keys, sort=False).cumcount().to_numpy()
    first_replicates = first.astype(np.int64) * replicates + repeats.astype(np.int64) * 2**40
    awaited = [str(name) for name in takewhile(lambda name: table[name].isna().all(), list(table)[::-1])][::-1]
    return Campaign(simulator, points, shown, passed, levels, first_replicates, replicates, seed, time_step, awaited)
