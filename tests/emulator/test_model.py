import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import sml_dashboard as sml
from sml_dashboard.emulator.predictive import Predictive
from tests.support import STUDY, box_study, known_mean, known_runs, sampled

POINT = {"pump": 2.0, "valve": 1.0, "seal": 3.0}


def test_it_recovers_a_known_function(emulator):
    points = known_runs(200, seed=9)
    predicted = emulator.predict(points)
    assert np.sqrt(np.mean((predicted.latent_mean - known_mean(points.to_numpy())) ** 2)) < 0.07
    assert list(predicted) == [
        *STUDY.names,
        "mean",
        "median",
        "lower",
        "upper",
        "latent_mean",
        "latent_variance",
        "noise_variance",
    ]


def test_the_same_seed_gives_the_same_fit(one_level):
    again = sml.fit(known_runs(50, seed=4), study=STUDY, preset="paper")
    assert again.to_record() == one_level.to_record()


def test_validation_runs_play_no_part_in_the_fit(one_level):
    other = sml.fit(known_runs(50, seed=4), study=STUDY, preset="paper", validation=known_runs(20, seed=5))
    pd.testing.assert_frame_equal(other.predict(POINT), one_level.predict(POINT), check_exact=True)


def test_replicates_shrink_what_is_unknown_but_not_the_noise():
    few, many = (sml.fit(known_runs(25, seed=1, replicates=n), study=STUDY, preset="paper") for n in (2, 200))
    points = known_runs(25, seed=1)
    assert many.predict(points).latent_variance.mean() < few.predict(points).latent_variance.mean() / 20
    assert many.predict(points).noise_variance.mean() == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize(("transform", "inverse"), [("probit", stats.norm.cdf), ("log", np.exp), ("none", lambda t: t)])
def test_summaries_in_the_outputs_units_match_integration(transform, inverse):
    prediction = Predictive.normal(transform, np.array([[0.7]]), np.array([[0.1]]), np.array([[0.3]]))
    latent = stats.norm(0.7, np.sqrt(0.4))
    assert prediction.mean()[0] == pytest.approx(integrate.quad(lambda t: inverse(t) * latent.pdf(t), -9, 9)[0])
    assert np.ravel(prediction.interval()) == pytest.approx(inverse(latent.ppf([0.025, 0.975])))
    assert prediction.chance_of_meeting(inverse(1.0), "high")[0] == pytest.approx(latent.sf(1.0))
    assert prediction.chance_of_meeting(inverse(1.0), "low")[0] == pytest.approx(latent.cdf(1.0))


def test_points_come_in_any_usual_form(emulator):
    expected = emulator.predict(pd.DataFrame([POINT]))
    for points in (
        POINT,
        [POINT],
        pd.Series(POINT),
        [2, 1, 3],
        np.array([[2.0, 1, 3]]),
        dict(reversed(POINT.items())),
    ):
        pd.testing.assert_frame_equal(emulator.predict(points), expected)


def test_bad_points_are_refused_and_extrapolation_is_warned_of(emulator):
    with pytest.warns(sml.DataWarning, match="outside the range of the runs in Valve"):
        emulator.predict(POINT | {"valve": 6})
    for points, message in [
        (POINT | {"valve": -1}, "valve = -1"),
        (POINT | {"seal": np.nan}, "row 1, column 'seal'"),
        ({"pump": 1}, "no column for 'valve' and 'seal'"),
        ([[1, 2]], "2 columns"),
    ]:
        with pytest.raises(sml.InputError, match=message):
            emulator.predict(points)


def test_an_emulator_cannot_be_changed(emulator):
    with pytest.raises(dataclasses.FrozenInstanceError):
        emulator.study = STUDY
    with pytest.raises(ValueError, match="read-only"):
        emulator.runs[0].y[0] = 0


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["paper", "auto"])
def test_priors_basis_and_kernel_can_be_set(preset):
    priors = {"lengthscale": {"family": "lognormal", "median": 0.7, "log_sd": 0.001}}
    study = box_study(2, basis="constant", kernel="matern52", priors=priors)
    fitted = sml.fit(sampled(lambda x: x.sum(axis=1), 30, 2, noise=0.1), study=study, preset=preset)
    process = fitted.draws[0].levels[0].process
    assert (process.basis, process.kernel) == ("constant", "matern52")
    assert process.lengthscales == pytest.approx([0.7, 0.7], rel=0.01)


def test_the_log_basis_is_refused_where_inputs_reach_zero():
    with pytest.raises(sml.InputError, match="log basis needs positive inputs"):
        sml.fit(sampled(lambda x: x[:, 0], 20, 1, noise=0.1), study=box_study(1, basis="log"), preset="paper")
