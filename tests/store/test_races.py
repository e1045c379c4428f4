"""Several pages, or several programs, open one old file at the same moment."""

import shutil
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from sml_dashboard.errors import InputError
from sml_dashboard.store import sqlite
from sml_dashboard.store.database import Database, find_workshop
from sml_dashboard.store.journal import Journal
from sml_dashboard.store.schema import MIGRATIONS
from tests.processes import CONTEXT

TESTS = Path(__file__).parents[1]
RACERS, ROUNDS = 3, 8


def stored(path, query):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(query).fetchall()


def pin(folder, racer):
    Database.within(folder).pin("scope", f"From {racer}", (1.0,))


def store_a_run(folder, racer):
    with closing(Journal(folder / "runs.csv", [], {})) as journal:
        journal.store(100 + racer, 1.0, None, None)


def race(action, folders, racer, barrier, refusals):
    for folder in folders:
        barrier.wait(60)
        try:
            action(folder, racer)
        except InputError as error:
            refusals.put((folder, racer, str(error)))


def raced(action, folders, kind):
    """What was refused, when each racer does the action in each folder, all at once."""
    barrier, refusals = CONTEXT.Barrier(RACERS), CONTEXT.SimpleQueue()
    start = threading.Thread if kind == "threads" else CONTEXT.Process
    racers = [start(target=race, args=(action, folders, racer, barrier, refusals)) for racer in range(RACERS)]
    for each in racers:
        each.start()
    for each in racers:
        each.join()
    return list(iter(lambda: None if refusals.empty() else refusals.get(), None))


def copies(folder, samples, name):
    """A folder for each sample, several times over. None stands for a file that is yet to be made."""
    folders = {folder / f"{sample}-{number}": sample for sample in samples for number in range(ROUNDS)}
    for each, sample in folders.items():
        each.mkdir()
        if sample:
            shutil.copy(TESTS / "samples" / sample, each / name)
    return folders


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_all_who_open_an_old_database_at_once_get_it_whole(tmp_path, kind):
    folders = copies(tmp_path, [None, "workshops-v1.sqlite", "workshops-v2.sqlite"], "workshops.sqlite")
    assert raced(pin, list(folders), kind) == []
    for folder, sample in folders.items():
        database = Database.within(folder)
        assert stored(database.path, "PRAGMA user_version") == [(len(MIGRATIONS),)]
        assert len(database.scenarios("scope")) == RACERS
        assert [len(database.workshop(each.id).judgements) > 0 for each in database.workshops()] == [True] * bool(
            sample
        )


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_commands_that_open_an_old_journal_at_once_get_it_whole_or_are_told_to_wait(tmp_path, kind):
    folders = copies(tmp_path, [None, "campaign-v1.csv.campaign", "campaign-v2.csv.campaign"], "runs.csv.campaign")
    refused = {(folder, racer): message for folder, racer, message in raced(store_a_run, list(folders), kind)}
    assert all("is in use by another command" in message for message in refused.values())
    for folder, sample in folders.items():
        numbers = [number for (number,) in stored(folder / "runs.csv.campaign", "SELECT number FROM runs")]
        added = [100 + racer for racer in range(RACERS) if (folder, racer) not in refused]
        assert added and numbers == [*([0, 1] if sample else []), *added]


def test_a_page_that_read_the_old_version_leaves_the_migrated_file_alone(tmp_path, monkeypatch):
    """The worst order, made certain: another page does all its work between the first read and the lock."""
    database, migrate = Database.within(tmp_path), sqlite._migrate
    shutil.copy(TESTS / "samples" / "workshops-v1.sqlite", database.path)
    expected = []

    def overtaken(*arguments):
        monkeypatch.undo()
        with ThreadPoolExecutor(1) as other:
            expected.append(other.submit(find_workshop, "Sample", tmp_path).result())
        migrate(*arguments)

    monkeypatch.setattr(sqlite, "_migrate", overtaken)
    assert [find_workshop("Sample", tmp_path)] == expected


def test_a_database_that_the_race_damaged_opens_whole(tmp_path):
    for name, source in (("raced", "cases/after_race.sqlite"), ("sound", "samples/workshops-v1.sqlite")):
        (tmp_path / name).mkdir()
        shutil.copy(TESTS / source, Database.within(tmp_path / name).path)
    assert find_workshop("Sample", tmp_path / "raced") == find_workshop("Sample", tmp_path / "sound")
    assert stored(Database.within(tmp_path / "raced").path, "PRAGMA user_version") == [(len(MIGRATIONS),)]


def test_a_judgement_saved_during_the_race_keeps_its_default_curve(tmp_path):
    """Running the last migration again would take it for one of version 2, and give it SHELF's best fit."""
    shutil.copy(TESTS / "cases" / "after_race.sqlite", path := Database.within(tmp_path).path)
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("""UPDATE judgements SET statement = replace(statement, '"best"', 'null')""")
    families = [each.statement.family for each in find_workshop("Sample", tmp_path).workshop.judgements]
    assert families == [None, None, "beta"]
