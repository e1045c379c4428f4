"""Chances over the inputs of one in a thousand to one in a million, on simulators with no noise."""

import numpy as np
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.analysis.joint.futures import Futures
from sml_dashboard.analysis.joint.marginal import Marginal
from sml_dashboard.gp.noise.mixtures import Normals
from tests.support import CASES, sampled

pytestmark = pytest.mark.filterwarnings("ignore:Some belief lies beyond")
LOAD = {"load": stats.norm(5, 1)}
CHANCES = np.array([1e-3, 1e-4, 1e-5, 1e-6])


def marginal(function, unknowns):
    def read(futures):
        means = function(stats.norm.ppf(futures.unit))[:, None]
        return Normals(np.ones_like(means), means, np.full_like(means, 1e-9))

    return Marginal(read, futures := Futures.drawn(1024, unknowns), read(futures))


@pytest.mark.parametrize(
    ("function", "unknowns", "quantile"),
    [
        (lambda z: z[:, 0], 1, stats.norm.ppf),
        (lambda z: z[:, :2].sum(axis=1), 30, stats.norm(0, np.sqrt(2)).ppf),
        (lambda z: z.mean(axis=1), 20, stats.norm(0, 20**-0.5).ppf),
        (lambda z: z.min(axis=1), 9, lambda p: stats.norm.ppf(1 - (1 - p) ** (1 / 9))),
        (lambda z: z[:, :3].max(axis=1), 5, lambda p: stats.norm.ppf(p ** (1 / 3))),
        (lambda z: -(z**2).sum(axis=1), 3, lambda p: -stats.chi2(3).isf(p)),
        (lambda z: ((z[:, :2] - 0.5) ** 2).sum(axis=1), 4, stats.ncx2(2, 0.5).ppf),
    ],
    ids=["one", "two of thirty", "all of twenty", "any of nine", "all of three", "every way", "a small hole"],
)
def test_chances_are_right_for_events_of_many_shapes(function, unknowns, quantile):
    found = marginal(function, unknowns)
    for chance in CHANCES:
        value, error = found.chance_below(quantile(chance))
        assert 1 / 1.3 < value / chance < 1.3 and abs(value - chance) < 5 * error < 0.8 * chance
    assert found.cdf(found.ppf(CHANCES)) == pytest.approx(CHANCES, rel=0.05)


def test_the_distribution_rises_across_the_seams_of_its_tails():
    chances = marginal(lambda z: z.sum(axis=1), 4).cdf(t := np.linspace(-11, 11, 400))
    assert (np.diff(chances) >= 0).all() and 1 - chances[-30] == pytest.approx(stats.norm.sf(t[-30] / 2), rel=0.2)


@pytest.fixture(scope="module")
def margin():
    """Strength less load."""
    return sml.fit(sml.read_runs(CASES / "rare_margin.csv"))


def test_a_rare_failure_is_given_with_its_error(margin):
    outcome, truth = sml.propagate(margin, {"strength": stats.norm(10, 1), **LOAD}), stats.norm(5, np.sqrt(2))
    assert outcome.cdf(0) == pytest.approx(2.03e-4, rel=0.1) == 1 - outcome.chance(0)
    assert abs(outcome.cdf(0) - 2.035e-4) < 4 * outcome.chance_error(0) < 1e-4
    assert truth.cdf(outcome.ppf(CHANCES)) == pytest.approx(CHANCES, rel=0.3)
    assert "missing that is about 0.02%, or 1 in " in outcome.card(0).details[0]
    assert "missing that is under 1 in 10,000,000." in outcome.card(-30).details[0]


def test_a_requirement_for_four_nines(margin):
    found = sml.require(margin, "strength", target=0, chance=0.9999, others=LOAD)
    assert found.value == pytest.approx(8.719, abs=0.03) and found.lower < 8.719 < found.upper < found.lower + 0.15
    assert (found.kind, found.certain) == ("at least", True)


def test_a_rare_failure_that_costs_much_decides_between_options(margin):
    options = [
        {"name": "Thin", "inputs": {"strength": stats.norm(10.5, 1)}},
        {"name": "Thick", "cost": 20, "inputs": {"strength": stats.norm(13, 0.5)}},
    ]
    found = sml.decide(margin, {"value": 1e-4, "target": 0, "penalty": 1e6, "options": options}, LOAD)
    thin, thick = found.to_dict()["options"]
    assert found.choice == "Thick" and thin["chance_of_missing"] == pytest.approx(5.03e-5, rel=0.1)
    assert abs(thick["worth"] - thin["worth"] - 30.3) < 4 * found.advice.margin.error < 12
    assert "under 0.00001%" in found.cards[0].table.rows[0]
    assert found.advice.all_inputs.value == pytest.approx(20, abs=1)


def test_a_rare_failure_that_costs_much_decides_between_settings():
    """A choice of 1 to 8 costs 1 for each step, and a standard normal load breaks it, which costs 100,000."""
    choice = {"name": "a", "role": "choice", "type": "integer", "lower": 1, "upper": 8}
    inputs, outputs = [choice, {"name": "b", "lower": -7, "upper": 7}], [{"name": "y"}, {"name": "bill", "goal": "low"}]
    study = {"inputs": inputs, "outputs": outputs}
    runs = sampled(lambda x: x[:, 1], 32, 2, lower=-7, upper=7).assign(a=np.arange(32) % 8 + 1)
    model = sml.fit(runs.assign(y=runs.a - runs.b, bill=runs.a + runs.b / 1000), study=study)
    found = sml.decide(model, {"value": 0, "target": 0, "penalty": 1e5, "cost_output": "bill"}, {"b": stats.norm(0, 1)})
    worths = found.to_frame().set_index("a").worth
    assert found.best_setting == {"a": 5} and worths[4] == pytest.approx(-4 - 1e5 * stats.norm.sf(4), rel=0.2)
