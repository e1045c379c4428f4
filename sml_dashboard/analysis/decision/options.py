"""Expected utility of each option, and what more knowledge would be worth.

Inputs that no option sets are the same unknowns under every option. An input that an option sets to a distribution is
a separate unknown of that option. Where an option seldom misses its target, half the futures are drawn where it does.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...aliases import Array
from ...elicitation.beliefs import Distributions
from ...elicitation.judgements import belief_about
from ...emulator.model import FittedModel
from ...errors import InputError
from ...gp.noise.mixtures import Normals
from ...study.decision import Option
from ...study.statements import Statement
from ...study.study import Study
from ...study.variables import Value
from ..beliefs import InputDistribution, Placed
from ..joint.futures import Estimate, Futures
from ..joint.rare_events import guarded, is_rare, stages
from ..joint.sample import JointSample
from .contract import Payout, Standing, ranked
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
    """Its own, with what other outputs are expected to add, but without the ``payout``."""
    outputs: Array
    """At the chances `BOX`, as is the next."""
    sums: Array
    payout: Payout | None
    standing: Standing | None

    @property
    def allowed(self) -> bool:
        return not self.standing or self.standing.met


@dataclass(frozen=True)
class Question:
    """An input's EVPPI: what it is worth, in money, to learn it exactly before choosing."""

    input: str
    option: str | None
    value: Estimate


@dataclass(frozen=True)
class Advice:
    """Knowledge is valued, and leads are measured, among the options that meet any conditions."""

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
    of_one_run: bool
    """Whether the futures continue a real run's record."""

    @property
    def ranking(self) -> list[Prospect]:
        worth = np.array([each.worth.value for each in self.prospects])
        return [self.prospects[k] for k in ranked(worth, [each.standing for each in self.prospects if each.standing])]

    @property
    def choice(self) -> Prospect:
        """If none is allowed, the nearest."""
        return self.ranking[0]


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

    def __init__(self, problem: Problem, beliefs: InputDistribution, seed: int) -> None:
        self._problem, self._shared, self._seed = problem, beliefs, seed
        study, options = problem.emulator.study, problem.decision.options
        self.beliefs = [beliefs.besides(own_beliefs(option, study)) for option in options]
        shared = [item.name for item in study.inputs if item.role == "unknown" or item.name not in beliefs.values]
        self.unknowns: list[tuple[str, str | None]] = [
            (name, None)
            for name in shared
            if name in (*beliefs.linked, *beliefs.drawn) or any(name not in option.inputs for option in options)
        ]
        """Each is an input, and the option that it belongs to if it is not shared."""
        self.unknowns += [
            (name, o.name) for o in options for name, said in o.inputs.items() if not isinstance(said, Value)
        ]
        self._keys = [[(name, o.name if name in o.inputs else None) for name in study.names] for o in options]
        """For each option, the unknown that each input would be."""
        self.plain = self._sample(Futures.drawn(FUTURES, max(len(self.unknowns), 1), seed).under(beliefs))

    def _columns(self, keys: list[tuple[str, str | None]]) -> list[int]:
        return [self.unknowns.index(key) if key in self.unknowns else 0 for key in keys]

    def placed(self, futures: Futures) -> Placed:
        """With a column for each unknown. The shared ones may go together."""
        keys: list[tuple[str, str | None]] = [(name, None) for name in self._shared.study.names]
        shared, chances = self._shared.placed(futures.unit[:, self._columns(keys)]), futures.unit.copy()
        for key, column in zip(keys, shared.chances.T, strict=True):
            if key in self.unknowns:
                chances[:, self.unknowns.index(key)] = column
        return Placed(chances, shared.rows)

    def _sample(self, futures: Futures, cases: slice = slice(None)) -> JointSample:
        chances, rows = self.placed(futures)
        pairs = zip(self.beliefs[cases], self._keys[cases], strict=True)
        x = np.array([beliefs.at(chances[:, self._columns(keys)]) for beliefs, keys in pairs])
        return JointSample(
            self._problem.emulator, x, futures, seed=self._seed, own=self._shared.continued(rows, len(x))
        )

    def _merit(self, case: int, output: FittedModel, futures: Futures) -> Normals:
        return replace(self._sample(futures, slice(case, case + 1)), known="hyperparameters").merit(output)

    def aimed(self, utility: Utility) -> JointSample:
        """The plain sample, unless it would hardly see some option's misses."""
        unknowns = self.plain.futures.unit.shape[1]
        proposals = [
            stages(partial(self._merit, case, output), unknowns, target=target)[-1]
            for output, target in dict.fromkeys([(self._problem.emulator, utility.threshold), *self._problem.penalised])
            for case, miss in enumerate(self.plain.mean(self.plain.merit(output).cdf(np.array(target))))
            if is_rare(miss, FUTURES) and not (self.beliefs[case].fixed or self.plain.own)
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


def compare(problem: Problem, beliefs: InputDistribution, seed: int = 0) -> Advice:
    options, utility, cases = problem.decision.options, problem.utility(), Cases(problem, beliefs, seed)
    own_costs = np.array([float(option.cost) for option in options])
    costs = np.repeat(own_costs, FUTURES)
    problem.settle(utility, cases.plain, costs)
    sample, standings = cases.aimed(utility), problem.standings(cases.beliefs)
    grid = sample.under_draws(_DRAWS_WITH_SERIES if problem.needs_series or sample.own else _DRAWS, _FUTURES_A_DRAW)
    futures, payouts = sample.futures, problem.priced(sample, grid)
    given_inputs = sample.by_case(problem.held(utility, sample, costs))
    given_all = sample.by_case(problem.held(utility, replace(sample, known="function"), costs))
    order = ranked(given_inputs @ futures.weights, standings)
    allowed = [k for k in order if not standings or standings[k].met] or [order[0]]
    winners = np.isclose(given_all, given_all[allowed].max(axis=0), rtol=1e-7, atol=0)
    winners &= np.isin(np.arange(len(options)), allowed)[:, None]
    paid = np.array([each.expected for each in payouts]) if payouts else 0.0
    by_option: dict[str, Any] = {
        "output": futures.estimates(sample.by_case(sample.run().mean())),
        "utility": futures.estimates(given_inputs, utility.utility),
        "worth": futures.estimates(given_inputs, utility.worth),
        "best": futures.estimates(winners / winners.sum(axis=0)),
        "miss": futures.estimates(sample.by_case(sample.merit().cdf(np.array(utility.threshold)))),
        "outside": [own.any_outside() for own in cases.beliefs],
        "cost": (own_costs + sample.mean(problem.expected_charges(sample)) - paid).tolist(),
        "outputs": sample.quantiles(sample.values(), BOX),
        "sums": sample.quantiles(utility.sums(sample.values()) - costs[:, None] - problem.charges(sample), BOX),
        "payout": payouts or [None] * len(options),
        "standing": standings or [None] * len(options),
    }
    given_inputs, given_all = given_inputs[allowed], given_all[allowed]
    chances = cases.placed(futures).chances
    questions = [
        Question(*key, evppi(utility, given_inputs, futures, chances[:, k], cases.listed_values(sample, k)))
        for k, key in enumerate(cases.unknowns)
    ]
    margin, margin_sd = Estimate(np.inf, 0.0), 0.0
    if len(allowed) > 1:
        (margin,) = futures.estimates(given_inputs, lambda means: -np.diff(utility.worth(means[:2])))
        leaders = grid if len(options) == 2 else grid.cases(allowed[:2])
        margin_sd = float(np.diff(utility.worth(leaders.mean(problem.held(utility, leaders))), axis=0).std())
    return Advice(
        [Prospect(option, **{name: each[k] for name, each in by_option.items()}) for k, option in enumerate(options)],
        sorted(questions, key=lambda question: -question.value.value),
        evpi(utility, given_inputs, futures),
        evpi(utility, given_all, futures),
        margin,
        margin_sd,
        seed,
        bool(sample.own),
    )
