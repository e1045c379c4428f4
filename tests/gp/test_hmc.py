"""The sampler, on posteriors that are known."""

import numpy as np
import pytest
from scipy import stats

from sml_dashboard.emulator.presets.priors import sampled_block
from sml_dashboard.gp.hmc import HMC
from sml_dashboard.gp.optimise import Block, Objective
from sml_dashboard.study.settings import InverseGammaPrior


def test_a_regression_with_unknown_variance_has_its_conjugate_posterior():
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(8), 3 + rng.random(8)])  # so that the coefficients are strongly correlated
    y = x @ [1, 2] + rng.standard_normal(8)

    def log_likelihood(values):
        errors, variance = y - x @ values["beta"], np.exp(values["variance"])
        slopes = {"beta": errors @ x / variance, "variance": errors @ errors / variance / 2 - 4}
        return float((-errors @ errors / variance / 2 - 4 * np.log(variance))[0]), slopes

    prior = sampled_block(1, InverseGammaPrior(shape=2, scale=1), (-9, 9), 1)
    objective = Objective({"beta": Block(2, None, (-200, 200), 10), "variance": prior}, log_likelihood)
    chain, draws = HMC(objective.attempt, objective.pack(objective.maximise({"beta": 0, "variance": 0})[1])), []
    for _ in range(3000):
        chain.move(objective.attempt, rng)
        draws.append(np.concatenate(list(objective.unpack(chain.position).values())))
    beta, (squares,), *_ = np.linalg.lstsq(x, y)
    shape, scale, (_, slopes, variances) = 2 + 3, 1 + squares / 2, np.transpose(draws)
    slope = stats.t(2 * shape, beta[1], np.sqrt(scale / shape * np.linalg.inv(x.T @ x)[1, 1]))
    assert stats.kstest(slopes, slope.cdf).statistic < 0.035
    assert stats.kstest(np.exp(variances), stats.invgamma(shape, scale=scale).cdf).statistic < 0.035
    assert np.mean(np.diff(slopes) != 0) == pytest.approx(0.72, abs=0.06)


def test_a_chain_reuses_its_energy_only_while_that_is_the_same():
    def about(centre):
        def energy(position):
            visited.append(position[0])
            return (position - centre) @ (position - centre) / 2, position - centre

        return energy

    visited, first, second = [], about(0.0), about(1.0)
    chain, rng = HMC(first, np.zeros(1)), np.random.default_rng(0)
    for energy, afresh in ((first, True), (first, False), (second, True), (second, False), (first, True)):
        visited.clear()
        start = chain.position[0]
        chain.move(energy, rng)
        assert (start in visited) == afresh
