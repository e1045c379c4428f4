"""One server for each data folder, since browsers hear of changes from their own server only."""

import sqlite3
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from ..errors import InputError
from ..store.library import make_folder
from ..store.sqlite import check_locks


def lock_folder(folder: Path) -> ExitStack:
    """The lock lasts until it is closed or dropped, or the process ends in any way.

    It is SQLite's, on an empty file. Where that cannot be written, the server runs without it.
    """
    lock = ExitStack()
    with suppress(InputError):
        make_folder(folder)
    try:
        file = lock.enter_context(closing(sqlite3.connect(folder / "server.lock", timeout=1, check_same_thread=False)))
        file.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.DatabaseError as error:
        lock.close()
        if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
            check_locks(folder)
            raise InputError(
                f"Another dashboard is using the data folder {folder}. "
                "Use that one, stop it, or give this one its own --data-dir and --port."
            ) from None
    return lock
