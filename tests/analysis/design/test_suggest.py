import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sml_dashboard as sml
from sml_dashboard.analysis.beliefs import InputDistribution
from sml_dashboard.analysis.design.suggest import suggest
from sml_dashboard.api.fit.extend import extended
from sml_dashboard.gp.likelihood import NotPositiveDefinite
from sml_dashboard.tables.frames import table_of
from tests.support import STUDY, box_study, covariance_at, dense_covariance, dense_joint, sampled


def integrated_variance(emulator, table):
    """By dense algebra, with the table's runs added under the same hyperparameters."""
    levels, scaling = emulator.draws[0].levels, emulator.draws[0].scaling
    new = [table[table.level == name][STUDY.names].to_numpy(dtype=float) for name in ("cheap", "expensive")]
    points = [np.vstack([runs.x, x]) for runs, x in zip(emulator.runs, new, strict=True)]
    noise = [
        np.repeat(np.exp(levels[0].log_noise), len(points[0])),
        np.exp(levels[1].log_noise),
        emulator.at(new[1]).noise_variance,
    ]
    reference = InputDistribution(STUDY, {}).sample(512)
    cross = np.hstack([dense_covariance(levels, scaling, reference, 1, x, n) for n, x in enumerate(points)])
    joint = dense_joint(levels, scaling, points) + np.diag(np.concatenate(noise))
    return np.mean(
        (
            dense_covariance(levels, scaling, reference, 1, reference, 1) - cross @ np.linalg.solve(joint, cross.T)
        ).diagonal()
    )


def test_the_expected_gain_is_exact_and_beats_random_batches(emulator):
    batch = suggest(emulator, 300, [1, 30])
    assert (
        batch.cost == 300 == batch.counts["cheap"] + 30 * batch.counts["expensive"] and min(batch.counts.values()) > 0
    )
    before, after = (integrated_variance(emulator, table) for table in (batch.table[:0], batch.table))
    assert batch.gain == pytest.approx(1 - np.sqrt(after / before), rel=1e-6)
    for seed in range(3):
        random = pd.DataFrame(np.random.default_rng(seed).uniform(0.5, 4, (len(batch.table), 3)), columns=STUDY.names)
        assert after < integrated_variance(emulator, random.assign(level=batch.table.level))


def test_the_level_follows_the_costs(emulator):
    assert suggest(emulator, 10, [1, 1]).counts == {"expensive": 10, "cheap": 0}
    with pytest.raises(sml.InputError, match="Give a cost for each: cheap and expensive"):
        suggest(emulator, 10, [1])
    with pytest.raises(sml.InputError, match="does not pay"):
        suggest(emulator, 0.5, [1, 2])


def test_beliefs_draw_the_runs_to_them(one_level):
    table = suggest(one_level, 10, [1], InputDistribution(STUDY, {"pump": stats.norm(3.5, 0.1)})).table
    assert table.pump.min() > 2.8 > suggest(one_level, 10, [1]).table.pump.median()


@pytest.mark.slow
def test_noisy_runs_are_replicated_and_exact_ones_are_not():
    noisy, exact = (
        sml.fit(sampled(lambda x: np.sin(9 * x[:, 0]), n, 1, noise=s), study=box_study(1))
        for n, s in ((40, 0.4), (8, 0))
    )
    batch = suggest(noisy, 30, [1])
    assert batch.replicates > 15
    assert (batch.table.replicate[batch.table.a.isin(noisy.runs[0].x[:, 0])] > 1).all()
    assert suggest(exact, 4, [1]).replicates == 0


def test_cheap_runs_that_were_set_aside_are_not_offered(one_level, emulator):
    level = dataclasses.replace(one_level.draws[0].levels[0], runs=1)
    hyperparameters = dataclasses.replace(one_level.draws[0], levels=(level,))
    aside = dataclasses.replace(one_level, runs=(emulator.runs[0], *one_level.runs), draws=(hyperparameters,))
    assert suggest(aside, 50, [1, 10]).counts == {"expensive": 5, "cheap": 0}


def test_results_join_their_own_levels_only_once(emulator):
    batch = suggest(emulator, 100, [1, 30])
    results = batch.table.assign(availability=np.linspace(0.8, 0.9, len(batch.table)))
    (runs,) = extended(emulator, results := table_of(results, "runs")).runs
    assert [len(level) for level in runs] == [90 + batch.counts["cheap"], 45 + batch.counts["expensive"]]
    with (
        pytest.warns(sml.DataWarning, match="already has"),
        pytest.raises(sml.InputError, match="no run that the model lacks"),
    ):
        extended(dataclasses.replace(emulator, runs=tuple(runs)), results)


@pytest.mark.slow
def test_a_straight_line_is_not_trusted_so_far_that_runs_pile_at_its_ends():
    line = sml.fit(
        sampled(lambda x: 3 * x[:, 0], 12, 1, noise=0.1),
        study=box_study(1, basis="linear", priors={"sigma": {"family": "lognormal", "median": 0.001, "log_sd": 0.01}}),
    )
    assert suggest(line, 20, [1]).table.a.between(0.15, 0.85).sum() >= 6


def test_runs_aimed_at_a_decision_are_credited_with_the_difference_alone():
    emulator = sml.fit(sampled(lambda x: np.sin(3 * x[:, 0]), 15, 1, noise=0.3), study=box_study(1), preset="paper")
    options = [{"name": str(a), "inputs": {"a": a}} for a in (0.4, 0.6)]
    batch = sml.suggest(emulator, 6, aim=sml.decide(emulator, {"value": 1, "target": 0, "options": options}))
    new = batch.table[["a"]].to_numpy()
    covariance = covariance_at(emulator, np.vstack([[[0.4], [0.6]], new]))
    difference = covariance[0] - covariance[1]
    learnt = difference[2:] @ np.linalg.solve(
        covariance[2:, 2:] + np.diag(emulator.at(new).noise_variance), difference[2:]
    )
    assert batch.gain == pytest.approx(1 - np.sqrt(1 - learnt / (difference[0] - difference[1])), rel=1e-4)


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_covariance_that_cannot_be_factorised_is_explained(monkeypatch):
    def fail(*_):
        raise NotPositiveDefinite

    monkeypatch.setattr("sml_dashboard.analysis.design.candidates.Candidates.variance_after", fail)
    with pytest.raises(sml.InputError, match="No runs can be chosen"):
        sml.suggest(sml.load("wind-farm"), 10, costs=[1, 10])
