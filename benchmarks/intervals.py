"""Whether the intervals for sensitivity indices hold the truth, and whether normal noise is taken for regimes."""

from functools import partial

import numpy as np

import sml_dashboard as sml

from .measure import heading, in_parallel, row
from .problems import INDEX_PROBLEMS, true_indices

SEEDS = 30


def trial(name: str, seed: int) -> tuple[np.ndarray, float, bool]:
    """The intervals (indices, 2), the RMSE of the mean, and whether regimes were reported."""
    problem = INDEX_PROBLEMS[name]
    data, inputs = problem(seed), [{"name": f"x{k}", "lower": 0, "upper": 1} for k in range(problem.inputs)]
    emulator = sml.fit(data.runs, study=sml.Study(output={"name": "y"}, inputs=inputs))
    result, x = sml.sensitivity(emulator), data.test.to_numpy()[:, :-1]
    intervals = np.array([*result.first_order.values(), *result.total.values(), result.noise])[:, 1:]
    error = np.sqrt(np.mean((emulator.predict(x).latent_mean - problem.mean(x)) ** 2))
    return intervals, error, any("regimes" in choice for choice in emulator.choices)


def run() -> None:
    columns = ["Function (inputs, runs)", "Hold the truth", "Worst index", "Mean width", "RMSE", "Fits with regimes"]
    heading(f"95% intervals for the indices that are above 0.001, over {SEEDS} seeds", columns)
    for name, problem in INDEX_PROBLEMS.items():
        intervals, errors, regimes = map(np.array, zip(*in_parallel(partial(trial, name), range(SEEDS)), strict=True))
        truth = true_indices(problem)
        held = ((intervals[..., 0] <= truth) & (truth <= intervals[..., 1])).mean(axis=0)[truth > 1e-3]
        width = np.ptp(intervals, axis=2).mean()
        row(name, f"{held.mean():.0%}", f"{held.min():.0%}", f"{width:.4f}", f"{errors.mean():.3g}", regimes.sum())
