"""The paper's results, on the paper's runs."""

import json

import numpy as np
import pytest

import sml_dashboard as sml
from sml_dashboard.emulator.hyperparameters import Hyperparameters, Level, NoiseSurface
from sml_dashboard.gp.process import Process
from sml_dashboard.gp.scaling import Scaling


@pytest.fixture(scope="module")
def reference(athena):
    return json.loads((athena / "reference.json").read_text())


def with_hyperparameters(fitted, given):
    def process(name, basis="log"):
        return Process(
            "squared-exponential",
            given[name]["sigma"],
            np.array(given[name]["lengthscales"]),
            basis,
            np.ones(10),
        )

    latent, nugget = np.array(given["log_noise_at_runs"]), given["log_noise"]["nugget_variance"]
    if "rho" in given:
        cheap = Level(0, process("cheap"), 0.0, 0.0, np.log([given["cheap"]["nugget_variance"]]))
        levels = cheap, Level(1, process("discrepancy"), given["rho"], 0.0, latent)
    else:
        levels = (Level(0, process("mean"), 0.0, 0.0, latent),)
    noise = NoiseSurface(process("log_noise", "linear"), 0.0, latent, np.full(len(latent), nugget), nugget)
    hyperparameters = Hyperparameters(Scaling.standardising(fitted.runs[-1].x, np.ones(len(latent))), levels, noise)
    return sml.Emulator(fitted.study, fitted.runs, (hyperparameters,), fitted.provenance)


@pytest.mark.parametrize(("index", "name"), [(0, "sml"), (1, "hetgp")])
def test_the_authors_hyperparameters_give_the_reference_answers(real_models, real_runs, reference, index, name):
    emulator = with_hyperparameters(real_models[index], reference[name]["hyperparameters"])
    predicted, checked = (
        emulator.predict(real_runs["validation"]),
        sml.validate(emulator, real_runs["validation"]),
    )
    for key, expected in reference[name]["validation"].items():
        found = predicted[key] if key in predicted else getattr(checked, key)
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8, err_msg=key)


def test_the_authors_hyperparameters_give_the_reference_sensitivities(real_models, reference):
    expected = reference["sml"]["sensitivity_of_posterior_mean"]
    result = sml.sensitivity(with_hyperparameters(real_models[0], reference["sml"]["hyperparameters"]), draws=0)
    assert {name: share.median for name, share in result.first_order.items()} == pytest.approx(
        expected["first_order"], abs=2e-3
    )
    assert result.noise.median == pytest.approx(expected["noise_share"], abs=2e-3)
    assert result.anova.mean[0] == pytest.approx(expected["mean"], abs=2e-3)


@pytest.mark.slow
@pytest.mark.all_draws
@pytest.mark.parametrize("seed", range(2))
def test_any_seed_finds_the_better_mode(athena, real_runs, seed):
    options = {
        "study": athena / "study.toml",
        "preset": "paper",
        "seed": seed,
        "validation": real_runs["validation"],
    }
    multilevel = sml.fit(real_runs["expensive"], cheap=[real_runs["cheap"]], **options)
    assert multilevel.rho == pytest.approx(0.51, abs=0.01)
    for emulator, rmse, score in (
        (multilevel, 0.156, 263),
        (sml.fit(real_runs["expensive_100"], **options), 0.157, 266.6),
    ):
        assert sml.validate(emulator).rmse == pytest.approx(rmse, abs=0.001)
        assert sml.validate(emulator).score == pytest.approx(score, abs=1)


def test_blades_then_noise_then_generator(real_models):
    result = sml.sensitivity(real_models[0])
    shares = {name: share.median for name, share in result.first_order.items()}
    assert shares.pop("blades") > result.noise.median > shares.pop("generator") > 0.03 > max(shares.values())
    assert result.together(["blades", "generator"])[1:] == pytest.approx((0.62, 0.73), abs=0.02)
