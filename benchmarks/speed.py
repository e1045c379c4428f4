"""The engine's speed, each figure beside a peer or a floor from the same run."""

import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil
from scipy.linalg import lapack
from scipy.special import ndtr, ndtri

import sml_dashboard as sml
from sml_dashboard.emulator.presets.paper import PaperModel
from sml_dashboard.gp.threads import blas_threads

from . import peers, trust
from .measure import ATHENA, duration, fit_real, has_real_runs, met, ratio_row, real, row, seconds, targets


def fits() -> None:
    tables = {name: real(name) for name in ("expensive", "cheap", "expensive_100")}
    expensive, cheap, single = (table.assign(availability=ndtri(table.availability)) for table in tables.values())
    fit = partial(sml.fit, study=ATHENA / "study.toml")
    both = partial(fit, tables["expensive"], cheap=[tables["cheap"]])
    # Peers get whichever suits them better: one thread or all.
    with blas_threads():
        alone = seconds(lambda: peers.smt(expensive, [cheap])), seconds(lambda: peers.hetgpy(single))
    smt, hetgpy = np.minimum(
        alone, [seconds(lambda: peers.smt(expensive, [cheap])), seconds(lambda: peers.hetgpy(single))]
    )
    ratio_row("SML fit, `paper`, all starts", seconds(partial(both, preset="paper")), "SMT's MFK", smt, 0.5)
    ratio_row(
        "One-level fit, `paper`",
        seconds(partial(fit, tables["expensive_100"], preset="paper"), 5),
        "hetGPy",
        hetgpy,
        0.5,
    )
    ratio_row("`auto` fit, two levels", seconds(both), "SMT's MFK", smt, 1)
    pairs = []
    for seed in range(7):  # In turn, so that a busy spell slows both.
        with blas_threads():
            bass = seconds(partial(peers.bass, single, seed), 1)
        pairs.append((seconds(partial(fit, tables["expensive_100"], seed=seed), 1), bass))
    ours, bass = np.median(pairs, axis=0)
    ratio_row("`auto` fit, one level", ours, "pyBASS", bass, 1)
    for name in trust.SETS[:-1] if trust.OUTSIDE.is_dir() else ():
        runs = trust.split(name, 0)[0]
        with blas_threads():
            bass = seconds(partial(peers.bass, runs), 1)
        ratio_row(f"The same on `{name}`", seconds(partial(trust.fitted, runs, []), 1), "pyBASS", bass, 1)


def likelihood(emulator: sml.Emulator) -> None:
    model = PaperModel(emulator.groups, emulator.draws[0].scaling, "log", emulator.study.emulator)
    vector = model.objective.pack(model.starts(np.random.default_rng(0))[0])
    matrix = np.asfortranarray(np.cov(np.random.default_rng(0).random((390, 800))))
    with blas_threads():
        floor = seconds(lambda: lapack.dpotri(lapack.dpotrf(matrix, lower=1)[0], lower=1, overwrite_c=1), 300)
        ratio_row(
            "One likelihood and gradient, 390 runs", seconds(lambda: model.objective(vector), 300), "LAPACK", floor, 2.5
        )


def indices(emulator: sml.Emulator) -> None:
    from SALib.analyze import sobol as analysis
    from SALib.sample import sobol as sampling

    study = emulator.study
    problem = {
        "num_vars": len(study.names),
        "names": study.names,
        "bounds": list(zip(study.lower, study.upper, strict=True)),
    }

    def salib() -> None:
        x = sampling.sample(problem, 4096, calc_second_order=False, seed=1)
        analysis.analyze(problem, emulator.at(x).latent_mean, calc_second_order=False, seed=1)

    def ours() -> object:
        result = sml.sensitivity(emulator)
        return result.first_order, result.total

    ratio_row(
        f"Indices over 1,000 draws, `{emulator.provenance.preset}` SML",
        seconds(ours),
        "one SALib analysis",
        seconds(salib),
        1,
    )


def synthetic(points: int, seed: int, *, replicates: int = 1, cheap: bool = False) -> pd.DataFrame:
    """Runs shaped like the real ones, in any number."""
    rng = np.random.default_rng(seed)
    x = np.repeat(rng.uniform(0.1, 5, (points, 9)), replicates, axis=0)
    mean = 1.8 - np.exp(-1.6 * x[:, 5]) - 0.5 * np.exp(-2 * x[:, 1]) - 0.2 * np.exp(-2 * x[:, 4])
    latent = (0.5 * mean + 0.7 if cheap else mean) + (0.1 + 0.01 * x[:, 5]) * rng.standard_normal(len(x))
    return pd.DataFrame(x).add_prefix("x").assign(availability=ndtr(latent))


def _large_fit(preset: str) -> None:
    sml.fit(synthetic(950, 1), cheap=[synthetic(2950, 2, cheap=True)], preset=preset)


def _large_fit_with_paths() -> None:
    """Ten times the bundled study: 950 points run twice, and 2,950 cheap ones, with a trough that moves."""
    runs, times = synthetic(950, 1, replicates=2), (np.arange(240) + 0.5) / 48
    trough = np.exp(-(((times - 2 * runs.x5.to_numpy()[:, None] - 0.4) / 0.5) ** 2))
    noise = 0.05 * np.random.default_rng(0).standard_normal(trough.shape)
    series = ndtr(ndtri(runs.availability.to_numpy())[:, None] + 0.3 - trough + noise)
    study = {
        "output": {"name": "availability", "transform": "probit"},
        "inputs": [{"name": name, "lower": 0.1, "upper": 5} for name in runs.columns[:-1]],
        "time": {"duration": 5, "period": 1},
    }
    cheap = synthetic(2950, 2, replicates=2, cheap=True)
    sml.fit(runs.assign(availability=series.mean(axis=1)), cheap=cheap, study=study, trajectories=series)


def _predictions(count: int) -> tuple[float, float, int]:
    """From the command line: seconds, peak MB, and lines of progress."""
    with TemporaryDirectory() as folder:
        points, log = Path(folder, "points.csv"), Path(folder, "log")
        x = np.random.default_rng(0).uniform(0.2, 4.9, (count, 9)).round(4)
        pd.DataFrame(x, columns=sml.load("wind-farm").study.names).to_csv(points, index=False)
        arguments, start, peak = (
            [sys.executable, "-m", "sml_dashboard", "predict", "wind-farm", points],
            time.perf_counter(),
            0,
        )
        with log.open("w") as errors, psutil.Popen(arguments, stdout=subprocess.DEVNULL, stderr=errors) as process:
            while process.poll() is None:
                with suppress(psutil.Error):
                    peak = max(peak, process.memory_info().rss)
                time.sleep(0.01)
        assert process.returncode == 0, log.read_text()
        return time.perf_counter() - start, peak / 1e6, log.read_text().count("Predicting")


def _watched(work: Callable[[], None]) -> tuple[float, float]:
    process, peak, done = psutil.Process(), [0], threading.Event()

    def watch() -> None:
        while not done.wait(0.005):
            peak[0] = max(peak[0], process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    work()
    done.set()
    return time.perf_counter() - start, peak[0] / 1e6


def alone(work: Callable[[], None]) -> tuple[float, float]:
    """Seconds and peak MB, in a process of its own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_watched, work).result()


def scale() -> None:
    for preset in ("paper", "auto"):
        taken, memory = alone(partial(_large_fit, preset))
        row(
            f"950 + 2,950 points, `{preset}`",
            f"{duration(taken)}, {memory:,.0f} MB",
            "",
            "under 3 minutes and 2 GB",
            met(taken < 180 and memory < 2000),
        )
        few, many = (seconds(partial(sml.fit, synthetic(100, 3, replicates=n), preset=preset), 5) for n in (10, 1000))
        ratio_row(f"100,000 replicates at 100 points, `{preset}`", many, "1,000", few, 2)
    taken, memory = alone(_large_fit_with_paths)
    work, measured = "1,900 + 5,900 runs, with trajectories", f"{duration(taken)}, {memory:,.0f} MB"
    row(work, measured, "", "under 5 minutes and 2 GB", met(taken < 300 and memory < 2000))


def predictions() -> None:
    (tenth, small, _), (taken, memory, lines) = map(_predictions, (100_000, 1_000_000))
    row(
        "A million predictions, from the command line",
        f"{duration(taken)}, {taken / tenth:.1f}×, {memory:.0f} MB, {lines} lines of progress",
        f"100,000: {duration(tenth)}, {small:.0f} MB",
        "linear, under 1 GB, with progress",
        met(taken < 11 * tenth and memory < 1000 and lines > 0),
    )


def start_up() -> None:
    ours, bare = (
        seconds(partial(subprocess.run, [sys.executable, *arguments], capture_output=True, check=True), 5)
        for arguments in (["-m", "sml_dashboard", "--help"], ["-c", "pass"])
    )
    row("`--help`", duration(ours), f"Python alone: {duration(bare)}", "under 0.5 s", met(ours < 0.5))


def run() -> None:
    real_runs = has_real_runs("speed on the real runs")
    targets("The engine's speed")
    if real_runs:
        fits()
        likelihood(emulator := fit_real("paper", levels=2))
        indices(emulator)
    indices(sml.load("wind-farm"))
    scale()
    predictions()
    start_up()
