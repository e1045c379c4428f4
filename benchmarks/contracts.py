"""Payouts and P90s against the simulator, and a choice under two conditions against a known function."""

import numpy as np
import pandas as pd
from scipy import stats

import sml_dashboard as sml

from .joint import points_of, simulated_years
from .measure import heading, in_parallel, met, row

_WARRANTY = {"level": 0.93, "per_unit": 2}
_STUDY = {
    "outputs": [{"name": "service"}, {"name": "cost", "goal": "low"}],
    "inputs": [
        {"name": "weather", "lower": 0, "upper": 1},
        {"name": "crews", "type": "integer", "lower": 1, "upper": 6, "role": "choice"},
        {"name": "spares", "type": "integer", "lower": 0, "upper": 3, "role": "choice"},
    ],
}
_CONDITIONS, _CHANCE, _NOISE = {"service": 5.2, "cost": 9.0}, 0.9, 0.25


def against_the_simulator() -> None:
    model = sml.load("wind-farm")
    points, exceeded = points_of(model, 10), []
    heading("A warranty of 93%, at 2 a point", ["Point", "Expected payout (95%)", "In 200 runs", "Result"])
    for number, (point, years) in enumerate(zip(points, in_parallel(simulated_years, points), strict=True), 1):
        (found,) = sml.decide(model, {"warranty": _WARRANTY}, point).to_dict()["options"]
        paid = (100 * _WARRANTY["per_unit"] * (_WARRANTY["level"] - years).clip(0)).sum(axis=1)
        ours, low, high, seen = found["payout"], found["payout_lower"], found["payout_upper"], paid.mean()
        good = abs(ours / seen - 1) <= 0.15 or low <= seen <= high
        row(number, f"{ours:.2f} ({low:.2f} to {high:.2f})", f"{seen:.2f} ± {stats.sem(paid):.2f}", met(good))
        p90s = sml.propagate(model, point).to_dict()["periods"]
        exceeded.append((years >= [p90s[f"year_{k}"]["P90"] for k in range(1, 6)]).mean(axis=0))
    heading("Runs that exceed a year's P90", [*(f"Year {k}" for k in range(1, 6)), "All", "Result"])
    overall = np.mean(exceeded)
    row(*(f"{each:.1%}" for each in np.mean(exceeded, axis=0)), f"{overall:.1%}", met(0.86 <= overall <= 0.94))


def _means(x: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    return 3 * np.sqrt(x.crews) + 0.8 * np.log1p(2 * x.spares) - x.weather, x.crews + 1.7 * x.spares + x.weather


def _chosen(seed: int) -> dict[str, object] | None:
    x, rng = sml.design(_STUDY, 100, seed=seed), np.random.default_rng(seed)
    service, cost = (mean + _NOISE * rng.standard_normal(len(x)) for mean in _means(x))
    model = sml.fit(x.assign(service=service, cost=cost), study=_STUDY, seed=seed)
    return sml.decide(model, {"conditions": _CONDITIONS, "chance": _CHANCE, "cost_output": "cost"}).best_setting


def two_conditions() -> None:
    values = {"crews": range(1, 7), "spares": range(4), "weather": (np.arange(200) + 0.5) / 200}
    grid = pd.MultiIndex.from_product(values.values(), names=list(values)).to_frame(index=False)
    service, cost = _means(grid)
    chance = stats.norm.cdf(service, _CONDITIONS["service"], _NOISE) * stats.norm.sf(cost, _CONDITIONS["cost"], _NOISE)
    truth = grid.assign(chance=chance, cost=cost).groupby(["crews", "spares"]).mean()
    best = dict(zip(truth.index.names, truth.cost[truth.chance >= _CHANCE].idxmin(), strict=True))
    right = in_parallel(_chosen, range(20)).count(best)
    heading("The cheapest of 24 settings that meets two conditions, from 100 runs", ["Right in", "Result"])
    row(f"{right} of 20 seeds", met(right >= 19))


def run() -> None:
    against_the_simulator()
    two_conditions()
