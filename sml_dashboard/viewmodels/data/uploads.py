"""The files dropped into the Data tab, and the study that their columns make."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd
import param

from ...errors import DataWarning, InputError, listing
from ...store.study_file import parse_study
from ...study.levels import EXPENSIVE, cheapest_first
from ...study.record import parse
from ...study.runs import Runs
from ...study.study import Study
from ...system.files import check_size, decode
from ...tables.inference import infer_study
from ...tables.levels import split_levels
from ...tables.matching import check_same_columns, matching_columns, to_runs
from ...tables.names import is_bookkeeping, plain
from ...tables.reading import join_outputs, parse_table
from ...wording.table import Table

VALIDATION = "validation"
ROLES = {
    EXPENSIVE: "Expensive runs",
    "cheap": "Cheap runs",
    "cheap2": "Cheap runs, second level",
    "cheap3": "Cheap runs, third level",
    VALIDATION: "Validation runs",
}
_OUTPUTS = "outputs of "
_MOST_FILES = 20


@dataclass(frozen=True)
class ColumnChoice:
    source: Any
    """The column of the expensive runs."""
    use: Literal["input", "output", "ignore"]
    name: str
    label: str
    unit: str
    lower: float | None
    upper: float | None


@dataclass(frozen=True, eq=False)
class Prepared:
    study: Study
    runs: list[Runs]
    validation: Runs | None
    notes: list[str]


@contextmanager
def collected() -> Iterator[list[str]]:
    """A list that, on leaving, holds the warnings raised within."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        yield notes
    notes += [str(warning.message) for warning in caught if warning.category is DataWarning]


def preview(table: pd.DataFrame, rows: int = 4) -> Table:
    def text(cell: object) -> str:
        return "" if pd.isna(cell) else f"{cell:.6g}" if isinstance(cell, float) else str(cell)

    return Table(list(map(str, table)), [list(map(text, row)) for row in table.head(rows).itertuples(index=False)])


class Uploads(param.Parameterized):
    roles = param.Dict(doc="From a file's name to a key of ROLES, or to the file whose outputs it holds.")
    columns = param.List(doc="A ColumnChoice for each column of numbers.")
    title = param.String()
    transform = param.Selector(objects=["none", "probit", "log"])
    goal = param.Selector(objects=["high", "low"])
    problem = param.String(doc="Why the files do not make a study yet.")

    def __init__(self) -> None:
        super().__init__(roles={})
        self.tables: dict[str, pd.DataFrame] = {}
        self.given: Study | None = None
        self._notes: dict[str, list[str]] = {}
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
            if not role.startswith(_OUTPUTS) and (other == name or self._is_wide(name)):
                roles[other] = self._partner(other, roles) or role
        self._reconsider(roles, afresh=roles[name] == EXPENSIVE)

    def _guess(self, name: str) -> str:
        words = plain(name.rsplit(".", 1)[0])
        if re.search(r"valid|test|hold|(^|_)val($|_)", words):
            return VALIDATION
        return "cheap" if re.search(r"cheap|coarse|(^|_)(low|lf|c)($|_)", words) else EXPENSIVE

    def _is_wide(self, name: str) -> bool:
        return sum(not is_bookkeeping(column) for column in self.tables[name]) > 1

    def _partner(self, name: str, roles: dict[str, str]) -> str | None:
        """A file of one column holds the outputs of a wider file of as many rows."""
        if self._is_wide(name):
            return None
        free = [other for other in roles if self._is_wide(other) and _OUTPUTS + other not in roles.values()]
        free = [other for other in free if len(self.tables[other]) == len(self.tables[name])]
        free.sort(key=lambda other: roles[other] != self._guess(name))
        return _OUTPUTS + free[0] if free else None

    def role_options(self, name: str) -> dict[str, str]:
        others = [] if self._is_wide(name) else [other for other in self.tables if other != name]
        return {label: role for role, label in ROLES.items()} | {
            f"Outputs of {other}": _OUTPUTS + other for other in others
        }

    def assign(self, name: str, role: str) -> None:
        self._reconsider(self.roles | {name: role})

    def remove(self, name: str) -> None:
        del self.tables[name], self._notes[name]
        roles = {other: self._guess(other) if role == _OUTPUTS + name else role for other, role in self.roles.items()}
        self._reconsider({other: role for other, role in roles.items() if other != name})

    def forget_study(self) -> None:
        self.given = None
        self._reconsider(self.roles, afresh=True)

    def _by_role(self, roles: dict[str, str]) -> dict[str, list[pd.DataFrame]]:
        """Tables with their outputs joined on. A ``level`` column overrides the role given to its file."""
        parts: dict[str, list[pd.DataFrame]] = {}
        for name, role in roles.items():
            if role.startswith(_OUTPUTS):
                continue
            table = self.tables[name]
            for other in roles:
                if roles[other] == _OUTPUTS + name:
                    table = join_outputs(table, self.tables[other])
            split = split_levels(table)
            for level, part in ({role: table} if role == VALIDATION or list(split) == [EXPENSIVE] else split).items():
                parts.setdefault(level, []).append(part)
        return parts

    def _reconsider(self, roles: dict[str, str], *, afresh: bool = False) -> None:
        """Work out the columns again. Choices made already are kept while the columns stay the same."""
        changes: dict[str, Any] = {"columns": [], "problem": ""}
        try:
            parts = self._by_role(roles)
            if EXPENSIVE in parts:
                changes |= self._propose(parts)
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
            self.param.update(roles=roles, **changes)
            self.param.trigger("roles")

    def _propose(self, parts: dict[str, list[pd.DataFrame]]) -> dict[str, Any]:
        table = parts[EXPENSIVE][0]
        others = [each for role, tables in parts.items() if role != VALIDATION for each in tables if each is not table]
        with collected():
            study = self.given or infer_study(table, others)
        *inputs, output = matching_columns(table, study.inputs, str(table.attrs["source"]), study.output)
        choices = {
            source: ColumnChoice(source, "input", item.name, item.title, item.unit, item.lower, item.upper)
            for source, item in zip(inputs, study.inputs, strict=True)
        }
        for source in table:
            if source not in choices and table[source].dtype.kind in "fiub" and table[source].notna().any():
                limits = float(table[source].min()), float(table[source].max())
                choices[source] = ColumnChoice(source, "ignore", str(source), str(source), "", *limits)
        if output not in choices:
            raise InputError(f"{table.attrs['source']} has no numbers under '{output}'. Add the simulator's results.")
        choices[output] = replace(
            choices[output], use="output", name=study.output.name, label=study.output.title, unit=study.output.unit
        )
        return {
            "columns": list(choices.values()),
            "title": study.title if self.given else str(table.attrs["source"]),
            "transform": study.output.transform,
            "goal": study.output.goal,
        }

    def edit(self, index: int, **changes: Any) -> None:
        """Making a column the output sets the last one aside."""
        columns = [replace(c, use="ignore") if c.use == changes.get("use") == "output" else c for c in self.columns]
        columns[index] = replace(columns[index], **changes)
        self.columns = columns

    def study(self) -> Study:
        inputs, outputs = ([c for c in self.columns if c.use == use] for use in ("input", "output"))
        if not inputs or not outputs:
            raise InputError(self.problem or "Choose one column as the output, and at least one as an input.")
        if blank := [c.label or c.name for c in inputs if c.lower is None or c.upper is None]:
            raise InputError(f"The range of {listing(blank)} is blank. Fill in both limits.")
        content = self.given.model_dump() if self.given else {"output": {}}
        before = {item["name"]: item for item in content.get("inputs", ())}
        kept = content["output"] if self.given and self.given.output.name == outputs[0].name else {}
        content |= {
            "title": self.title.strip() or outputs[0].label,
            "inputs": [
                before.get(c.name, {}) | {key: getattr(c, key) for key in ("name", "label", "unit", "lower", "upper")}
                for c in inputs
            ],
            "output": kept
            | {key: getattr(outputs[0], key) for key in ("name", "label", "unit")}
            | {"transform": self.transform, "goal": self.goal},
        }
        return parse(Study, content, "The columns")

    def prepare(self) -> Prepared:
        """Everything a fit needs, checked."""
        study, parts = self.study(), self._by_role(self.roles)
        chosen = [c.source for use in ("input", "output") for c in self.columns if c.use == use]

        def runs(table: pd.DataFrame) -> Runs:
            if table.attrs["headless"] and list(table) == list(parts[EXPENSIVE][0]):
                table = table[chosen]
            elif not self.given:
                check_same_columns(table, parts[EXPENSIVE][0], study)
            return to_runs(table, study)

        with collected() as notes:
            joined = {role: Runs.joined([runs(table) for table in tables]) for role, tables in parts.items()}
        notes += [note for each in self._notes.values() for note in each]
        validation = joined.pop(VALIDATION, None)
        return Prepared(study, [joined[level] for level in cheapest_first(joined)], validation, notes)
