"""The files dropped into the Data tab, and the study that their columns make."""

import io
import logging
from dataclasses import replace
from typing import Any

import param

from ...api.fit.prepare import Prepared, checked_levels
from ...errors import InputError
from ...store.study_file import parse_study, study_text
from ...study.levels import EXPENSIVE, cheapest_first
from ...study.study import Study
from ...study.timing import Timing
from ...system.files import check_size, decode
from ...tables.evidence.failures import failed_values
from ...tables.evidence.matching import check_same_columns
from ...tables.files.reading import parse_table
from ...tables.levels import level_column, split_levels
from ...tables.recognising import recognised_alike
from ...tables.runs.units import with_scales
from ...tables.shapes.series import check_whole
from ...tables.table import Table
from ...tables.wishes import Question, Unclear, Wishes
from ..notes import collected
from .columns import ColumnChoice, Tables
from .pairing import ATTACHED, JOINS, OUTPUTS, SERIES, VALIDATION, guessed_role, paired

ROLES = {
    EXPENSIVE: "Expensive runs",
    "cheap": "Cheap runs",
    "cheap2": "Cheap runs, second level",
    "cheap3": "Cheap runs, third level",
    VALIDATION: "Validation runs",
}
_MOST_FILES = 20
_MOST_NOTES = 5


class Uploads(param.Parameterized):
    roles = param.Dict(doc="From a file's name to a key of ROLES, or to the file whose outputs or series it holds.")
    columns = param.List(doc="A ColumnChoice for each column.")
    title = param.String()
    timing = param.Dict(None, doc="The fields of a Timing, if the runs come with series.")
    problem = param.String(doc="Why the files do not make a study yet.")

    def __init__(self) -> None:
        super().__init__(roles={})
        self.tables: dict[str, Table] = {}
        self.given: Study | None = None
        self.questions: dict[str, Question] = {}
        """By the file that waits for the answer; or by topic, if they are about the runs."""
        self.answers: dict[str, str] = {}
        self.joins: dict[str, str] = {}
        """How each file of outputs or series was matched to its runs."""
        self._waiting: dict[str, bytes] = {}
        self._notes: dict[str, list[str]] = {}
        self._runs: Tables | None = None
        self._proposed: list[ColumnChoice] = []

    def add(self, name: str, content: bytes, part: str | None = None) -> None:
        check_size(name, len(content))
        if name.lower().endswith(".toml"):
            self.given = parse_study(decode(content, name), name)
            self._reconsider(self.roles, afresh=True)
            return
        if len(self.tables) + len(self._waiting) >= _MOST_FILES:
            raise InputError(f"{_MOST_FILES} files are loaded, which is the limit. Remove one first.")
        name += f"#{part}" if part else ""
        try:
            with collected() as notes:
                self.tables[name] = parse_table(io.BytesIO(content), name, part)
        except Unclear as error:
            if not error.args[0].answers:
                raise
            answers = {label: [own] for label, own in error.args[0].answers.items()}
            if len(answers) > 1:
                answers["Each, as a table of its own"] = list(error.args[0].answers.values())
            answers["Leave this file out"] = []
            self.questions[name], self._waiting[name] = replace(error.args[0], answers=answers), content
            self.param.trigger("roles")
            return
        self._notes[name] = notes
        roles = paired(self.tables, self.roles | {name: self.roles.get(name) or guessed_role(name)}, name)
        self._reconsider(roles, afresh=roles[name] == EXPENSIVE)

    def answer(self, key: str, label: str) -> None:
        if key not in self._waiting:
            self.answers[key] = label
            self._reconsider(self.roles, afresh=key != "failed")
            return
        content, parts = self._waiting.pop(key), self.questions.pop(key).answers[label]
        try:
            for part in parts:
                self.add(key, content, part)
            # A part that stands alone is the runs, though it is called "test".
            if len(parts) == len(self.roles) == 1 and guessed_role(key) not in self.roles.values():
                self.assign(next(iter(self.roles)), guessed_role(key))
        except InputError as error:
            self.problem = str(error)
        self.param.trigger("roles")

    @property
    def _wishes(self) -> Wishes:
        wishes = Wishes(**{topic: self.questions[topic].answers[label] for topic, label in self.answers.items()})
        return wishes.under(self.given) if self.given else wishes

    @property
    def series_found(self) -> str:
        """So that times that were misread can be seen before a fit."""
        if not (series := self._runs and self._runs.runs.series):
            return ""
        times, word = series.times.values, series.times.unit.removesuffix("s") or "time"
        return f"Each run has a series of {len(times):,} values, from {word} {times[0]:g} to {times[-1]:g}."

    def role_options(self, name: str) -> dict[str, str]:
        kinds = {"Outputs": OUTPUTS} | ({"Trajectories": SERIES} if len(list(self.tables[name])) > 2 else {})
        attached = {
            f"{noun} of {other}": kind + other for noun, kind in kinds.items() for other in self.tables if other != name
        }
        return {label: role for role, label in ROLES.items()} | attached

    def assign(self, name: str, role: str) -> None:
        self._reconsider(self.roles | {name: role})

    def remove(self, name: str) -> None:
        del self.tables[name], self._notes[name]
        self.answers.clear()
        roles = {
            other: guessed_role(other) if role in (OUTPUTS + name, SERIES + name) else role
            for other, role in self.roles.items()
        }
        self._reconsider({other: role for other, role in roles.items() if other != name})

    def forget_study(self) -> None:
        self.given = None
        self._reconsider(self.roles, afresh=True)

    def _by_role(self, roles: dict[str, str]) -> dict[str, list[Table]]:
        """Tables with a row for each run. A ``level`` column overrides the role given to its file."""
        found: list[tuple[str, Table]] = []
        self.joins = {}
        for name, role in roles.items():
            if role.startswith(ATTACHED):
                continue
            table = self.tables[name]
            for kind, join in JOINS.items():
                for other in (other for other in roles if roles[other] == kind + name):
                    table = join(table, self.tables[other], self._wishes)
                    self.joins[other] = f"joined by {table.key}" if table.key else "paired row for row"
            found += (
                [(role, table)] if role == VALIDATION or level_column(table) is None else split_levels(table).items()
            )
        found.sort(key=lambda pair: pair[0] != EXPENSIVE)
        tables = recognised_alike(found[0][1], [table for _, table in found[1:]], self._wishes) if found else []
        return {own: [t for (role, _), t in zip(found, tables, strict=True) if role == own] for own, _ in found}

    def _proposal(self, parts: dict[str, list[Table]], afresh: bool) -> dict[str, Any]:
        """Choices made already are kept while the columns stay the same."""
        first, timing = parts[EXPENSIVE][0], (self.given and self.given.time) or Timing()
        others = [each for role, tables in parts.items() if role != VALIDATION for each in tables if each is not first]
        self._runs = Tables(first, others, parts.get(VALIDATION, []), self.given, self._wishes)
        columns, earlier = self._runs.propose(), self._proposed
        self._proposed = columns
        changes: dict[str, Any] = {"title": self.given.title if self.given else first.source, "columns": columns}
        if not afresh and [c.source for c in columns] == [c.source for c in self.columns]:
            choices = zip(self.columns, earlier, columns, strict=True)
            changes = {"columns": [old if old != made else new for old, made, new in choices]}
        if first.series:
            ran = first.cells.notna().all(axis=1).to_numpy()
            check_whole(replace(first.series, cells=first.series.cells[ran]))
            fields = timing.model_dump() | {
                "unit": timing.unit or first.series.times.unit,
                "columns": first.series.columns,
            }
            changes["timing"] = (not afresh and self.timing) or fields
        for choice in (choice for choice in changes["columns"] if choice.use == "output"):
            failed_values(first, choice.source)  # It is asked now, while it can still be answered.
        return changes

    def _reconsider(self, roles: dict[str, str], *, afresh: bool = False) -> None:
        changes: dict[str, Any] = {"columns": [], "problem": "", "timing": None}
        asked: list[Question] = []
        try:
            with collected(asked):
                if EXPENSIVE in (parts := self._by_role(roles)):
                    changes |= self._proposal(parts, afresh)
                elif roles:
                    changes["problem"] = "Mark one file as the expensive runs."
        except Unclear as error:
            asked.insert(0, error.args[0])
            changes["problem"] = (
                "This cannot be fitted as it is. Choose an answer that keeps the runs, or correct the file."
            )
        except InputError as error:
            changes["problem"] = str(error)
        except Exception as error:  # Or the page would keep the columns of the last reading, and say nothing.
            logging.getLogger(__name__).exception("Reading the files together failed")
            changes["problem"] = f"These files could not be read as marked ({type(error).__name__}). Save them as CSV."
        kept = {key: each for key, each in self.questions.items() if key in self.answers or key in self._waiting}
        self.questions = {each.topic: each for each in reversed(asked)} | kept
        with param.parameterized.batch_call_watchers(self):
            self.param.update(roles=roles, **changes)
            self.param.trigger("roles")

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
        assert self._runs
        return study_text(with_scales(study, self._chosen(self._runs.runs)))

    def _chosen(self, table: Table) -> Table:
        """A table with no header is put into the study's order."""
        if not (self._runs and table.headless and list(table) == list(self._runs.runs)):
            return table
        order = [c.source for uses in (("input", "choice"), ("output",)) for c in self.columns if c.use in uses]
        return replace(table, cells=table.cells[order])

    def prepare(self) -> Prepared:
        """Everything a fit needs, checked."""
        study = self.study()
        with collected() as notes:
            parts = self._by_role(self.roles)
            for table in (table for tables in parts.values() for table in tables if not (self.given or table.headless)):
                check_same_columns(table, parts[EXPENSIVE][0], study)
            parts = {role: list(map(self._chosen, tables)) for role, tables in parts.items()}
            held_out = parts.pop(VALIDATION, [])
            levels = [parts[level] for level in cheapest_first(parts)]
            prepared = checked_levels(study, levels, held_out, self._wishes.failed)
        notes += [
            f"{c.source} is {'left out' if c.use == 'ignore' else 'an input'}. {c.remark}"
            for c in self.columns
            if c.query
        ][:_MOST_NOTES]
        notes += [
            each.text for key, each in self.questions.items() if key not in self.answers and each.text not in notes
        ]
        return replace(prepared, notes=notes + [note for each in self._notes.values() for note in each])
