"""Far tails, small counts, and how much a fit depends on its seed."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import sml_dashboard as sml
from sml_dashboard.emulator.sampling import sampling_of, unsettled
from sml_dashboard.gp.convergence import effective_size, r_hat
from tests.support import box_study, sampled

NOISE = stats.lognorm(0.5)
SHAPE = "rests on the shape that is assumed"


@pytest.fixture(scope="module")
def skewed():
    runs = sampled(lambda x: 5 * x[:, 0], 200, 1)
    return sml.fit(runs.assign(y=runs.y + NOISE.rvs(200, random_state=1)), study=box_study(1), goal="low")


def test_skewed_noise_has_a_heavy_tail_and_its_own_mean(skewed):
    run = skewed.distribution([0.5])
    with pytest.warns(sml.DataWarning, match=SHAPE):
        assert 2e-4 < 1 - run.cdf(2.5 + NOISE.isf(1e-3))[0] < 5e-3
    assert run.mean()[0] == pytest.approx(2.5 + NOISE.rvs(200, random_state=1).mean(), abs=0.1)
    assert run.noise_variance[0] == pytest.approx(NOISE.var(), rel=0.4)


def test_every_question_says_when_its_chance_rests_on_the_assumed_shape(skewed):
    near = {"a": stats.uniform(0.45, 0.1)}

    def decided(target):
        options = [{"name": "Low", "cost": 10, "inputs": {"a": 0.1}}, {"name": "High", "inputs": {"a": 0.5}}]
        return sml.decide(skewed, {"value": 1e-3, "target": target, "penalty": 5000, "options": options})

    for rare, chance in ((True, 0.9995), (False, 0.9)):
        target = skewed.at(np.array([[0.5]])).ppf(chance)[0]
        for ask in (
            lambda: skewed.predict([0.5], target=target),  # noqa: B023
            lambda: skewed.distribution([0.5]).ppf(chance),  # noqa: B023
            lambda: sml.propagate(skewed, {"a": 0.5}).chance(target),  # noqa: B023
            lambda: sml.propagate(skewed, near).cdf(target),  # noqa: B023
            lambda: sml.propagate(skewed, near).ppf(chance),  # noqa: B023
            lambda: sml.require(skewed, "a", target=target, chance=chance),  # noqa: B023
            lambda: decided(target if rare else 1.0),  # noqa: B023
        ):
            with warnings.catch_warnings(record=True, action="always") as caught:
                ask()
            assert any(SHAPE in str(each.message) for each in caught) == rare
        assert any(SHAPE in each for each in sml.propagate(skewed, near).card(target).cautions) == rare


@pytest.mark.filterwarnings("error::sml_dashboard.DataWarning")
def test_a_chance_that_is_rare_through_the_inputs_does_not_rest_on_the_noise():
    model = sml.fit(sampled(lambda x: 50 * x[:, 0], 30, 1, noise=0.1), study=box_study(1))
    assert sml.propagate(model, {"a": stats.norm(0.5, 0.1)}).cdf(7.5) == pytest.approx(stats.norm.cdf(-3.5), rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("mean", [0.4, 2.0, 4.0])
@pytest.mark.all_draws
def test_small_counts_have_the_right_chance_of_0(mean):
    counts = stats.poisson(mean).ppf((np.arange(400) + 0.5) / 400)
    runs = pd.DataFrame({"a": np.linspace(0, 1, 10).repeat(40), "y": np.random.default_rng(0).permutation(counts)})
    run = sml.fit(runs).distribution(np.linspace(0.1, 0.9, 9))
    assert run.cdf(0).mean() == pytest.approx(np.exp(-mean), abs=0.02)
    assert run.mean().mean() == pytest.approx(mean, rel=0.07)
    assert np.mean(run.rvs(4000, 0) == 0) == pytest.approx(run.cdf(0).mean(), abs=0.01)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_an_input_explains_rare_counts_as_much_as_it_does_their_rate():
    runs = sampled(lambda x: 0.03 + 0.7 * x[:, 0] ** 2, 50, 1).pipe(lambda table: table.loc[table.index.repeat(8)])
    found = sml.validate(sml.fit(runs.assign(y=np.random.default_rng(0).poisson(runs.y))))
    assert found.trusted and found.explained == pytest.approx(runs.y.var() / (runs.y.var() + runs.y.mean()), abs=0.06)


def test_a_long_tail_is_described_in_the_outputs_own_units():
    runs = sampled(lambda x: x[:, 0], 60, 1, noise=0.7).eval("y = exp(y)")
    assert "a few far above" in repr(sml.fit(runs, transform="log", preset="paper").distribution([0.5]))


def test_r_hat_and_the_effective_size_are_those_of_known_chains():
    shocks = np.random.default_rng(0).standard_normal((4, 600, 40))
    lagging = signal.lfilter([1], [1, -0.6], shocks, axis=1)
    assert np.median(effective_size(lagging)) == pytest.approx(2400 * 0.4 / 1.6, rel=0.1)
    assert np.median(r_hat(shocks)) == pytest.approx(1, abs=0.003)
    apart = shocks + np.array([-1, -1, 1, 1])[:, None, None]
    assert np.median(r_hat(apart)) == pytest.approx(np.sqrt(1 + 8 / 7), abs=0.02) and effective_size(apart).max() < 20


def test_chains_that_disagree_are_reported_with_how_far_a_chance_may_move(split):
    found = sml.validate(split)
    assert found.to_dict()["sampling"]["chains"] == 4 and not unsettled(split)
    shown = dict(found.cards[-1].table.rows)["Agreement of the fit's chains (R-hat; 1 is best)"]
    assert float(shown) == pytest.approx(split.provenance.sampling.r_hat, abs=0.005) and 0.95 < float(shown) < 2

    def raised(draw):
        *cheaper, level = draw.levels
        return replace(draw, levels=(*cheaper, replace(level, shift=level.shift + 0.3)))

    astray = replace(split, draws=(*split.draws[:16], *map(raised, split.draws[16:])))
    sampling = sampling_of(astray, np.random.default_rng(0).standard_normal((2, 3, 32, 5)))
    astray = replace(astray, provenance=split.provenance.model_copy(update={"sampling": sampling}))
    assert sampling.drift > 0.15 and "disagree (R-hat" in unsettled(astray)
    assert "its chances move with the seed" in sml.validate(astray).verdict
