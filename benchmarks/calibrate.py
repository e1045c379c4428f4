"""Fit the farm's calibrated settings to the real replicates: `python -m benchmarks.calibrate`.

It starts from the bundled farm, takes some minutes, and prints each round's values. Copy the best into farm.toml.
"""

import numpy as np
from scipy.special import ndtri

from sml_dashboard.simulator.wind_farm.farm import Farm, bundled_farm_text, parse_farm

from .simulator import real_trajectories, simulated_trajectories

SETTINGS = [
    ("repairs", "minor", "weather_days"),
    ("repairs", "moderate", "weather_days"),
    ("repairs", "major", "lead_days"),
    ("ageing", "infant_shape"),
    ("design_flaws", "shape"),
    ("design_flaws", "age_factor"),
    ("subassemblies", 0, "design_flaw_rate"),
    ("manufacturing_flaws", "extra_failures"),
    ("manufacturing_flaws", "wear_share"),
    ("manufacturing_flaws", "wear_scale"),
    ("manufacturing_flaws", "wear_retrofit", "end"),
]
STEPS = np.array([0.4, 0.8, 0.25, 0.3, 0.12, 0.25, 0.4, 0.6, 0.15, 0.1, 0.05])
"""In each setting's logarithm: long enough to show through the simulator's noise."""


def holder(content: dict, path: tuple) -> dict:
    for key in path[:-1]:
        content = content[key]
    return content


def misfit(farm: Farm) -> np.ndarray:
    """Differences from the real runs, each divided by how much of it we tolerate."""
    real, real_cheap = real_trajectories("expensive"), real_trajectories("cheap")
    ours, cheap = (simulated_trajectories(farm, level, replicates=2) for level in ("expensive", "cheap"))
    gap = (ours.mean(axis=1) - real.mean(axis=1))[np.argsort(real.mean(axis=(1, 2)))]
    parts = [
        gap.reshape(10, 10, 20, -1).mean(axis=(1, 3)) / 0.025,  # quarters, for ten groups of like points
        gap.reshape(100, 5, -1).mean(axis=(0, 2)) / 0.003,
        (ndtri(ours.mean(axis=2)).mean(axis=1) - ndtri(real.mean(axis=2)).mean(axis=1)) / 0.1,
        gap.mean() / 0.001,
        (cheap.mean() - real_cheap.mean()) / 0.003,
    ]
    return np.concatenate([np.ravel(part) for part in parts])


def calibrate(rounds: int = 3) -> None:
    content = parse_farm(bundled_farm_text()).model_dump()
    values = np.array([holder(content, path)[path[-1]] for path in SETTINGS])

    def at(trial: np.ndarray) -> np.ndarray:
        for path, value in zip(SETTINGS, trial, strict=True):
            holder(content, path)[path[-1]] = (
                min(value, 1) if path[-1] in ("infant_shape", "age_factor", "wear_share") else value
            )
        return misfit(Farm(**content))

    for number in range(rounds + 1):
        residuals = at(values)
        print(
            f"Misfit {residuals @ residuals:.0f}:",
            {path[-2:]: float(f"{v:.3g}") for path, v in zip(SETTINGS, values, strict=True)},
            flush=True,
        )
        if number < rounds:  # A damped Gauss-Newton step, probing each way in turn.
            moves = (-1) ** (number + 1) * np.diag(STEPS)
            slopes = np.column_stack([at(values * np.exp(move)) - residuals for move in moves])
            weights = np.linalg.solve(slopes.T @ slopes + 10 * np.eye(len(values)), -slopes.T @ residuals)
            values = values * np.exp(moves @ np.clip(weights, -1.5, 1.5))


if __name__ == "__main__":
    calibrate()
