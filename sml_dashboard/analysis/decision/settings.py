"""The best setting of a study's choices, and those that cannot be ruled out.

The settings are cases of one joint sample. Under a draw of the emulator they share its errors, which largely cancel. A
setting is ruled out when it is more than three standard deviations of its difference below the best (Kennedy's thesis).
"""

from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product

import numpy as np

from ...aliases import Array
from ...emulator.model import FittedModel
from ...gp.noise.mixtures import Normals
from ...study.variables import Input
from ..beliefs import InputDistribution, overhanging, sobol
from ..joint.futures import Futures
from ..joint.rare_events import guarded, stages
from ..joint.sample import JointSample, Known
from .contract import Payout, Standing, ranked
from .problem import Problem
from .utility import Utility

_MOST_SETTINGS, _FINEST = 128, 41
"""Settings tried, and values of one real choice: 2.5% of its range apart."""
_POINTS, _FEWEST_FUTURES, _MOST_FUTURES = 2048, 32, 256
"""Predictions in all, which the settings share out as futures."""
_DRAWS, _DRAWS_WITH_SERIES = 240, 96
_POLISHING_RUNS = 16
_SELDOM, _AIMED_FUTURES = 0.05, 512
"""If the best setting pays a penalty less often than this, there are more futures, and most are where it does."""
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
    """What other outputs are expected to cost, without the ``payouts``."""
    complete: bool
    """Whether every possible setting was tried."""
    points: Array
    """The inputs (settings, futures, inputs)."""
    payouts: list[Payout]
    standings: list[Standing]
    """Each is empty, if the decision has no warranty or no conditions."""

    @property
    def found(self) -> bool:
        """Whether the first is allowed. Otherwise it is only the nearest."""
        return not self.standings or self.standings[0].met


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


@dataclass(frozen=True, eq=False)
class _Cases:
    problem: Problem
    beliefs: InputDistribution
    choices: list[Input]
    seed: int
    _known: dict[tuple[float, ...], list[Standing]] = field(default_factory=dict)

    def standings(self, settings: Array) -> list[Standing]:
        for setting in (keys := list(map(tuple, settings.tolist()))):
            if setting not in self._known:
                values = {item.name: item.value(x) for item, x in zip(self.choices, setting, strict=True)}
                self._known[setting] = self.problem.standings([self.beliefs.besides(values)])
        return [each for setting in keys for each in self._known[setting]]

    def sample(self, settings: Array, futures: Futures) -> JointSample:
        study, emulator = self.beliefs.study, self.problem.emulator
        chances, rows = self.beliefs.placed(futures.unit)
        x = np.tile(self.beliefs.at(chances), (len(settings), 1, 1))
        x[..., [item.role == "choice" for item in study.inputs]] = settings[:, None]
        known: Known = "hyperparameters" if len(futures) > _MOST_FUTURES else "inputs"
        return JointSample(emulator, x, futures, known, self.seed, own=self.beliefs.continued(rows, len(x)))

    def polished(self, positions: Array, futures: Futures) -> Array:
        """With more positions, ever closer about the best so far."""
        problem, utility, count = self.problem, self.problem.utility(), len(self.choices)
        radius, found, rng = 2 * len(positions) ** (-1 / count), positions, np.random.default_rng(self.seed)

        def expected(sample: JointSample) -> Array:
            return sample.mean(problem.held(utility, sample))

        def order() -> np.ndarray:
            return ranked(scores, self.standings(_values(self.choices, found)))

        first = replace(self.sample(_values(self.choices, positions), futures), runs=_POLISHING_RUNS)
        utility.base = float(utility.money(first.run().latent_mean, problem.expected_charges(first)).max())
        scores = expected(first)
        for _ in range(4):
            radius /= 2
            tried = (found[order()[0]] + radius * rng.uniform(-1, 1, (6 * count, count))).clip(0, 1)
            sample = replace(self.sample(_values(self.choices, tried), futures), runs=_POLISHING_RUNS)
            found, scores = np.vstack([found, tried]), np.append(scores, expected(sample))
        near = [k for k in order() if k >= len(positions)][: 12 * count : count]
        return np.vstack([positions, found[near]])

    def aimed(self, utility: Utility, plain: JointSample, settings: Array) -> Futures | None:
        """Futures all through the tail of the best setting so far, if a penalty lies there."""
        problem, unknowns = self.problem, plain.x.shape[2]
        if not problem.penalised or plain.own:
            return None
        best = ranked(plain.mean(problem.held(utility, plain)), self.standings(settings))[0]

        def merit(output: FittedModel, futures: Futures) -> Normals:
            return self.sample(settings[[best]], futures).merit(output)

        proposals = [
            proposal
            for output, target in problem.penalised
            if np.ptp(plain.x[best], axis=0).any()
            and plain.mean(plain.merit(output).cdf(np.array(target)))[best] < _SELDOM
            for proposal in stages(partial(merit, output), unknowns)
        ]
        return Futures.drawn(_AIMED_FUTURES, unknowns, 0, guarded(proposals, 1 / 4)) if proposals else None


def search(problem: Problem, beliefs: InputDistribution, seed: int = 0) -> Search:
    utility, study = problem.utility(), problem.emulator.study
    choices = [item for item in study.inputs if item.role == "choice"]
    cases = _Cases(problem, beliefs, choices, seed)
    positions, complete = _grid(choices)
    count = int(np.clip(2 ** (_POINTS // len(positions)).bit_length() // 2, _FEWEST_FUTURES, _MOST_FUTURES))
    futures = Futures.drawn(count if study.unknowns else 2, len(study.inputs)).under(beliefs)

    def tried(futures: Futures, to_polish: Futures) -> tuple[Array, JointSample]:
        settings = np.unique(_values(choices, positions if complete else cases.polished(positions, to_polish)), axis=0)
        return settings, cases.sample(settings, futures)

    settings, sample = tried(futures, futures.first(16))
    problem.settle(utility, sample)
    if aimed := cases.aimed(utility, sample, settings):
        settings, sample = tried(aimed, aimed)
    worth = utility.worth(sample.mean(problem.held(utility, sample)))
    standings = cases.standings(settings)
    draws = _DRAWS_WITH_SERIES if problem.needs_series or sample.own else _DRAWS
    order = ranked(worth, standings)
    allowed = np.array([not standings or standings[k].met for k in order])
    grid = sample.under_draws(draws, (2 if aimed else 1) * max(count // 2, 16) if study.unknowns else 1)
    drawn = utility.worth(grid.mean(problem.held(utility, grid)))
    payouts = problem.priced(sample, grid)
    worths = (worth[:, None] + drawn - drawn.mean(axis=1, keepdims=True))[order]
    shortfall_sd = (worths[0] - worths).std(axis=1)
    paid = np.array([each.expected for each in payouts]) if payouts else 0.0
    return Search(
        choices=choices,
        settings=settings[order],
        worth=worth[order],
        shortfall_sd=shortfall_sd,
        plausible=allowed & (worth[order[0]] - worth[order] <= _RULED_OUT * shortfall_sd),
        best=allowed * np.bincount(worths[: max(allowed.sum(), 1)].argmax(axis=0), minlength=len(worths)) / draws,
        output=sample.mean(sample.run().mean())[order],
        cost=(sample.mean(problem.expected_charges(sample)) - paid)[order],
        complete=complete,
        points=sample.x[order],
        payouts=[payouts[k] for k in order if payouts],
        standings=[standings[k] for k in order if standings],
    )
