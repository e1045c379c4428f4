"""What our SQLite files share: a versioned schema, and failures put into plain words.

All SQL must run on SQLite 3.26, which Red Hat 8 and the clusters built on it have.
"""

import errno
import random
import re
import secrets
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from json import JSONDecodeError
from pathlib import Path

from ..errors import InputError
from ..system.files import write_failure
from .versions import check_version

_WAIT_SECONDS = 2
_FULL_SYNC = "fullfsync = ON", "checkpoint_fullfsync = ON"
"""Without these, a commit on macOS may not reach the disk."""
_DAMAGE = re.compile(
    "no such (table|column)|has no column named|already exists|duplicate column"
    "|unsupported file format|Could not decode|foreign key mismatch"
)
"""What SQLite says of a file that is not as its version promises, and has no error code for."""


def _code(error: BaseException) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def damaged(path: Path) -> InputError:
    return InputError(f"{path} is cut short, damaged or not ours. Restore a copy, or move it aside.")


def check_locks(folder: Path) -> None:
    """Where a file system has none, SQLite reports that a file is busy, or a failure to write. A new file tells."""
    probe = folder / f".lock-{secrets.token_hex(4)}"
    try:
        with closing(sqlite3.connect(probe, timeout=0)) as connection:
            connection.execute("SELECT * FROM sqlite_master")
    except sqlite3.DatabaseError as error:
        if _code(error) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_IOERR):
            raise InputError(
                f"The folder {folder.resolve()} cannot lock files, as some network drives cannot, and so cannot keep "
                "our work safe. Choose one on a local disk, with --out or --data-dir."
            ) from None
    finally:
        with suppress(OSError):
            probe.unlink()


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        code = _code(error)
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_IOERR):
            check_locks(path.parent)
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


def _run(connection: sqlite3.Connection, script: str) -> None:
    """Within the open transaction, which ``executescript`` would commit."""
    for statement in script.split(";"):
        connection.execute(statement)


def _columns(connection: sqlite3.Connection) -> set[tuple[str, str]]:
    query = "SELECT t.name, c.name FROM sqlite_master AS t, pragma_table_info(t.name) AS c WHERE t.type = 'table'"
    return set(connection.execute(query))


def _version_of_tables(connection: sqlite3.Connection, migrations: Sequence[str]) -> int:
    """The first version that has this file's tables and columns, or 0 if none has."""
    found = _columns(connection)
    with closing(sqlite3.connect(":memory:")) as blank:
        for version, script in enumerate(migrations, 1):
            _run(blank, script)
            if _columns(blank) == found:
                return version
    return 0


def _stamped_version(connection: sqlite3.Connection, path: Path, application: int, newest: int) -> int:
    """One query, so that it sees the file either before another program's migration or after it."""
    query = "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_user_version, pragma_application_id"
    version, owner, tables = connection.execute(query).fetchone()
    if tables and owner != application:
        raise InputError(f"{path} is some other program's database. Move it aside.")
    check_version(version, newest, str(path))
    return version


def _migrate(connection: sqlite3.Connection, path: Path, application: int, migrations: Sequence[str]) -> None:
    """All at once or not at all. The version is read under the write lock, since another page may have come first.

    Earlier releases could stamp a version below that of the tables, when two migrated at once. So the tables count too.
    """
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        stamped = _stamped_version(connection, path, application, len(migrations))
        check_whole(connection, path)
        for script in migrations[max(stamped, _version_of_tables(connection, migrations)) :]:
            _run(connection, script)
        _run(connection, f"PRAGMA user_version = {len(migrations)}; PRAGMA application_id = {application}")


def connect(
    path: Path, application: int, migrations: Sequence[str], pragmas: Sequence[str] = (), *, exclusive: bool = False
) -> sqlite3.Connection:
    """Open a file and bring it up to date.

    Script n takes version n to n + 1. A released one never changes, and none has a semicolon inside a statement.
    """
    deadline = time.monotonic() + _WAIT_SECONDS
    with explained(path):
        while True:
            # Exclusive connections never give up a lock, so two that waited for each other would both be refused.
            connection = sqlite3.connect(path, timeout=0 if exclusive else _WAIT_SECONDS, check_same_thread=False)
            try:
                if exclusive:  # Set after the first read, it would leave a write-ahead log using shared memory.
                    connection.execute("PRAGMA locking_mode = EXCLUSIVE")
                outdated = _stamped_version(connection, path, application, len(migrations)) < len(migrations)
                for pragma in (*_FULL_SYNC, *pragmas):
                    connection.execute(f"PRAGMA {pragma}")
                if outdated:
                    _migrate(connection, path, application, migrations)
                return connection
            except BaseException as error:
                connection.close()
                if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
            time.sleep(random.SystemRandom().uniform(0, 0.05))
