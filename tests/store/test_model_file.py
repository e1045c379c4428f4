import errno
import json
import os

import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.store.study_file import read_study
from sml_dashboard.tables.export import to_csv
from tests.support import known_runs, split_runs


def test_a_saved_model_predicts_exactly_the_same(emulator, model_path):
    points, loaded = known_runs(20, seed=7), sml.load(model_path)
    pd.testing.assert_frame_equal(loaded.predict(points), emulator.predict(points), check_exact=True)
    assert loaded.to_record() == emulator.to_record()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text.replace('"rho":0.', '"rho":1.'), "edited or damaged"),
        (lambda text: text.replace('"version":7', '"version":99', 1), "version 99, from a newer"),
        (lambda text: "[1, 2]", "not an SML Dashboard model file"),
        (lambda text: "", "not an SML Dashboard model file"),
    ],
)
def test_a_damaged_model_gets_a_clear_message(model_path, tmp_path, damage, message):
    (tmp_path / "bad.json").write_text(damage(model_path.read_text()))
    with pytest.raises(sml.InputError, match=rf"bad\.json.*{message}"):
        sml.load(tmp_path / "bad.json")


def test_reformatting_a_model_is_no_damage(emulator, model_path, tmp_path):
    text = json.dumps(json.loads(model_path.read_text()), indent=2, sort_keys=True)
    (tmp_path / "pretty.json").write_text(text, encoding="utf-16", newline="\r\n")
    assert sml.load(tmp_path / "pretty.json").to_record() == emulator.to_record()


@pytest.mark.parametrize(("code", "message"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "read-only")])
def test_a_failed_save_leaves_the_old_file_whole(emulator, tmp_path, monkeypatch, code, message):
    def fail(_):
        raise OSError(code, os.strerror(code))

    (tmp_path / "model.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(sml.InputError, match=message):
        emulator.save(tmp_path / "model.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


GOOD = '[output]\nname = "y"\n[[inputs]]\nname = "x"\nlower = 0\nupper = 1\n'


def test_a_study_with_no_version_is_version_one(tmp_path):
    (tmp_path / "study.toml").write_text(GOOD, encoding="utf-8-sig")
    assert read_study(tmp_path / "study.toml").version == 1


def test_a_guessed_code_page_is_warned_of(tmp_path):
    (tmp_path / "study.toml").write_text('title = "Durée de vie"\n' + GOOD, encoding="cp1252")
    with pytest.warns(sml.DataWarning, match="read as cp1252"):
        assert read_study(tmp_path / "study.toml").title == "Durée de vie"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD.replace("upper", "uper"), "entry 1 > uper: this is not a known setting"),
        (GOOD.replace("upper = 1", "upper = 0"), "lower limit of 'x' must be below"),
        (GOOD.replace('"x"', '"y"'), "'y' is used twice"),
        (GOOD.replace("= 0", "= nan"), "lower: input should be a finite number"),
        (GOOD.replace('"y"', '"y'), "not valid TOML.*line 2"),
        ("version = 99\n" + GOOD, "from a newer"),
    ],
)
def test_a_bad_study_gets_a_clear_message(tmp_path, text, message):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(sml.InputError, match=message):
        read_study(tmp_path / "study.toml")


def test_text_in_a_csv_cannot_become_a_formula():
    table = pd.DataFrame({"=name": ["=1+1", " @SUM(A1)", "-2", "plain"], "value": [-1.5, 2, 3, 4]})
    assert to_csv(table).splitlines() == [
        "'=name,value",
        "'=1+1,-1.5",
        "' @SUM(A1),2.0",
        "'-2,3.0",
        "plain,4.0",
    ]


def test_a_saved_model_keeps_its_draws_and_regimes(split, tmp_path):
    split.save(tmp_path / "m.json")
    points, loaded = split_runs(5, seed=1), sml.load(tmp_path / "m.json")
    pd.testing.assert_frame_equal(loaded.predict(points), split.predict(points), check_exact=True)
    assert len({member.posterior.base for member in loaded.members}) == 4
