"""Sequential design: greedily, by the fall in integrated mean squared prediction error (IMSPE) for each unit of cost.

A posterior variance does not depend on the outputs, so the whole batch and its gain are known before any run.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...aliases import Array, Positions
from ...emulator.model import FittedModel, Period
from ...emulator.surface import Surface
from ...errors import InputError, counted, listing
from ...gp.noise.replicates import Groups
from ...gp.threads import blas_threads
from ...study.levels import level_names
from ...study.study import Study
from ...study.variables import Input
from ..beliefs import InputDistribution, overhanging, sobol
from .aims import Aim, everywhere
from .candidates import Candidates
from .hypercubes import check_costs

_FRESH = 256
"""New points of each kind on offer, and as many of the existing ones as `_MOST_EXISTING`."""
_MOST_EXISTING = 300
_MOST_RUNS = 3000
_MOST_DRAWS = 4
"""Of the hyperparameters. Each holds its own covariances with all the candidates."""
KNOWN = 1e-3
"""The error in the mean, as a share of the output's spread, below which more runs are of no use."""
_REPLICATE_BONUS = 1.02
"""A replicate wins a near tie, since it adds nothing to the cost of a fit."""


@dataclass(frozen=True, eq=False)
class Batch:
    table: pd.DataFrame
    """The inputs, any ``level``, the number of each run's ``replicate``, and a blank column for each output."""
    counts: dict[str, int]
    replicates: int
    cost: float
    gain: float
    """The share by which the root of the IMSPE is expected to fall."""
    subject: str


def _fresh_points(emulator: Surface, inputs: InputDistribution, aim: Aim, seed: int) -> Array:
    """Spread evenly, as the beliefs are, and as the warping is."""
    study = emulator.study
    even, believed, warped, _ = overhanging(sobol(4 * _FRESH, len(study.inputs), seed + 1)).reshape(4, _FRESH, -1)
    points = np.vstack(
        [
            study.at(even),
            inputs.quantiles(believed.clip(1e-4, 1 - 1e-4)),
            emulator.spread(warped),
            aim.points if aim.offered else aim.points[:0],
        ]
    )
    ranges = zip(study.inputs, points.T, strict=True)
    return np.unique(np.column_stack([item.nearest(_shortened(item, values)) for item, values in ranges]), axis=0)


def _shortened(item: Input, values: Array) -> Array:
    """To five digits of the range, or of the value itself on a log scale."""
    if item.scale == "log":
        return np.array([float(f"{value:.5g}") for value in values])
    return np.round(values, 4 - int(np.floor(np.log10(item.upper - item.lower))))


def _greedily(
    offers: Sequence[Candidates],
    sets: Sequence[Array],
    used: Positions,
    groups: Sequence[Groups],
    costs: Array,
    budget: float,
) -> tuple[Array, float]:
    """Rows of (level, inputs, whether it was run before), dearest level first, and their cost."""
    level, x = np.repeat(np.arange(len(sets)), list(map(len, sets))), np.vstack(sets)
    keys = [(n, *point) for n, point in zip(used[level].tolist(), x.tolist(), strict=True)]
    made = {(n, *point) for n in used.tolist() for point in groups[n].x.tolist()}
    price, bonus = costs[used[level]], np.where([key in made for key in keys], _REPLICATE_BONUS, 1)
    rows: list[tuple[float, ...]] = []
    spent = 0.0
    while (affordable := spent + price <= budget * (1 + 1e-9)).any():
        if len(rows) == _MOST_RUNS:
            raise InputError(
                f"That budget buys more than {_MOST_RUNS:,} runs. Spend {spent:,.0f} now, refit, and ask again."
            )
        best = int(np.where(affordable, bonus * sum(each.gains() for each in offers) / price, -1).argmax())
        for each in offers:
            each.add(best, level[best], x[best])
        rows.append((*keys[best], keys[best] in made))
        made.add(keys[best])
        spent, bonus[best] = spent + price[best], _REPLICATE_BONUS
    return np.array(sorted(rows, key=lambda row: -row[0])), spent


def _replicate_numbers(chosen: Array, groups: Sequence[Groups], study: Study) -> list[int]:
    """For rows of (level, inputs). Text plays no part in a seed, so runs that differ only in that are counted on."""
    seeded = [k for k, item in enumerate(study.inputs) if not any(isinstance(own, str) for own in item.values)]
    made: Counter[tuple[float, ...]] = Counter()
    for level, own in enumerate(groups):
        for point, count in zip(own.x[:, seeded].tolist(), own.count, strict=True):
            made[level, *point] += int(count)
    numbers = []
    for key in map(tuple, chosen[:, [0, *(k + 1 for k in seeded)]].tolist()):
        made[key] += 1
        numbers.append(made[key])
    return numbers


def suggest(
    about: FittedModel,
    budget: float,
    costs: Sequence[float],
    beliefs: InputDistribution | None = None,
    seed: int = 0,
    outputs: Sequence[str] = (),
    aim: Aim | None = None,
) -> Batch:
    """``costs`` has one for each level of the emulator's runs, cheapest first. ``beliefs`` weight the integral,
    unless there is another ``aim``.

    ``outputs`` name the blank columns, where the model has others than this emulator's.
    """
    names, study = level_names(len(about.runs)), about.study
    if study.output.period:  # Only the expensive runs have series.
        costs = costs[-1:]
    if len(costs) != len(names):
        raise InputError(f"This model has {counted(len(names), 'level')}. Give a cost for each: {listing(names)}.")
    check_costs(budget, costs)
    # A period is read off series that are tied to another output, so it is that output's error which runs lower.
    emulator, rng = about.anchor if isinstance(about, Period) else about, np.random.default_rng(seed)
    used = np.array([level.runs for level in emulator.draws[0].levels])
    unoffered = len(emulator.runs) - len(names)
    prices = np.array([*[np.inf] * unoffered, *costs])
    if budget < (least := prices[max(used[0], unoffered)]):
        aside = " The cheaper runs did not help this model, so none is proposed." if used[0] > unoffered else ""
        raise InputError(f"A budget of {budget:g} does not pay for one run at {least:g}.{aside} Raise it.")
    beliefs = beliefs or InputDistribution(study, {})
    aim = aim or everywhere(about, beliefs)
    run = emulator.at(aim.points)
    fresh = _fresh_points(emulator, beliefs, aim, seed)
    groups = emulator.groups
    sets = [np.unique(np.vstack([fresh, rng.permutation(groups[n].x)[:_MOST_EXISTING]]), axis=0) for n in used]
    members = emulator.members[:: -(-len(emulator.members) // _MOST_DRAWS)]
    if run.latent_variance.mean() < KNOWN**2 * groups[-1].mean.var():
        chosen, spent, gain = np.empty((0, len(study.inputs) + 2)), 0.0, 0.0
    else:
        with blas_threads():
            offers = [Candidates(member, [groups[n].count for n in used], sets, aim) for member in members]
            chosen, spent = _greedily(offers, sets, used, groups, prices, budget)
            new = [chosen[chosen[:, 0] == n, 1:-1] for n in used]
            before, after = (sum(each.variance_after(runs) for each in offers) for runs in ([x[:0] for x in new], new))
        gain = max(0.0, 1 - float(np.sqrt(after / before)))
    table = pd.DataFrame(study.columns(chosen[:, 1:-1]))
    levels = np.array(names)[chosen[:, 0].astype(int) - unoffered]
    extra = {"level": levels} if len(names) > 1 else {}
    extra["replicate"] = np.array(_replicate_numbers(chosen[:, :-1], groups, study), dtype=int)
    extra |= dict.fromkeys(outputs or study.output_names, np.full(len(table), np.nan))
    counts = {name: int(np.sum(levels == name)) for name in reversed(names)}
    return Batch(
        pd.concat([table, pd.DataFrame(extra)], axis=1),
        counts,
        int(chosen[:, -1].sum()),
        float(spent),
        gain,
        aim.subject,
    )
