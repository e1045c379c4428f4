"""Suggested runs beside a Latin hypercube of equal total cost."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
from scipy.special import ndtri

import sml_dashboard as sml
from sml_dashboard.analysis.beliefs import InputDistribution
from sml_dashboard.analysis.design.aims import everywhere
from sml_dashboard.analysis.design.candidates import Candidates
from sml_dashboard.analysis.design.hypercubes import nested_design
from sml_dashboard.analysis.design.suggest import suggest
from sml_dashboard.api.fit.extend import extended
from sml_dashboard.api.fit.prepare import fit_outputs
from sml_dashboard.simulator import one_input
from sml_dashboard.simulator.wind_farm.farm import bundled_farm_text, parse_farm
from sml_dashboard.simulator.wind_farm.model import run_farm
from sml_dashboard.tables.frames import table_of

from .measure import heading, met, row

SEEDS = 20
# The paper's counts and cost ratios, and the first design of the sequential arm: about half the budget.
PLANS = {"one-input": ([400, 46], [1, one_input.COST_RATIO], [300, 24]), "wind-farm": ([295, 95], [1, 60], [150, 48])}
BATCHES = 2
LEVELS = "cheap", "expensive"


def simulate(name: str, points: pd.DataFrame, seed: object) -> pd.DataFrame:
    rng, cheap = np.random.default_rng(seed), (points.level == "cheap").to_numpy()
    if name == "one-input":
        x = points.x.to_numpy()
        return points.assign(y=np.where(cheap, one_input.run(x, rng, cheap=True).y, one_input.run(x, rng).y))
    farm = parse_farm(bundled_farm_text())
    rows = points.to_dict("records")
    return points.assign(
        availability=[run_farm(farm, r, farm.time_steps[r["level"]], rng.integers(2**31))[0] for r in rows]
    )


def foreseen(name: str, half: sml.Emulator, seed: int) -> float:
    """The gain on a second hypercube, were the fit to the first half exactly right. It takes no more runs."""
    counts, costs, first = PLANS[name]
    rest, aim = np.subtract(counts, first), everywhere(half, InputDistribution(half.study, {}))
    tables = nested_design(half.study, rest.tolist(), 200 + seed), suggest(half, rest @ costs, costs, seed=seed).table
    groups = [each.count for each in half.groups], [each.x[:1] for each in half.groups]
    offers = [Candidates(member, *groups, aim) for member in half.members[::4]]
    points = ([table.loc[table.level == level, half.study.names].to_numpy() for level in LEVELS] for table in tables)
    plain, chosen = (sum(each.variance_after(new) for each in offers) for new in points)
    return 1 - np.sqrt(chosen / plain)


def errors(name: str, points: pd.DataFrame, truth: np.ndarray, blur: float, seed: int) -> list[float]:
    """``blur`` is the variance of ``truth`` about the real mean, which is taken off the squared error."""
    warnings.simplefilter("ignore")
    study, (counts, costs, first) = sml.load(name).study, PLANS[name]
    plain, chosen = (
        sml.fit(simulate(name, nested_design(study, sizes, 100 + seed), [seed, len(PLANS) + sizes[0]]), study=study)
        for sizes in (counts, first)
    )
    left, hope = float(np.dot(counts, costs) - np.dot(first, costs)), foreseen(name, chosen, seed)
    for number in range(BATCHES):
        batch = suggest(chosen, left / (BATCHES - number), costs, seed=seed)
        chosen, left = (
            fit_outputs(extended(chosen, table_of(simulate(name, batch.table, [seed, number]), "runs")), "auto", 0),
            left - batch.cost,
        )
    squares = (np.mean((each.predict(points).latent_mean - truth) ** 2) for each in (plain, chosen))
    return [*(np.sqrt(max(each - blur, 0)) for each in squares), hope]


def run() -> None:
    columns = ["Problem", "Latin hypercube", "Suggested", "Lower by (95%)", "Seeds won", "Foreseen", "Aim", "Result"]
    heading(f"RMSE of the mean at equal cost, averaged over {SEEDS} seeds", columns)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name in PLANS:
            points = nested_design(sml.load(name).study, [200], 0).assign(level="expensive")
            if name == "one-input":
                truth, blur = one_input.true_mean(points.x.to_numpy()), 0.0
            else:
                runs = ndtri(
                    [table.availability for table in pool.map(partial(simulate, name, points), range(1000, 1008))]
                )
                truth, blur = runs.mean(axis=0), runs.var(axis=0, ddof=1).mean() / len(runs)
            table = np.array(list(pool.map(partial(errors, name, points, truth, blur), range(SEEDS))))
            plain, chosen, hope = table.mean(axis=0)
            resampled = np.random.default_rng(0).choice(table, (2000, SEEDS)).mean(axis=1)
            low, high = np.quantile(1 - resampled[:, 1] / resampled[:, 0], [0.025, 0.975])
            gain, won = 1 - chosen / plain, np.sum(table[:, 1] < table[:, 0])
            row(
                name,
                f"{plain:.3g}",
                f"{chosen:.3g}",
                f"{gain:.0%} ({low:.0%} to {high:.0%})",
                won,
                f"{hope:.0%}",
                "20%",
                met(gain >= 0.2),
            )
