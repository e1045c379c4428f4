"""Whether the chances that the default preset gives are true: on the real runs, and on our own simulator."""

from functools import partial

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

import sml_dashboard as sml
from sml_dashboard.simulator.wind_farm.farm import bundled_farm_text, parse_farm
from sml_dashboard.simulator.wind_farm.model import run_farm

from . import peers
from .accuracy import measures
from .measure import ATHENA, has_real_runs, heading, in_parallel, real, row

SEEDS = 10
TARGETS = np.linspace(0.94, 0.975, 8)[:, None]


def trial(training: str, cheap: str | None, test: str, flip: bool, seed: int) -> list[float]:
    """The log score, the RMSE, and the worst gap between a chance and the share seen where parts last."""
    tables = [real(name) for name in (training, test, *filter(None, [cheap]))]
    late = (tables[1].blades > 2) & (tables[1].generator > 2)
    if flip:
        names = [
            name for name in tables[0].columns[:-1] if np.random.default_rng([seed, *name.encode()]).random() < 0.5
        ]
        tables = [table.assign(**{name: 5.1 - table[name] for name in names}) for table in tables]
    runs, held_out, *levels = tables
    emulator = sml.fit(runs, cheap=levels, study=ATHENA / "study.toml", seed=seed)
    checked, said = sml.validate(emulator, held_out), 1 - emulator.distribution(held_out[late]).cdf(TARGETS)
    seen = held_out.availability[late].to_numpy() >= TARGETS
    return [checked.log_score, checked.rmse, np.abs(said.mean(axis=1) - seen.mean(axis=1)).max()]


def real_runs() -> None:
    columns = ["Trained on", "Scored on", "Inputs", "Log score", "RMSE, probit", "Worst gap in a chance"]
    heading(f"The real runs: the median (least to greatest) over {SEEDS} seeds", columns)
    for training, cheap, test, flips in (
        ("expensive_100", None, "validation", (False, True)),
        ("validation", None, "replicates_expensive", (False, True)),
        ("expensive", "cheap", "validation", (False,)),
    ):
        for flip in flips:
            results = np.transpose(in_parallel(partial(trial, training, cheap, test, flip), range(SEEDS)))
            cells = (f"{np.median(each):.3f} ({each.min():.3f} to {each.max():.3f})" for each in results)
            row(" + ".join(filter(None, [training, cheap])), test, "half reversed" if flip else "as given", *cells)

    expensive, cheap, single, test = (
        real(name).assign(availability=lambda table: ndtri(table.availability))
        for name in ("expensive", "cheap", "expensive_100", "validation")
    )
    heading("Other libraries, scored on the validation runs", ["Model", "Log score", "RMSE, probit"])
    for name, fit in {
        "pyBASS, 100 runs": partial(peers.bass, single),
        "hetGPy, 100 runs": partial(peers.hetgpy, single),
        "SMT's MFK, two levels": partial(peers.smt, expensive, [cheap]),
    }.items():
        rmse, score, _ = measures(fit, test)
        row(name, f"{(score / len(test) - np.log(2 * np.pi)) / 2:.3f}", f"{rmse:.3f}")


def bundled(runs: int = 400, others: int = 20, runs_at_others: int = 100) -> None:
    emulator = sml.load("wind-farm")
    study, target = emulator.study, emulator.study.output.target
    x = np.vstack(
        [
            np.mean([study.lower, study.upper], axis=0),
            qmc.scale(qmc.LatinHypercube(9, rng=1).random(others), study.lower, study.upper),
        ]
    )
    jobs = [(row_, range(10**6 * n, 10**6 * n + (runs_at_others if n else runs))) for n, row_ in enumerate(x)]
    seen = np.array(in_parallel(partial(_share, study.names, target), jobs))
    said = emulator.predict(x, target=target).chance.to_numpy()
    heading(f"The bundled study: the chance of {target:.0%}", ["Where", "Said", "Seen", "Mean gap"])
    for name, rows in (
        (f"The opening page, {runs} runs", [0]),
        (f"{others} other points, {runs_at_others} runs each", slice(1, None)),
    ):
        row(name, *(f"{values[rows].mean():.3f}" for values in (said, seen, np.abs(said - seen))))


def _share(names: list[str], target: float, job: tuple[np.ndarray, range]) -> float:
    farm, point = parse_farm(bundled_farm_text()), dict(zip(names, job[0], strict=True))
    return np.mean([run_farm(farm, point, farm.time_steps["expensive"], seed)[0] >= target for seed in job[1]])


def run() -> None:
    if has_real_runs("chances on the real runs"):
        real_runs()
    bundled()
