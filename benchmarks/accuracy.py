"""The `auto` preset's accuracy, beside hetGPy and SMT."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

import sml_dashboard as sml
from sml_dashboard.simulator import one_input

from . import peers
from .measure import has_real_runs, heading, met, real, row
from .peers import Predictor
from .problems import PROBLEMS, Data, Problem, ishigami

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


def real_runs() -> None:
    expensive, cheap, single, test = (
        real(name).assign(availability=lambda table: ndtri(table.availability))
        for name in ("expensive", "cheap", "expensive_100", "validation")
    )
    heading(
        "The real runs, scored on the validation runs (probit scale)",
        ["Model", "RMSE", "Score", "95% coverage", "Result"],
    )
    rmse, score, coverage = measures(partial(ours, expensive, [cheap]), test)
    results = f"RMSE ≤ 0.145 {met(rmse <= 0.145)}; score ≥ 280 {met(score >= 280)}; "
    row(
        "Ours, two levels",
        f"{rmse:.4f}",
        f"{score:.1f}",
        f"{coverage:.2f}",
        f"{results}0.90 to 0.99 {met(0.9 <= coverage <= 0.99)}",
    )
    for name, fit in {
        "Ours, 100 expensive runs": partial(ours, single, []),
        "hetGPy, 100 expensive runs": partial(peers.hetgpy, single),
        "SMT MFK, two levels": partial(peers.smt, expensive, [cheap]),
    }.items():
        row(
            name,
            *(format(value, style) for value, style in zip(measures(fit, test), (".4f", ".1f", ".2f"), strict=True)),
            "",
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
    ]
    return [measures(fit, data.test)[1] / len(data.test) for fit in fits]


def standard_problems() -> None:
    columns = ["Problem", "Ours", "hetGPy", "SMT", "Gain on the better peer", "Seeds lost", "Result"]
    heading(f"Score for each test run, median over {SEEDS} seeds (higher is better)", columns)
    for name, make in PROBLEMS.items():
        table = np.array([scores(make(seed)) for seed in range(SEEDS)])
        typical = np.nanmedian(table, axis=0)
        gains = table[:, 0] - table[:, 1 + np.nanargmax(typical[1:])]
        gains = gains[np.isfinite(gains)]
        # Medians, since a peer's occasional collapse would swamp a mean.
        resampled = np.median(np.random.default_rng(0).choice(gains, (2000, len(gains))), axis=1)
        low, high = np.quantile(resampled, [0.025, 0.975])
        shown = (f"{value:.3f}" for value in (typical[0], np.nanmax(typical[1:3]), typical[3]))
        result = "win" if low > 0 else "LOSS" if high < 0 else "tie"
        row(
            name,
            *shown,
            f"{np.median(gains):+.3f} ({low:+.3f} to {high:+.3f})",
            f"{np.sum(gains < 0)} of {len(gains)}",
            result,
        )


def interval_coverage(seeds: int = 40) -> None:
    v1, v2, v13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    total = v1 + v2 + v13 + 1
    truth = np.array([v1, v2, v1 + v13, v2, v13, 1]) / total
    study = sml.Study(output={"name": "y"}, inputs=[{"name": f"x{k}", "lower": 0, "upper": 1} for k in range(3)])
    columns = ["Runs", "Uncertainty", "S1", "S2", "T1", "T2", "T3", "Noise", "All"]
    heading(f"How often 95% intervals hold Ishigami's indices, with unit noise, over {seeds} seeds", columns)
    for points in (100, 300):
        emulators = [sml.fit(Problem(3, points, ishigami, 1.0)(seed).runs, study=study) for seed in range(seeds)]
        for uncertainty in ("function", "coefficients"):
            held = []
            for emulator in emulators:
                result = sml.sensitivity(emulator, uncertainty=uncertainty)
                intervals = np.array([*list(result.first_order.values())[:2], *result.total.values(), result.noise])
                held.append((intervals[:, 1] <= truth) & (truth <= intervals[:, 2]))
            row(points, uncertainty, *(f"{share:.0%}" for share in (*np.mean(held, axis=0), np.mean(held))))


def run() -> None:
    if has_real_runs("accuracy on the real runs"):
        real_runs()
    one_input_example()
    standard_problems()
    interval_coverage()
