"""Expected utility, and the value of learning each input before choosing.

A choice that an option does not set stays at its stated value.
Other inputs that no option sets are the same unknowns under every option. An input that an option sets to a
distribution is a separate unknown of that option. Noise is integrated out, and the rest is randomised
quasi-Monte Carlo in independent batches, whose jackknife gives the errors.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline
from scipy.special import ndtr, ndtri

from ...aliases import Array
from ...elicitation.distribution import Distribution
from ...elicitation.judgements import belief_about
from ...emulator.predictive import Predictive
from ...emulator.surface import Surface
from ...emulator.transforms import to_latent
from ...errors import InputError
from ...gp.threads import blas_threads
from ...study.decision import Decision, Option
from ...study.statements import Statement
from ...study.study import Study
from ...study.variables import Value
from ..beliefs import Beliefs, InputDistributions, sobol
from .utility import Utility

BATCHES, BATCH_SIZE = 8, 1024


class Estimate(NamedTuple):
    value: float
    error: float
    """The Monte Carlo standard error."""


@dataclass(frozen=True)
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


@dataclass(frozen=True)
class Question:
    """What it is worth, in money, to learn one input exactly before choosing."""

    input: str
    option: str | None
    value: Estimate


@dataclass(frozen=True)
class Advice:
    decision: Decision
    prospects: list[Prospect]
    questions: list[Question]
    """The most valuable first."""
    all_inputs: Estimate
    everything: Estimate
    """Of learning all the inputs and the emulator's error too."""
    margin: Estimate
    """By how much the best option is worth more than the next."""
    seed: int

    @property
    def choice(self) -> Prospect:
        return max(self.prospects, key=lambda prospect: prospect.worth.value)


def _jackknife(batches: Array, statistic: Callable[[Array], Array]) -> list[Estimate]:
    """For a function of the mean over batches (the first axis)."""
    total, count = batches.sum(axis=0), len(batches)
    without = np.array([np.atleast_1d(statistic((total - batch) / (count - 1))) for batch in batches])
    values = np.atleast_1d(statistic(total / count))
    return [
        Estimate(*pair)
        for pair in zip(values.tolist(), (np.sqrt(count - 1) * without.std(axis=0)).tolist(), strict=True)
    ]


def _batch_means(values: Array) -> Array:
    """From (..., points) to (batches, ...)."""
    return np.moveaxis(values.reshape(*values.shape[:-1], BATCHES, BATCH_SIZE).mean(axis=-1), -1, 0)


def _splines(unit: Array) -> Array:
    """Cubic B-splines in an input's probability, with knots closer together in the tails."""
    knots = np.concatenate([np.zeros(4), ndtr(np.linspace(-2.2, 2.2, 11)), np.ones(4)])
    return BSpline.design_matrix(unit, knots, 3).toarray()


def _value_of_learning(utility: Utility, held: Array, unit: Array) -> Estimate:
    """Regress each option's utility on one input (Strong, Oakley and Brennan), and choose on the fitted curves."""
    basis = _splines(unit).reshape(BATCHES, BATCH_SIZE, -1)
    # Differences from one option decide the choice, and what the options share cancels in them.
    gaps = (held - held[held.mean(axis=1).argmax()]).T.reshape(BATCHES, BATCH_SIZE, -1)
    moments = basis.transpose(0, 2, 1) @ np.concatenate([basis, gaps], axis=2)
    size, grid, best = basis.shape[2], _splines((np.arange(2000) + 0.5) / 2000), held.mean(axis=1).max()

    def value(pooled: Array) -> Array:
        curves = grid @ np.linalg.solve(pooled[:, :size], pooled[:, size:])
        return utility.worth(best + curves.max(axis=1).mean() - curves.mean(axis=0).max()) - utility.worth(best)

    return _jackknife(moments, value)[0]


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
    return [each.given(each.centres + error[:, None]) for each, error in zip(drawn, errors, strict=True)]


def decide(emulator: Surface, decision: Decision, beliefs: Beliefs, seed: int = 0) -> Advice:
    study, options = emulator.study, decision.options
    if not np.isfinite(to_latent(study.output.transform, np.array(decision.target))):
        raise InputError("The target is not a value that the output can take. Correct it.")
    unknowns: list[tuple[str, str | None]] = [
        (item.name, None) for item in study.unknowns if any(item.name not in o.inputs for o in options)
    ]
    unknowns += [(name, o.name) for o in options for name, given in o.inputs.items() if isinstance(given, Statement)]
    unit = np.vstack([sobol(BATCH_SIZE, len(unknowns) + len(options), BATCHES * seed + n) for n in range(BATCHES)])
    unit = np.clip(unit, 1e-12, 1 - 1e-12)

    inputs = [
        InputDistributions(study, {**study.choices, **beliefs, **_own_beliefs(option, study)}) for option in options
    ]
    points = []
    for option, distributions in zip(options, inputs, strict=True):
        keys = [(name, option.name if name in option.inputs else None) for name in study.names]
        points.append(distributions.quantiles(unit[:, [unknowns.index(key) if key in unknowns else 0 for key in keys]]))
    predictions = [emulator.at(x) for x in points]
    utility, costs = Utility(decision, study.output, emulator.bounds), np.array([option.cost for option in options])
    utility.settle(predictions, costs)
    known = _with_the_mean_known(emulator, points, predictions, ndtri(unit[:, len(unknowns) :]))
    given_inputs = np.array(
        [utility.expected(each.averaged(), cost) for each, cost in zip(predictions, costs, strict=True)]
    )
    given_all = np.array(list(map(utility.expected, known, costs)))

    def of_means(samples: Array, statistic: Callable[[Array], Array] = np.asarray) -> list[Estimate]:
        return _jackknife(_batch_means(samples), statistic)

    def of_knowing(held: Array) -> Estimate:
        stacked = np.vstack([held.max(axis=0), held])
        return of_means(stacked, lambda means: utility.worth(means[0]) - utility.worth(means[1:].max()))[0]

    winners = np.isclose(given_all, given_all.max(axis=0), rtol=1e-7, atol=0)
    columns = (
        of_means(np.array([each.mean() for each in predictions])),
        of_means(given_inputs, utility.utility),
        of_means(given_inputs, utility.worth),
        of_means(winners / winners.sum(axis=0)),
        of_means(1 - np.array([each.chance_of_meeting(decision.target, study.output.goal) for each in predictions])),
        [distributions.any_outside() for distributions in inputs],
    )
    questions = [
        Question(*key, _value_of_learning(utility, given_inputs, unit[:, k])) for k, key in enumerate(unknowns)
    ]
    return Advice(
        decision,
        [Prospect(*fields) for fields in zip(options, *columns, strict=True)],
        sorted(questions, key=lambda question: -question.value.value),
        of_knowing(given_inputs),
        of_knowing(given_all),
        of_means(given_inputs, lambda means: np.diff(np.sort(utility.worth(means))[-2:]))[0],
        seed,
    )
