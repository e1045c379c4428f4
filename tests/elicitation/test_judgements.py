import numpy as np
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.elicitation.families import FAMILIES
from sml_dashboard.elicitation.judgements import fit_statement
from sml_dashboard.elicitation.pooling import LinearPool
from sml_dashboard.study.statements import Statement

QUARTILES = [0.25, 0.5, 0.75]

pytestmark = pytest.mark.filterwarnings("ignore:The .* curve puts")


@pytest.mark.parametrize(
    ("values", "upper", "expected"),
    [
        ([25, 30, 35], 100, [11.58800, 26.711428]),
        ([30, 35, 50], 100, [3.76511, 6.000839]),
        ([0.5, 0.55, 0.6], 1, [24.88927, 20.4087]),
    ],
)
def test_shelfs_betas(values, upper, expected):
    fit = sml.fit_judgements(values, QUARTILES, lower=0, upper=upper, family="beta")
    assert list(fit.parameters.values()) == pytest.approx(expected, rel=1e-4)


def test_shelfs_sums_of_squares_and_best_fit():
    for family, expected in {
        "beta": 8.591167e-3,
        "normal": 9.495880e-3,
        "gamma": 7.194602e-3,
        "lognormal": 6.117222e-3,
    }.items():
        fit = sml.fit_judgements([30, 35, 50], QUARTILES, lower=0, upper=100, family=family)
        assert fit.sum_of_squares == pytest.approx(expected, rel=1e-4)
    assert sml.fit_judgements([30, 35, 50], QUARTILES, lower=0, upper=100, family="best").family == "lognormal"


@pytest.mark.parametrize(
    ("family", "ppf"),
    [
        ("beta", stats.beta(0.7, 3, 2, 18).ppf),
        ("gamma", stats.gamma(2, 2, 1.5).ppf),
        ("lognormal", stats.lognorm(0.6, 2, 3).ppf),
        ("mirror-gamma", lambda q: 20 - stats.gamma(2, 0, 1.5).isf(q)),
        ("mirror-lognormal", lambda q: 20 - stats.lognorm(0.6, 0, 3).isf(q)),
        ("normal", stats.norm(9, 2).ppf),
        ("t", stats.t(3, 9, 2).ppf),
    ],
)
@pytest.mark.parametrize("unit", [1, 1e-6, 1e7])
def test_each_family_recovers_itself_in_any_units(family, ppf, unit):
    said, check = np.array([0.1, 0.3, 0.5, 0.9]), np.array([0.01, 0.6, 0.99])
    fit = sml.fit_judgements(unit * ppf(said), said, lower=2 * unit, upper=20 * unit, family="best")
    assert fit.family == family
    np.testing.assert_allclose(fit.ppf(check), unit * ppf(check), rtol=1e-6)
    np.testing.assert_allclose(fit.cdf(unit * ppf(check)), check, rtol=1e-5)
    np.testing.assert_allclose(fit.ppf([0.0, 1.0]), unit * ppf(np.array([0.0, 1.0])))


def test_probabilities_of_zero_and_one_are_dropped():
    fit = sml.fit_judgements([0, 25, 50, 75, 100], [0, 0.5, 0.6, 0.8, 1], lower=0, upper=100)
    assert fit == sml.fit_judgements([25, 50, 75], [0.5, 0.6, 0.8], lower=0, upper=100)
    assert fit.cdf([25, 50, 75]) == pytest.approx([0.5, 0.6, 0.8], abs=0.04)


def test_an_open_limit_rules_out_the_families_that_need_it():
    assert sml.fit_judgements([1, 2, 5], QUARTILES, lower=0, upper=np.inf, family="best").family == "lognormal"
    with pytest.raises(sml.InputError, match="Choose among normal and t"):
        sml.fit_judgements([1, 2, 5], QUARTILES, lower=None, upper=None, family="beta")


def test_roulette_uses_the_cumulative_share_at_right_edges():
    fit = fit_statement(Statement(method="roulette", lower=0, upper=10, chips=(1, 0, 5, 4, 0)))
    assert fit.cdf([0, 2, 4, 6, 8]) == pytest.approx([0, 0.1, 0.1, 0.6, 1]) and 4 < fit.ppf(0.11) < 6
    uneven = fit_statement(Statement(method="roulette", lower=0.1, upper=5, chips=(1, 2, 1), edges=(1, 2)))
    assert uneven.ppf([0.25, 0.75]) == pytest.approx([1, 2])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"values": (3, 2, 4)}, "out of order: 2 .* must be larger than 3"),
        ({"values": (2, 2, 4)}, "out of order"),
        ({"values": (0, 2, 4)}, "0 is on or beyond a limit"),
        ({"values": (1, 2, 11)}, "11 is on or beyond a limit"),
        ({"values": (1, 2)}, "one probability for each value"),
        ({"values": (1, 2, 3), "lower": 10}, "must be below the upper"),
        ({"method": "roulette", "chips": (0, 9, 0)}, "All the chips are in one bin"),
        ({"method": "roulette", "chips": (0, 0, 0)}, "no chips yet"),
    ],
)
def test_what_cannot_be_fitted_is_explained(fields, message):
    with pytest.raises(sml.InputError, match=message):
        fit_statement(Statement(**{"lower": 0, "upper": 10} | fields))


def test_a_pool_is_the_weighted_mean_of_cdfs():
    a, b = (
        sml.fit_judgements(stats.norm(m, 1).ppf(QUARTILES), QUARTILES, lower=None, upper=None, family="normal")
        for m in (0, 9)
    )
    pool, chances = LinearPool((a, b), (1, 3)), np.linspace(0.001, 0.999, 50)
    assert pool.cdf(8.0) == pytest.approx(0.25 + 0.75 * stats.norm.cdf(-1))
    np.testing.assert_allclose(pool.cdf(pool.ppf(chances)), chances, atol=1e-4)


@pytest.mark.parametrize("chances", [QUARTILES, [1 / 3, 0.5, 2 / 3]])
def test_the_default_curve_passes_through_what_was_said_and_keeps_within_the_limits(chances):
    rng, grid = np.random.default_rng(0), np.linspace(0, 1, 201)
    for _ in range(300):
        lower, *values, upper = rng.normal(0, 50) + 10 ** rng.uniform(-3, 3) * np.cumsum(rng.gamma(0.7, size=5) + 1e-3)
        fit = sml.fit_judgements(values, chances, lower=lower, upper=upper)
        assert fit.cdf([lower, *values, upper]) == pytest.approx([0, *chances, 1], abs=1e-6)
        quantiles = fit.ppf(grid)
        assert (np.diff(quantiles) >= 0).all() and lower <= quantiles[0] and quantiles[-1] <= upper
        assert fit.cdf(quantiles[50:151]) == pytest.approx(grid[50:151], abs=1e-6)


@pytest.mark.parametrize(
    ("values", "chances"), [([10, 15, 60], QUARTILES), ([10, 20, 30], [0.2, 0.25, 0.7]), ([45, 50, 55], QUARTILES)]
)
def test_the_default_curve_piles_no_belief_against_a_limit(values, chances):
    fit, tails = sml.fit_judgements(values, chances, lower=0, upper=100), np.array([0.001, 0.05, 0.95, 0.999])
    for limit, value in ((0, values[0]), (100, values[-1])):
        masses = np.abs(np.diff(fit.cdf(np.linspace(limit, value, 50))))
        assert (np.diff(masses) > -1e-12).all()
    assert fit.cdf(fit.ppf(tails)) == pytest.approx(tails)


@pytest.mark.parametrize(
    ("known", "limits"),
    [(stats.norm(3, 2), (None, None)), (stats.lognorm(0.7, 1, 2), (1, None)), (stats.uniform(2, 5), (2, 7))],
)
def test_the_default_curve_is_a_familiar_one_where_that_fits(known, limits):
    fit, chances = (
        sml.fit_judgements(known.ppf(QUARTILES), QUARTILES, lower=limits[0], upper=limits[1]),
        [0.01, 0.4, 0.95],
    )
    assert fit.ppf(chances) == pytest.approx(known.ppf(chances))
    mirrored = sml.fit_judgements(
        -known.isf(QUARTILES), QUARTILES, lower=limits[1] and -limits[1], upper=limits[0] and -limits[0]
    )
    assert mirrored.ppf(chances) == pytest.approx(-known.isf(chances))


def test_a_named_family_that_spills_says_so():
    with pytest.warns(sml.DataWarning, match="beyond the limits"):
        assert sml.fit_judgements([1, 2, 2.8], QUARTILES, lower=0.1, upper=5, family="best").ppf(0.1) < 0.1
    assert 0.1 < sml.fit_judgements([1, 2, 2.8], QUARTILES, lower=0.1, upper=5).ppf(0.1) < 1


@pytest.mark.parametrize("off", [-2, -1, 0, 1, 2])
def test_a_beta_that_is_all_but_uniform_has_uniform_quantiles(off):
    chances = np.array([0.25, 0.5, 0.75])
    for other in (-2, -1, 1, 2):
        assert FAMILIES["beta"].ppf(chances, 1 + off * 3e-16, 1 + other * 3e-16) == pytest.approx(chances)
