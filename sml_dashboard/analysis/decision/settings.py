"""The best setting of a study's choices, and those that cannot be ruled out.

Each setting's expected utility is averaged over one sample of the unknowns. What the emulators do not know enters
through whole draws of their means, to first order, so errors that settings share cancel. A setting is ruled out
when it is more than three standard deviations of its difference below the best (Kennedy's thesis).
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...aliases import Array
from ...emulator.model import FittedModel
from ...emulator.predictive import Predictive
from ...emulator.surface import Surface
from ...gp.threads import blas_threads
from ...study.variables import Input
from ..beliefs import Beliefs, InputDistributions, overhanging, sobol
from ..sensitivity.draws import draw
from .delta_method import slope_of
from .problem import Problem

_MOST_SETTINGS, _FINEST = 128, 41
"""Settings tried, and values of one real choice: 2.5% of its range apart."""
_POINTS, _FEWEST_FUTURES, _MOST_FUTURES = 2048, 32, 256
"""Predictions in all, which the settings share out as futures."""
_DRAWS = 240
"""Of the emulator's mean: ten for each of the usual 24 draws of the hyperparameters."""
_RULED_OUT = 3.0
"""Standard deviations. By Pukelsheim's rule, any distribution with one peak has 95% within three."""


@dataclass(frozen=True, eq=False)
class Search:
    """Arrays have a row for each setting tried, the best first."""

    choices: list[Input]
    settings: Array
    """(settings, choices)"""
    worth: Array
    shortfall_sd: Array
    """Of the difference in worth from the best."""
    plausible: np.ndarray
    best: Array
    """The chance of being the best of those tried."""
    output: Array
    cost: Array
    """What other outputs are expected to cost."""
    complete: bool
    """Whether every possible setting was tried."""
    futures: Array
    """The sample of all inputs, in which the choices are to be set."""


def _grid(choices: list[Input]) -> tuple[Array, bool]:
    """Positions (settings, choices): every combination if they are few, else a lattice, else a space-filling set."""
    sizes = np.array([item.upper - item.lower + 1 if item.discrete else np.inf for item in choices])
    least = [size if item.values else min(size, 4) for item, size in zip(choices, sizes, strict=True)]
    for side in range(_MOST_SETTINGS, 3, -1):
        counts = np.maximum(np.minimum(sizes, np.where(np.isinf(sizes), min(side, _FINEST), side)), least)
        if counts.prod() <= _MOST_SETTINGS:
            axes = (
                item.position(np.arange(item.lower, item.upper + 1)) if count == size else np.linspace(0, 1, int(count))
                for item, count, size in zip(choices, counts, sizes, strict=True)
            )
            return np.array(list(product(*axes))), bool((counts == sizes).all())
    return overhanging(sobol(_MOST_SETTINGS, len(choices))), False


def _values(choices: list[Input], positions: Array) -> Array:
    return np.column_stack([item.at(column) for item, column in zip(choices, positions.T, strict=True)])


def placed(surface: Surface, futures: Array, settings: Array) -> Array:
    """Each setting in every one of the futures: (settings * futures, inputs)."""
    x = np.tile(futures, (len(settings), 1))
    x[:, [item.role == "choice" for item in surface.study.inputs]] = np.repeat(settings, len(futures), axis=0)
    return x


def _drawn(surface: FittedModel, x: Array, run: Predictive, value: Callable[[Predictive], Array], seed: int) -> Array:
    """A ``value`` of the prediction ``run`` (points, draws), under draws of what the emulator does not know."""
    parts = []
    for number, member in enumerate(draw(surface, draws=_DRAWS, seed=seed, uncertainty="function").members):
        own = run.with_draws(number)
        means = member.mean.values(x)
        # Centring a few draws on their own mean narrows them, which the root makes up for.
        errors = (means - means.mean(axis=1, keepdims=True)) * np.sqrt(means.shape[1] / max(means.shape[1] - 1, 1))
        parts.append(value(own)[:, None] + slope_of(value, own)[:, None] * errors)
    return np.hstack(parts)


def _polished(
    problem: Problem, choices: list[Input], positions: Array, futures: Array, rng: np.random.Generator
) -> Array:
    """With more positions, ever closer about the best so far."""
    utility, radius, found = problem.utility(), 2 * len(positions) ** (-1 / len(choices)), positions

    def expected(tried: Array, *, first: bool = False) -> Array:
        x = placed(problem.emulator, futures, _values(choices, tried))
        run = problem.emulator.at(x).moment_matched()
        cost = np.zeros(len(x)) + sum(charge(surface.at(x)) for surface, charge in problem.charges)
        utility.base = float(utility.money(run.latent_mean, cost).max()) if first else utility.base
        return utility.expected(run, cost).reshape(len(tried), -1).mean(axis=1)

    scores = expected(positions, first=True)
    for _ in range(4):
        radius /= 2
        tried = (found[scores.argmax()] + radius * rng.uniform(-1, 1, (6 * len(choices), len(choices)))).clip(0, 1)
        found, scores = np.vstack([found, tried]), np.append(scores, expected(tried))
    near = len(positions) + np.argsort(-scores[len(positions) :])[: 12 * len(choices) : len(choices)]
    return np.vstack([positions, found[near]])


def search(problem: Problem, beliefs: Beliefs, seed: int = 0) -> Search:
    emulator, utility = problem.emulator, problem.utility()
    choices = [item for item in emulator.study.inputs if item.role == "choice"]
    positions, complete = _grid(choices)
    count = int(np.clip(2 ** (_POINTS // len(positions)).bit_length() // 2, _FEWEST_FUTURES, _MOST_FUTURES))
    futures = InputDistributions(emulator.study, beliefs).sample(count if emulator.study.unknowns else 1)
    with blas_threads():
        if not complete:
            positions = _polished(problem, choices, positions, futures[:16], np.random.default_rng(seed))
        settings = np.unique(_values(choices, positions), axis=0)
        x, shape = placed(emulator, futures, settings), (len(settings), len(futures))
        run, costs = emulator.at(x), np.zeros((len(x), _DRAWS))
        for number, (surface, charge) in enumerate(problem.charges, 1):
            drawn = _drawn(surface, x, surface.at(x), charge, seed + number)
            costs += np.random.default_rng(seed + number).permutation(drawn, axis=1)
        cost = costs.mean(axis=1).reshape(shape)
        utility.settle([run[rows] for rows in np.arange(len(x)).reshape(shape)], list(cost))
        sums = _drawn(emulator, x, run, utility.sure_sum, seed) - costs
    held = utility.held(sums).reshape(*shape, -1).mean(axis=1)
    order = np.argsort(-held.mean(axis=1), kind="stable")
    held = held[order]
    gaps, worths = held[0] - held, utility.worth(held)
    return Search(
        choices,
        settings[order],
        utility.worth(held.mean(axis=1)),
        (worths[0] - worths).std(axis=1),
        gaps.mean(axis=1) <= _RULED_OUT * gaps.std(axis=1),
        np.bincount(held.argmax(axis=0), minlength=len(held)) / _DRAWS,
        run.mean().reshape(shape).mean(axis=1)[order],
        cost.mean(axis=1)[order],
        complete,
        futures,
    )
