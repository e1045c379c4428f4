"""Expected utility of each option, and the expected value of perfect information: in all (EVPI) and partial (EVPPI).

A choice that an option does not set stays at its stated value.
Other inputs that no option sets are the same unknowns under every option. An input that an option sets to a
distribution is a separate unknown of that option. Noise is integrated out, and the rest is randomised
quasi-Monte Carlo in independent batches, whose jackknife gives the errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from ...aliases import Array
from ...elicitation.distribution import Distribution
from ...elicitation.judgements import belief_about
from ...emulator.predictive import Predictive
from ...emulator.surface import Surface
from ...errors import InputError
from ...gp.threads import blas_threads
from ...study.decision import Option
from ...study.statements import Statement
from ...study.study import Study
from ...study.variables import Value
from ..beliefs import Beliefs, InputDistributions, sobol
from .delta_method import lead_sd
from .estimates import BATCH_SIZE, BATCHES, Estimate, evppi, of_means
from .problem import Problem
from .utility import Utility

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


def _own_beliefs(option: Option, study: Study) -> Beliefs:
    beliefs: dict[str, Distribution | Value] = {}
    for name, given in option.inputs.items():
        try:
            beliefs[name] = belief_about(study.input(name), given) if isinstance(given, Statement) else given
        except InputError as error:
            raise InputError(f"{option.name}, {name}: {error}") from None
    return beliefs


def _with_the_mean_known(
    emulator: Surface, points: list[Array], predictions: list[Predictive], normals: Array
) -> list[Predictive]:
    """Each option's predictions, given a joint draw of the emulator's error from ``normals`` (points, options)."""
    with blas_threads():
        values, vectors = np.linalg.eigh(emulator.paired_covariances(points))
    root = vectors * np.sqrt(np.where(values > 1e-9 * values[:, -1:], values, 0))[:, None] @ vectors.mT
    drawn, errors = [each.one_draw_each() for each in predictions], np.einsum("njk,nk->jn", root, normals)
    return [each.given_mean(each.latent_means + error[:, None]) for each, error in zip(drawn, errors, strict=True)]


@dataclass(frozen=True, eq=False)
class Futures:
    """What the inputs may turn out to be, under each option."""

    unknowns: list[tuple[str, str | None]]
    """Each is an input, and the option that it belongs to if it is not shared."""
    unit: Array
    """Their chances (points, unknowns)."""
    points: list[Array]
    outside: list[float]

    @classmethod
    def of(cls, study: Study, options: Sequence[Option], beliefs: Beliefs, seed: int) -> "Futures":
        unknowns: list[tuple[str, str | None]] = [
            (item.name, None) for item in study.unknowns if any(item.name not in o.inputs for o in options)
        ]
        unknowns += [(name, o.name) for o in options for name, said in o.inputs.items() if not isinstance(said, Value)]
        unit, points, outside = _unit(max(len(unknowns), 1), seed), [], []
        for option in options:
            inputs = InputDistributions(study, {**study.choices, **beliefs, **_own_beliefs(option, study)})
            keys = [(name, option.name if name in option.inputs else None) for name in study.names]
            points.append(inputs.quantiles(unit[:, [unknowns.index(key) if key in unknowns else 0 for key in keys]]))
            outside.append(inputs.any_outside())
        return cls(unknowns, unit, points, outside)


def _unit(dimensions: int, seed: int) -> Array:
    batches = [sobol(BATCH_SIZE, dimensions, BATCHES * seed + number) for number in range(BATCHES)]
    return np.vstack(batches).clip(1e-12, 1 - 1e-12)


def _errors(options: int, rng: np.random.Generator) -> Array:
    """Standard normals (points, options), spread evenly within each batch but in no order."""
    batches = _unit(options, int(rng.integers(2**20))).reshape(BATCHES, BATCH_SIZE, options)
    return ndtri(np.vstack([rng.permutation(batch) for batch in batches]))


def _costs(problem: Problem, points: list[Array], rng: np.random.Generator) -> tuple[Array, Array]:
    """Each (options, points): given the inputs, and given the emulators' errors too."""
    expected = np.array([np.full(len(points[0]), option.cost, dtype=float) for option in problem.decision.options])
    known = expected.copy()
    for surface, charge in problem.charges:
        predictions = [surface.at(x) for x in points]
        expected += list(map(charge, predictions))
        known += list(map(charge, _with_the_mean_known(surface, points, predictions, _errors(len(points), rng))))
    return expected, known


def _boxes(utility: Utility, run: Predictive, cost: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    outputs, decision = run.rvs(4, rng), utility.decision
    missed = outputs < decision.target if utility.output.goal == "high" else outputs > decision.target
    sums = utility.slope * (outputs - decision.target) - cost - decision.penalty * missed
    return np.quantile(outputs, BOX), np.quantile(sums, BOX)


def compare(problem: Problem, beliefs: Beliefs, seed: int = 0) -> Advice:
    emulator, options, utility = problem.emulator, problem.decision.options, problem.utility()
    futures, rng = Futures.of(emulator.study, options, beliefs, seed), np.random.default_rng(seed)
    predictions = [emulator.at(x) for x in futures.points]
    costs, known_costs = _costs(problem, futures.points, rng)
    utility.settle(predictions, list(costs))
    known = _with_the_mean_known(emulator, futures.points, predictions, _errors(len(options), rng))
    brief = [each.moment_matched() if utility.tolerance else each for each in predictions]
    given_inputs = np.array(list(map(utility.expected, brief, costs)))
    given_all = np.array(list(map(utility.expected, known, known_costs)))

    def evpi(held: Array) -> Estimate:
        stacked = np.vstack([held.max(axis=0), held])
        return of_means(stacked, lambda means: utility.worth(means[0]) - utility.worth(means[1:].max()))[0]

    winners = np.isclose(given_all, given_all.max(axis=0), rtol=1e-7, atol=0)
    columns: tuple[Sequence[Any], ...] = (
        of_means(np.array([each.mean() for each in predictions])),
        of_means(given_inputs, utility.utility),
        of_means(given_inputs, utility.worth),
        of_means(winners / winners.sum(axis=0)),
        of_means(np.array(list(map(utility.misses, predictions)))),
        futures.outside,
        costs.mean(axis=1).tolist(),
        *zip(*(_boxes(utility, *each, rng) for each in zip(predictions, costs, strict=True)), strict=True),
    )
    questions = [
        Question(*key, evppi(utility, given_inputs, futures.unit[:, k])) for k, key in enumerate(futures.unknowns)
    ]
    leaders = np.argsort(given_inputs.mean(axis=1))[-2:]
    with blas_threads():
        margin_sd = lead_sd(problem, utility, np.array(futures.points)[leaders], given_inputs[leaders])
    return Advice(
        [Prospect(*fields) for fields in zip(options, *columns, strict=True)],
        sorted(questions, key=lambda question: -question.value.value),
        evpi(given_inputs),
        evpi(given_all),
        of_means(given_inputs, lambda means: np.diff(np.sort(utility.worth(means))[-2:]))[0],
        margin_sd,
        seed,
    )
