"""Workshops, judgements and scenarios, in SQLite. Every change is on the disk before its method returns."""

import hashlib
import json
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from ..errors import InputError, listing
from ..study.decision import Decision
from ..study.evidence import Evidence
from ..study.record import R, Record
from ..study.workshop import (
    Brief,
    Concordance,
    Correction,
    Expert,
    Judgement,
    Pinned,
    Practice,
    Round,
    Weighting,
    Workshop,
)
from ..system.files import read_text
from .library import make_folder
from .model_file import ModelRecord, model_text, parse_model
from .schema import APPLICATION, MIGRATIONS
from .sqlite import check_whole, connect, damaged, explained
from .workshop_file import WorkshopFile, parse_workshop

_TABLES: dict[str, type[Record]] = {
    "experts": Expert,
    "rounds": Round,
    "judgements": Judgement,
    "briefs": Brief,
    "practices": Practice,
    "corrections": Correction,
    "concordances": Concordance,
}
"""Each has a column for every field."""
_CODE_LETTERS = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"  # none that can be misread across a room
_CODE_LENGTH = 8


class Listed(NamedTuple):
    id: str
    code: str
    title: str
    created: str


class _Scenarios(Record):
    pinned: Pinned


def _new_code() -> str:
    return "".join(secrets.choice(_CODE_LETTERS) for _ in range(_CODE_LENGTH))


def _insert(db: sqlite3.Connection, key: str, record: Record, verb: str = "INSERT") -> None:
    table = next(name for name, kind in _TABLES.items() if isinstance(record, kind))
    fields = {name: value.model_dump_json() if isinstance(value, Record) else value for name, value in record}
    db.execute(
        f"{verb} INTO {table} (workshop, {', '.join(fields)}) VALUES (?{', ?' * len(fields)})", [key, *fields.values()]
    )


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


@dataclass(frozen=True)
class Database:
    path: Path

    @classmethod
    def within(cls, folder: Path) -> "Database":
        return cls(folder / "workshops.sqlite")

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        make_folder(self.path.parent)
        # A commit is the removal of the rollback journal, and only EXTRA syncs the folder after that.
        connection = connect(self.path, APPLICATION, MIGRATIONS, ["foreign_keys = ON", "synchronous = EXTRA"])
        with closing(connection), explained(self.path), connection:
            yield connection

    def _write(self, query: str, *values: Any) -> None:
        with self._transaction() as connection:
            connection.execute(query, values)

    def _read(self, query: str, *values: Any, checked: bool = False) -> list[dict[str, Any]]:
        with explained(self.path):
            if not self.path.is_file():
                return []
        with self._transaction() as connection:
            if checked:
                check_whole(connection, self.path)
            connection.row_factory = sqlite3.Row
            return [dict(row) for row in connection.execute(query, values)]

    def _decoded(self, text: str) -> Any:
        try:
            return json.loads(text)
        except (TypeError, ValueError):
            raise damaged(self.path) from None

    def _parsed(self, kind: type[R], content: dict[str, Any]) -> R:
        """Everything was valid when it was stored."""
        try:
            return kind.model_validate(content)
        except ValidationError:
            raise damaged(self.path) from None

    def workshops(self) -> list[Listed]:
        """Newest first. The file is checked here, which is on the way to every workshop."""
        rows = self._read("SELECT id, code, title, created FROM workshops ORDER BY rowid DESC", checked=True)
        if not all(isinstance(cell, str) for row in rows for cell in row.values()):
            raise damaged(self.path)
        return [Listed(*row.values()) for row in rows]

    def add(self, content: WorkshopFile) -> str:
        """Store a new or imported workshop, under a new id and join code."""
        key, workshop = secrets.token_hex(8), content.workshop
        decision = workshop.decision.model_dump_json() if workshop.decision else None
        fields = workshop.title, workshop.created, decision, workshop.weighting, workshop.scores_named
        with self._transaction() as db:
            db.execute("INSERT INTO workshops VALUES (?, ?, ?, ?, ?, ?, ?)", [key, _new_code(), *fields])
            db.execute("INSERT INTO evidence VALUES (?, ?)", [key, workshop.evidence.model_dump_json()])
            db.executemany("INSERT INTO models VALUES (?, ?)", [(key, model_text(model)) for model in content.models])
            for record in (record for table in _TABLES for record in getattr(workshop, table)):
                _insert(db, key, record)
            pinned = [(key, name, json.dumps(point)) for name, point in content.scenarios.items()]
            db.executemany("INSERT INTO scenarios VALUES (?, ?, ?)", pinned)
        return key

    def workshop(self, key: str) -> Workshop:
        found = self._read("SELECT title, created, decision, weighting, scores_named FROM workshops WHERE id = ?", key)
        if not found:
            raise InputError("That workshop is not in this computer's data folder. It may have been deleted.")
        content = found[0] | {"decision": found[0]["decision"] and self._decoded(found[0]["decision"])}
        for table, kind in _TABLES.items():
            columns = ", ".join(kind.model_fields)
            content[table] = self._read(f"SELECT {columns} FROM {table} WHERE workshop = ? ORDER BY rowid", key)
        for judgement in content["judgements"]:
            judgement["statement"] = self._decoded(judgement["statement"])
        return self._parsed(Workshop, content | {"evidence": self.evidence(key) or Evidence()})

    def models(self, key: str) -> list[ModelRecord]:
        rows = self._read("SELECT file FROM models WHERE workshop = ? ORDER BY rowid", key)
        return [parse_model(str(row["file"]), f"The workshop's model in {self.path}") for row in rows]

    def export(self, key: str) -> WorkshopFile:
        parts = {"workshop": self.workshop(key), "scenarios": self.scenarios(key), "models": self.models(key)}
        return self._parsed(WorkshopFile, parts)

    def delete(self, key: str) -> None:
        with self._transaction() as db:
            db.execute("DELETE FROM workshops WHERE id = ?", [key])
            for table in ("scenarios", "evidence"):
                db.execute(f"DELETE FROM {table} WHERE scope = ?", [key])

    def seat(self, key: str, name: str) -> str:
        """Admit an expert, or readmit one whose link was released. Returns the secret of their link."""
        token = secrets.token_urlsafe(18)
        with self._transaction() as db:
            query = """INSERT INTO experts VALUES (?, ?, 1, ?)
                ON CONFLICT (workshop, name) DO UPDATE SET token = excluded.token WHERE token IS NULL"""
            if not db.execute(query, [key, name, _hashed(token)]).rowcount:
                raise InputError(f"{name} has joined already. If that is you, ask the facilitator to let you rejoin.")
        return token

    def seated(self, token: str) -> tuple[str, str] | None:
        """The workshop and the expert that a link belongs to."""
        rows = self._read("SELECT workshop, name FROM experts WHERE token = ?", _hashed(token))
        return (rows[0]["workshop"], rows[0]["name"]) if rows else None

    def release(self, key: str, name: str) -> None:
        self._write("UPDATE experts SET token = NULL WHERE workshop = ? AND name = ?", key, name)

    def remove_expert(self, key: str, name: str) -> None:
        with self._transaction() as db:
            db.execute("DELETE FROM experts WHERE workshop = ? AND name = ?", [key, name])
            db.execute("DELETE FROM drafts WHERE workshop = ? AND expert = ?", [key, name])

    def rename_expert(self, key: str, old: str, new: str, note: Correction) -> None:
        with self._transaction() as db:
            _insert(db, key, note)
            db.execute("PRAGMA defer_foreign_keys = ON")
            for table, column in (("experts", "name"), ("judgements", "expert"), ("drafts", "expert")):
                db.execute(f"UPDATE {table} SET {column} = ? WHERE workshop = ? AND {column} = ?", [new, key, old])

    def rename(self, key: str, title: str, note: Correction) -> None:
        with self._transaction() as db:
            _insert(db, key, note)
            db.execute("UPDATE workshops SET title = ? WHERE id = ?", [title, key])

    def withdraw(self, key: str, name: str, note: Correction) -> None:
        """Every consensus on an input, or an earlier one would stand again."""
        with self._transaction() as db:
            _insert(db, key, note)
            query = """UPDATE judgements SET withdrawn = ?
                WHERE workshop = ? AND input = ? AND expert IS NULL AND withdrawn IS NULL"""
            db.execute(query, [note.saved, key, name])

    def put_brief(self, key: str, brief: Brief) -> None:
        with self._transaction() as db:
            _insert(db, key, brief, "REPLACE")

    def add_practice(self, key: str, practice: Practice) -> None:
        with self._transaction() as db:
            _insert(db, key, practice)
            _insert(db, key, Round(input=practice.name, number=1))

    def drafts(self, key: str) -> dict[tuple[str, str], Any]:
        """By expert and input. The consensus has an empty name."""
        rows = self._read("SELECT expert, input, fields FROM drafts WHERE workshop = ?", key)
        return {(row["expert"], row["input"]): self._decoded(row["fields"]) for row in rows}

    def put_drafts(self, key: str, drafts: dict[tuple[str, str], Any]) -> None:
        with self._transaction() as db:
            db.executemany(
                "REPLACE INTO drafts VALUES (?, ?, ?, ?)",
                [(key, *who, json.dumps(each)) for who, each in drafts.items()],
            )

    def weigh(self, key: str, expert: Expert) -> None:
        self._write("UPDATE experts SET weight = ? WHERE workshop = ? AND name = ?", expert.weight, key, expert.name)

    def put_round(self, key: str, each: Round) -> None:
        query = """INSERT INTO rounds VALUES (?, ?, ?, ?)
            ON CONFLICT (workshop, input, number) DO UPDATE SET revealed = excluded.revealed"""
        self._write(query, key, each.input, each.number, each.revealed)

    def add_judgement(self, key: str, judgement: Judgement) -> None:
        with self._transaction() as db:
            _insert(db, key, judgement)
            db.execute(
                "DELETE FROM drafts WHERE workshop = ? AND expert = ? AND input = ?",
                [key, judgement.expert or "", judgement.input],
            )

    def put_decision(self, key: str, decision: Decision) -> None:
        self._write("UPDATE workshops SET decision = ? WHERE id = ?", decision.model_dump_json(), key)

    def add_concordance(self, key: str, concordance: Concordance) -> None:
        with self._transaction() as db:
            _insert(db, key, concordance)

    def put_weighting(self, key: str, weighting: Weighting, scores_named: bool) -> None:
        self._write("UPDATE workshops SET weighting = ?, scores_named = ? WHERE id = ?", weighting, scores_named, key)

    def evidence(self, scope: str) -> Evidence | None:
        """``scope`` is a workshop's id, or else a key that a link has."""
        rows = self._read("SELECT content FROM evidence WHERE scope = ?", scope)
        return self._parsed(Evidence, self._decoded(rows[0]["content"])) if rows else None

    def put_evidence(self, scope: str, evidence: Evidence) -> None:
        self._write("REPLACE INTO evidence VALUES (?, ?)", scope, evidence.model_dump_json())

    def scenarios(self, scope: str) -> Pinned:
        """``scope`` is a workshop's id, or else stands for a study."""
        rows = self._read("SELECT name, point FROM scenarios WHERE scope = ? ORDER BY rowid", scope)
        return self._parsed(_Scenarios, {"pinned": {row["name"]: self._decoded(row["point"]) for row in rows}}).pinned

    def pin(self, scope: str, name: str, point: tuple[float, ...]) -> None:
        with self._transaction() as db:
            check_whole(db, self.path)  # Outside a workshop, nothing else has.
            db.execute("INSERT INTO scenarios VALUES (?, ?, ?)", [scope, name, json.dumps(point)])

    def unpin(self, scope: str, name: str) -> None:
        self._write("DELETE FROM scenarios WHERE scope = ? AND name = ?", scope, name)


def find_workshop(name: str, folder: Path) -> WorkshopFile:
    """``name`` is an exported file, or the title or id of a workshop in the data folder."""
    if Path(name).is_file():
        return parse_workshop(read_text(name), name)
    database = Database.within(folder)
    saved = database.workshops()
    found = [each for each in saved if name in (each.title, each.id)]
    if len(found) != 1:
        known = listing(f"'{each.title}' (id {each.id})" for each in found or saved) or "none"
        problem = "is the title of several workshops" if found else "is neither a file nor a saved workshop"
        raise InputError(f"'{name}' {problem}. Give a file or an id; {folder} has {known}.")
    return database.export(found[0].id)
