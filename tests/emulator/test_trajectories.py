from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.analysis.beliefs import InputDistribution
from sml_dashboard.analysis.joint.futures import Futures
from sml_dashboard.analysis.joint.sample import JointSample
from sml_dashboard.analysis.sensitivity.through_time import total_effect_sd
from sml_dashboard.analysis.validation.through_time import check_paths
from sml_dashboard.emulator.trajectories.data import PLAIN
from sml_dashboard.emulator.trajectories.mode_search import _objective
from sml_dashboard.emulator.trajectories.paths import Paths
from sml_dashboard.emulator.trajectories.spread import Spread
from sml_dashboard.emulator.trajectories.waves import Spectrum, Waves
from sml_dashboard.study.runs import Runs, Series
from sml_dashboard.study.timing import Timing
from tests.conftest import usual_fits
from tests.support import TIMED, TIMES, box_study, dip, dip_runs, sampled


def curves(emulator, points, **options):
    table = emulator.trajectory(points, **options)
    return table[["mean", "lower", "upper"]].to_numpy().T.reshape(3, table.point.nunique(), -1)


@pytest.fixture
def waves():
    rng = np.random.default_rng(0)
    spectrum = Spectrum.of(rng.normal(size=(9, 8)))
    model = Waves(
        rng.uniform(-1.7, 1.7, (9, 3)),
        spectrum.waves,
        spectrum.frequencies,
        1 + rng.random(9),
        rng.normal(size=9),
        (2, 0),
    )
    objective = _objective(model)
    return model, {name: 0.4 * rng.normal(size=block.size) for name, block in objective.blocks.items()}


def test_the_gradient_matches_finite_differences(waves):
    model, values = waves
    objective = _objective(model)
    vector = objective.pack(values)
    steps = 1e-5 * np.eye(len(vector))
    expected = [(objective(vector + step)[0] - objective(vector - step)[0]) / 2e-5 for step in steps]
    np.testing.assert_allclose(objective(vector)[1], expected, rtol=1e-4, atol=1e-6)


def test_left_out_waves_match_a_fit_without_that_point(waves):
    model, values = waves
    alpha, precision = model.solve(values)
    rest = model.take(np.arange(len(alpha)), np.arange(1, 9))
    expected = rest.mean(values, rest.solve(values)[0], model.z[:1])[:, 0]
    np.testing.assert_allclose((model.waves - alpha / precision)[:, 0], expected, atol=1e-6)


def test_the_spectrum_gives_back_the_paths():
    paths = np.random.default_rng(0).normal(size=(5, 33)).cumsum(axis=1)
    spectrum = Spectrum.of(paths)
    np.testing.assert_allclose(spectrum.average + spectrum.departures(spectrum.waves), paths, atol=1e-10)


@pytest.fixture(scope="module")
def in_full():
    """`timed`, with all its draws."""
    runs, series = dip_runs(30, seed=0, replicates=3)
    with usual_fits():
        return sml.fit(runs, trajectories=series, study=TIMED)


def test_a_moving_dip_is_followed_and_its_bands_hold(in_full):
    runs, series = dip_runs(120, seed=1)
    x = runs.to_numpy()[:, :2]
    (mean, low, high), (_, mean_low, mean_high) = curves(in_full, x), curves(in_full, x, band="mean")
    assert in_full.paths.mode.moving[0] == 0
    assert np.sqrt(np.mean((mean - dip(x)) ** 2)) < 0.0036  # With the runs' levels left in, it is 0.004.
    assert np.abs(TIMES[mean.argmin(axis=1)] - x[:, 0]).max() < 0.1
    assert 0.93 < np.mean((low <= series) & (series <= high)) < 0.99
    assert np.mean((mean_low <= dip(x)) & (dip(x) <= mean_high)) > 0.88
    assert np.mean(mean_high - mean_low) < 0.6 * np.mean(high - low)
    np.testing.assert_allclose(mean.mean(axis=1), in_full.predict(x)["mean"], atol=3e-4)


def test_sample_runs_keep_to_one_regime_and_to_the_prediction_of_their_average(timed):
    (runs,) = timed.sample_trajectories([2.9, 0.5], 2000, seed=1)
    assert runs.shape == (2000, 48) and runs.min() >= 0 and runs.max() <= 1
    chances = timed.distribution([2.9, 0.5]).cdf(np.sort(runs.mean(axis=1))[:, None])[:, 0]
    assert np.abs(chances - np.linspace(0, 1, 2000)).max() < 0.04
    early, later = runs[:, :10].mean(axis=1) > 0.925, runs[:, 12:22].mean(axis=1) > 0.925
    assert 0.12 < early.mean() < 0.38 and np.mean(early == later) > 0.95
    assert np.corrcoef(runs[:, 44], runs[:, 45])[0, 1] > 0.5
    np.testing.assert_array_equal(runs, timed.sample_trajectories([2.9, 0.5], 2000, seed=1)[0])


def test_periods_are_outputs_and_survive_saving(timed, tmp_path):
    timed.save(tmp_path / "m.json")
    model, (runs, series) = sml.load(tmp_path / "m.json"), dip_runs(60, seed=2)
    pd.testing.assert_frame_equal(model.trajectory(runs[:2]), timed.trajectory(runs[:2]))
    halves = series.reshape(60, 2, -1).mean(axis=2)
    for name, expected in (
        ("fortnight_1", halves[:, 0]),
        ("fortnight_2", halves[:, 1]),
        ("worst_fortnight", halves.min(1)),
    ):
        table = runs.join(pd.DataFrame(series).add_prefix("trajectory_t"))
        result = sml.validate(model[name], table)
        np.testing.assert_allclose(result.runs.y, expected)
        assert result.coverage_95 > 0.83
    assert sml.sensitivity(model["fortnight_1"], draws=0).total["wear"].median < 0.05


def test_each_input_matters_when_it_acts(timed):
    onset, wear = total_effect_sd(timed.paths, InputDistribution(timed.study, {}))
    linked = InputDistribution(timed.study, sml.Beliefs(concordance={("onset", "wear"): 0.95}))
    assert total_effect_sd(timed.paths, linked)[1].max() < 0.3 * wear.max()  # The other input all but gives it.
    assert wear[TIMES > 3.2].mean() == pytest.approx(0.15 / np.sqrt(12), rel=0.2)
    assert wear[TIMES < 2.8].max() < 0.015
    assert onset[24] == pytest.approx(dip(np.linspace([0.5, 0], [3.5, 0], 500))[:, 24].std(), rel=0.15)


def test_bands_that_miss_in_one_stretch_are_not_trusted(timed):
    runs, series = dip_runs(40, seed=3)
    held_out = Runs(runs.to_numpy()[:, :2], runs.availability.to_numpy(), Series(TIMES, series))
    assert check_paths(timed.paths, held_out).trusted and check_paths(timed.paths, None).trusted
    late = check_paths(timed.paths, replace(held_out, series=Series(TIMES, series - 0.05 * (TIMES > 3.7))))
    assert not late.trusted and late.weakest[-1] == 47


def test_growth_over_decades_with_an_output_that_is_not_the_mean():
    runs, times = sampled(lambda x: x[:, 0], 30, 2), np.array([0, 1, 2, 3, 4, 6, 8, 12, 16.0])
    noise = 0.05 * np.random.default_rng(0).normal(size=(30, 9)) * (times > 0)
    series = pd.DataFrame(2 * np.exp(np.outer(runs.a, times) / 2 + noise), columns=times)
    study = box_study(2).model_copy(update={"time": Timing()})
    model = sml.fit(runs.assign(y=series[16]), trajectories=series, study=study, transform="log", preset="paper")
    assert [each.study.output.name for each in model.derived] == ["mean_over_time"]
    (mean,), (low,), (high,) = curves(model, [0.5, 0.5])
    np.testing.assert_allclose(mean, 2 * np.exp(times / 4), rtol=0.12)
    assert (low[0], high[0]) == pytest.approx((2, 2)) and model.sample_trajectories([0.5, 0.5], 50).min() > 0


@pytest.mark.parametrize(
    ("times", "period", "sizes"),
    [
        (TIMES, 1, [12] * 4),
        (np.arange(1, 25), 12, [12, 12]),
        (np.arange(24), 12, [12, 12]),
        (np.linspace(0, 2, 21), 1, [10, 11]),
        (np.arange(2021, 2031), 4, [4, 4, 2]),
        (np.arange(3), 1, [1, 1, 1]),
    ],
)
def test_periods_start_with_the_series(times, period, sizes):
    assert np.count_nonzero(Timing(period=period).shares(times + 0.0), axis=1).tolist() == sizes


@pytest.mark.parametrize(
    ("times", "period", "edges"),
    [
        ([0, 0.1, 0.25, 0.5, 1, 2, 3, 5, 7, 10], 2.5, [0, 2.5, 5, 7.5, 10]),
        ([0, 1, 2, 5, 10], 5, [0, 5, 10]),
        ([1, 2, 3, 6, 12, 18, 24, 30], 12, [1, 12, 24, 30]),
        ([2020, 2020.5, 2021, 2023, 2024.1], 2, [2020, 2022, 2024.1]),
    ],
)
def test_at_uneven_times_a_period_is_the_mean_over_its_own_span(times, period, edges):
    times, timing = np.array(times, dtype=float), Timing(period=period)
    values = np.random.default_rng(0).random(len(times))
    expected = [np.interp(np.linspace(*span, 100_001), times, values).mean() for span in pairwise(edges)]
    timing.check(times)
    assert timing.edges(times) == pytest.approx(edges)
    assert timing.shares(times) @ values == pytest.approx(expected, abs=1e-4)


def test_the_worst_period_of_a_cost_is_its_highest(timed):
    timing, cost = Timing(period=2), timed.study.output.model_copy(update={"goal": "low"})
    summarise = timing.summariser(timing.outputs(cost, times := np.arange(4.0), is_average=True), times)
    assert summarise(np.array([0.1, 0.3, 0.5, 0.9])) == pytest.approx([0.2, 0.7, 0.7])


def test_what_cannot_be_given_is_refused(timed, one_level):
    for call, words in (
        (lambda: one_level.trajectory([1, 1, 1]), "no series"),
        (lambda: timed.sample_trajectories([1, 0.5], 2.5), "whole number"),
        (lambda: timed.sample_trajectories([1, 0.5], 10**8), "fewer"),
        (lambda: Timing(period=0.01).check(TIMES), "2 to 12"),
        (lambda: Timing(period=1e-12).check(TIMES**2), "2 to 12"),
        (lambda: Timing(period=3).check(np.array([0.0, 1, 2, 10])), "none empty"),
    ):
        with pytest.raises(sml.InputError, match=words):
            call()
    with pytest.warns(sml.DataWarning, match="Extrapolating"):
        timed.trajectory([5, 0.5])


@pytest.mark.slow
@pytest.mark.all_draws
def test_the_real_trajectories_in_one_fold(athena):
    """`benchmarks/trajectories.py` has all four. This one is the hardest."""
    runs = sml.read_runs(athena / "replicates_expensive.csv", trajectories=athena / "trajectories_expensive.csv")
    held = np.arange(400) // 4 % 4 == 1
    model, series = sml.fit(runs[~held], study=athena / "study.toml"), runs[held].to_numpy()[:, 10:]
    mean, low, high = curves(model, runs[held])
    assert np.mean((mean - series) ** 2) < 1.3**2 * series.reshape(25, 4, -1).var(axis=1, ddof=1).mean()
    assert 0.91 < np.mean((low <= series) & (series <= high)) < 0.98


@pytest.mark.slow
def test_a_running_total_only_rises_and_ends_at_its_output():
    runs, rng = sampled(lambda x: x[:, 0], 30, 2), np.random.default_rng(0)
    rates = (1 + 5 * runs.a) * (1 + 5 * runs.b)
    totals = np.column_stack([0 * rates, (rates.to_numpy()[:, None] * rng.gamma(8, 1 / 8, (30, 20))).cumsum(axis=1)])
    model = sml.fit(runs.assign(y=totals[:, -1]), trajectories=totals, transform="none")
    (mean,), samples = curves(model, [0.7, 0.7])[0], model.sample_trajectories([0.7, 0.7], 200)
    np.testing.assert_allclose(mean, 4.5**2 * np.arange(21), rtol=0.15)
    assert (np.diff(samples) >= 0).all() and mean[-1] == pytest.approx(model.predict([0.7, 0.7])["mean"][0], rel=0.05)


@pytest.mark.all_draws
def test_a_period_before_an_outbreak_has_no_cases():
    runs, rng, times = sampled(lambda x: x[:, 0], 50, 1), np.random.default_rng(0), (np.arange(24) + 0.5) / 24
    series = rng.poisson(300 * np.exp(-(((times - 0.25 - 0.5 * runs[["a"]].to_numpy()) / 0.08) ** 2)))
    study = box_study(1).model_copy(update={"time": Timing(period=8)})
    model = sml.fit(runs.assign(y=series.sum(axis=1)), trajectories=series, study=study)
    assert model["period_1"].distribution(np.linspace(0.75, 0.95, 9)).cdf(0).min() > 0.8


def test_uneven_times_are_averaged_by_the_trapezoid_rule():
    times = np.array([0, 1, 2, 10.0])
    assert times**2 @ Series(times, np.zeros((1, 4))).weights == pytest.approx(np.trapezoid(times**2, times) / 10)


def test_the_likelihood_is_that_of_the_covariance_written_out(waves):
    (model, v), total = waves, 0.0
    z, size = model.z, {name: np.exp(value) for name, value in waves[1].items()}

    def matern(k, length):
        r, envelope = (
            np.abs(z[:, k, None] - z[:, k]) / length,
            np.exp(v["tilts"][k] * z[:, k] + v["curves"][k] * (z[:, k] ** 2 - 1)),
        )
        return np.outer(envelope, envelope) * (1 + r) * np.exp(-r)

    for w, y in zip(model.frequencies, model.waves, strict=True):
        pitch, gaps = (w + 5) / 30, z[:, None] - z
        matrix = 1 + pitch ** v["power"] * sum(size["sizes"][k] * matern(k, size["lengths"][k]) for k in range(3))
        matrix += size["joint size"] * pitch ** v["joint power"] * np.exp(-((gaps / size["joint lengths"]) ** 2).sum(2))
        matrix += np.diag(
            size["noise"] * pitch ** v["noise power"] * size["by mean"] ** model.standardised_mean / model.counts
        )
        for j, k in enumerate(model.moving):
            moving = size["moving sizes"][j] * pitch ** v["moving powers"][j] * matern(k, size["moving lengths"][j])
            matrix = matrix + moving * np.exp(-1j * w * v["slopes"][j] * gaps[..., k])
        total -= (y.conj() @ np.linalg.solve(matrix, y)).real + np.linalg.slogdet(matrix)[1]
    assert model.log_likelihood(v)[0] == pytest.approx(total, rel=1e-6)


def test_the_spread_follows_the_height_of_the_path():
    rng = np.random.default_rng(0)
    paths, traits = rng.random((200, 1)) + np.linspace(0, 0.1, 30), np.zeros((200, 1))
    truth = np.exp(-2 * paths)
    fitted = Spread.fitted(paths, traits, truth * rng.standard_normal(paths.shape))
    assert np.median(np.abs(np.log(fitted(paths, traits) / truth))) < 0.08


@pytest.fixture(scope="module")
def rough():
    """The input acts in the second half alone. Each run has a level of its own, and high ones are rough."""
    runs, rng = sampled(lambda x: x[:, 0], 30, 1), np.random.default_rng(0)
    levels = rng.standard_normal((30, 1))
    series = 8 * np.outer(runs.a, np.arange(40) >= 20) + levels
    series += np.where(levels > 0, 0.3, 0.03) * rng.standard_normal(series.shape)
    return sml.fit(runs.assign(y=series.mean(axis=1)), trajectories=series, study=box_study(1), preset="paper")


def test_a_sample_run_has_the_detail_of_runs_that_ranked_like_it(rough):
    (runs,) = rough.sample_trajectories([0.5], 1000)
    roughness = np.diff(runs[np.argsort(runs.mean(axis=1)), :15]).var(axis=1)
    assert np.median(roughness[-300:]) > 3 * np.median(roughness[:300])


def test_the_band_of_the_mean_path_is_as_wide_as_that_of_its_average(rough):
    _, low, high = curves(rough, [0.5], band="mean")
    assert np.mean(high - low) > 0.97 * np.ptp(rough.distribution([0.5]).mean_interval())


def test_the_envelope_is_kept_where_inputs_act_at_some_times_and_dropped_where_a_feature_moves(rough, timed):
    assert rough.paths.data.form.power > 0 == timed.paths.data.form.power


def test_a_periods_doubt_is_the_size_of_its_errors(in_full):
    x, ratios = dip_runs(60, seed=4)[0].to_numpy()[:, :2], []
    for period, truth in zip(in_full.periods, dip(x).reshape(60, 2, -1).mean(axis=2).T, strict=True):
        run, grid = period.at(x), JointSample(period, x[:, None], Futures.drawn(1, 1)).under_draws(48, 1)
        drawn, stated = (
            grid.mean(grid.run().mean()).std(axis=1).mean(),
            np.ptp(run.mean_interval(), axis=0).mean() / 3.92,
        )
        assert 0.8 < drawn / stated < 1.2
        ratios.append(np.sqrt(np.mean((run.mean() - truth) ** 2)) / stated)
    # A period's errors are nearly one shift at every point, which may by chance be small.
    assert np.mean(ratios) > 0.5 and max(ratios) < 1.5


def test_the_path_is_still_where_left_out_points_show_no_effect(rough):
    early = Paths(replace(rough.paths.data, form=PLAIN), rough.paths.mode).mean_path(np.linspace(0, 1, 21)[:, None])[
        :, 2:14
    ]
    assert early.std(axis=0).mean() < 0.12


def test_a_left_out_run_lends_nothing_to_its_own_band():
    runs, series = sampled(lambda x: x[:, 0], 10, 1), np.random.default_rng(0).standard_normal((10, 200))
    model = sml.fit(runs.assign(y=series.mean(axis=1)), trajectories=series, study=box_study(1), preset="paper")
    assert 0.85 < check_paths(model.paths, None).inside.mean() < 0.96


def test_paths_at_many_points_are_those_at_each(timed, monkeypatch):
    monkeypatch.setattr("sml_dashboard.api.emulator._AT_ONCE", 2)
    points = np.random.default_rng(0).uniform(timed.study.lower, timed.study.upper, (5, 2))
    alone = pd.concat([timed.trajectory(point).assign(point=k) for k, point in enumerate(points)], ignore_index=True)
    pd.testing.assert_frame_equal(timed.trajectory(points), alone)


@pytest.mark.parametrize(("output", "count"), [("fortnight_1", 24), ("availability", 48)])
def test_series_alone_are_checked_against_the_output_that_is_asked_about(timed, output, count):
    runs, series = dip_runs(10, seed=2)
    table = runs.drop(columns="availability").join(pd.DataFrame(series, columns=[f"t{k + 1}" for k in range(48)]))
    observed = sml.validate(timed[output], table).to_frame().observed
    np.testing.assert_allclose(observed, np.asarray(series)[:, :count].mean(axis=1))
