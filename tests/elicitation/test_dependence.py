"""Concordances and joint draws, against SHELF's figures and the normal distribution."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.analysis.beliefs import InputDistribution, sobol
from sml_dashboard.elicitation.beliefs import drawn_beliefs
from sml_dashboard.elicitation.concordance import copula_of, feasible_range
from sml_dashboard.study.evidence import DrawsTable
from tests.support import box_study

NORMAL = dict.fromkeys("abc", stats.norm())


def test_shelfs_impossible_set_is_refused_with_its_ranges():
    pairs = {("a", "b"): 0.8, ("a", "c"): 0.7, ("b", "c"): 0.1}
    ranges = [feasible_range(pairs, pair) for pair in pairs]
    np.testing.assert_allclose(ranges, [(0.2, 0.4), (0.1, 0.3), (0.5, 0.9)], atol=1e-3)
    with pytest.raises(sml.InputError, match=r"b with c between 0\.50 and 0\.90"):
        sml.Beliefs({}, pairs)


def test_a_pair_that_was_not_asked_about_is_independent_given_the_rest():
    chain = copula_of(((("a", "b"), 0.8), (("b", "c"), 0.3))).correlation
    assert (chain[0, 1], chain[0, 2]) == pytest.approx((0.809017, 0.809017 * np.sin(-0.2 * np.pi)))
    ring = copula_of(((("a", "b"), 0.9), (("a", "d"), 0.6), (("b", "c"), 0.8), (("c", "d"), 0.7))).correlation
    assert np.linalg.inv(ring)[[0, 1], [2, 3]] == pytest.approx(0, abs=1e-6)


def test_a_concordance_is_the_chance_of_the_same_side_whatever_the_marginals():
    beliefs = sml.Beliefs({"a": stats.expon(scale=0.2)}, {("b", "a"): 0.8})
    x = InputDistribution(box_study(3), beliefs, "all stay").sample(4096)
    assert np.mean((x[:, 0] < 0.2 * np.log(2)) == (x[:, 1] < 0.5)) == pytest.approx(0.8, abs=0.01)
    assert x[:, 1].std() == pytest.approx(12**-0.5, abs=0.005) and (x[:, 2] == 0.5).all()


@pytest.mark.parametrize("kind", ["copula", "draws"])
def test_knowing_one_input_moves_the_others_as_in_a_normal(kind):
    study, beliefs = box_study(3, -9, 9), sml.Beliefs(NORMAL, {("a", "b"): 0.8})
    if kind == "draws":
        x = InputDistribution(study, beliefs).sample(1024)
        beliefs = drawn_beliefs(DrawsTable(source="t", names=("a", "b", "c"), columns=x.T.tolist()))
    inputs = InputDistribution(study, beliefs)
    x = inputs.at(inputs.knowing("a", 1.5, sobol(1024, 3, 5)).chances)
    assert (*x[:, 1:].mean(axis=0), *x[:, 1:].std(axis=0)) == pytest.approx((1.214, 0, 0.588, 1), abs=0.13)
    set_ = inputs.besides({"a": 1.5}).sample(1024)
    assert (set_[:, 1].mean(), set_[:, 1].std()) == pytest.approx((0, 1), abs=0.03)


def test_weighted_draws_keep_their_rows_and_their_weights(one_level):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"Valve": (valve := rng.uniform(1, 3, 200)), "pump": 4 - valve, "weight": valve**4})
    futures = sml.propagate(one_level, table).sample(4000)
    assert np.allclose(futures.pump + futures.valve, 4) and futures.seal.std() > 0.9
    with pytest.warns(sml.DataWarning, match="'log_weight' matched no input"):
        sml.propagate(one_level, table.rename(columns={"weight": "log_weight"}))
    assert futures.valve.mean() == pytest.approx(np.average(valve, weights=valve**4), abs=0.02)


@pytest.mark.parametrize(
    ("beliefs", "message"),
    [
        (lambda: sml.Beliefs({}, {("load", "crews"): 80}), "from 0.001 to 0.999"),
        (lambda: sml.Beliefs({}, {"load": 0.8}), "two different inputs"),
        (lambda: sml.Beliefs({}, {("load", "crews"): 0.8, ("crews", "load"): 0.7}), "two concordances"),
        (lambda: sml.Beliefs({}, {("load", "lode"): 0.8}), "no input 'lode'"),
        (lambda: sml.Beliefs({}, {("load", "metal"): 0.8}), "is a category"),
        (lambda: pd.DataFrame({"lode": range(20)}), "no column for any input"),
        (lambda: pd.DataFrame({"load": [1.0] * 19 + [None]}), "row 20, column 'load'"),
        (lambda: pd.DataFrame({"load": range(1, 21), "weight": [1e9] + [1] * 19}), "nearly all the weight"),
    ],
)
def test_beliefs_that_cannot_be_meant_are_refused(mixed, beliefs, message):
    with pytest.raises(sml.InputError, match=message):
        sml.propagate(mixed, beliefs())
