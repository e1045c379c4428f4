import errno
import os
import sqlite3
import stat
import sys
from contextlib import closing
from functools import partial
from types import SimpleNamespace

import pytest

from sml_dashboard.errors import InputError
from sml_dashboard.store import sqlite
from sml_dashboard.store.sqlite import connect
from sml_dashboard.system.files import write_text


@pytest.mark.skipif(sys.platform != "linux", reason="Windows cannot sync a folder, and macOS has its own call.")
def test_a_save_ends_by_syncing_its_folder(tmp_path, monkeypatch):
    synced, path = [], tmp_path / "a.txt"
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor).st_ino, path.exists())))
    write_text(path, "text")
    assert synced == [(path.stat().st_ino, False), (tmp_path.stat().st_ino, True)]


def test_a_folder_that_cannot_be_synced_does_not_fail_a_save(tmp_path, monkeypatch):
    def files_only(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", files_only)
    write_text(tmp_path / "a.txt", "text")
    assert (tmp_path / "a.txt").read_text() == "text"


def test_the_full_sync_is_used_where_there_is_one(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(F_FULLFSYNC=51, fcntl=lambda _, kind: calls.append(kind)))
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("plain"))
    write_text(tmp_path / "a.txt", "text")
    assert set(calls) == {51}
    with closing(connect(tmp_path / "a.sqlite", 1, ["CREATE TABLE a (b)"])) as connection:
        assert connection.execute("PRAGMA fullfsync").fetchone() == (1,)


@pytest.mark.parametrize("code", [sqlite3.SQLITE_BUSY, sqlite3.SQLITE_IOERR_LOCK])
def test_a_folder_with_no_locks_is_named_as_that(tmp_path, monkeypatch, code):
    """SQLite gives the first for ENOLCK, and the second for ENOSYS."""

    class Lockless(sqlite3.Connection):
        def execute(self, *_):
            error = sqlite3.OperationalError()
            error.sqlite_errorcode = code
            raise error

    monkeypatch.setattr(sqlite3, "connect", partial(sqlite3.connect, factory=Lockless))
    monkeypatch.setattr(sqlite, "_WAIT_SECONDS", 0)
    with pytest.raises(InputError, match="cannot lock files"):
        connect(tmp_path / "a.sqlite", 1, [])
    assert not list(tmp_path.glob(".lock*"))
