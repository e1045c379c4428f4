"""The files dropped into the Data tab, and the study that their columns make."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import param

from ...api.fit.prepare import Prepared, checked_levels
from ...errors import InputError
from ...store.study_file import parse_study, study_text
from ...study.levels import EXPENSIVE, cheapest_first
from ...study.study import Study
from ...study.timing import Timing
from ...system.files import check_size, decode
from ...tables.evidence.failures import failed_values
from ...tables.evidence.matching import check_same_columns, find_column
from ...tables.evidence.values import finite
from ...tables.levels import level_column, split_levels
from ...tables.recognising import recognised_alike
from ...tables.runs.units import with_scales
from ...tables.shapes.series import check_whole
from ...tables.table import Table
from ...tables.wishes import Question, Unclear, Wishes
from ..notes import collected, with_every_code
from .columns import Tables
from .dropped import Dropped
from .pairing import ATTACHED, JOINS, OUTPUTS, SERIES, VALIDATION, attached_to, guessed_role, paired

ROLES = {
    EXPENSIVE: "Expensive runs",
    "cheap": "Cheap runs",
    "cheap2": "Cheap runs, second level",
    "cheap3": "Cheap runs, third level",
    VALIDATION: "Validation runs",
}
_MOST_NOTES = 5


def _ask_about_codes(tables: Tables, output: Any) -> None:
    """As the fit would, but while they can still be answered."""
    y, failed = finite(tables.runs[output]), tables.wishes.failed
    codes = failed_values(tables.runs, output, np.zeros(0), failed)
    earlier = y[~np.isin(y, codes)]
    for table in (*tables.others, *tables.held_out):
        if (name := find_column(table, output)) is not None:
            failed_values(table, name, earlier, codes or failed)


class Uploads(param.Parameterized):
    roles = param.Dict(doc="From a file's name to a key of ROLES, or to the file whose outputs or series it holds.")
    columns = param.List(doc="A ColumnChoice for each column.")
    title = param.String()
    timing = param.Dict(None, doc="The fields of a Timing, if the runs come with series.")
    problem = param.String(doc="Why the files do not make a study yet.")

    def __init__(self) -> None:
        super().__init__(roles={})
        self.files = Dropped()
        self.tables = self.files.tables
        self.given: Study | None = None
        self.questions: dict[str, Question] = {}
        """About the runs, by topic."""
        self.answers: dict[str, str] = {}
        self.joins: dict[str, str] = {}
        """How each file of outputs or series was matched to its runs."""
        self.notes: list[str] = []
        """What was left out or assumed, in reading the files and joining them."""
        self._runs: Tables | None = None
        self._edits: dict[tuple[Any, str], Any] = {}
        """By column and field, in the order that they were made. They outlast every new guess."""
        self._guessed_title = ""
        self._guessed_timing: dict[str, Any] = {}
        self._edited_timing: dict[str, Any] = {}
        """The page edits it in place. It is kept for as long as the guess stays the same."""

    def add(self, name: str, content: bytes) -> None:
        def read() -> None:
            check_size(name, len(content))
            if name.lower().endswith(".toml"):
                self._follow(parse_study(decode(content, name), name))
            else:
                self.files.add(name, content)

        self._take(name, read)

    def choose(self, name: str, label: str) -> None:
        """Among the sheets or variables of a file."""
        self._take(name, lambda: self.files.choose(name, label))

    def _take(self, name: str, read: Callable[[], None]) -> None:
        """Give a role to each table that is ``read`` from a file, or keep the reason why it is refused."""
        self.files.refused.pop(name, None)
        try:
            read()
        except InputError as error:
            self.files.refused[name] = str(error)
        roles = self._remaining_roles()
        for new in [own for own in self.tables if own == name or own not in roles]:
            # A part that stands alone is the runs, though it is called "test".
            role = roles.get(new) or guessed_role(new if len(self.tables) > 1 else name)
            roles = paired(self.tables, roles | {new: role}, new)
        self._reconsider(roles)

    def _remaining_roles(self) -> dict[str, str]:
        """Of the tables that are still here. One that was attached to another stands alone if that has gone."""
        hosts = {kind + name for kind in ATTACHED for name in self.tables}
        return {
            name: guessed_role(name) if role.startswith(ATTACHED) and role not in hosts else role
            for name, role in self.roles.items()
            if name in self.tables
        }

    def _follow(self, study: Study | None) -> None:
        """From now on, in place of all that was edited."""
        self.given = study
        self._edits.clear()
        self._guessed_timing = {}
        self._guessed_title = self.title

    def answer(self, topic: str, label: str) -> None:
        before = self._departures
        self.answers[topic] = label
        if topic != "failed" and self._departures != before:
            self._edits = {key: value for key, value in self._edits.items() if key[1] != "use"}
        self._reconsider(self.roles)

    @property
    def _departures(self) -> dict[str, Any]:
        """The answers, by topic. To confirm what was assumed changes nothing."""
        chosen = {topic: label for topic, label in self.answers.items() if label != self.questions[topic].default}
        return {topic: self.questions[topic].answers[label] for topic, label in chosen.items()}

    @property
    def _wishes(self) -> Wishes:
        wishes = Wishes(**self._departures)
        return wishes.under(self.given) if self.given else wishes

    @property
    def _texts(self) -> list[str]:
        return [each.text for each in self.questions.values()]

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
        self.files.remove(name)
        self.answers.clear()
        if not self.tables:
            self._follow(self.given)
        self._reconsider(self._remaining_roles())

    def dismiss(self, name: str) -> None:
        """A file that was refused."""
        del self.files.refused[name]
        self.param.trigger("roles")

    def forget_study(self) -> None:
        self._follow(None)
        self._reconsider(self.roles)

    def _by_role(self, roles: dict[str, str]) -> dict[str, list[Table]]:
        """Tables with a row for each run. A ``level`` column overrides the role given to its file."""
        found: list[tuple[str, Table]] = []
        self.joins = {}
        for name, role in roles.items():
            if role.startswith(ATTACHED):
                continue
            table = self.tables[name]
            for other in attached_to(roles, name):
                join = JOINS[SERIES if roles[other].startswith(SERIES) else OUTPUTS]
                table = join(table, self.tables[other], self._wishes)
                self.joins[other] = f"joined by {table.key}" if table.key else "paired row for row"
            found += (
                [(role, table)] if role == VALIDATION or level_column(table) is None else split_levels(table).items()
            )
        found.sort(key=lambda pair: pair[0] != EXPENSIVE)
        tables = recognised_alike(found[0][1], [table for _, table in found[1:]], self._wishes) if found else []
        return {own: [t for (role, _), t in zip(found, tables, strict=True) if role == own] for own, _ in found}

    def _proposal(self, parts: dict[str, list[Table]]) -> dict[str, Any]:
        """The guesses for these tables, but for what the user has changed."""
        first, timing = parts[EXPENSIVE][0], (self.given and self.given.time) or Timing()
        others = [each for role, tables in parts.items() if role != VALIDATION for each in tables if each is not first]
        self._runs = Tables(first, others, parts.get(VALIDATION, []), self.given, self._wishes)
        columns = self._runs.propose()
        places = {choice.source: k for k, choice in enumerate(columns)}
        for (source, field), value in self._edits.items():
            if source in places:
                columns[places[source]] = self._runs.edited(columns, places[source], **{field: value})
        changes: dict[str, Any] = {"columns": columns}
        if first.series:
            ran = first.cells.notna().all(axis=1).to_numpy()
            check_whole(replace(first.series, cells=first.series.cells[ran]))
            fields = timing.model_dump() | {
                "unit": timing.unit or first.series.times.unit,
                "columns": first.series.columns,
            }
            if fields != self._guessed_timing:
                self._guessed_timing, self._edited_timing = fields, dict(fields)
            changes["timing"] = self._edited_timing
        if self.title == self._guessed_title:
            changes["title"] = self._guessed_title = self.given.title if self.given else first.source
        for choice in (choice for choice in columns if choice.use == "output"):
            _ask_about_codes(self._runs, choice.source)
        return changes

    def _reconsider(self, roles: dict[str, str]) -> None:
        if roles is not self.roles:  # Other files may lead to other guesses, which nobody has confirmed.
            self.answers = {topic: self.answers[topic] for topic in self._departures}
        changes: dict[str, Any] = {"columns": [], "problem": "", "timing": None}
        asked: list[Question] = []
        joining: list[str] = []
        try:
            with collected(asked) as joining:
                parts = self._by_role(roles)
            with collected(asked):
                if EXPENSIVE in parts:
                    changes |= self._proposal(parts)
                elif roles:
                    changes["problem"] = "No file holds the expensive runs. Choose one under Holds."
        except Unclear as error:
            asked.insert(0, error.args[0])
            if asked[0].topic in self.answers:
                changes["problem"] = "That answer does not settle it. Correct the file and drop it again."
        except InputError as error:
            changes["problem"] = str(error)
        except Exception as error:  # Or the page would keep the columns of the last reading, and say nothing.
            logging.getLogger(__name__).exception("Reading the files together failed")
            changes["problem"] = f"These files could not be read as marked ({type(error).__name__}). Save them as CSV."
        standing = {each.topic for each in asked} | set(self._departures)
        self.answers = {topic: label for topic, label in self.answers.items() if topic in standing}
        kept = {key: each for key, each in self.questions.items() if key in self.answers}
        self.questions = kept | {each.topic: each for each in reversed(asked) if each.topic not in kept}
        if "failed" in self.questions:
            self.questions["failed"] = with_every_code(self.questions["failed"], asked)
        # A topic has one control, so any further question of it is only told.
        told = dict.fromkeys([*joining, *(each.text for each in asked if each.assumed)])
        self.notes = self.files.notes + [note for note in told if note not in self._texts]
        with param.parameterized.batch_call_watchers(self):
            self.param.update(roles=roles, **changes)
            self.param.trigger("roles")

    def edit(self, index: int, **changes: Any) -> None:
        assert self._runs
        columns = list(self.columns)
        columns[index] = self._runs.edited(columns, index, **changes)
        for field, value in changes.items():
            self._edits.pop(key := (columns[index].source, field), None)
            self._edits[key] = value
        if changes.get("use") == "output":  # It may have codes to ask about.
            self._reconsider(self.roles)
        else:
            self.columns = columns

    def study(self) -> Study:
        if not (self._runs and self.columns):
            raise InputError(self.problem or "Add a file of runs first.")
        return self._runs.study(self.columns, self.title, self.timing)

    @property
    def losses(self) -> list[str]:
        """What a study file that was dropped loses by the edits to its columns, such as its decision."""
        with collected() as notes, suppress(InputError):  # Saving or fitting will say what is wrong.
            if self.given:
                self.study()
        return notes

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
        self.files.check_settled()
        with collected() as notes:
            study = self.study()
            parts = self._by_role(self.roles)
            for table in (table for tables in parts.values() for table in tables if not (self.given or table.headless)):
                check_same_columns(table, parts[EXPENSIVE][0], study)
            parts = {role: list(map(self._chosen, tables)) for role, tables in parts.items()}
            held_out = parts.pop(VALIDATION, [])
            levels = [parts[level] for level in cheapest_first(parts)]
            prepared = checked_levels(study, levels, held_out, self._wishes.failed)
        settled = [self.questions[topic].text for topic in self.answers]
        notes = [note for note in notes if note not in settled]
        notes += [
            f"{c.source} is {'left out' if c.use == 'ignore' else 'an input'}. {c.remark}"
            for c in self.columns
            if c.query
        ][:_MOST_NOTES]
        notes += [text for text in self._texts if text not in (*settled, *notes)]
        return replace(prepared, notes=notes + self.files.notes)
