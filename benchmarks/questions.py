"""Requirements against the simulator's own thresholds, the set of choices, and runs aimed at a requirement."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import brentq

import sml_dashboard as sml
from sml_dashboard.analysis.design.aims import at_requirement
from sml_dashboard.analysis.design.hypercubes import nested_design
from sml_dashboard.analysis.design.suggest import suggest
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


def requirements() -> None:
    model, rng = sml.load("wind-farm"), np.random.default_rng(0)
    runs = {name: np.array(in_parallel(partial(_farm_run, name), enumerate(_LINE))) for name in ("blades", "generator")}
    heading(
        "Requirements on the bundled study",
        ["Requirement", "Ours (95%)", "The simulator's", "Within 0.15", "Inside", "Time"],
    )
    for name, target, chance in REQUIREMENTS:
        ask, passed = partial(sml.require, model, name, target=target, chance=chance), runs[name] >= target
        found, truth = ask(), _threshold(_LINE, passed, chance)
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


def _aimed(seed: int) -> list[float]:
    """The error in the threshold after 80 runs: one hypercube; or 40, and two batches with each criterion."""
    rng, question = np.random.default_rng(seed), {"target": 2.3, "chance": 0.9}
    middle = dict.fromkeys("bcde", 0.5)
    truth = brentq(lambda a: _life(pd.DataFrame(middle | {"a": [a]}))[0] - 2.3 - 0.25 * stats.norm.ppf(0.9), 0, 1)

    def run(points: pd.DataFrame) -> pd.DataFrame:
        return points[_WEAR.names].assign(y=_life(points) + rng.normal(0, 0.25, len(points)))

    first = run(nested_design(_WEAR, [40], 100 + seed))
    models, start = [sml.fit(run(nested_design(_WEAR, [80], seed)), study=_WEAR)], sml.fit(first, study=_WEAR)
    for aimed in (False, True):
        runs, model = first, start
        for _ in range(2):
            batch = suggest(model, 20, [1], seed=seed, aim=at_requirement(model, "a", **question) if aimed else None)
            model = sml.fit(runs := pd.concat([runs, run(batch.table)]), study=_WEAR)
        models.append(model)
    return [(sml.require(model, "a", **question).value or 1) - truth for model in models]


def aimed_runs() -> None:
    errors = np.array(in_parallel(_aimed, range(SEEDS)))
    plain, usual, aimed = np.sqrt(np.mean(errors**2, axis=0))
    resampled = np.sqrt(np.mean(np.random.default_rng(0).choice(errors**2, (2000, SEEDS)), axis=1))
    low, high = np.quantile(1 - resampled[:, 2] / resampled[:, 0], [0.025, 0.975])
    heading("RMSE of a threshold after 80 runs", ["Latin hypercube", "Suggested", "Aimed", "Lower by (95%)", "Result"])
    row(
        f"{plain:.4f}",
        f"{usual:.4f}",
        f"{aimed:.4f}",
        f"{1 - aimed / plain:.0%} ({low:.0%} to {high:.0%})",
        met(aimed <= 0.7 * plain),
    )


def run() -> None:
    requirements()
    choices()
    aimed_runs()
