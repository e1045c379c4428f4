import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import qmc

import sml_dashboard as sml
from sml_dashboard.analysis.design.hypercubes import counts_for_budget, maximin_hypercube, nested_design
from tests.support import STUDY


def test_a_maximin_hypercube_is_latin_and_beats_the_best_of_many_random_ones():
    x = maximin_hypercube(40, 5, np.random.default_rng(0))
    assert (np.sort((40 * x).astype(int), axis=0) == np.arange(40)[:, None]).all()
    assert pdist(x).min() > max(pdist(qmc.LatinHypercube(5, rng=seed).random(40)).min() for seed in range(200))


def test_levels_are_nested():
    design = nested_design(STUDY, [20, 8, 8], seed=0)
    levels = [design[design.level == name][STUDY.names].to_numpy() for name in ("cheap1", "cheap2", "expensive")]
    assert [len(level) for level in levels] == [20, 8, 8]
    assert (levels[0][:8] == levels[1]).all() and (levels[1] == levels[2]).all()
    assert 0.5 < levels[0].min() < levels[0].max() < 4


@pytest.mark.parametrize(
    ("budget", "costs", "counts"), [(6000, [1, 60], [300, 95]), (100, [3], [33]), (100, [4, 6], [10, 10])]
)
def test_a_budget_is_spent_and_not_passed(budget, costs, counts):
    assert counts_for_budget(budget, costs, 0.05) == counts


def test_too_small_a_budget_is_refused():
    with pytest.raises(sml.InputError, match="does not pay"):
        counts_for_budget(10, [1, 60], 0.05)
