"""The `auto` preset's accuracy, beside hetGPy, SMT and pyBASS."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import sml_dashboard as sml
from sml_dashboard.simulator import one_input

from . import peers
from .measure import heading, in_parallel, met, row
from .peers import Predictor
from .problems import PROBLEMS, Data

SEEDS = 10


def ours(runs: pd.DataFrame, cheap: list[pd.DataFrame]) -> Predictor:
    emulator = sml.fit(runs, cheap=cheap, transform="none")

    def predict(test: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        result = emulator.predict(test)
        return result.latent_mean.to_numpy(), (result.latent_variance + result.noise_variance).to_numpy()

    return predict


def measures(fit: Callable[[], Predictor], test: pd.DataFrame) -> tuple[float, float, float]:
    """RMSE, score and 95% coverage. A peer that fails to fit gets NaN."""
    try:
        mean, variance = fit()(test)
    except Exception:
        if getattr(fit, "func", None) is ours:
            raise
        return np.nan, np.nan, np.nan
    squares = (test.iloc[:, -1].to_numpy() - mean) ** 2
    return (
        np.sqrt(squares.mean()),
        -np.sum(squares / variance + np.log(variance)),
        np.mean(squares < 1.96**2 * variance),
    )


def one_input_example() -> None:
    x = np.linspace(0, 1, 501)
    truth, errors = pd.DataFrame({"x": x, "y": one_input.true_mean(x)}), []
    for seed in range(20):
        tables = one_input.paper_runs(seed)
        fits = [
            partial(ours, tables["expensive"], [tables["cheap"]]),
            *(partial(peers.hetgpy, tables["equal_cost"], kernel) for kernel in ("Gaussian", "Matern5_2")),
        ]
        errors.append([measures(fit, truth)[0] for fit in fits])
    multilevel, *theirs = np.nanmedian(errors, axis=0)
    heading(
        "The one-input example: median RMSE of the mean over 20 seeds",
        ["SML", "hetGPy's better kernel", "Ratio", "Target", "Result"],
    )
    ratio = multilevel / min(theirs)
    row(f"{multilevel:.2f}", f"{min(theirs):.2f}", f"{ratio:.2f}", "at most 0.6", met(ratio <= 0.6))


def scores(data: Data) -> list[float]:
    fits = [
        partial(ours, data.runs, data.cheap),
        *(partial(peers.hetgpy, data.runs, kernel) for kernel in ("Gaussian", "Matern5_2")),
        partial(peers.smt, data.runs, data.cheap),
        partial(peers.bass, data.runs),
    ]
    return [measures(fit, data.test)[1] / len(data.test) for fit in fits]


def standard_problems() -> None:
    columns = ["Problem", "Ours", "hetGPy", "SMT", "pyBASS", "Gain on the best peer", "Seeds lost", "Result"]
    heading(f"Score for each test run, median over {SEEDS} seeds (higher is better)", columns)
    for name, make in PROBLEMS.items():
        table = np.array(in_parallel(scores, map(make, range(SEEDS))))
        typical = np.nanmedian(table, axis=0)
        gains = table[:, 0] - table[:, 1 + np.nanargmax(typical[1:])]
        gains = gains[np.isfinite(gains)]
        # Medians, since a peer's occasional collapse would swamp a mean.
        resampled = np.median(np.random.default_rng(0).choice(gains, (2000, len(gains))), axis=1)
        low, high = np.quantile(resampled, [0.025, 0.975])
        shown = (f"{value:.3f}" for value in (typical[0], np.nanmax(typical[1:3]), *typical[3:]))
        result = "win" if low > 0 else "LOSS" if high < 0 else "tie"
        row(
            name,
            *shown,
            f"{np.median(gains):+.3f} ({low:+.3f} to {high:+.3f})",
            f"{np.sum(gains < 0)} of {len(gains)}",
            result,
        )


def run() -> None:
    one_input_example()
    standard_problems()
