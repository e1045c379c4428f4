"""Standard noisy and multi-fidelity test problems, on the unit cube."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import qmc

Function = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Data:
    runs: pd.DataFrame
    cheap: list[pd.DataFrame]
    test: pd.DataFrame


@dataclass(frozen=True)
class Problem:
    inputs: int
    points: int
    mean: Function
    noise: Function | float
    replicates: int = 1
    cheap_points: int = 0
    cheap_mean: Function | None = None
    cheap_noise: float = 0.0

    def __call__(self, seed: int) -> Data:
        rng = np.random.default_rng(seed)

        def hypercube(count: int) -> np.ndarray:
            return qmc.LatinHypercube(self.inputs, rng=rng).random(count)

        def table(x: np.ndarray, mean: Function, noise: Function | float) -> pd.DataFrame:
            y = mean(x) + (noise(x) if callable(noise) else noise) * rng.standard_normal(len(x))
            return pd.DataFrame(x).add_prefix("x").assign(y=y)

        x, cheap = hypercube(self.points), []
        if self.cheap_mean:  # Nested, as SMT's multi-fidelity model expects.
            cheap = [table(np.vstack([x, hypercube(self.cheap_points - len(x))]), self.cheap_mean, self.cheap_noise)]
        runs = table(np.repeat(x, self.replicates, axis=0), self.mean, self.noise)
        return Data(runs, cheap, table(hypercube(1000), self.mean, self.noise))


def motorcycle(seed: int) -> Data:
    """Silverman's crash-test accelerations as hetGPy ships them, with a random fifth held out."""
    from hetgpy.example_data import mcycle

    data = mcycle()
    table = pd.DataFrame({"x0": np.ravel(data["times"]), "y": np.ravel(data["accel"])}).sample(
        frac=1, random_state=seed
    )
    return Data(table[27:], [], table[:27])


def forrester(x: np.ndarray) -> np.ndarray:
    return (6 * x[:, 0] - 2) ** 2 * np.sin(12 * x[:, 0] - 4)


def branin(x: np.ndarray) -> np.ndarray:
    a, b = 15 * x[:, 0] - 5, 15 * x[:, 1]
    return (b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6) ** 2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def friedman(x: np.ndarray) -> np.ndarray:
    return 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2 + 10 * x[:, 3] + 5 * x[:, 4]


def currin(x: np.ndarray) -> np.ndarray:
    a, b = x[:, 0], np.maximum(x[:, 1], 1e-9)
    return -np.expm1(-0.5 / b) * np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)


def blurred_currin(x: np.ndarray) -> np.ndarray:
    return np.mean([currin(x + np.array([a, b])) for a in (-0.05, 0.05) for b in (-0.05, 0.05)], axis=0)


def borehole(x: np.ndarray, factor: float = 2 * np.pi, constant: float = 1.0) -> np.ndarray:
    lower, upper = [0.05, 100, 63070, 990, 63.1, 700, 1120, 9855], [0.15, 50000, 115600, 1110, 116, 820, 1680, 12045]
    rw, r, tu, hu, tl, hl, length, kw = qmc.scale(x, lower, upper).T
    reach = np.log(r / rw)
    return factor * tu * (hu - hl) / (reach * (constant + 2 * length * tu / (reach * rw**2 * kw) + tu / tl))


def ishigami(x: np.ndarray) -> np.ndarray:
    a, b, c = (np.pi * (2 * x - 1)).T
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


def yuan_wahba(x: np.ndarray) -> np.ndarray:
    return 2 * (np.exp(-30 * (x[:, 0] - 0.25) ** 2) + np.sin(np.pi * x[:, 0] ** 2)) - 2


PROBLEMS: dict[str, Callable[[int], Data]] = {
    "Motorcycle (1 input, 106 runs)": motorcycle,
    "Goldberg (1, 100)": Problem(1, 100, lambda x: 2 * np.sin(2 * np.pi * x[:, 0]), lambda x: 0.5 + x[:, 0]),
    "Yuan and Wahba (1, 200)": Problem(1, 200, yuan_wahba, lambda x: np.exp(np.sin(2 * np.pi * x[:, 0]))),
    "Branin (2, 40 × 5)": Problem(2, 40, branin, lambda x: 2 + 0.15 * branin(x), replicates=5),
    "Ishigami (3, 150)": Problem(3, 150, ishigami, 0.5),
    "Friedman (10, 150)": Problem(10, 150, friedman, 1.0),
    "Forrester (1, 12 + 60 cheap)": Problem(
        1, 12, forrester, 0.5, 1, 60, lambda x: forrester(x) / 2 + 10 * x[:, 0] - 10, 0.5
    ),
    "Currin (2, 20 + 100 cheap)": Problem(2, 20, currin, 0.3, 1, 100, blurred_currin, 0.3),
    "Borehole (8, 30 + 150 cheap)": Problem(8, 30, borehole, 3.0, 1, 150, lambda x: borehole(x, 5, 1.5), 3.0),
    "Branin, unrelated cheap level (2, 40 + 120)": Problem(
        2, 40, branin, 5.0, 1, 120, lambda x: 50 * np.sin(9 * x.sum(axis=1)), 5.0
    ),
}


def sobol_g(x: np.ndarray) -> np.ndarray:
    a = np.array([0, 1, 4.5, 9])
    return ((np.abs(4 * x - 2) + a) / (1 + a)).prod(axis=1)


INDEX_PROBLEMS = {
    "Ishigami (3, 100)": Problem(3, 100, ishigami, 1.0),
    "Sobol's g (4, 100)": Problem(4, 100, sobol_g, 0.15),
    "Friedman (5, 100)": Problem(5, 100, friedman, 1.0),
    "Borehole (8, 80)": Problem(8, 80, borehole, 10.0),
}


def true_indices(problem: Problem) -> np.ndarray:
    """First-order and total indices and the noise's share, by Jansen's estimators on the function itself."""
    a, b = np.split(qmc.Sobol(2 * problem.inputs, rng=0).random(2**18), 2, axis=1)
    at_a, at_b = problem.mean(a), problem.mean(b)
    mixed = np.array([problem.mean(np.where(np.arange(problem.inputs) == k, b, a)) for k in range(problem.inputs)])
    first, total = at_a.var() - np.mean((at_b - mixed) ** 2, axis=1) / 2, np.mean((at_a - mixed) ** 2, axis=1) / 2
    return np.array([*first, *total, problem.noise**2]) / (at_a.var() + problem.noise**2)
