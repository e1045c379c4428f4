import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtri

import sml_dashboard as sml
from sml_dashboard import limits
from sml_dashboard.emulator.presets import auto
from sml_dashboard.simulator import one_input
from tests.support import box_study, sampled, split_runs

pytestmark = pytest.mark.filterwarnings("ignore:Extrapolating")


def wavy(x):
    return np.sin(9 * x[:, 0]) + x[:, 1] * np.cos(6 * x[:, 1])


def error(emulator, function, inputs=2):
    points = sampled(function, 400, inputs, seed=99)
    return np.sqrt(np.mean((emulator.predict(points).latent_mean - points.y) ** 2))


@pytest.mark.slow
def test_units_order_and_direction_change_nothing_beyond_sampling_error():
    runs, cheap = sampled(wavy, 30, 2, noise=0.1), sampled(wavy, 60, 2, seed=1, noise=0.1)

    def converted(table):
        return table.assign(a=3e7 - 1e6 * table.a, b=1e-5 * table.b + 2, y=4e4 * table.y - 1e9)[["b", "a", "y"]]

    plain = sml.fit(runs, cheap=[cheap]).predict(cheap)
    other = sml.fit(converted(runs), cheap=[converted(cheap.assign(y=cheap.y / 7 + 2))]).predict(converted(cheap))
    assert np.std(((other["mean"] + 1e9) / 4e4 - plain["mean"]) / np.sqrt(plain.latent_variance)) < 0.5
    # From seed to seed this ratio has a standard deviation of about 0.07.
    assert np.mean((other.upper - other.lower) / 4e4 / (plain.upper - plain.lower)) == pytest.approx(1, abs=0.25)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_fit_and_draws_differ():
    first, second = (sml.fit(sampled(wavy, 12, 2, noise=0.1), seed=3) for _ in range(2))
    assert first.to_record() == second.to_record()
    assert np.log([draw.levels[0].process.sigma for draw in first.draws]).std() > 0.3


@pytest.mark.slow
@pytest.mark.parametrize("median", [1e-3, 0.5])
def test_a_prior_on_the_noise_is_used(median):
    runs, prior = sampled(wavy, 25, 2, noise=0.1), {"family": "lognormal", "median": median, "log_sd": 0.01}
    emulator = sml.fit(runs, study=box_study(2, priors={"nugget_variance": prior}))
    # The prior is on the geometric mean: the noise may still vary about it. The truth is 12 times the first.
    typical = np.exp(np.log(emulator.noise_at_runs).mean())
    assert typical == pytest.approx(median * runs.y.var(ddof=0), rel=0.35)


def test_regimes_are_found_with_replicates_and_a_cheap_level(split):
    assert "two regimes" in split.choices[-1]
    run, centre = split.distribution([0.3, 0.5]), np.sin(1.5) + 0.5
    assert run.cdf(centre + np.array([-0.5, 0.6, 0.9, 2.1])) == pytest.approx([0, 0.75, 0.75, 1], abs=0.07)


@pytest.mark.slow
def test_three_regimes_are_found_in_single_runs():
    runs = sampled(lambda x: 3 * x[:, 0] ** 2, 120, 1, noise=0.08)
    emulator = sml.fit(runs.assign(y=runs.y + np.random.default_rng(1).choice([-1, 0, 1], 120)))
    assert "three regimes" in emulator.choices[-1]
    assert emulator.distribution([0.5]).cdf([0.25, 1.25]) == pytest.approx([1 / 3, 2 / 3], abs=0.1)


@pytest.mark.all_draws
def test_skewed_noise_gets_its_shape():
    runs, noise = (
        sampled(lambda x: 3 * x[:, 0], 40, 1).sample(400, replace=True, random_state=0),
        stats.gamma(1.5, scale=0.3),
    )
    emulator = sml.fit(runs.assign(y=runs.y + noise.rvs(400, random_state=0)))
    chances = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    assert emulator.distribution([0.5]).cdf(1.5 + noise.ppf(chances)) == pytest.approx(chances, abs=0.06)


@pytest.mark.slow
def test_it_warps_where_change_is_quick_and_says_so():
    def steep(x):
        return np.log(x[:, 0] + 0.01) * (1 + np.log(x[:, 1] + 0.01) / 5)

    emulator = sml.fit(sampled(steep, 60, 2, noise=0.05))
    assert "the low end of every input" in emulator.choices[1]
    assert error(emulator, steep) < 0.06
    assert "the high end of" in sml.fit(sampled(lambda x: steep(1 - x), 60, 2, noise=0.05)).choices[1]


@pytest.mark.slow
def test_it_chooses_the_kernel_by_smoothness():
    assert "squared exponential" in sml.fit(sampled(lambda x: np.sin(12 * x[:, 0]), 60, 1, noise=0.01)).choices[0]
    assert "Matérn" in sml.fit(sampled(lambda x: np.abs(np.sin(7 * x[:, 0])), 80, 1, noise=0.003)).choices[0]


@pytest.mark.slow
@pytest.mark.all_draws
def test_noise_varies_only_where_the_runs_show_it():
    emulator = sml.fit(sampled(wavy, 250, 2, noise=lambda x: 0.05 * np.exp(2.5 * x[:, 1])))
    spread = np.sqrt(emulator.predict([[0.5, 0.1], [0.5, 0.9]]).noise_variance)
    assert spread.tolist() == pytest.approx(0.05 * np.exp([0.25, 2.25]), rel=0.3)
    assert emulator.choices[2].startswith("The noise varies")
    assert sml.sensitivity(emulator, draws=0).log_noise.first_order["b"].median > 0.8
    assert not any("regime" in choice for choice in emulator.choices)
    constant = sml.fit(sampled(wavy, 80, 2, noise=0.2))
    assert constant.choices[-1].startswith("The noise is the same everywhere")
    assert sml.sensitivity(constant, draws=0).log_noise.noise.median == pytest.approx(1)


def test_noise_that_surely_varies_by_a_few_percent_is_called_the_same_everywhere():
    points, scores = sampled(lambda x: x[:, 0], 12, 1), ndtri((np.arange(3000) + 0.5) / 3000)
    runs = points.loc[points.index.repeat(len(scores))]
    emulator = sml.fit(runs.assign(y=runs.y + 0.1 * np.exp(0.1 * runs.a) * np.tile(scores, 12)))
    assert emulator.choices[-1].startswith("The noise is the same everywhere")


@pytest.mark.slow
def test_informative_cheap_runs_help_on_the_papers_example():
    tables, x = one_input.paper_runs(seed=0), np.linspace(0.01, 0.99, 200)
    both, alone = sml.fit(tables["expensive"], cheap=[tables["cheap"][:200]]), sml.fit(tables["equal_cost"])
    errors = [np.std(emulator.predict(x).latent_mean - one_input.true_mean(x)) for emulator in (both, alone)]
    assert both.choices[0].startswith("The cheap runs helped")
    assert errors[0] < errors[1]


@pytest.mark.slow
@pytest.mark.parametrize("cheap", [lambda x: 0 * x[:, 0], lambda x: 3 * np.sin(14 * x[:, 1] + 5 * x[:, 0])])
def test_useless_cheap_runs_do_no_harm(cheap):
    emulator = sml.fit(sampled(wavy, 50, 2, noise=0.1), cheap=[sampled(cheap, 60, 2, seed=1, noise=0.3)])
    assert emulator.choices[0].startswith("The cheap runs did not clearly help")
    assert error(emulator, wavy) < 0.08


@pytest.mark.slow
def test_three_levels_that_are_not_nested(tmp_path):
    def middle(x):
        return wavy(x) + np.sin(5 * x[:, 0] * x[:, 1] + 4 * x[:, 1])

    def top(x):
        return 10 - 2 * middle(x) + x[:, 0]

    runs, second = sampled(top, 12, 2, noise=0.05), sampled(middle, 30, 2, seed=1, noise=0.03)
    emulator = sml.fit(runs, cheap=[sampled(wavy, 120, 2, seed=2, noise=0.05), second])
    assert len(emulator.draws[0].levels) == 3
    assert emulator.rho == pytest.approx(-2, abs=0.2)
    emulator.save(tmp_path / "m.json")
    assert error(sml.load(tmp_path / "m.json"), top) < error(sml.fit(runs), top) / 3


@pytest.mark.slow
@pytest.mark.all_draws
def test_many_runs_are_searched_and_sampled_in_part_and_then_all_used(monkeypatch):
    monkeypatch.setattr(auto, "_SEARCHED", (40, 100))
    monkeypatch.setattr(auto, "_SAMPLED", (60, 150))
    emulator = sml.fit(split_runs(300, seed=0, replicates=2))
    assert "two regimes" in emulator.choices[-1]
    # The regimes' weights come from the 120 sampled runs, which alone gives the mean a standard error of 0.06.
    x = np.random.default_rng(0).random((400, 2))
    errors = emulator.predict(x).latent_mean - np.sin(5 * x[:, 0]) - x[:, 1] - 0.375
    assert errors.std() < 0.04 and abs(errors.mean()) < 0.12


def repeated(runs):
    return pd.concat([runs, runs, runs.assign(a=runs.a + 1e-13)], ignore_index=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("runs", "tolerance"),
    [
        (sampled(wavy, 60, 2), 0.01),
        (repeated(sampled(wavy, 60, 2)), 0.01),
        (repeated(sampled(wavy, 60, 2, noise=0.05)), 0.4),
        (pd.concat([sampled(wavy, 60, 2, noise=0.05), sampled(wavy, 60, 2).eval("a = a + 1e-12")]), 0.1),
    ],
)
@pytest.mark.all_draws
def test_hard_runs_give_a_usable_fit(runs, tolerance):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sml.DataWarning)
        emulator = sml.fit(runs)
        assert error(emulator, wavy) < tolerance
        left_out, own = sml.validate(emulator), sml.validate(emulator, runs)
    assert left_out.rmse < 2 * tolerance and left_out.coverage_95 > 0.8 and own.rmse < left_out.rmse
    assert own.mahalanobis < own.mahalanobis_range[1]
    # The two inputs' terms are additive, so each one's total index is its share of the variance.
    a, b = (wavy(np.outer(np.linspace(0, 1, 1000), axis)).var() for axis in np.eye(2))
    totals = [share.median for share in sml.sensitivity(emulator, draws=50).total.values()]
    assert totals == pytest.approx([a / (a + b), b / (a + b)], abs=0.03 + tolerance / 4)


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.all_draws
def test_three_runs_give_bands_that_are_wide_enough_and_no_trust():
    emulator, points = sml.fit(sampled(wavy, 3, 2)), sampled(wavy, 400, 2, seed=99)
    predicted = emulator.predict(points)
    assert points.y.between(predicted.lower, predicted.upper).mean() > 0.75  # 0.77 to 0.89, by the seed.
    assert "too few runs to check it" in sml.validate(emulator).verdict and not sml.validate(emulator).trusted


@pytest.mark.slow
def test_a_constant_input_and_shares_at_the_ends_are_reported():
    runs = sampled(lambda x: np.clip(1.2 * x[:, 0] - 0.1, 0, 1), 40, 1).rename(columns={"y": "availability"})
    with pytest.warns(sml.DataWarning) as caught:
        emulator = sml.fit(runs.assign(depth=3.0))
    assert "'depth' is the same in every run" in str(caught[0].message)
    assert "Availability stops at 0 and at 1: runs there are taken as cut off." in emulator.choices
    with pytest.warns(sml.DataWarning, match="exactly 0 or 1"):
        sml.fit(runs, preset="paper")
    assert emulator.predict([0.02, 0.5, 0.98])["mean"].tolist() == pytest.approx([0, 0.5, 1], abs=0.03)


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        (sampled(wavy, 2, 2), "only 2 distinct points"),
        (sampled(wavy, 20, 2).assign(y=0.3), "constant 'y'"),
        (sampled(wavy, 20, 2).assign(a=1, b=2), "no input that varies"),
        (sampled(wavy, limits.DISTINCT_POINTS + 1, 2), "past the limit of 6,000"),
        (pd.DataFrame(np.random.default_rng(0).random((9, 52))).add_prefix("v"), "past the limit of 50"),
    ],
)
@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_impossible_runs_get_a_message(runs, message):
    with pytest.raises(sml.InputError, match=message):
        sml.fit(runs)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("training", "test"), [("expensive_100", "validation"), ("validation", "replicates_expensive")]
)
@pytest.mark.all_draws
def test_the_chances_are_true_on_the_real_runs(athena, training, test):
    runs, held_out = (sml.read_runs(athena / f"{name}.csv") for name in (training, test))
    runs, held_out = (table.assign(blades=5.1 - table.blades) for table in (runs, held_out))
    emulator = sml.fit(runs, study=athena / "study.toml")
    checked = sml.validate(emulator, held_out)
    assert checked.log_score > 0.75 and checked.rmse < (0.145 if test == "validation" else 0.15)
    assert checked.trusted
    late = held_out.query("blades < 3.1 and generator > 2")
    targets = np.linspace(0.94, 0.975, 8)[:, None]
    said, seen = 1 - emulator.distribution(late).cdf(targets), late.availability.to_numpy() >= targets
    # Only 35 validation runs are late, so a share of them is itself out by 0.08. Seeds give gaps of 0.12 to 0.17.
    assert np.abs(said.mean(axis=1) - seen.mean(axis=1)).max() < (0.1 if training == "validation" else 0.19)
