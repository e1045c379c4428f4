"""Judgements stored before the stated curve was the default keep the curve that their authors saw."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from sml_dashboard.elicitation.judgements import fit_statement
from sml_dashboard.store.database import Database, find_workshop
from sml_dashboard.store.study_file import parse_study

SAMPLES = Path(__file__).parents[1] / "samples"
SEEN = [("lognormal", 0.76793757, 4.23221266), ("beta", 1.15693043, 2.60724559), ("beta", 0.88957638, 2.80889547)]
"""The family, and the 10% and 90% points, that the first release gave each judgement of the sample."""

KILLED = """
import os, sqlite3, sys
from pathlib import Path
from sml_dashboard.store.schema import APPLICATION, MIGRATIONS
from sml_dashboard.store.sqlite import connect

def dying(*arguments, opened=sqlite3.connect, **options):
    connection = opened(*arguments, **options)
    connection.execute("PRAGMA cache_size = 1")  # So that changes reach the file before the commit.
    connection.set_trace_callback(lambda statement: sys.argv[2] in statement and os._exit(9))
    return connection

sqlite3.connect = dying
connect(Path(sys.argv[1]), APPLICATION, MIGRATIONS)
"""


def assert_as_seen(workshop):
    fits = [fit_statement(each.statement) for each in workshop.judgements]
    assert [fit.family for fit in fits] == [family for family, *_ in SEEN]
    for fit, (_, *ends) in zip(fits, SEEN, strict=True):
        assert fit.ppf([0.1, 0.9]) == pytest.approx(ends, rel=1e-6)


@pytest.fixture
def folder(tmp_path):
    shutil.copy(SAMPLES / "workshops-v1.sqlite", Database.within(tmp_path).path)
    return tmp_path


@pytest.mark.parametrize("name", ["Sample", *(str(SAMPLES / f"workshop-v{n}.json") for n in (1, 2))], ids=range(3))
def test_the_curves_are_the_same(folder, name):
    assert_as_seen(find_workshop(name, folder).workshop)


@pytest.mark.parametrize("moment", ["UPDATE workshops", "CREATE TABLE drafts"])
def test_a_migration_that_is_killed_loses_nothing(folder, moment):
    assert subprocess.run([sys.executable, "-c", KILLED, Database.within(folder).path, moment]).returncode == 9
    assert_as_seen(find_workshop("Sample", folder).workshop)


def test_reasoning_that_looks_like_a_setting_is_left_alone(folder):
    said = {"lower": 0.1, "upper": 5, "values": [1, 2, 2.8], "family": None, "reasoning": '"family":null'}
    with closing(sqlite3.connect(Database.within(folder).path)) as db, db:
        db.execute("UPDATE judgements SET statement = ?", [json.dumps(said, separators=(",", ":"))])
    statement = find_workshop("Sample", folder).workshop.judgements[0].statement
    assert statement.reasoning == said["reasoning"] and fit_statement(statement).ppf(0.1) < 0


@pytest.mark.parametrize(("version", "family"), [("", "best"), ("version = 2", "best"), ("version = 3", None)])
def test_an_option_in_an_older_study_file_keeps_its_curve(version, family):
    text = """
    output = { name = "y" }
    inputs = [{ name = "a", lower = 0, upper = 5 }]
    [decision]
    value = 1
    target = 0
    options = [{ name = "A", inputs.a = { lower = 0, values = [1, 2, 3], upper = 5 } }, { name = "B" }]
    """
    assert parse_study(version + text, "s.toml").decision.options[0].inputs["a"].family == family
