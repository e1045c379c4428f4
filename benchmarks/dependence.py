"""Shapley effects under dependence: their time, and how often their intervals hold the truth."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import sml_dashboard as sml

from .measure import duration, heading, in_parallel, met, row, seconds

_SEEDS = 12
_CASES = {
    "A sum of three, correlated at 0.5": ("bc", 0.5, [0.125, 0.296875, 0.578125]),
    "The same at 0.9": ("bc", 0.9, [0.1042, 0.4182, 0.4776]),
    "Ishigami, with a copula of 0.5": ("ac", 0.5, [0.3338, 0.4722, 0.1940]),
}


def _study(names: list[str], reach: float) -> dict[str, object]:
    return {"output": {"name": "y"}, "inputs": [{"name": name, "lower": -reach, "upper": reach} for name in names]}


def _held(case: str, seed: int) -> list[bool]:
    (pair, correlation, truth), wavy = _CASES[case], case.startswith("Ishigami")
    study = _study(list("abc"), np.pi if wavy else 8)
    x, variance = sml.design(study, 120, seed=seed), 6 + 4 * correlation
    mean = np.sin(x.a) * (1 + 0.1 * x.c**4) + 7 * np.sin(x.b) ** 2 if wavy else x.sum(axis=1)
    model = sml.fit(
        x.assign(y=mean + 0.5 * np.random.default_rng(seed).standard_normal(len(x))), study=study, seed=seed
    )
    marginals = {} if wavy else {"a": stats.norm(), "b": stats.norm(), "c": stats.norm(0, 2)}
    beliefs = sml.Beliefs(marginals, {tuple(pair): 0.5 + np.arcsin(correlation) / np.pi})
    if wavy:  # Its second term has the variance 49/8, whatever the copula.
        variance = 49 / 8 / truth[1]
    found = sml.sensitivity(model, beliefs, seed=seed).shapley.values()
    return [
        each.lower <= own * variance / (variance + 0.25) <= each.upper for each, own in zip(found, truth, strict=True)
    ]


def run() -> None:
    heading("Shapley effects with a link", ["Model", "Time", "Result"])
    farm, linked = sml.load("wind-farm"), sml.Beliefs(concordance={("blades", "generator"): 0.8})
    taken = seconds(lambda: sml.sensitivity(farm, linked))
    row("The bundled study, 9 inputs", duration(taken), met(taken < 5))
    names = [f"x{k}" for k in range(30)]
    x: pd.DataFrame = sml.design(study := _study(names, 1), 300)
    wide = sml.fit(x.assign(y=x.x0 + x.x1 * x.x2 + 0.1 * np.random.default_rng(0).standard_normal(300)), study=study)
    taken = seconds(lambda: sml.sensitivity(wide, sml.Beliefs(concordance={("x0", "x1"): 0.8})), 1)
    row("30 inputs, 300 runs", duration(taken), "")
    heading(f"Their 95% intervals, from 120 runs, over {_SEEDS} seeds", ["Function", "Hold the truth", "Result"])
    for case in _CASES:
        held = np.mean(in_parallel(partial(_held, case), range(_SEEDS)))
        row(case, f"{held:.0%}", met(held >= 0.9))
