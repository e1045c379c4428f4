"""A small study with a known answer, and a dense Gaussian process that shares no code with the engine."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr
from scipy.stats import qmc

from sml_dashboard import Study
from sml_dashboard.analysis.design.hypercubes import nested_design
from sml_dashboard.api.fit.prepare import prepare
from sml_dashboard.gp.scaling import warp_inputs
from sml_dashboard.tables.columns.inference import study_of
from sml_dashboard.tables.columns.roles import assign_roles
from sml_dashboard.tables.frames import table_of
from sml_dashboard.tables.recognising import recognised
from sml_dashboard.tables.runs.checking import to_runs
from sml_dashboard.tables.wishes import Wishes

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
    za, zb = warp_inputs(scaling(a), process.warp), warp_inputs(scaling(b), process.warp)
    d = np.abs(za[:, None] - zb[None]) / process.lengthscales
    r = np.sqrt(10) * d
    factors = np.exp(-(d**2)) if process.kernel == "squared-exponential" else (1 + r + r**2 / 3) * np.exp(-r)

    def basis(x, z):
        varying = np.log(x) if process.basis == "log" else z if process.basis == "linear" else x[:, :0]
        return np.column_stack([np.ones(len(x)), varying])

    matrix = (
        process.sigma**2 * factors.prod(axis=2) + basis(a, za) @ np.diag(process.coefficient_sd**2) @ basis(b, zb).T
    )
    for k, (size, length) in enumerate(
        zip(process.additive.sizes, process.additive.lengthscales, strict=True) if process.additive else ()
    ):
        frequency = np.arange(1, process.additive.harmonics + 1) * np.pi / 6
        w = (frequency * length) ** 2
        density = np.exp(-w / 4) if process.kernel == "squared-exponential" else (1 + w / 10) ** -3
        left, right = (np.cos(np.outer(z[:, k].clip(-3, 3) + 3, frequency)) for z in (za, zb))
        matrix += 2 * size**2 * (left * density / density.sum()) @ right.T
    return matrix


def dense_link(rho, coefficients, span, z, m):
    """What a level takes from the cheaper one's values m, and its slope by finite differences."""

    def within(m):
        angle = np.arccos(((2 * m - span.sum()) / np.ptp(span)).astype(complex))
        chebyshev = np.cos(np.outer(angle, np.arange(7))).real
        tilts = z @ coefficients[5:].reshape(2, -1).T
        return rho * m + chebyshev[:, 2:] @ coefficients[:5] + (chebyshev[:, 1:3] * tilts).sum(axis=1)

    end = m.clip(*span)
    slope = (within(end + 1e-5) - within(end - 1e-5)) / 2e-5
    return within(end) + slope * (m - end), slope


def covariance_at(emulator, x):
    """Of the mean, for an emulator with one draw of its hyperparameters."""
    (covariance,) = emulator.covariances(x)
    return covariance


def split_runs(count, *, seed, replicates=1):
    """A wave, from which one run in four jumps by 1.5."""
    runs = sampled(lambda x: np.sin(5 * x[:, 0]) + x[:, 1], count, 2, seed=seed)
    runs, rng = runs.loc[runs.index.repeat(replicates)].reset_index(drop=True), np.random.default_rng([seed, 1])
    return runs.assign(y=runs.y + 1.5 * (rng.random(len(runs)) < 0.25) + 0.15 * rng.standard_normal(len(runs)))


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


CASES = Path(__file__).parent / "cases"

MIXED = Study(
    title="Mixed",
    outputs=[{"name": "life", "unit": "years"}, {"name": "cost", "transform": "log", "goal": "low", "target": 20}],
    inputs=[
        {"name": "load", "lower": 0.01, "upper": 100, "scale": "log"},
        {"name": "crews", "type": "integer", "lower": 1, "upper": 4, "role": "choice", "default": 2},
        {"name": "metal", "type": "category", "values": ["steel", "None", "=tin"]},
    ],
)
METALS = {"steel": 0.0, "None": 2.0, "=tin": 0.5}


def mixed_life(load, crews, metal):
    return 0.5 * np.log10(load) * (1 + metal) + 0.3 * crews**2 + metal


def mixed_runs(count, *, seed):
    rng, table = np.random.default_rng(seed), nested_design(MIXED, [count], seed)
    life = mixed_life(table.load, table.crews, table.metal.map(METALS)) + 0.05 * rng.standard_normal(count)
    return table.assign(life=life, cost=np.exp(table.crews + 0.1 * rng.standard_normal(count)))


def infer_study(runs, output=None):
    runs = table_of(runs, "runs")
    return study_of(runs, (), assign_roles(runs, (), Wishes(outputs=[output] if output else [])))


def checked_runs(table, study):
    return to_runs(recognised(table_of(table, "runs"), Wishes().under(study)), study)


def prepared(runs, study=None, validation=None, **wishes):
    held_out = None if validation is None else table_of(validation, "validation runs")
    return prepare(table_of(runs, "runs"), [], study, Wishes(**wishes), held_out)


TIMES = (np.arange(48) + 0.5) / 12
TIMED = Study(
    title="A dip",
    output={"name": "availability", "label": "Availability", "transform": "probit", "target": 0.85},
    inputs=[{"name": "onset", "lower": 0.5, "upper": 3.5}, {"name": "wear", "lower": 0, "upper": 1}],
    time={"unit": "weeks", "duration": 4, "period": 2, "period_name": "fortnight"},
)


def dip(x):
    """The mean path (points, times): a narrow dip at the onset, and late wear."""
    return 0.9 - 0.4 * np.exp(-(((TIMES - x[:, :1]) / 0.2) ** 2)) - 0.15 * x[:, 1:] * (TIMES > 3)


def dip_runs(count, *, seed, replicates=1):
    """Runs and their series. One in four is 0.1 higher than the rest throughout its first half."""
    rng, x = np.random.default_rng(seed), nested_design(TIMED, [count], seed).to_numpy().repeat(replicates, axis=0)
    noise = gaussian_filter1d(rng.standard_normal((len(x), len(TIMES))), 1, mode="wrap")
    series = dip(x) + 0.015 * noise + 0.1 * ((rng.random((len(x), 1)) < 0.25) - 0.25) * (TIMES < 2)
    series = series.clip(0, 1)
    return pd.DataFrame(x, columns=TIMED.names).assign(availability=series.mean(axis=1)), series
