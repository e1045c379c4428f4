"""The files dropped into the Data tab, and the study that their columns make."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pandas as pd
import param

from ... import limits
from ...api.fit.prepare import Prepared, checked_levels
from ...errors import DataWarning, InputError
from ...store.study_file import parse_study, study_text
from ...study.levels import EXPENSIVE, cheapest_first
from ...study.study import Study
from ...study.timing import Timing
from ...system.files import check_size, decode
from ...tables.columns.inference import with_scales
from ...tables.levels import level_column, split_levels
from ...tables.matching import check_same_columns
from ...tables.names import is_bookkeeping, plain, plain_words
from ...tables.reading import is_headless, join_outputs, parse_table
from ...tables.series.columns import FEWEST_TIMES, families, is_timely, series_prefix, unit_in, without_series
from ...tables.series.joining import is_in_one_unit, join_series, rises
from ...tables.series.owners import with_average
from .columns import ColumnChoice, Tables

VALIDATION = "validation"
ROLES = {
    EXPENSIVE: "Expensive runs",
    "cheap": "Cheap runs",
    "cheap2": "Cheap runs, second level",
    "cheap3": "Cheap runs, third level",
    VALIDATION: "Validation runs",
}
_OUTPUTS, _SERIES = "outputs of ", "series of "
_ATTACHED = _OUTPUTS, _SERIES
_MOST_FILES = 20
_MOST_NOTES = 5


@contextmanager
def collected() -> Iterator[list[str]]:
    """A list that, on leaving, holds the warnings raised within, each once."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        yield notes
    notes += dict.fromkeys(str(warning.message) for warning in caught if warning.category is DataWarning)


class Uploads(param.Parameterized):
    roles = param.Dict(doc="From a file's name to a key of ROLES, or to the file whose outputs or series it holds.")
    columns = param.List(doc="A ColumnChoice for each column.")
    title = param.String()
    timing = param.Dict(None, doc="The fields of a Timing, if the runs come with series.")
    problem = param.String(doc="Why the files do not make a study yet.")

    def __init__(self) -> None:
        super().__init__(roles={})
        self.tables: dict[str, pd.DataFrame] = {}
        self.given: Study | None = None
        self._notes: dict[str, list[str]] = {}
        self._runs: Tables | None = None
        self._prefix: str | None = None
        self._proposed: list[ColumnChoice] = []

    def add(self, name: str, content: bytes) -> None:
        check_size(name, len(content))
        if name.lower().endswith(".toml"):
            self.given = parse_study(decode(content, name), name)
            self._reconsider(self.roles, afresh=True)
            return
        if len(self.tables) >= _MOST_FILES:
            raise InputError(f"{_MOST_FILES} files are loaded, which is the limit. Remove one first.")
        with collected() as notes:
            table = parse_table(io.BytesIO(content), name)
        self.tables[name], self._notes[name] = table, notes
        roles = self.roles | {name: self.roles.get(name) or self._guess(name)}
        # Either half of a pair may arrive first.
        for other, role in roles.items():
            if not role.startswith(_ATTACHED) and (other == name or self._is_wide(name)):
                roles[other] = self._partner(other, roles) or role
        self._reconsider(roles, afresh=roles[name] == EXPENSIVE)

    def _guess(self, name: str) -> str:
        words = plain_words(name.rsplit(".", 1)[0])
        if re.search(r"(^[xy]?|[^a-z])(valid|test|hold|held|val(?![a-z]))", words):
            return VALIDATION
        return "cheap" if re.search(r"cheap|coarse|(^|_)(low|lf|c)($|_)", words) else EXPENSIVE

    def _is_wide(self, name: str) -> bool:
        return sum(not is_bookkeeping(column) for column in self.tables[name]) > 1

    def _holds_series(self, name: str) -> bool:
        """By its name, by a header of times, or by having more numbered columns than there can be inputs."""
        if is_in_one_unit(table := self.tables[name]):
            return True
        numbered = max(map(len, families(table).values()), default=0) + sum(map(is_bookkeeping, table))
        named = re.search("traject|series", plain(name)) and numbered >= FEWEST_TIMES
        timed = is_headless(table) and numbered >= 8 and rises(table.iloc[0].dropna())
        return numbered == table.shape[1] and bool(named or timed or numbered > limits.INPUTS + 1 or is_timely(table))

    def _partner(self, name: str, roles: dict[str, str]) -> str | None:
        """A file of one column holds the outputs of a wider file of as many rows, and likewise for series."""
        kind = _SERIES if self._holds_series(name) else _OUTPUTS
        if kind == _OUTPUTS and self._is_wide(name):
            return None
        free = [other for other in roles if self._is_wide(other) and kind + other not in roles.values()]
        free = [other for other in free if not self._holds_series(other)]
        gaps = {other: abs(len(self.tables[other]) - len(self.tables[name])) for other in free}
        free = [other for other in free if gaps[other] <= (kind == _SERIES) * (1 + len(self.tables[other]) // 10)]
        free.sort(key=lambda other: (roles[other] != self._guess(name), gaps[other]))
        return kind + free[0] if free else None

    def role_options(self, name: str) -> dict[str, str]:
        noun, kind = ("Trajectories", _SERIES) if self._is_wide(name) else ("Outputs", _OUTPUTS)
        attached = {f"{noun} of {other}": kind + other for other in self.tables if other != name}
        return {label: role for role, label in ROLES.items()} | attached

    def assign(self, name: str, role: str) -> None:
        self._reconsider(self.roles | {name: role})

    def remove(self, name: str) -> None:
        del self.tables[name], self._notes[name]
        roles = {
            other: self._guess(other) if role in (_OUTPUTS + name, _SERIES + name) else role
            for other, role in self.roles.items()
        }
        self._reconsider({other: role for other, role in roles.items() if other != name})

    def forget_study(self) -> None:
        self.given = None
        self._reconsider(self.roles, afresh=True)

    def _by_role(self, roles: dict[str, str]) -> dict[str, list[pd.DataFrame]]:
        """Tables with their outputs joined on. A ``level`` column overrides the role given to its file."""
        parts: dict[str, list[pd.DataFrame]] = {}
        for name, role in roles.items():
            if role.startswith(_ATTACHED):
                continue
            table = self.tables[name]
            for other in roles:
                if roles[other] == _OUTPUTS + name:
                    table = join_outputs(table, self.tables[other])
            for other in roles:
                if roles[other] == _SERIES + name:
                    table = join_series(table, self.tables[other])
            table = table if self.given else with_average(table, None)
            split = {role: table} if role == VALIDATION or level_column(table) is None else split_levels(table)
            for level, part in split.items():
                parts.setdefault(level, []).append(part)
        return parts

    def _reconsider(self, roles: dict[str, str], *, afresh: bool = False) -> None:
        """Work out the columns again. Choices made already are kept while the columns stay the same."""
        changes: dict[str, Any] = {"columns": [], "problem": ""}
        timing = None
        try:
            parts = self._by_role(roles)
            if EXPENSIVE in parts:
                self._runs = self._tables(parts)
                if self._prefix is not None:
                    timing = (not afresh and self.timing) or self._proposed_timing(self._prefix)
                title = self.given.title if self.given else str(parts[EXPENSIVE][0].attrs["source"])
                changes |= {"columns": self._runs.propose(), "title": title}
                same = [c.source for c in changes["columns"]] == [c.source for c in self.columns]
                if same and not afresh:
                    edited = [
                        old if old != made else new
                        for old, made, new in zip(self.columns, self._proposed, changes["columns"], strict=True)
                    ]
                    self._proposed, changes = changes["columns"], {"columns": edited, "problem": ""}
                else:
                    self._proposed = changes["columns"]
            elif roles:
                changes["problem"] = "Mark one file as the expensive runs."
        except InputError as error:
            changes["problem"] = str(error)
        with param.parameterized.batch_call_watchers(self):
            self.param.update(roles=roles, timing=timing, **changes)
            self.param.trigger("roles")

    def _tables(self, parts: dict[str, list[pd.DataFrame]]) -> Tables:
        given = self.given
        taken = [*given.names, *given.output_names] if given else []
        self._prefix = series_prefix(parts[EXPENSIVE][0], given.time if given else None, taken)
        parts = {role: list(map(self._bare, tables)) for role, tables in parts.items()}
        first = parts[EXPENSIVE][0]
        others = [each for role, tables in parts.items() if role != VALIDATION for each in tables if each is not first]
        return Tables(first, others, parts.get(VALIDATION, []), self.given)

    def _bare(self, table: pd.DataFrame) -> pd.DataFrame:
        return without_series(table, self._prefix)

    def _proposed_timing(self, prefix: str) -> dict[str, Any]:
        timing = (self.given and self.given.time) or Timing()
        return timing.model_dump() | {"unit": timing.unit or unit_in(prefix)}

    def edit(self, index: int, **changes: Any) -> None:
        assert self._runs
        columns = list(self.columns)
        columns[index] = self._runs.edited(columns, index, **changes)
        self.columns = columns

    def study(self) -> Study:
        if not (self._runs and self.columns):
            raise InputError(self.problem or "Add a file of runs first.")
        return self._runs.study(self.columns, self.title, self.timing)

    def study_file(self) -> str:
        study = self.study()
        return study_text(with_scales(study, self._bare(self._chosen(self._by_role(self.roles)[EXPENSIVE][0]))))

    def _chosen(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table with no header is put into the study's order."""
        bare = self._bare(table)
        if not (self._runs and is_headless(bare) and list(bare) == list(self._runs.runs)):
            return table
        order = [c.source for uses in (("input", "choice"), ("output",)) for c in self.columns if c.use in uses]
        return table[[*order, *(name for name in table if name not in bare)]]

    def prepare(self) -> Prepared:
        """Everything a fit needs, checked."""
        study, parts = self.study(), self._by_role(self.roles)
        for table in (table for tables in parts.values() for table in tables if not self.given):
            if not is_headless(bare := self._bare(table)):
                check_same_columns(bare, parts[EXPENSIVE][0], study)
        parts = {role: list(map(self._chosen, tables)) for role, tables in parts.items()}
        held_out = parts.pop(VALIDATION, [])
        with collected() as notes:
            prepared = checked_levels(study, [parts[level] for level in cheapest_first(parts)], held_out)
        notes += [
            f"{c.source} is {'left out' if c.use == 'ignore' else 'an input'}. {c.remark}"
            for c in self.columns
            if c.query
        ][:_MOST_NOTES]
        return replace(prepared, notes=notes + [note for each in self._notes.values() for note in each])
