"""Inputs of mixed kinds, beside SMT's mixed-integer kriging; and the WOMBAT study on runs it has not seen."""

import contextlib
import io

import numpy as np
import pandas as pd

import sml_dashboard as sml
from sml_dashboard.analysis.design.hypercubes import nested_design

from .measure import heading, in_parallel, met, row

SEEDS = 10
UNIT = {"lower": 0, "upper": 1}


def _branin(a, b):
    u, v = 15 * a - 5, 15 * b
    return (v - 5.1 * u**2 / (4 * np.pi**2) + 5 * u / np.pi - 6) ** 2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(u) + 10


def curves(x):
    """A curve for each value, which differ in phase and in sign."""
    a, c = x.T
    return np.cos(7 * a + np.array([0, 0.4, 2.6, 3.0])[c.astype(int)]) + 0.3 * c * a


def branin(x):
    a, n, c = x.T
    return _branin(a, n / 9) * np.array([1, 0.6, -0.4])[c.astype(int)] / 50


def beam(x):
    """A cantilever's deflection: its length, its count of layers, its section and whether it is braced."""
    length, layers, section, braced = x.T
    return (1 + length) ** 3 / (layers * np.array([0.8, 1.4, 2.1, 1.1, 0.6])[section.astype(int)]) / (1 + 0.5 * braced)


def _category(count):
    return {"type": "category", "values": list("pqrst"[:count])}


def _whole(lower, upper):
    return {"type": "integer", "lower": lower, "upper": upper}


PROBLEMS = {
    "Four curves (real, category; 48 runs)": (curves, [UNIT, _category(4)], 48, 0.1),
    "Branin (real, whole, category; 75 runs)": (branin, [UNIT, _whole(0, 9), _category(3)], 75, 0.1),
    "Beam (real, whole, two categories; 80 runs)": (beam, [UNIT, _whole(2, 6), _category(5), _category(2)], 80, 0.05),
}


def _smt(study, x, y, points, kernel):
    from smt.applications.mixed_integer import MixedIntegerKrigingModel
    from smt.design_space import CategoricalVariable, DesignSpace, FloatVariable, IntegerVariable
    from smt.surrogate_models import KRG, MixIntKernelType

    numbers = {"real": FloatVariable, "integer": lambda lower, upper: IntegerVariable(int(lower), int(upper))}
    space = DesignSpace(
        [CategoricalVariable(i.labels) if i.values else numbers[i.type](i.lower, i.upper) for i in study.inputs]
    )
    options = {"categorical_kernel": MixIntKernelType[kernel], "eval_noise": True, "n_start": 3, "hyper_opt": "Cobyla"}
    kriging = KRG(design_space=space, theta0=[0.1], print_global=False, **options)
    model = MixedIntegerKrigingModel(surrogate=kriging)
    model.set_training_values(x, y)
    with contextlib.redirect_stdout(io.StringIO()):
        model.train()
    noise = float(np.ravel(kriging.optimal_noise * kriging.optimal_par["sigma2"])[0])
    return model.predict_values(points).ravel(), model.predict_variances(points).ravel() + noise


def scores(job):
    (function, inputs, count, noise), seed = PROBLEMS[job[0]], job[1]
    study = sml.Study(output={"name": "y"}, inputs=[{"name": f"x{k}", **each} for k, each in enumerate(inputs)])
    rng, table = np.random.default_rng(seed), nested_design(study, [count], seed)
    x = np.column_stack([table[item.name].map(item.code) for item in study.inputs])
    points = study.at(rng.random((500, len(inputs))))
    y, fresh = (function(each) + noise * rng.standard_normal(len(each)) for each in (x, points))
    ours = sml.fit(table.assign(y=y), study=study).predict(pd.DataFrame(study.columns(points)))
    answers = [(ours.latent_mean, ours.latent_variance + ours.noise_variance)]
    answers += [_smt(study, x, y, points, kernel) for kernel in ("CONT_RELAX", "GOWER", "HOMO_HSPHERE")]
    return [-np.mean((fresh - mean) ** 2 / variance + np.log(variance)) for mean, variance in answers]


def wombat() -> None:
    heading("The WOMBAT study, on its validation runs", ["Output", "Runs", "95% intervals hold", "RMSE", "Result"])
    for emulator in sml.load("wombat").each:
        checked = sml.validate(emulator)
        held, error = checked.coverage_95, f"{checked.rmse_original:.3g}"
        row(emulator.study.output.name, len(checked.runs), f"{held:.0%}", error, met(0.9 <= held <= 0.99))


def run() -> None:
    columns = [
        "Problem",
        "Ours",
        "SMT, relaxation",
        "SMT, Gower",
        "SMT, hypersphere",
        "Seeds lost to its best",
        "Result",
    ]
    heading(f"Mixed inputs: score for each test run, median over {SEEDS} seeds (higher is better)", columns)
    for name in PROBLEMS:
        table = np.array(in_parallel(scores, [(name, seed) for seed in range(SEEDS)]))
        typical = np.nanmedian(table, axis=0)
        best = 1 + np.nanargmax(typical[1:])
        lost = f"{np.sum(table[:, 0] < table[:, best])} of {SEEDS}"
        row(name, *(f"{value:.2f}" for value in typical), lost, met(typical[0] >= typical[best]))
    wombat()
