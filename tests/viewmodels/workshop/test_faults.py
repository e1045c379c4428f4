"""Whatever goes wrong with the data folder gets a clear message, and earlier data stays whole."""

import sqlite3
from contextlib import closing

import pytest

import sml_dashboard as sml
from sml_dashboard.server.gate import Gate
from sml_dashboard.store import database
from sml_dashboard.study.statements import Statement
from sml_dashboard.viewmodels.explore.scenarios import Scenarios
from sml_dashboard.viewmodels.explore.tab import Explore
from sml_dashboard.viewmodels.workshop.tab import Workshops
from sml_dashboard.viewmodels.workspace import Workspace

LONG = Statement(lower=0.5, upper=4, values=(1, 2, 3), reasoning="word " * 1000)


@pytest.mark.parametrize(
    ("pragma", "message"), [("max_page_count = 1", "disk is full"), ("query_only = ON", "read-only")]
)
def test_a_write_that_fails_is_not_shown_as_saved(workspace, room, monkeypatch, pragma, message):
    room.judge(None, "valve", LONG)
    before, told, connect = room.workshop, [], database.connect
    room.subscribe(lambda: told.append(True))
    with monkeypatch.context() as patch:
        patch.setattr(database, "connect", lambda *arguments: connect(*arguments[:3], [*arguments[3], pragma]))
        with pytest.raises(sml.InputError, match=rf"workshops\.sqlite.*{message}"):
            room.judge(None, "pump", LONG)
    assert (room.workshop, workspace.database.workshop(room.key), told) == (before, before, [])
    room.judge(None, "pump", LONG)
    assert len(room.workshop.judgements) == 2


def test_the_app_works_where_no_data_folder_can_be_made(models, tmp_path):
    (tmp_path / "file").touch()
    workspace = Workspace(models, tmp_path / "file" / "data")
    scenarios = Scenarios(Explore(models), workspace.database)
    scenarios.load()
    assert (Workshops(workspace).options(), workspace.library.entries(), len(Gate(workspace).key)) == ({}, {}, 32)
    for action in (lambda: scenarios.pin("a"), lambda: Workshops(workspace).start("a", models)):
        with pytest.raises(sml.InputError, match="Could not write"):
            action()
    assert scenarios.pinned == {}


def executing(script):
    def damage(path):
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(script)

    return damage


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "cut short"),
        (lambda path: path.write_text("not a database, just some words" * 20), "damaged or not ours"),
        (executing("PRAGMA user_version = 9"), "from a newer"),
        (executing("PRAGMA application_id = 1"), "other program"),
        (executing("DROP TABLE rounds"), "damaged"),
        (executing("UPDATE judgements SET statement = '{'"), "damaged or not ours"),
        (executing("UPDATE models SET file = replace(file, 'Pump', 'Sump')"), "edited or damaged"),
    ],
)
def test_a_damaged_database_is_named_and_left_as_it_is(workspace, room, damage, message):
    room.judge(None, "pump", LONG)
    damage(workspace.database.path)
    before = workspace.database.path.read_bytes()
    with pytest.raises(sml.InputError, match=rf"workshops\.sqlite.*{message}"):
        Workspace(workspace.models, workspace.folder).room(room.key)
    assert workspace.database.path.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-40], "cut short"),
        (lambda text: text.replace("Pumps", "Sumps"), "edited or damaged"),
        (lambda text: text.replace('"version":7', '"version":99', 1), "from a newer"),
        (lambda text: text.replace("sml-dashboard workshop", "sml-dashboard model"), "not an SML Dashboard workshop"),
    ],
)
def test_a_damaged_export_imports_nothing(workspace, room, damage, message):
    workshops = Workshops(workspace)
    with pytest.raises(sml.InputError, match=rf"w\.json.*{message}"):
        workshops.import_file("w.json", damage(workshops.export(room)).encode())
    assert list(workshops.options().values()) == [room.key]
