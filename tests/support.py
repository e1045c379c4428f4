"""A small study with a known answer, and a dense Gaussian process that shares no code with the engine."""

import numpy as np
import pandas as pd
from scipy.special import ndtr
from scipy.stats import qmc

from sml_dashboard import Study

STUDY = Study(
    title="Known function",
    output={"name": "availability", "label": "Availability", "transform": "probit"},
    inputs=[
        {"name": n, "label": n.capitalize(), "unit": "years", "lower": 0.5, "upper": 4.0}
        for n in ("pump", "valve", "seal")
    ],
)


def known_mean(x):
    return 1.0 + 0.6 * np.log(x[:, 0]) + 0.25 * np.sin(1.5 * x[:, 1])


def known_runs(count, *, seed, cheap=False, replicates=1):
    rng = np.random.default_rng(seed)
    x = np.repeat(0.5 + 3.5 * qmc.LatinHypercube(3, rng=rng).random(count), replicates, axis=0)
    latent = (0.8 * known_mean(x) + 0.1 if cheap else known_mean(x)) + 0.1 * rng.standard_normal(len(x))
    return pd.DataFrame(x, columns=STUDY.names).assign(availability=ndtr(latent))


def sampled(function, count, inputs, *, seed=0, noise=0.0, lower=0.0, upper=1.0):
    """Runs of any function of an array (points, inputs), with inputs named a, b, c..."""
    rng = np.random.default_rng(seed)
    x = lower + (upper - lower) * qmc.LatinHypercube(inputs, rng=rng).random(count)
    spread = noise(x) if callable(noise) else noise
    return pd.DataFrame(x, columns=list("abcdefghijklmnopqrstuvwxzABCDEFG"[:inputs])).assign(
        y=function(x) + spread * rng.standard_normal(count)
    )


def box_study(inputs, lower=0.0, upper=1.0, **settings):
    columns = [{"name": name, "lower": lower, "upper": upper} for name in "abcdefgh"[:inputs]]
    return Study(output={"name": "y"}, inputs=columns, emulator=settings)


def dense_process(process, scaling, a, b):
    d = np.abs(scaling(a)[:, None] - scaling(b)[None]) / process.lengthscales
    r = np.sqrt(10) * d
    factors = np.exp(-(d**2)) if process.kernel == "squared-exponential" else (1 + r + r**2 / 3) * np.exp(-r)

    def basis(x):
        varying = {"log": np.log, "linear": scaling, "constant": lambda x: x[:, :0]}[process.basis](x)
        return np.column_stack([np.ones(len(x)), varying])

    return process.sigma**2 * factors.prod(axis=2) + basis(a) @ np.diag(process.coefficient_sd**2) @ basis(b).T


def dense_covariance(levels, scaling, a, level_a, b, level_b):
    """By the recursion that defines the model: each level is rho times the one below, plus its own process."""
    if level_a > level_b:
        return levels[level_a].rho * dense_covariance(levels, scaling, a, level_a - 1, b, level_b)
    if level_b > level_a:
        return dense_covariance(levels, scaling, b, level_b, a, level_a).T
    own = dense_process(levels[level_a].process, scaling, a, b)
    below = dense_covariance(levels, scaling, a, level_a - 1, b, level_b - 1) if level_a else 0
    return own + levels[level_a].rho ** 2 * below


def dense_joint(levels, scaling, points):
    return np.block(
        [[dense_covariance(levels, scaling, a, i, b, j) for j, b in enumerate(points)] for i, a in enumerate(points)]
    )
