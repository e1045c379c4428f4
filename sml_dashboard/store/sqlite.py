"""What our SQLite files share: a versioned schema, and failures put into plain words.

All SQL must run on SQLite 3.26, which Red Hat 8 and the clusters built on it have.
"""

import errno
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from json import JSONDecodeError
from pathlib import Path

from ..errors import InputError
from ..system.files import write_failure
from .versions import check_version

_DAMAGE = re.compile(
    "no such (table|column)|has no column named|already exists|duplicate column"
    "|unsupported file format|Could not decode|foreign key mismatch"
)
"""What SQLite says of a file that is not as its version promises, and has no error code for."""


def damaged(path: Path) -> InputError:
    return InputError(f"{path} is cut short, damaged or not ours. Restore a copy, or move it aside.")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise InputError(f"{path} is in use by another command. Wait for it to end.") from None
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or _DAMAGE.search(str(error)):
            raise damaged(path) from None
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise write_failure(path, OSError(errno.ENOSPC, "")) from None
        if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
            raise write_failure(path, OSError(errno.EROFS, "")) from None
        if code == sqlite3.SQLITE_CONSTRAINT:
            raise InputError(f"{path} was changed meanwhile, so this was not saved. Reload and try again.") from None
        raise
    except (UnicodeDecodeError, JSONDecodeError):
        raise damaged(path) from None
    except OSError as error:
        raise write_failure(path, error) from None


def check_whole(connection: sqlite3.Connection, path: Path) -> None:
    """Read the whole file. A query alone may pass over a damaged page, and so leave out rows without a word."""
    sound = connection.execute("PRAGMA integrity_check(1)").fetchone()[0] == "ok"
    if not sound or connection.execute("PRAGMA foreign_key_check").fetchone():
        raise damaged(path)


def connect(
    path: Path, application: int, migrations: Sequence[str], pragmas: Sequence[str] = (), *, exclusive: bool = False
) -> sqlite3.Connection:
    """Open a file and bring it up to date. Script n takes version n to n + 1; a released one never changes."""
    with explained(path):
        connection = sqlite3.connect(path, timeout=2, check_same_thread=False)
        try:
            if exclusive:  # Set after the first read, it would leave a write-ahead log using shared memory.
                connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            version, owner, tables = (
                connection.execute(query).fetchone()[0]
                for query in ("PRAGMA user_version", "PRAGMA application_id", "SELECT count(*) FROM sqlite_master")
            )
            if tables and owner != application:
                raise InputError(f"{path} is some other program's database. Move it aside.")
            check_version({"version": version}, len(migrations), str(path))
            if tables and version < len(migrations):
                check_whole(connection, path)
            for pragma in pragmas:
                connection.execute(f"PRAGMA {pragma}")
            for number, script in list(enumerate(migrations, 1))[max(version, 0) :]:
                marks = f"PRAGMA user_version = {number}; PRAGMA application_id = {application};"
                connection.executescript(f"BEGIN IMMEDIATE; {script} {marks} COMMIT;")
        except BaseException:
            connection.close()
            raise
    return connection
