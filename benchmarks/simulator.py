"""The wind farm beside the real runs, and its speed."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np
from scipy.special import ndtri

import sml_dashboard as sml
from sml_dashboard.simulator.wind_farm.farm import Farm, bundled_farm_text, parse_farm
from sml_dashboard.simulator.wind_farm.model import run_farm

from .measure import ATHENA, duration, has_real_runs, heading, met, ratio_row, real, row, seconds, targets


@cache
def real_trajectories(level: str) -> np.ndarray:
    """(points, replicates, times)."""
    return np.loadtxt(ATHENA / f"trajectories_{level}.csv", delimiter=",").reshape(100, 4, -1)


def simulated_trajectories(
    farm: Farm, level: str, *, replicates: int, seed: int = 0, at: str = "expensive_100", first: int = 100
) -> np.ndarray:
    points, step = real(at)[:first].to_dict("records"), farm.time_steps[level]
    seeds = np.random.default_rng([seed, len(level)]).integers(2**31, size=len(points) * replicates)
    with ThreadPoolExecutor() as pool:  # The event loop releases the interpreter's lock.
        runs = pool.map(lambda n: run_farm(farm, points[n // replicates], step, seeds[n])[1], range(len(seeds)))
        return np.reshape(list(runs), (len(points), replicates, -1))


def likeness(farm: Farm) -> None:
    heading(
        "The wind farm beside the real runs: 4 runs at each of 100 points",
        ["Measure", "Ours", "Real", "Target", "Result"],
    )
    # Not the seeds that it was calibrated with.
    ours, cheap = (simulated_trajectories(farm, level, replicates=4, seed=1) for level in ("expensive", "cheap"))
    theirs, their_cheap = real_trajectories("expensive"), real_trajectories("cheap")

    def close(name: str, a: np.ndarray, b: np.ndarray, within: float) -> None:
        shown = (", ".join(f"{value:.4f}" for value in np.ravel(each)) for each in (a, b))
        row(name, *shown, f"within {within}", met(bool(np.all(np.abs(a - b) <= within))))

    close("Mean", ours.mean(), theirs.mean(), 0.005)
    close("Years 1 to 5", *(each.reshape(400, 5, -1).mean(axis=(0, 2)) for each in (ours, theirs)), 0.015)
    a, b, c, d = (ndtri(each.mean(axis=2)) for each in (ours, theirs, cheap, their_cheap))
    rmse = np.sqrt(np.mean((a.mean(axis=1) - b.mean(axis=1)) ** 2))
    row("RMSE of the points' mean probit", f"{rmse:.3f}", "", "at most 0.11", met(rmse <= 0.11))
    sds = [np.sqrt(each.var(axis=1, ddof=1).mean()) for each in (a, b)]
    row("Between replicates, probit", *(f"{s:.3f}" for s in sds), "0.11 to 0.17", met(0.11 <= sds[0] <= 0.17))
    leaders = []
    for each in (ours, theirs):
        runs = real("replicates_expensive").assign(availability=each.mean(axis=2).ravel())
        shares = sml.sensitivity(sml.fit(runs, study=ATHENA / "study.toml"), draws=0).first_order
        leaders.append(", ".join(sorted(shares, key=shares.get, reverse=True)[:2]))
    row("Leading inputs", *leaders, "blades, generator", met(leaders[0] == "blades, generator"))
    close("Cheap mean", cheap.mean(), their_cheap.mean(), 0.015)
    links = [np.corrcoef(x.mean(axis=1), y.mean(axis=1))[0, 1] for x, y in ((a, c), (b, d))]
    row("Correlation of the levels' point means", *(f"{r:.2f}" for r in links), "positive", met(links[0] > 0))
    elsewhere = simulated_trajectories(farm, "expensive", replicates=4, seed=2, at="validation")
    close(
        "Mean at the validation points, not calibrated on",
        elsewhere.mean(),
        real("validation").availability.mean(),
        0.005,
    )


def run() -> None:
    farm = parse_farm(bundled_farm_text())
    if has_real_runs("the wind farm's likeness to the real runs"):
        likeness(farm)
    onsets = dict.fromkeys(farm.inputs, 0.5)  # Early onsets make the most work.
    run_farm(farm, onsets, 0.1, 0)
    usual = seconds(partial(run_farm, farm, onsets, 0.001, 0), 5)
    targets("The wind farm's speed, on one core")
    row("200 turbines at step 0.001", duration(usual), "", "under 0.2 s", met(usual < 0.2))
    larger = farm.model_copy(update={"turbines": 800})
    # Linear growth is 4; the allowance is for timing noise.
    ratio_row("4 times the turbines", seconds(partial(run_farm, larger, onsets, 0.001, 0)), "200", usual, 4.4)
    ratio_row("4 times the steps", seconds(partial(run_farm, farm, onsets, 0.00025, 0)), "5,000", usual, 4.4)
