"""Every question of the reference, put to one model, with the answers as plain values."""

import warnings

import numpy as np
from scipy import stats

import sml_dashboard as sml

POINTS = {"onset": [1.0, 2.5], "crews": [1, 3], "metal": ["tin", "steel"]}
BELIEFS = {"onset": stats.norm(2, 0.4), "metal": {"steel": 0.6, "tin": 0.3, "brass": 0.1}}
CHANCES = [[0.1], [0.9]]


def columns(table):
    return table.to_dict("list")


def predictions(model):
    run = model.distribution(POINTS)
    return {
        "predict": columns(model.predict(POINTS, target=0.8)),
        "cost": columns(model["cost"].predict(POINTS, target=6)),
        "distribution": [
            np.ravel(each).tolist() for each in (run.mean(), run.cdf(0.8), run.ppf(CHANCES), run.logpdf(0.8))
        ],
    }


def series(model):
    return {
        "periods": {name: columns(model[name].predict(POINTS, target=0.8)) for name in ("year_2", "worst_year")},
        "run": columns(model.trajectory(POINTS)),
        "mean": columns(model.trajectory(POINTS, band="mean")),
        "sampled": model.sample_trajectories(POINTS, 2000, seed=1).mean(axis=1).tolist(),
    }


def validation(model):
    """Without its words, which may be improved."""
    answers = {name: sml.validate(model[name]).to_dict() for name in ("availability", "cost")}
    return {name: {k: v for k, v in each.items() if k not in ("verdict", "advice")} for name, each in answers.items()}


def indices(model, **options):
    answers = {name: sml.sensitivity(model[name], BELIEFS, **options).to_dict() for name in ("availability", "cost")}
    return {name: {k: v for k, v in each.items() if k != "plan"} for name, each in answers.items()}


def requirements(model):
    asked = {
        "fixed": sml.require(model, "onset", target=0.8, chance=0.8, others={"metal": "tin"}),
        "uncertain": sml.require(model, "onset", target=0.8, chance=0.6, others={"metal": BELIEFS["metal"]}),
        "category": sml.require(model, "metal", target=0.82, chance=0.6),
        "whole": sml.require(model["cost"], "crews", target=6, chance=0.8, others={"metal": "tin"}),
    }
    return {name: {k: v for k, v in each.to_dict().items() if k != "sentence"} for name, each in asked.items()}


def outcomes(model):
    def answer(outcome, target):
        return columns(outcome.to_frame()) | {"chance": outcome.chance(target), "ppf": outcome.ppf([0.1, 0.9]).tolist()}

    return {name: answer(sml.propagate(model[name], BELIEFS), y) for name, y in (("availability", 0.8), ("cost", 6))}


def decision(model):
    return {k: v for k, v in sml.decide(model, None, BELIEFS, seed=1).to_dict().items() if k != "sentence"}


def batches(model):
    aims = {"everywhere": None, "requirement": sml.require(model, "onset", target=0.8, chance=0.8)}
    found = {name: sml.suggest(model, 12, aim=aim) for name, aim in aims.items()}
    return {
        name: {"cost": each.cost, "counts": each.counts, "gain": each.gain, "columns": list(each.to_frame())}
        for name, each in found.items()
    }


QUESTIONS = {
    "predictions": predictions,
    "series": series,
    "validation": validation,
    "indices of the mean": lambda model: indices(model, draws=0),
    "indices": indices,
    "requirements": requirements,
    "outcomes": outcomes,
    "decision": decision,
    "batches": batches,
}


def answer(question, model):
    with warnings.catch_warnings(action="ignore", category=sml.DataWarning):
        return QUESTIONS[question](model)
