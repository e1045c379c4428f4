"""The paper's design: nested maximin Latin hypercubes."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.stats import qmc

from ... import limits
from ...aliases import Array
from ...errors import InputError
from ...study.levels import level_names
from ...study.study import Study

_SWAPS = 3000
"""Each costs one pass over the points, so the search stays quick for the largest design."""


def maximin_hypercube(count: int, inputs: int, rng: np.random.Generator) -> Array:
    """A Latin hypercube on the unit cube, improved by swaps that push its closest points apart."""
    x = qmc.LatinHypercube(inputs, rng=rng).random(count)
    if count < 3 or inputs < 2:
        return x

    def crowding(row: int) -> Array:
        # Morris and Mitchell's criterion: a high inverse power, which the closest pairs dominate.
        squares = ((x - x[row]) ** 2).sum(axis=1)
        squares[row] = np.inf
        return squares**-8.0

    loads = np.array([crowding(row).sum() for row in range(count)])
    for _ in range(_SWAPS):
        a, column = int(rng.choice(np.argpartition(loads, -3)[-3:])), rng.integers(inputs)
        b = int(a + rng.integers(1, count)) % count
        before = crowding(a) + crowding(b)
        x[[a, b], column] = x[[b, a], column]
        after_a, after_b = crowding(a), crowding(b)
        if (after_a + after_b).sum() < before.sum():
            loads += after_a + after_b - before
            loads[[a, b]] = after_a.sum(), after_b.sum()
        else:
            x[[a, b], column] = x[[b, a], column]
    return x


def nested_design(study: Study, counts: Sequence[int], seed: int) -> pd.DataFrame:
    """``counts`` go from the cheapest level. Each level has the points of the next, then a hypercube of its own."""
    if counts[-1] < 1 or any(cheaper < dearer for cheaper, dearer in pairwise(counts)):
        raise InputError("Give counts from the cheapest level to the expensive one, none larger than the one before.")
    if sum(counts) > limits.DISTINCT_POINTS:
        raise InputError(
            f"That makes {sum(counts):,} points, and at most {limits.DISTINCT_POINTS:,} can be fitted. "
            "Ask for fewer, and spend the rest on replicates."
        )
    rng = np.random.default_rng(seed)
    unit = np.empty((0, len(study.inputs)))
    tables = []
    for name, count in reversed(list(zip(level_names(len(counts)), counts, strict=True))):
        unit = np.vstack([unit, maximin_hypercube(count - len(unit), len(study.inputs), rng)])
        table = pd.DataFrame(study.columns(study.at(unit)))
        if len(counts) > 1:
            table.insert(len(study.inputs), "level", name, allow_duplicates=True)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def check_costs(budget: float, costs: Sequence[float]) -> None:
    if not (0 < budget < np.inf and all(0 < cost < np.inf for cost in costs)):
        raise InputError("Give a budget and costs above zero, all in one unit, such as minutes.")
    if list(costs) != sorted(costs):
        raise InputError("Give the costs from the cheapest level to the expensive one.")


def counts_for_budget(budget: float, costs: Sequence[float], cheap_share: float) -> list[int]:
    """Each cheap level gets ``cheap_share`` of the budget, or more where nesting needs it."""
    check_costs(budget, costs)

    def counts_with(expensive: int) -> list[int]:
        counts = [expensive]
        for cost in reversed(costs[:-1]):
            counts.insert(0, max(counts[0], int(cheap_share * budget / cost + 1e-9)))
        return counts

    for expensive in range(int(min(budget / costs[-1] + 1e-9, 10 * limits.DISTINCT_POINTS)), 0, -1):
        counts = counts_with(expensive)
        if (left := budget * (1 + 1e-12) - np.dot(counts, costs)) >= 0:
            return [counts[0] + int(left / costs[0]), *counts[1:]]
    raise InputError(
        f"A budget of {budget:g} does not pay for a run at every level. Raise it, or lower the cheap share."
    )
