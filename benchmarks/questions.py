"""Requirements against the simulator's own thresholds, the set of choices, and runs aimed at a requirement."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import brentq

import sml_dashboard as sml
from sml_dashboard.analysis.design.hypercubes import nested_design
from sml_dashboard.simulator.wind_farm.farm import bundled_farm_text, parse_farm
from sml_dashboard.simulator.wind_farm.model import run_farm

from .measure import duration, heading, in_parallel, met, row, seconds

SEEDS = 20
REQUIREMENTS = (
    ("blades", 0.95, 0.9),
    ("blades", 0.93, 0.8),
    ("blades", 0.9, 0.5),
    ("generator", 0.95, 0.8),
    ("generator", 0.93, 0.9),
)
_LINE = np.linspace(0.25, 2.0, 1400)


def _farm_run(name: str, numbered: tuple[int, float]) -> float:
    farm = parse_farm(bundled_farm_text())
    point = dict.fromkeys(farm.inputs, 2.55) | {name: numbered[1]}
    return run_farm(farm, point, farm.time_steps["expensive"], 10**6 + numbered[0])[0]


def _threshold(values: np.ndarray, passed: np.ndarray, chance: float) -> float:
    """Where the share of runs that pass reaches the chance: the cut that minimises the matching loss, smoothed."""
    rises = np.cumsum(passed - chance)
    return float(values[np.convolve(np.pad(rises, 20, mode="edge"), np.ones(41), "valid").argmin()])


def requirements() -> list[float]:
    """Returns the simulator's thresholds."""
    model, rng, truths = sml.load("wind-farm"), np.random.default_rng(0), []
    runs = {name: np.array(in_parallel(partial(_farm_run, name), enumerate(_LINE))) for name in ("blades", "generator")}
    heading(
        "Requirements on the bundled study",
        ["Requirement", "Ours (95%)", "The simulator's", "Within 0.15", "Inside", "Time"],
    )
    for name, target, chance in REQUIREMENTS:
        ask, passed = partial(sml.require, model, name, target=target, chance=chance), runs[name] >= target
        found, truth = ask(), _threshold(_LINE, passed, chance)
        truths.append(truth)
        resampled = (np.sort(rng.integers(len(_LINE), size=len(_LINE))) for _ in range(200))
        error = np.std([_threshold(_LINE[rows], passed[rows], chance) for rows in resampled])
        row(
            f"{name}, {chance:.0%} chance of {target:.0%}",
            f"{found.value:.2f} ({found.lower:.2f} to {found.upper:.2f})",
            f"{truth:.2f} ± {error:.2f}",
            met(abs(found.value - truth) <= 0.15),
            "yes" if found.lower <= truth <= found.upper else "no",
            duration(seconds(ask)),
        )
    return truths


_CHOICES = sml.Study(
    output={"name": "y"},
    inputs=[
        {"name": "crews", "type": "integer", "lower": 1, "upper": 8, "role": "choice"},
        {"name": "port", "type": "category", "values": ["near", "mid", "far"], "role": "choice"},
        {"name": "wear", "lower": 0, "upper": 1},
        {"name": "weather", "lower": 0, "upper": 1},
    ],
)


def _profit(table: pd.DataFrame) -> pd.Series:
    reach, rent = (
        table.port.map(dict(zip(("near", "mid", "far"), each, strict=True)))
        for each in ((0.6, 0.5, 0.3), (1, 0.4, 0.2))
    )
    return 10 * (1 - np.exp(-reach * table.crews / (0.5 + table.wear))) - 0.6 * table.crews - rent - table.weather


def _choose(seed: int) -> tuple[bool, bool, float]:
    runs, grid = nested_design(_CHOICES, [80], seed), nested_design(_CHOICES, [400], 0)
    model = sml.fit(runs.assign(y=_profit(runs) + np.random.default_rng(seed).normal(0, 0.3, 80)), study=_CHOICES)
    settings = sml.decide(model, {"value": 1, "target": 0}).to_dict()["settings"]
    best = int(np.argmax([_profit(grid.assign(**each["setting"])).mean() for each in settings]))
    kept = sum(each["plausible"] for each in settings) - settings[best]["plausible"]
    return settings[best]["plausible"], best == 0, 1 - kept / (len(settings) - 1)


def choices() -> None:
    held, first, ruled_out = np.array(in_parallel(_choose, range(SEEDS))).T
    heading("The best of 24 settings, from 80 runs", ["In the set", "Named best", "Of the rest, ruled out", "Result"])
    row(
        f"{held.sum():.0f} of {SEEDS}",
        f"{first.sum():.0f}",
        f"{ruled_out.mean():.0%}",
        met(held.sum() >= 19 and ruled_out.mean() > 0.5),
    )


_WEAR = sml.Study(output={"name": "y"}, inputs=[{"name": name, "lower": 0, "upper": 1} for name in "abcde"])


def _life(t: pd.DataFrame) -> pd.Series:
    return 3 * (1 - np.exp(-4 * t.a * (0.5 + t.b))) + np.sin(5 * t.c) * t.a + t.d**2


def _test_runs(points: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    return points[_WEAR.names].assign(y=_life(points) + rng.normal(0, 0.25, len(points)))


def _farm_runs(points: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    farm = parse_farm(bundled_farm_text())
    points, step = points[list(farm.inputs)], farm.time_steps["expensive"]
    return points.assign(
        availability=[run_farm(farm, each, step, rng.integers(2**31))[0] for each in points.to_dict("records")]
    )


def _aimed(
    study: sml.Study, run: Callable[..., pd.DataFrame], question: tuple[str, float, float], seed: int
) -> list[float]:
    """The threshold after 80 runs: of one hypercube; and of 40, then two aimed batches."""
    rng, name = np.random.default_rng(seed), question[0]
    runs = run(nested_design(study, [40], 100 + seed), rng)
    plain, model = sml.fit(run(nested_design(study, [80], seed), rng), study=study), sml.fit(runs, study=study)
    for _ in range(2):
        batch = sml.suggest(model, 20, seed=seed, aim=sml.require(model, name, target=question[1], chance=question[2]))
        model = sml.fit(runs := pd.concat([runs, run(batch.table, rng)]), study=study)
    found = (sml.require(each, name, target=question[1], chance=question[2]) for each in (plain, model))
    return [each.best[0] if each.value is None else each.value for each in found]


def aimed_runs(title: str, truth: float, *problem: Any) -> None:
    errors = np.array(in_parallel(partial(_aimed, *problem), range(SEEDS))) - truth
    plain, aimed = np.sqrt(np.mean(errors**2, axis=0))
    resampled = np.sqrt(np.mean(np.random.default_rng(0).choice(errors**2, (2000, SEEDS)), axis=1))
    low, high = np.quantile(1 - resampled[:, 1] / resampled[:, 0], [0.025, 0.975])
    gain, won = f"{1 - aimed / plain:.0%} ({low:.0%} to {high:.0%})", np.sum(np.diff(np.abs(errors)) < 0)
    row(title, f"{plain:.3g}", f"{aimed:.3g}", gain, won, met(aimed <= 0.7 * plain))


def on_the_farm(truth: float) -> None:
    aimed_runs("Wind farm, years", truth, sml.load("wind-farm").study, _farm_runs, REQUIREMENTS[1])


def on_a_function() -> None:
    needed = 2.3 + 0.25 * stats.norm.ppf(0.9)
    truth = brentq(lambda a: _life(pd.DataFrame(dict.fromkeys("bcde", 0.5) | {"a": [a]}))[0] - needed, 0, 1)
    aimed_runs("A smooth function of five inputs", truth, _WEAR, _test_runs, ("a", 2.3, 0.9))


def run() -> None:
    truths = requirements()
    choices()
    heading(
        "RMSE of a threshold after 80 runs",
        ["Problem", "Latin hypercube", "Aimed", "Lower by (95%)", "Seeds won", "Result"],
    )
    on_the_farm(truths[1])
    on_a_function()
