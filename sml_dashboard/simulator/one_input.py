"""The one-input example of Kennedy, Henderson and Wilson, sections 3 and 4, on [0, 1]."""

import numpy as np
import pandas as pd
from scipy.stats import qmc

from ..aliases import Array

COST_RATIO = 100
"""The paper trades 4 expensive runs for 400 cheap ones."""


def true_mean(x: Array, *, cheap: bool = False) -> Array:
    wave = 4 * np.sin(7 * np.pi * x)
    return wave if cheap else wave + 5 * (2 * x + 1) + 3 * np.log(x + 0.01)


def run(x: Array, rng: np.random.Generator, *, cheap: bool = False) -> pd.DataFrame:
    spread = 4 if cheap else 5 * x + 2
    return pd.DataFrame({"x": x, "y": true_mean(x, cheap=cheap) + spread * rng.standard_normal(len(x))})


def paper_runs(seed: int) -> dict[str, pd.DataFrame]:
    """50 runs for HetGP; 46 of them and 400 cheap ones for SML, at equal cost; and validation runs."""
    rng = np.random.default_rng(seed)
    single, extra, held_out = (qmc.LatinHypercube(1, rng=rng).random(count)[:, 0] for count in (50, 354, 100))
    expensive = run(single, rng)
    return {
        "expensive": expensive[:46],
        "cheap": run(np.concatenate([single[:46], extra]), rng, cheap=True),
        "equal_cost": expensive,
        "validation": run(held_out, rng),
    }
