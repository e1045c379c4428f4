import ast
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import sml_dashboard.store
from sml_dashboard.errors import InputError
from sml_dashboard.store.database import Database
from sml_dashboard.store.journal import Journal
from sml_dashboard.store.sqlite import explained

SINCE_3_26 = re.compile(
    r"ON CONFLICT\s+DO|\bRETURNING\b|\bSTRICT\b|DROP COLUMN|NULLS (FIRST|LAST)|FILTER \(|GENERATED ALWAYS|MATERIALIZED"
    r"|(RIGHT|FULL)( OUTER)? JOIN|DISTINCT FROM|VACUUM INTO|->>|sqlite_schema|\bUPDATE \w+ SET\b[^(;]*\bFROM\b"
    r"|\b(?i:iif|unixepoch|concat|string_agg|format|substring|json_\w+)\("
)


def test_no_sql_is_too_new_for_sqlite_3_26():
    for path in Path(sml_dashboard.store.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                assert not SINCE_3_26.search(node.value), path.name


@pytest.mark.parametrize(
    ("query", "kind"),
    [
        ("SELECT * FROM absent", InputError),
        ("SELECT absent FROM sqlite_master", InputError),
        ("SELECT absent()", sqlite3.OperationalError),
    ],
)
def test_only_a_missing_table_or_column_is_called_damage(tmp_path, query, kind):
    with closing(sqlite3.connect(":memory:")) as connection, pytest.raises(kind), explained(tmp_path):
        connection.execute(query)


@pytest.mark.slow
def test_a_resumed_journal_needs_no_shared_memory_and_keeps_others_out(tmp_path):
    arguments = tmp_path / "runs.csv", [], {"seed": ["0"]}
    for number in range(2):
        with closing(Journal(*arguments)) as journal:
            journal.store(number, 1.0, None, None)
            assert not list(tmp_path.glob("*-shm"))
            if number:
                with pytest.raises(InputError, match="in use by another command"):
                    Journal(*arguments)


def test_the_database_syncs_its_folder_and_a_new_folders_parents(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr("sml_dashboard.store.library.sync_folder", synced.append)
    with Database.within(tmp_path / "a" / "b")._transaction() as connection:
        assert connection.execute("PRAGMA synchronous").fetchone() == (3,)
    assert synced == [tmp_path / "a", tmp_path]
