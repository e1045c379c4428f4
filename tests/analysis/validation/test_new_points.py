"""The verdict foresees the error at new points, and says what the runs cannot show."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.analysis.validation.calibration import miscalibration, worth
from sml_dashboard.emulator.cross_validation import folds_of, held_out
from sml_dashboard.emulator.presets.level_fit import LevelRuns
from sml_dashboard.gp.noise.replicates import group
from sml_dashboard.study.runs import Runs
from tests.support import CASES, STUDY, box_study, dense_joint, known_runs, sampled

pytestmark = pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")


def problems(emulator):
    return {each.problem: each.serious for each in sml.validate(emulator).findings}


def test_a_point_is_held_out_with_its_replicates_and_its_cheap_runs():
    runs = known_runs(12, seed=1, replicates=2)
    cheap = pd.concat([runs[::2].assign(availability=runs.availability[::2] ** 1.1), known_runs(8, seed=2, cheap=True)])
    model = sml.fit(runs, cheap=[cheap], study=STUDY, preset="paper")
    folds, (draw,), (below, top) = folds_of(model.groups), model.draws, model.groups
    found = held_out(model, folds, [[draw]] * len(folds))
    joint = dense_joint(draw.levels, draw.scaling, [below.x, top.x])
    noise = np.append(np.full(20, np.exp(draw.levels[0].log_noise[0])), np.exp(draw.levels[1].log_noise) / 2)
    assert sorted(np.concatenate([fold.held for fold in folds])) == list(range(12))
    for fold in folds:
        for point in fold.held:
            keep = ~np.isin(np.arange(32), [*fold.held, 20 + point])
            weights = np.linalg.solve((joint + np.diag(noise))[np.ix_(keep, keep)], joint[keep, 20 + point])
            assert found.latent_mean[point] == pytest.approx(weights @ np.append(below.mean, top.mean)[keep])
            assert found.latent_variance[point] == pytest.approx(
                joint[20 + point, 20 + point] - weights @ joint[keep, 20 + point]
            )


@pytest.mark.all_draws
@pytest.mark.parametrize("preset", ["auto", "paper"])
def test_a_held_out_point_is_not_known_through_the_hyperparameters(preset):
    """One run is far out. The whole fit widens its noise for it, and the fit that has not seen it must not."""
    runs = sampled(lambda x: x[:, 0], 30, 4, noise=0.02)
    runs.loc[0, "y"] += 0.6
    model = sml.fit(runs, study=box_study(4), preset=preset)
    assert model.held_out.run_variance[0] < 0.3 * model.leave_one_out().run_variance[0]


def test_the_check_is_stored_and_says_what_it_could_not_see(one_level, tmp_path):
    one_level.save(tmp_path / "m.json")
    before, after = sml.validate(one_level), sml.validate(sml.load(tmp_path / "m.json"))
    assert after.method == "cross-validation" and after.to_dict() == before.to_dict()
    assert "held out whole" in after.cards[0].details[0] and "out by under 14 points" in after.cards[0].notes[0]


@pytest.mark.parametrize(("shared", "expected"), [(0.0, 400), (0.5, 400 / 2.5), (1.0, 100)])
def test_replicates_count_for_what_they_are_worth(one_level, shared, expected):
    result, rng = sml.validate(one_level, known_runs(100, seed=5, replicates=4)), np.random.default_rng(1)
    errors = np.sqrt(shared) * rng.standard_normal(100).repeat(4) + np.sqrt(1 - shared) * rng.standard_normal(400)
    latent = result.prediction.latent_mean + errors * np.sqrt(result.prediction.run_variance)
    assert worth(replace(result, latent=latent)) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(("size", "least", "most"), [(1.0, 0, 0.07), (1.3, 0.9, 1)])
def test_a_hundred_runs_tell_sound_bands_from_those_that_hold_87_percent(one_level, size, least, most):
    result, rng, failed = sml.validate(one_level, known_runs(100, seed=5)), np.random.default_rng(0), []
    for errors in size * rng.standard_normal((200, 100)):
        latent = result.prediction.latent_mean + errors * np.sqrt(result.prediction.run_variance)
        found = miscalibration(replace(result, latent=latent, cholesky_errors=errors), list(STUDY.inputs))
        failed.append(any(each.serious for each in found))
    assert least <= np.mean(failed) <= most


@pytest.mark.slow
def test_a_mean_that_explodes_on_the_log_scale_is_not_chosen_nor_trusted():
    rng = np.random.default_rng(0)
    runs = sampled(lambda x: np.maximum(np.sin(6 * x[:, 0]) + x[:, 1] - 0.8, 0), 60, 4)
    runs["y"] = (1500 * runs.y * rng.uniform(0.5, 1.5, 60)).round()
    guessed = sml.fit(runs)
    assert guessed.study.output.transform == "none"
    assert sml.propagate(guessed).mean == pytest.approx(runs.y.mean(), rel=0.25)
    assert problems(sml.fit(runs, transform="log"))["its means are far too high"]


def test_a_guessed_scale_never_refuses_negative_cheap_runs():
    runs = sampled(lambda x: 5 * x[:, 0], 30, 1, noise=0.3).eval("y = exp(y)")
    assert sml.fit(runs, preset="paper").study.output.transform == "log"
    assert sml.fit(runs, cheap=[runs.assign(y=runs.y - 5)], preset="paper").study.output.transform == "none"
    shares = runs.assign(y=runs.a * 0.9).rename(columns={"y": "share"})
    assert sml.fit(shares, cheap=[shares.eval("share = share - 0.2")], preset="paper").study.output.transform == "none"


def test_exact_runs_with_exact_validation_runs_get_a_verdict():
    runs, others = (sml.read_runs(CASES / f"exact_{name}.csv") for name in ("runs", "validation"))
    result = sml.validate(sml.fit(runs, validation=others))
    assert result.trusted and result.rmse < 1e-3 and np.isfinite(result.cholesky_errors).all()


def test_seeds_count_only_where_they_are_shared_and_matter(tmp_path):
    runs = sml.read_runs(CASES / "shared_seeds.csv")
    sml.fit(runs[runs.seed == 100], preset="paper").save(tmp_path / "m.json")
    assert problems(sml.load(tmp_path / "m.json"))["every run has the same seed"]
    labels = np.random.default_rng(0).permutation(runs.seed)
    for seeds in (labels, np.arange(len(runs))):
        assert not any("seed" in problem for problem in problems(sml.fit(runs.assign(seed=seeds), preset="paper")))
    words = sml.fit(runs.rename(columns={"seed": "random-seed"}).astype({"random-seed": str}), preset="paper")
    assert problems(words)["the points share 5 seeds, so there are only 5 independent runs"]


@pytest.mark.slow
def test_a_grid_cannot_show_what_lies_between_its_levels():
    model = sml.fit(sml.read_runs(CASES / "morris_x.txt", outputs=CASES / "morris_y.txt"))
    assert problems(model)["these runs cannot show what lies between the levels of x1, x2 and x3"]


def test_a_sample_of_beliefs_is_named_with_what_is_assumed_of_it():
    with pytest.warns(sml.DataWarning, match="'fuel' has a correlation of 0.90 with 'price'"):
        correlated = sml.fit(sml.read_runs(CASES / "correlated_inputs.csv"), preset="paper")
    bunched = sml.fit(sml.read_runs(CASES / "psa_sample.csv"), preset="paper")
    for model, words in ((correlated, "are correlated in these runs (0.90)"), (bunched, "are bunched in Unit cost")):
        (found,) = (each for each in sml.validate(model).findings if each.topic == "design")
        assert words in found.problem and "takes the inputs as independent" in found.advice and not found.serious


@pytest.mark.slow
@pytest.mark.all_draws
@pytest.mark.parametrize(("name", "trusted"), [("ato_30x5", False), ("care", True)])
def test_other_simulators(outside, name, trusted):
    runs, new = (sml.read_runs(outside / f"{name}_{part}.csv") for part in ("train", "test"))
    model = sml.fit(runs)
    foreseen, found = sml.validate(model), sml.validate(model, new[:: len(new) // 500])
    assert foreseen.trusted == trusted and 0.5 < found.rmse / foreseen.rmse < (1.5 if trusted else 2)
    assert found.coverage_95 > 0.88 or not trusted


def test_every_fold_keeps_most_of_the_points_that_a_large_fit_samples_on():
    x = np.random.default_rng(0).random((4000, 1))
    points = group(x, x[:, 0])
    sampled_on = LevelRuns.of(Runs(x, x[:, 0]), np.array([x[:, 0]] * 2), points, x, None).thinned(600, 20_000)[1]
    assert [fold.kept[0][sampled_on].mean() for fold in folds_of([points])] == pytest.approx([5 / 6] * 6, abs=0.06)
