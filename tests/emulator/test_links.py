"""Levels that are not in proportion, and cheap noise that varies."""

import numpy as np
import pytest

import sml_dashboard as sml
from sml_dashboard.emulator.profiles import Profiler, profile_grid
from tests.gp.test_pathwise import assert_like_the_posterior
from tests.support import box_study, dense_link, dense_process, sampled

pytestmark = [pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning"), pytest.mark.slow]


def cheap(x):
    return np.sin(7 * x[:, 0]) * np.cos(4 * x[:, 1]) + 0.5 * np.sin(9 * x[:, 1])


def squared(x):
    return cheap(x) ** 2 + 0.3 * x[:, 0]


def fitted(expensive, noise=0.05):
    runs, below = sampled(expensive, 25, 2, noise=0.05), sampled(cheap, 120, 2, seed=1, noise=noise)
    return sml.fit(runs, cheap=[below], study=box_study(2))


def errors(model, truth):
    points = sampled(truth, 400, 2, seed=9)
    found = model.predict(points)
    return found.latent_mean - points.y, np.sqrt(found.latent_variance)


@pytest.fixture(scope="module")
def curved():
    return fitted(squared)


def test_a_square_is_learnt_with_honest_doubt(curved, tmp_path):
    curved.save(tmp_path / "m.json")
    missed, doubt = errors(sml.load(tmp_path / "m.json"), squared)
    assert "along a curve" in curved.choices[0] and missed.std() < 0.1 and np.mean(missed.abs() < 2 * doubt) > 0.85


def test_a_straight_link_stays_straight_and_cheap_noise_may_vary():
    model = fitted(lambda x: 1.5 * cheap(x), noise=lambda x: 0.02 * np.exp(4 * x[:, 0]))
    level, x = model.draws[0].levels[0], model.groups[0].x
    assert not model.curved and model.rho == pytest.approx(1.5, abs=0.25)
    assert np.polyfit(x[:, 0], level.log_noise / 2, 1)[0] == pytest.approx(4, abs=1.2)


def test_the_posterior_is_the_dense_one_of_the_linearised_model(curved):
    draw, (below, top), x = curved.draws[0], curved.groups, np.random.default_rng(0).random((5, 2))
    (first, second), every = draw.levels, np.vstack([top.x, x])

    def conditioned(mean, covariance, known, values, noise):
        gain = np.linalg.solve(covariance[:known, :known] + noise * np.eye(known), covariance[:known, known:]).T
        return mean[known:] + gain @ (values - mean[:known]), covariance[known:, known:] - gain @ covariance[
            :known, known:
        ]

    points = np.vstack([below.x, every])
    prior = dense_process(first.process, draw.scaling, points, points)
    m, doubt = conditioned(np.zeros(len(points)), prior, 120, below.mean - first.offset, np.exp(first.log_noise))
    mean, slope = dense_link(second.rho, second.curve.coefficients, second.curve.span, draw.scaling(every), m)
    prior = np.outer(slope, slope) * doubt + dense_process(second.process, draw.scaling, every, every)
    values = top.mean - second.offset + (0 if second.shift is None else second.shift)
    mean, covariance = conditioned(mean, prior, 25, values, np.exp(second.log_noise))
    assert curved.members[0].posterior.mean(x) == pytest.approx(second.offset + mean, abs=1e-6)
    np.testing.assert_allclose(next(curved.covariances(x)), covariance, atol=1e-7)


def test_every_question_follows_the_curve(curved):
    grid, point = profile_grid(curved), np.array([0.3, 0.6])
    quick, plain = Profiler.of(curved, grid).at(point), Profiler(curved, grid).at(point)
    np.testing.assert_allclose(
        [quick.latent_mean, quick.latent_variance], [plain.latent_mean, plain.latent_variance], atol=1e-8
    )
    assert_like_the_posterior(curved, np.random.default_rng(0).random((8, 2)), 0.25)

    nodes = (np.arange(100) + 0.5) / 100
    y = squared(np.stack(np.meshgrid(nodes, nodes, indexing="ij"), axis=-1).reshape(-1, 2)).reshape(100, 100)
    shares = sml.sensitivity(curved, draws=48).first_order
    assert [shares[name].median for name in "ab"] == pytest.approx(
        [y.mean(1).var(), y.mean(0).var()] / y.var(), abs=0.04
    )
    assert 0.05 < sml.suggest(curved, 20, costs=[1, 5]).gain < 0.6
