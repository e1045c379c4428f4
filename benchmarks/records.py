"""Updating from a record: the real runs in folds by point, conflicts, speed, and a farm of another size."""

import asyncio
import contextlib
import io
import tempfile
import time
import tomllib
from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import sml_dashboard as sml
from sml_dashboard.analysis.updating import posterior
from sml_dashboard.simulator.wind_farm.farm import parse_farm
from sml_dashboard.simulator.wind_farm.model import run_farm
from sml_dashboard.simulator.wind_farm.sizing import Size, sized_farm
from sml_dashboard.store.library import ModelLibrary
from sml_dashboard.system.resources import bundled
from sml_dashboard.viewmodels.data.fit_job import FitJob
from sml_dashboard.viewmodels.data.sizing import Sizing

from .measure import ATHENA, duration, has_real_runs, heading, in_parallel, met, ratio_row, row, seconds, targets
from .trajectories import FOLD, real_runs

_MONTHS = 12, 18, 24


def _record(series: np.ndarray, months: int) -> pd.Series:
    return pd.Series(series.reshape(60, -1).mean(axis=1)[:months], np.arange(1, months + 1) / 12)


def _crps(sample: np.ndarray, truth: float) -> float:
    count = len(sample)
    return float(np.abs(sample - truth).mean() - (2 * np.arange(count) - count + 1) @ np.sort(sample) / count**2)


def _drawn_once() -> object:
    """Every update of one model draws the same runs, so they are kept."""
    made, kept = posterior.PriorRuns, []

    def simulated(*arguments: object) -> object:
        kept[:] = kept or [made(*arguments)]
        return kept[0]

    return patch.object(posterior, "PriorRuns", simulated)


def _fold(number: int) -> list[list[list[float]]]:
    """(runs, lengths of record, 5): CRPS with it and without, whether each interval held, and any conflict."""
    runs, study = real_runs(), tomllib.loads((ATHENA / "study.toml").read_text(encoding="utf-8"))
    study["time"] = {"duration": 5, "period": 1, "period_name": "year"}
    model = sml.fit(runs[number != FOLD], study=study)
    anywhere = np.random.default_rng(0).uniform(0.1, 5, (2000, 9))
    unaided = model.sample_trajectories(anywhere, 1)[:, 0]

    def scores(run: np.ndarray, months: int) -> list[float]:
        found = sml.update(model, record := _record(run[10:], months))
        futures, truth = found.sample(2000), run[10 + 4 * months :].mean()
        rest = (60 * futures.availability.to_numpy() - record.sum()) / (60 - months)
        held = [0.05 < np.mean(own < value) < 0.95 for own, value in ((rest, truth), (futures.blades, run[5]))]
        return [
            100 * _crps(rest, truth),
            100 * _crps(unaided[:, 4 * months :].mean(axis=1), truth),
            *held,
            found.conflict,
        ]

    with _drawn_once():
        return [[scores(run, months) for months in _MONTHS] for run in runs[number == FOLD].to_numpy()]


def real() -> None:
    found = np.vstack(in_parallel(_fold, range(4))).mean(axis=0)
    columns = ["Months", "CRPS", "With no update", "Its 90% interval holds", "That of blades", "Conflicts", "Result"]
    heading("The mean of the remaining months, on 400 real runs", columns)
    for months, (crps, unaided, *held, conflicts) in zip(_MONTHS, found, strict=True):
        good = all(0.85 <= each <= 0.96 for each in held) and crps <= 1
        row(months, f"{crps:.2f}", f"{unaided:.2f}", *(f"{each:.1%}" for each in (*held, conflicts)), met(good))


@cache
def _farm(turbines: int) -> object:
    return parse_farm(sized_farm(Size(turbines=turbines, years=5)))


def _run(turbines: int, onsets: dict[str, float], seed: int) -> np.ndarray:
    farm = _farm(turbines)
    return run_farm(farm, onsets, farm.time_steps["expensive"], 10**6 + seed)[1]


def conflicts() -> None:
    model, rng = sml.load("wind-farm"), np.random.default_rng(1)
    onsets = [dict(zip(model.study.names, rng.uniform(0.1, 5, 9), strict=True)) for _ in range(100)]
    records = [_record(_run(200, own, seed), 18) for seed, own in enumerate(onsets)]
    changes = {"As it is": 0, "Ten points lower": -0.1, "Swinging by five points": -0.05 * (np.arange(18) % 2)}
    heading("Conflicts, in 100 records of our simulator", ["18 months", "Called conflicts"])
    with _drawn_once():
        for name, change in changes.items():
            row(name, f"{np.mean([sml.update(model, each + change).conflict for each in records]):.0%}")


def _impala(record: pd.Series) -> tuple[float, float]:
    """The seconds to fit its emulator to the bundled runs' first months, and then to calibrate it."""
    import pyBASS
    from impala import superCal

    folder, months = bundled("models", "wind-farm"), len(record)
    runs = sml.read_runs(folder / "expensive.csv", trajectories=folder / "expensive_trajectories.csv")
    names, series = list(runs)[:9], runs.to_numpy()[:, -240:].astype(float).reshape(len(runs), 60, -1).mean(axis=2)
    np.random.seed(0)
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        start = time.perf_counter()
        emulator = pyBASS.bassPCA(runs[names].to_numpy(), series[:, :months], npc=4, verbose=False)
        fitted = time.perf_counter()
        setup = superCal.CalibSetup({name: np.array([0.1, 5]) for name in names})
        model = superCal.ModelBassPca_func(emulator, names)
        setup.addVecExperiments(record.to_numpy(), model, sd_est=[0.01], s2_df=[5], s2_ind=[0] * months)
        setup.setTemperatureLadder(1.2 ** np.arange(8))
        setup.setMCMC(10_000)
        superCal.calibPool(setup)
    return fitted - start, time.perf_counter() - fitted


def speed() -> None:
    model = sml.load("wind-farm")
    record = _record(_run(200, model.study.usual | {"blades": 1}, 0), 18)
    taken = seconds(lambda: sml.update(model, record))
    fit, calibration = _impala(record)
    targets("Time")
    row("An update", duration(taken), "", "under 3 s", met(taken < 3))
    ratio_row("The same", taken, f"impala, after a fit of {duration(fit)}", calibration, 0.1)
    with tempfile.TemporaryDirectory() as folder:
        sizing = Sizing(Path(folder), FitJob(ModelLibrary(Path(folder))))
        taken = seconds(lambda: asyncio.run(sizing.run()), 1)
    row("A farm of 60 turbines", duration(taken), "", "under 300 s", met(bool(sizing.job.key) and taken < 300))


def sizes() -> None:
    heading("Mean availability over 40 runs, by size", ["Turbines", "All mid-range", "Blades at 1 year", "At 0.4"])
    usual = sml.load("wind-farm").study.usual
    for turbines in (10, 20, 60, 200, 400):
        points = (usual | {"blades": blades} for blades in (2.55, 1, 0.4))
        row(turbines, *(f"{np.mean(list(map(partial(_run, turbines, each), range(40)))):.1%}" for each in points))


def run() -> None:
    if has_real_runs("updates on the real runs"):
        real()
    conflicts()
    speed()
    sizes()
