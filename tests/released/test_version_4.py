"""Samples of study 3, model 4, workshop export 4 and workshop database 3, and what came with them.

Never regenerate the samples.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.elicitation.judgements import fit_statement
from sml_dashboard.store.database import Database, find_workshop
from sml_dashboard.store.study_file import read_study

SAMPLES = Path(__file__).parents[1] / "samples"
FLAGS = {
    "fit": "trajectories validation-trajectories goal",
    "predict": "over-time band",
    "require": "input target chance set workshop",
    "decide": "workshop",
    "suggest": "input target chance set decision",
}


@pytest.fixture(scope="module")
def model():
    return sml.load(SAMPLES / "model-v4.json")


def test_a_model_with_series_predicts_as_it_did(model):
    worst, paths = (pd.read_csv(SAMPLES / f"model-v4-{name}.csv") for name in ("worst", "paths"))
    found, spread = model["worst_shift"].predict(worst, target=5), (worst.upper - worst.lower).min() / 4
    assert list(found) == list(worst)
    # The worst shift was a separate fit, and is now read off the series. The bands come from other sample runs.
    columns = ["mean", "median", "lower", "upper", "chance"]
    pd.testing.assert_frame_equal(found[columns], worst[columns], atol=spread)
    pd.testing.assert_frame_equal(model.trajectory(worst, band="run"), paths, atol=spread / 2)
    assert model.sample_trajectories(worst, n=3, seed=0).shape == (2, 3, 6)
    study = read_study(SAMPLES / "study-v3.toml")
    assert (model.study.decision, model.study.time.period) == (study.decision, study.time.period)


def test_a_period_that_was_saved_alone_keeps_its_own_emulator():
    worst, period = pd.read_csv(SAMPLES / "model-v4-worst.csv"), sml.load(SAMPLES / "model-v4-period.json")
    pd.testing.assert_frame_equal(period.predict(worst, target=5), worst, rtol=1e-7)
    assert sml.propagate(period).mean == pytest.approx(sml.propagate(period).sample(2000).worst_shift.mean(), abs=0.05)
    assert len(sml.suggest(period, 2)) == 2


def test_its_questions_are_answered(model):
    # The sample's flow averages 4 + pump, and a run's scatters by about 0.05.
    found = sml.require(model, input="pump", target=5, chance=0.5, others={"valve": 1})
    assert found.kind == "at least" and found.lower < found.value < found.upper
    assert found.value == pytest.approx(1, abs=0.05)
    assert sml.decide(model, decision=None, distributions=None).to_dict()["choice"] == "Renew"


@pytest.mark.slow
def test_a_notebook_written_against_it_runs(model):
    study = {"output": {"name": "cost"}, "inputs": [{"name": "load", "lower": 1, "upper": 3}]}
    points = sml.design(study=study, counts=12, seed=1)
    assert len(sml.design(study, budget=20, costs=[1, 5], cheap_share=0.5)) == 12
    assert sml.fit(points.assign(cost=points.load**2), goal="low").study.output.goal == "low"
    beliefs = {"valve": sml.fit_judgements([0.8, 1, 1.2], [0.25, 0.5, 0.75], lower=0.5, upper=1.5)}
    found = sml.require(emulator=model, input="pump", target=5, chance=0.5)
    batch = sml.suggest(emulator=model, budget=2, costs=[1], distributions=None, aim=found, seed=1)
    offered = [
        (beliefs["valve"], "pdf rvs plot"),
        (found, "sentence value lower upper kind ranges certain best to_dict plot"),
        (sml.validate(model), "verdict trusted findings explained log_score crps plot"),
        (sml.sensitivity(model, draws=5), "plot"),
        (sml.decide(emulator=model, seed=1), "sentence choice best_setting to_dict plot"),
        (sml.propagate(emulator=model, distributions=beliefs), "chance cdf ppf rvs variances outside plot"),
        (batch, "cost counts gain sentence"),
    ]
    for result, names in offered:
        assert all(hasattr(result, name) for name in names.split()) and len(result.to_frame())
    assert sml.propagate(model).mean == pytest.approx(5, abs=0.1)
    assert model.plot(at={"pump": 1}).axes


@pytest.mark.parametrize("name", FLAGS)
def test_every_flag_is_offered(command, name):
    assert {f"--{flag}" for flag in FLAGS[name].split()} <= set(command(name, "--help")[1].split())


@pytest.mark.parametrize("name", ["Sample", str(SAMPLES / "workshop-v4.json")], ids=["database", "export"])
def test_a_corrected_workshop_opens_whole(tmp_path, model, name):
    shutil.copy(SAMPLES / "workshops-v3.sqlite", Database.within(tmp_path).path)
    content = find_workshop(name, tmp_path)
    workshop = content.workshop
    curves = [value for each in workshop.judgements for value in fit_statement(each.statement).ppf([0.1, 0.9])]
    assert curves == pytest.approx([0.35334239, 1.5, 0.30773734, 1.65781692, 0.33475121, 1.38377597], rel=1e-6)
    assert [each.withdrawn is not None for each in workshop.judgements] == [False, True, False]
    assert [each.text for each in workshop.corrections] == ["Renamed the workshop.", "Withdrew the consensus."]
    assert (workshop.briefs[0].evidence, workshop.practices[0].answer) == ("Example notes.", 168)
    assert workshop.decision == model.study.decision
    assert content.models[0] == model.to_record()


def test_a_draft_is_kept(tmp_path):
    database = Database.within(tmp_path)
    shutil.copy(SAMPLES / "workshops-v3.sqlite", database.path)
    assert database.drafts(database.workshops()[0].id) == {("Expert A", "valve"): {"reasoning": "Half typed"}}


def test_periods_that_were_averaged_wrongly_over_uneven_times_are_put_right(tmp_path):
    """The series are x + t, at the times 0, 1, 2, 5 and 10. The file has periods of 1.4, 5 and 10 at x = 0."""
    model = sml.load(SAMPLES / "model-v4-uneven.json")
    model.save(tmp_path / "again.json")
    means = {each.study.output.name: each.predict([0])["mean"][0] for each in sml.load(tmp_path / "again.json").each}
    assert means == pytest.approx({"wear": 5, "period_1": 2.5, "period_2": 7.5, "worst_period": 7.5}, abs=0.05)
