"""Whether a question has one answer however it is asked, and how quickly predictions come beside the release."""

import time
from functools import partial

import numpy as np
from scipy.stats import qmc

import sml_dashboard as sml

from .measure import heading, in_parallel, met, ratio_row, row, targets
from .release import RELEASE, both

_RUNS = 10_000


def points_of(model: sml.Emulator, count: int) -> list[dict[str, object]]:
    x = model.study.at(qmc.LatinHypercube(len(model.study.inputs), rng=1).random(count))
    return [{item.name: item.value(value) for item, value in zip(model.study.inputs, own, strict=True)} for own in x]


def _ways(name: str, number: int) -> tuple[float, float]:
    """At one point: the widest gap between ways of asking for a period's chance, and the worst year's lead."""
    model = sml.load(name)
    point, periods = points_of(model, 40)[number], [each for each in model.each if each.study.output.period]
    years = model.sample_trajectories(point, _RUNS)[0].reshape(_RUNS, len(periods) - 1, -1).mean(axis=2)
    outcome, gaps = sml.propagate(model, point), []
    futures, options = outcome.sample(_RUNS), [{"name": "Here", "inputs": point}, {"name": "Also", "inputs": point}]
    for k, (period, runs) in enumerate(zip(periods, [*years.T, years.min(axis=1)], strict=True)):
        for target in np.quantile(runs, [0.1, 0.3, 0.5, 0.7, 0.9]):
            ways = [period.predict(point, target=target).chance[0], outcome.chance({period.name: target})]
            ways += [np.mean(runs >= target), np.mean(futures[period.name] >= target)]
            ways.append(outcome.chance({period.name: target, "availability": 0.001}))
            gaps.append(np.ptp(ways))
        if k == number % len(periods):
            decision = {"output": period.name, "value": 1, "target": (target := np.median(runs)), "options": options}
            advice = sml.decide(model, decision).advice
            gaps.append(abs(1 - advice.prospects[0].miss.value - period.predict(point, target=target).chance[0]))
    grid = np.linspace(0.3, 0.9999, 2000)[:, None]
    *below, worst = (each.distribution(point).cdf(grid) for each in periods)
    return max(gaps), float((np.max(below, axis=0) - worst).max())


def agreement() -> None:
    heading("A period's chance at 40 points", ["Model", "Widest gap between ways", "The worst year leads by", "Result"])
    for name in ("wind-farm", "wombat"):
        gap, lead = np.max(in_parallel(partial(_ways, name), range(40)), axis=0)
        row(name, f"{gap:.3f}", f"{lead:.1g}", met(gap <= 0.05 and lead < 1e-9))


def simulated_years(point: dict[str, object]) -> np.ndarray:
    from sml_dashboard.simulator.wind_farm.farm import bundled_farm_text, parse_farm
    from sml_dashboard.simulator.wind_farm.model import run_farm

    farm = parse_farm(bundled_farm_text())
    series = [run_farm(farm, point, farm.time_steps["expensive"], 10**6 + seed)[1] for seed in range(200)]
    return np.reshape(series, (200, 5, -1)).mean(axis=2)


def years_predicted(points: list[dict[str, object]]) -> np.ndarray:
    model = sml.load("wind-farm")
    return np.transpose([model[f"year_{k}"].predict(points)["mean"] for k in range(1, 6)])


def against_the_simulator() -> None:
    model = sml.load("wind-farm")
    points = [model.study.usual | {"blades": 1}, *points_of(model, 9)]
    truth = np.mean(in_parallel(simulated_years, points), axis=1)
    errors = 100 * (np.array(both(years_predicted, points)) - truth)
    heading("Each year's mean less that of 200 runs, in points", ["Point", *(f"Year {k}" for k in range(1, 6))])
    for name, own in zip(["Blades at 1 year", *range(1, 10)], errors[0], strict=True):
        row(name, *(f"{each:+.1f}" for each in own))
    for name, own in zip(("RMSE", f"RMSE of {RELEASE}'s own emulators"), errors, strict=True):
        row(name, *(f"{each:.2f}" for each in np.sqrt(np.mean(own**2, axis=0))))


def seconds_to_predict(count: int) -> float:
    model, x = sml.load("wind-farm"), np.random.default_rng(0).uniform(0.2, 4.9, (count, 9))
    model.predict(x[:10])
    start = time.perf_counter()
    model.predict(x)
    return time.perf_counter() - start


def predictions() -> None:
    targets("Predictions")
    ours, theirs = np.median([both(seconds_to_predict, 30_000) for _ in range(5)], axis=0)
    ratio_row("30,000 by the bundled SML", ours, RELEASE, theirs, 0.5)


def run() -> None:
    agreement()
    against_the_simulator()
    predictions()
