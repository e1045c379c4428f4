"""Runs that share seeds, and so are not independent.

With common random numbers, a seed is one draw of a whole surface. The emulator learns the mean of the few that were
drawn and takes it for the truth, and held-out points, which share those seeds, cannot show the fault.
"""

import numpy as np
from scipy.spatial import KDTree

from ...aliases import Array, Positions
from ...emulator.surface import Surface
from ...errors import counted
from ...gp.noise.replicates import point_labels
from .diagnostics import Validation
from .findings import Finding

_ENOUGH_SEEDS = 20
"""The mean of so many is out by about a fifth of the noise, and 95% bands then hold about 93%."""
_CLEAR = 3.0
"""Standard errors."""


def _alike(errors: Array, z: Array, seed: Positions) -> float:
    """How much a run's error is like that of the nearest run with its seed, as a normal score."""
    apart = np.column_stack([z, 1e3 * seed])
    distances, nearest = (each[:, 1] for each in KDTree(apart).query(apart, 2))
    pairs = np.unique(np.sort([np.arange(len(z)), nearest], axis=0)[:, (distances > 0) & (distances < 1e3)], axis=1)
    products = errors[pairs].prod(axis=0)
    return float(products.sum() / np.sqrt(products @ products + 1e-300))


def shared_seeds(emulator: Surface, own: Validation) -> list[Finding]:
    """``own`` is the check on the training runs."""
    if (seeds := own.runs.seeds) is None:
        return []
    seed, point = np.unique(seeds, return_inverse=True, equal_nan=False)[1], point_labels(own.runs.x)
    count, errors = int(seed.max()) + 1, own.standardised_errors.clip(-5, 5)
    if 2 * count > len(seed):
        return []
    remedy = "Run it again with a different seed for every run."
    if count == 1:
        advice = (
            f"So there is only one independent run, and it shows nothing of how runs vary. {remedy} If the simulator "
            "has no randomness, leave the column of seeds out."
        )
        return [Finding("design", "every run has the same seed", advice, True)]
    if len(seed) >= 2 * (point.max() + 1):  # Neighbours also share the emulator's own error.
        errors = errors - (np.bincount(point, errors) / np.bincount(point))[point]
    if _alike(errors, emulator.draws[0].scaling(own.runs.x), seed) < _CLEAR:
        return []
    advice = (
        f"Runs with one seed move together, so the mean is out by about {count**-0.5:.0%} of the noise everywhere, "
        f"which no band allows for. {remedy}"
    )
    problem = f"the points share {counted(count, 'seed')}, so there are only {count} independent runs"
    return [Finding("design", problem, advice, count < _ENOUGH_SEEDS)]
