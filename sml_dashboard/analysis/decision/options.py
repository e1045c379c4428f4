"""Expected utility of each option, and what more knowledge would be worth.

Inputs that no option sets are the same unknowns under every option. An input that an option sets to a distribution is
a separate unknown of that option. Where an option seldom misses its target, half the futures are drawn where it does.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...aliases import Array
from ...elicitation.judgements import belief_about
from ...emulator.model import FittedModel
from ...errors import InputError
from ...gp.noise.mixtures import Normals
from ...study.decision import Option
from ...study.statements import Statement
from ...study.study import Study
from ...study.variables import Value
from ..beliefs import Beliefs, Distributions
from ..joint.futures import Estimate, Futures
from ..joint.rare_events import guarded, is_rare, stages
from ..joint.sample import JointSample
from .information import evpi, evppi
from .problem import Problem
from .utility import Utility

FUTURES = 4096
_DRAWS, _DRAWS_WITH_SERIES, _FUTURES_A_DRAW = 960, 240, 64
"""For the doubt in the lead of one option over another."""
_MOST_LISTED = 20
"""A whole number with up to so many values is learnt value by value, as a category is."""
BOX = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True, eq=False)
class Prospect:
    option: Option
    output: Estimate
    utility: Estimate
    worth: Estimate
    """The certainty equivalent: the sure sum that is as good as this option."""
    best: Estimate
    """The chance that it would be chosen, were the inputs and the emulator's error known."""
    miss: Estimate
    outside: float
    cost: float
    """Its own, with what other outputs are expected to add."""
    outputs: Array
    """At the chances `BOX`, as is the next."""
    sums: Array


@dataclass(frozen=True)
class Question:
    """An input's EVPPI: what it is worth, in money, to learn it exactly before choosing."""

    input: str
    option: str | None
    value: Estimate


@dataclass(frozen=True)
class Advice:
    prospects: list[Prospect]
    questions: list[Question]
    """The most valuable first."""
    all_inputs: Estimate
    everything: Estimate
    """The EVPI of all the inputs and the emulator's error too."""
    margin: Estimate
    """By how much the best option is worth more than the next."""
    margin_sd: float
    """Of that, for what the emulators do not know."""
    seed: int

    @property
    def choice(self) -> Prospect:
        return max(self.prospects, key=lambda prospect: prospect.worth.value)


def own_beliefs(option: Option, study: Study) -> Distributions:
    beliefs: dict[str, Any] = {}
    for name, given in option.inputs.items():
        try:
            beliefs[name] = belief_about(study.input(name), given) if isinstance(given, Statement) else given
        except InputError as error:
            raise InputError(f"{option.name}, {name}: {error}") from None
    return beliefs


class Cases:
    """The options, as cases of one joint sample."""

    def __init__(self, problem: Problem, beliefs: Beliefs, seed: int) -> None:
        self._problem, self._seed = problem, seed
        study, options = problem.emulator.study, problem.decision.options
        self.beliefs = [beliefs.besides(own_beliefs(option, study)) for option in options]
        shared = [item.name for item in study.inputs if item.role == "unknown" or item.name not in beliefs.values]
        self.unknowns: list[tuple[str, str | None]] = [
            (name, None) for name in shared if any(name not in option.inputs for option in options)
        ]
        """Each is an input, and the option that it belongs to if it is not shared."""
        self.unknowns += [
            (name, o.name) for o in options for name, said in o.inputs.items() if not isinstance(said, Value)
        ]
        self._keys = [[(name, o.name if name in o.inputs else None) for name in study.names] for o in options]
        """For each option, the unknown that each input would be."""
        self.plain = self._sample(Futures.drawn(FUTURES, max(len(self.unknowns), 1), seed))

    def _sample(self, futures: Futures, cases: slice = slice(None)) -> JointSample:
        def inputs(beliefs: Beliefs, keys: list[tuple[str, str | None]]) -> Array:
            return beliefs.quantiles(
                futures.unit[:, [self.unknowns.index(k) if k in self.unknowns else 0 for k in keys]]
            )

        x = list(map(inputs, self.beliefs[cases], self._keys[cases]))
        return JointSample(self._problem.emulator, np.array(x), futures, seed=self._seed)

    def _merit(self, case: int, output: FittedModel, futures: Futures) -> Normals:
        return replace(self._sample(futures, slice(case, case + 1)), known="hyperparameters").merit(output)

    def aimed(self, utility: Utility) -> JointSample:
        """The plain sample, unless it would hardly see some option's misses."""
        unknowns, target = self.plain.futures.unit.shape[1], utility.threshold
        proposals = [
            stages(partial(self._merit, case, output), unknowns, target=target)[-1]
            for output in dict.fromkeys([self._problem.emulator, *self._problem.penalised])
            for case, miss in enumerate(self.plain.mean(self.plain.merit(output).cdf(np.array(target))))
            if is_rare(miss, FUTURES) and not self.beliefs[case].fixed
        ]
        if not proposals:
            return self.plain
        return self._sample(Futures.drawn(FUTURES, unknowns, self._seed, guarded(proposals, 1 / 2)))

    def listed_values(self, sample: JointSample, unknown: int) -> Array | None:
        """Of an unknown in each future, if it has few."""
        item = self._problem.emulator.study.input((key := self.unknowns[unknown])[0])
        if not (item.values or (item.discrete and item.upper - item.lower < _MOST_LISTED)):
            return None
        return next(x[:, keys.index(key)] for x, keys in zip(sample.x, self._keys, strict=True) if key in keys)


def _boxes(sample: JointSample, values: Array) -> list[Array]:
    """Each option's quantiles of some values of the whole runs (rows, runs)."""
    weights = np.repeat(sample.futures.weights, values.shape[1])
    return [np.quantile(own, BOX, weights=weights, method="inverted_cdf") for own in values.reshape(len(sample.x), -1)]


def _margin_sd(problem: Problem, utility: Utility, sample: JointSample, leaders: np.ndarray) -> float:
    draws = _DRAWS_WITH_SERIES if problem.needs_series else _DRAWS
    grid = replace(sample, x=sample.x[leaders]).under_draws(draws, _FUTURES_A_DRAW)
    return float(np.diff(utility.worth(grid.mean(problem.held(utility, grid))), axis=0).std())


def compare(problem: Problem, beliefs: Beliefs, seed: int = 0) -> Advice:
    options, utility, cases = problem.decision.options, problem.utility(), Cases(problem, beliefs, seed)
    costs = np.repeat([float(option.cost) for option in options], FUTURES)
    problem.settle(utility, cases.plain, costs)
    sample = cases.aimed(utility)
    futures, run = sample.futures, sample.run()
    given_inputs = sample.by_case(problem.held(utility, sample, costs))
    given_all = sample.by_case(problem.held(utility, sample.given_the_function(), costs))
    winners = np.isclose(given_all, given_all.max(axis=0), rtol=1e-7, atol=0)
    columns: tuple[Sequence[Any], ...] = (
        futures.estimates(sample.by_case(run.mean())),
        futures.estimates(given_inputs, utility.utility),
        futures.estimates(given_inputs, utility.worth),
        futures.estimates(winners / winners.sum(axis=0)),
        futures.estimates(sample.by_case(sample.merit().cdf(np.array(utility.threshold)))),
        [own.any_outside() for own in cases.beliefs],
        sample.mean(costs + problem.expected_charges(utility, sample)).tolist(),
        _boxes(sample, sample.values()),
        _boxes(sample, utility.sums(sample.values()) - costs[:, None] - problem.charges(utility, sample)),
    )
    questions = [
        Question(*key, evppi(utility, given_inputs, futures, k, cases.listed_values(sample, k)))
        for k, key in enumerate(cases.unknowns)
    ]
    return Advice(
        [Prospect(*fields) for fields in zip(options, *columns, strict=True)],
        sorted(questions, key=lambda question: -question.value.value),
        evpi(utility, given_inputs, futures),
        evpi(utility, given_all, futures),
        futures.estimates(given_inputs, lambda means: np.diff(np.sort(utility.worth(means))[-2:]))[0],
        _margin_sd(problem, utility, sample, np.argsort(given_inputs @ futures.weights)[-2:]),
        seed,
    )
