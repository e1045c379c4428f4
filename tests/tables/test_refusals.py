"""Tables and wishes that cannot be used get one message, with the cause and the remedy."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import sml_dashboard as sml
from sml_dashboard.api.fit.extend import extended
from sml_dashboard.api.record.observations import observations_of
from sml_dashboard.tables.frames import table_of
from tests.support import known_runs, prepared
from tests.tables.examples import RUNS, study_runs

pytestmark = pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
TIMES = ["t1", "t2", "t3", "t4", "t5"]


@pytest.mark.parametrize(
    ("table", "wishes", "words"),
    [
        (pd.concat([RUNS, RUNS + 1]), {"kinds": {"a": "category"}}, "'a' has 60 values, and a category at most 30"),
        (RUNS, {"kinds": {"a": "big"}}, "no kind 'big'. Choose among real, log"),
        (RUNS, {"time": "when"}, "no column 'when' for the time"),
        (RUNS, {"inputs": ["a", "y"], "outputs": ["y"]}, "'y' is named twice"),
        (RUNS, {"kinds": {"y": "log"}, "outputs": ["y"]}, "'y' is given a kind, but is no input"),
        (RUNS.assign(y=[1, 2] * 15), {"outputs": ["y"], "failed": [1, 2]}, "no 'y' left .* Check --failed"),
    ],
)
def test_wishes_that_do_not_suit_the_table(table, wishes, words):
    with pytest.raises(sml.InputError, match=words):
        prepared(table, **wishes)


def test_files_with_no_whole_table(tmp_path):
    (tmp_path / "r").write_text('{"a": 1, "y": 2}\n{"a": 2, "y"')
    with pytest.raises(sml.InputError, match="row 2 is no whole JSON object"):
        sml.read_runs(tmp_path / "r")
    savemat(tmp_path / "r.mat", {"title": "words"})
    with pytest.raises(sml.InputError, match="holds no numeric matrix"):
        sml.read_runs(tmp_path / "r.mat")


@pytest.mark.parametrize(
    ("names", "factor", "output", "words"),
    [
        (["1 h", "60 min", "2 h", "3 h", "4 h"], 1, "stock", "has the time 60 twice"),
        (TIMES, np.nan, "stock", "every series in .* is blank"),
        (TIMES, 1, "price", "the series are those of 'stock'. Name that as an output"),
    ],
)
def test_series_that_cannot_be_the_outputs(tmp_path, names, factor, output, words):
    runs, series = study_runs(np.random.default_rng(1))
    runs.assign(price=runs.a**2).to_csv(tmp_path / "x", index=False)
    pd.DataFrame(factor * series, columns=names).assign(run=runs.run).to_csv(tmp_path / "s", index=False)
    with pytest.raises(sml.InputError, match=words):
        prepared(sml.read_runs(tmp_path / "x", trajectories=tmp_path / "s"), inputs=["a"], outputs=[output])


@pytest.mark.parametrize(
    ("record", "start", "words"),
    [
        (pd.Series([0.9, 0.95], pd.Index([1, 2], name="month")), "2030-01-01", "has no dates, so its times count"),
        (pd.Series([0.9], pd.to_datetime(["2030-01-01"])), None, "has one date"),
        (pd.Series([0.9, 0.95], pd.to_datetime(["2030-01-01", "2030-02-01"])), "2031-01-01", "no value within"),
        ({"availability": np.nan}, None, "has no value"),
    ],
)
def test_records_that_place_no_value(record, start, words):
    with pytest.raises(sml.InputError, match=words):
        observations_of(sml.load("wind-farm"), record, start)


def test_levels_that_do_not_suit_the_call_or_the_model(one_level):
    levels = pd.concat([RUNS.assign(level="cheap"), RUNS.assign(level="expensive")])
    with pytest.raises(sml.InputError, match="Mark some as expensive, and give no other cheap runs"):
        sml.fit(levels, cheap=[RUNS])
    with pytest.raises(sml.InputError, match="holds several levels, where one is needed"):
        sml.fit(RUNS, cheap=[levels])
    both = pd.concat([known_runs(12, seed=k).assign(level=own) for k, own in enumerate(["cheap", "expensive"], 5)])
    with pytest.warns(sml.DataWarning, match="only its expensive runs are used"):
        assert sml.validate(one_level, both).runs.y.tolist() == both.availability[12:].tolist()
    with pytest.warns(sml.DataWarning, match="has only cheap runs"):
        sml.validate(one_level, both[:12])
    with pytest.raises(sml.InputError, match="has runs at the level cheap, but the model has expensive"):
        extended(one_level, table_of(known_runs(9, seed=5).assign(level="cheap"), "runs"))
