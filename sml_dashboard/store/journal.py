"""A campaign's journal: every finished run, stored at once in a SQLite file beside the table."""

import hashlib
import json
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, listing
from ..system.files import check_target, replacing
from .sqlite import check_whole, connect, damaged, explained

_APPLICATION = 0x534D4C43
TEXT_PART = "text columns"
_DROPPED = "dropped"
"""Version 1 gave a simulator only the columns of numbers, and a campaign goes on as it began."""
_MIGRATIONS = [
    """
    CREATE TABLE campaign (part TEXT PRIMARY KEY, digest TEXT NOT NULL);
    CREATE TABLE runs (number INTEGER PRIMARY KEY, output REAL, failure TEXT, trajectory BLOB);
    CREATE TABLE written (digest TEXT PRIMARY KEY);
    """,
    f"""
    ALTER TABLE runs ADD COLUMN outputs TEXT;
    INSERT INTO campaign SELECT '{TEXT_PART}', '{_DROPPED}' FROM runs WHERE output IS NOT NULL LIMIT 1;
    """,
    "ALTER TABLE runs ADD COLUMN checksum INTEGER;",  # Runs that were stored before it have none.
]
_PRAGMAS = ["journal_mode = WAL", "synchronous = NORMAL", "cache_size = -500"]


class OtherCampaign(InputError):
    """The journal holds runs of another campaign than the one asked for."""


class Journal:
    def __init__(self, out: Path, others: Sequence[Path], fingerprint: Mapping[str, Sequence[str]]) -> None:
        """Open the journal of ``out``, unless that would mix campaigns or overwrite a file it did not write."""
        self.path = out.with_name(out.name + ".campaign")
        for path in (out, *others):
            check_target(path, sources=[])
            if path.exists() and not self.path.exists():
                raise _unrelated(path)
        # The exclusive lock keeps a second command out, and lets the log work on a network drive.
        self._db = connect(self.path, _APPLICATION, _MIGRATIONS, _PRAGMAS, exclusive=True)
        try:
            with explained(self.path), self._db:
                self._check_runs()
                self._claim(fingerprint, out)
                for path in (out, *others):
                    self._check_ours(path)
        except InputError:
            self._db.close()
            raise

    def _check_runs(self) -> None:
        check_whole(self._db, self.path)
        sound = """typeof(number) = 'integer' AND typeof(outputs) IN ('text', 'null')
            AND (typeof(output), typeof(failure)) IN (VALUES ('real', 'null'), ('null', 'text'))
            AND (trajectory IS NULL OR typeof(trajectory) = 'blob' AND length(trajectory) % 8 = 0)"""
        if self._db.execute(f"SELECT 1 FROM runs WHERE NOT ({sound})").fetchone():
            raise damaged(self.path)
        query = "SELECT number, output, failure, trajectory, outputs, checksum FROM runs WHERE checksum IS NOT NULL"
        if any(_checksum(*run) != stored for *run, stored in self._db.execute(query)):
            raise damaged(self.path)

    def _claim(self, fingerprint: Mapping[str, Sequence[str]], out: Path) -> None:
        stored = dict(self._db.execute("SELECT part, digest FROM campaign"))
        self.drops_text = stored.get(TEXT_PART) == _DROPPED
        fingerprint = {**fingerprint, TEXT_PART: [_DROPPED]} if self.drops_text else fingerprint
        if changed := [part for part, digests in fingerprint.items() if stored.get(part) not in digests]:
            if self.counts()[0]:
                raise OtherCampaign(
                    f"{out} belongs to a campaign that differs in its {listing(changed)}. "
                    "Repeat that campaign's command exactly, or choose another --out."
                )
            self._db.execute("DELETE FROM runs")  # Nothing but failures, such as a mistyped command leaves.
        self._db.executemany(
            "REPLACE INTO campaign VALUES (?, ?)", [(part, own[0]) for part, own in fingerprint.items()]
        )

    def _check_ours(self, path: Path) -> None:
        if path.exists():
            if path.is_dir():
                raise _unrelated(path)
            try:
                with path.open("rb") as stream:
                    digest = hashlib.file_digest(stream, "sha256").hexdigest()
            except OSError as error:
                raise _held(path, "read", error) from None
            if not self._db.execute("SELECT 1 FROM written WHERE digest = ?", [digest]).fetchone():
                raise _unrelated(path)

    def close(self) -> None:
        self._db.close()

    def counts(self) -> tuple[int, int]:
        """How many runs have an output, and how many failed."""
        with explained(self.path):
            return self._db.execute("SELECT count(output), count(failure) FROM runs").fetchone()

    def lengths(self) -> dict[int, int]:
        """Each length of series, commonest first, with the number of the first run that has it."""
        query = """SELECT length(trajectory) / 8 AS size, min(number) FROM runs WHERE trajectory IS NOT NULL
            GROUP BY size ORDER BY count(*) DESC"""
        with explained(self.path):
            return dict(self._db.execute(query))

    def first_failure(self) -> str:
        query = "SELECT failure FROM runs WHERE failure IS NOT NULL ORDER BY number"
        with explained(self.path):
            return self._db.execute(query).fetchone()[0]

    def missing(self, count: int, *, retry: bool, trajectories: bool) -> np.ndarray:
        """For each run, whether it is still to be made."""
        wanted = np.ones(count, dtype=bool)
        query = """SELECT number FROM runs
            WHERE CASE WHEN output IS NULL THEN NOT ? ELSE NOT ? OR trajectory IS NOT NULL END"""
        with explained(self.path):
            if self._db.execute("SELECT 1 FROM runs WHERE number < 0 OR number >= ?", [count]).fetchone():
                raise damaged(self.path)
            for (number,) in self._db.execute(query, [retry, trajectories]):
                wanted[number] = False
        return wanted

    def store(
        self,
        number: int,
        output: float | None,
        failure: str | None,
        trajectory: list[float] | None,
        outputs: Mapping[str, Any] | None = None,
    ) -> None:
        blob = None if trajectory is None else np.array(trajectory, dtype="<f8").tobytes()
        run = number, output, failure and _encoded(failure).decode(), blob, json.dumps(outputs) if outputs else None
        with explained(self.path), self._db:
            self._db.execute("REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?)", [*run, _checksum(*run)])

    def read(self, column: str, rows: int) -> Iterator[tuple[list[int], list[Any]]]:
        """The numbers of the stored runs, with their output, failure or trajectory, some rows at a time."""
        with explained(self.path):
            cursor = self._db.execute(f"SELECT number, {column} FROM runs ORDER BY number")
            while batch := cursor.fetchmany(rows):
                yield [row[0] for row in batch], [row[1] for row in batch]

    def outputs(self, name: str, rows: int) -> Iterator[tuple[list[int], list[dict[str, Any]]]]:
        """As `read`, with each run's outputs by name. A lone number is called ``name``, and a failure has none."""
        for numbers, values in self.read("coalesce(outputs, output)", rows):
            with explained(self.path):
                named = [json.loads(v) if isinstance(v, str) else {} if v is None else {name: v} for v in values]
            yield numbers, named

    def write(self, path: Path, texts: Iterable[str]) -> None:
        """Write a table, noting its checksum first so that it is known as ours even after a crash."""
        self._check_ours(path)
        digest = hashlib.sha256()
        with explained(self.path), replacing(path) as stream:
            for content in map(_encoded, texts):
                digest.update(content)
                stream.write(content)
            with self._db:
                self._db.execute("REPLACE INTO written VALUES (?)", [digest.hexdigest()])

    def remove(self, path: Path) -> None:
        self._check_ours(path)
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise _held(path, "remove", error) from None


def _checksum(number: int, output: float | None, failure: str | None, blob: bytes | None, outputs: str | None) -> int:
    """SQLite keeps no sign on a zero, so neither does this."""
    head = struct.pack("<qd", number, output or 0.0) + f"{failure}{outputs}".encode()
    return zlib.crc32(head + (blob or b""))


def _encoded(text: str) -> bytes:
    """A simulator's words may quote a file's name that is not UTF-8."""
    return text.encode(errors="backslashreplace")


def _held(path: Path, verb: str, error: OSError) -> InputError:
    return InputError(
        f"Could not {verb} {path}: {error.strerror}. Finished runs are stored. "
        "Close any program that has it open, or check its permissions, then repeat the command."
    )


def _unrelated(path: Path) -> InputError:
    return InputError(f"{path} exists, and is not as this campaign wrote it. Move it, or choose another name.")
