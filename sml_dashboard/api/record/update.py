"""`update`, and its result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ...analysis.beliefs import InputDistribution
from ...analysis.joint.own_run import RunDraws
from ...analysis.updating import posterior
from ...analysis.updating.conflict import CONFLICT
from ...analysis.updating.prior_runs import usual_discrepancy
from ...elicitation.beliefs import Beliefs, Distributions
from ...elicitation.opinions import Opinions
from ...emulator.model import FittedModel
from ...errors import InputError, listing, warn
from ...study.evidence import Observations
from ...text.formats import OutputFormat
from ..arguments import checked_beliefs, whole
from ..basis import belief_outside
from ..propagate import Outcome
from ..result import Card
from .cards import RecordCards
from .observations import observations_of, observed_names, with_discrepancy

_SAME_RUN = "The figures take the past as recorded, and forecast the rest."


class Update(Outcome):
    """What `update` gives."""

    def __init__(self, emulator: FittedModel, record: Observations, prior: Distributions, seed: int = 0) -> None:
        model = emulator.whole
        if record.spans and not emulator.whole_paths:
            raise InputError("This model has no series through time, so a record through time cannot update it.")
        self.record = record
        self._prior = InputDistribution(model.study, prior, "choices stay")
        names = observed_names(model, record)
        self.discrepancy = {name: usual_discrepancy(model[name]) for name in names} | dict(record.discrepancy)
        sds: dict[str | None, float] = {name: self.discrepancy[name] for name, _ in record.outputs}
        if record.spans:
            sds[None] = self.discrepancy[names[0]]
        self._found = posterior.update(model, record, self._prior, sds, seed)
        self._cards = RecordCards(record, self._found)
        self.conflict = self._found.surprise < CONFLICT
        self.own = self._beliefs(own=True)
        """The beliefs about this very run."""
        self.posterior = self.own if record.spans else self._beliefs(own=False)
        """What other questions take. If only outputs were observed, that run is over, and they are about a new one."""
        super().__init__(emulator, self.own)

    def _beliefs(self, *, own: bool) -> Beliefs:
        study, run = self._prior.study, self._found.run
        columns = [k for k, name in enumerate(study.names) if name not in self._prior.values]
        note = _SAME_RUN if own else "The figures are for a new run, and not for the one that was observed."
        draws = RunDraws(
            tuple(study.names[k] for k in columns),
            run.x[:, columns],
            np.full(len(run.x), 1 / len(run.x)),
            f"the beliefs as updated by {self.record.source.replace('The record', 'the record')}",
            note,
            " ".join(filter(None, [self._cards.caution, belief_outside(self._prior)])),
            self._found.effective_size,
            run if own else None,
        )
        held = {name: self._prior.marginals[name] for name in self._prior.values if name not in self._prior.defaults}
        return held | Beliefs.drawn(draws)

    @property
    def extent(self) -> str:
        """What the record covers, if it is through time."""
        record = self.record
        if not record.spans:
            return ""
        covers = f"The record covers {self._cards.stretch(record.spans[0][0], record.spans[-1][1])}"
        return f"{covers}, with operation taken to have begun on {record.began}." if record.began else f"{covers}."

    @property
    def _allowance(self) -> str:
        model = self.emulator.whole
        sizes = listing(
            f"{OutputFormat.of(model[name]).difference(sd)} in {model[name].study.output.title}"
            for name, sd in self.discrepancy.items()
        )
        learnt = " The record tells part of that, so the forecast widens by less." if self.record.spans else ""
        return f"The simulator is allowed to be wrong, by a discrepancy of {sizes} (one standard deviation).{learnt}"

    def story(self, outcome: Outcome, targets: float | Mapping[str, float]) -> list[Card]:
        """Any conflict, the forecast, and what was learnt. The ``outcome`` is of any output, under `own`."""
        own, shown = outcome.card(targets), OutputFormat.of(outcome.emulator)
        unaided = Outcome(outcome.emulator, self._prior.stated)
        without = f"Without it, the simulator would expect {shown(unaided.mean)} (95% of runs: {unaided.interval})."
        if outcome.emulator.name in dict(self.record.outputs):
            own = replace(own, sentence=f"{shown.title} is {shown(outcome.mean)}, as observed.", details=())
        forecast = replace(
            own.about("With the record"),
            details=[without, self.extent, *own.details],
            plots=tuple if self.conflict else self._cards.plots,
            table=None,
            notes=[self._allowance, *own.notes],
        )
        return [*([self._cards.conflict] if self.conflict else []), forecast, self._cards.learning]

    @cached_property
    def cards(self) -> Sequence[Card]:
        *first, learning = self.story(self, self._targets)
        return [*first, self.percentiles_card().after(*first), learning]

    def to_dict(self) -> dict[str, Any]:
        """Everything that ``sml-dashboard update --json`` prints."""
        study, samples = self._prior.study, {"before": self._found.before, "after": self._found.run.x}

        def summary(values: Any, k: int) -> dict[str, Any]:
            found = np.quantile(values[:, k], [0.5, 0.05, 0.95], method="inverted_cdf")
            return dict(zip(("median", "lower", "upper"), map(study.inputs[k].value, found), strict=True))

        return super().to_dict() | {
            "conflict": self.conflict,
            "discrepancy": self.discrepancy,
            "inputs": {
                name: {when: summary(x, k) for when, x in samples.items()} for k, name in enumerate(study.names)
            },
            "untold": [item.name for item in self._cards.untold],
            "confounded": [[a.name, b.name] for a, b in self._cards.confounded],
        }


@lru_cache(maxsize=8)
def _remembered(model: FittedModel, record: Observations, prior: Beliefs) -> Update:
    return Update(model, record, prior)


def update_under(emulator: FittedModel, opinions: Opinions, prior: Beliefs | None = None) -> Update | None:
    """By a workshop's record, if it has one: of the room's beliefs, or some others."""
    record = opinions.workshop.evidence.record
    return _remembered(emulator.whole, record, opinions.room if prior is None else prior) if record else None


def beliefs_under(emulator: FittedModel, opinions: Opinions, prior: Beliefs | None = None) -> Beliefs:
    """What every question in a workshop follows. With a record, this takes a second or two at first."""
    found = update_under(emulator, opinions, prior)
    return found.posterior if found else opinions.room if prior is None else prior


def update(
    emulator: FittedModel,
    observed: Any,
    distributions: Distributions | None = None,
    *,
    discrepancy: float | Mapping[str, float] | None = None,
    start: Any = None,
    seed: int = 0,
) -> Update:
    """Update beliefs about the inputs, and the rest of one real run, from its record.

    ``observed`` is a Series of means over spans of time, indexed by the end of each, or by dates; a table like that; or
    a mapping from outputs to values. ``start`` is the date on which operation began, if that is not the record's first.
    ``discrepancy`` is the standard deviation by which the simulator may be wrong: by default, a tenth of the runs'.

    The result has what `propagate`'s has, for this run, and ``conflict``. It is taken wherever ``distributions`` is.

    >>> farm, months = sml.load("wind-farm"), np.arange(1, 13) / 12
    >>> path = farm.sample_trajectories(farm.study.usual | {"blades": 0.3}, 1)[0, 0]
    >>> found = sml.update(farm, pd.Series(path[:48].reshape(12, 4).mean(axis=1), months))
    >>> found.conflict, found.mean < sml.propagate(farm).ppf(0.2).item()
    (False, True)
    """
    beliefs = checked_beliefs(emulator, distributions)
    record = with_discrepancy(emulator, observations_of(emulator, observed, start), discrepancy)
    if record.began and start is None:
        warn(f"Operation is taken to have begun on {record.began}. If not, give the start.")
    result = Update(emulator, record, beliefs, whole("seed", seed))
    warn(belief_outside(result.beliefs))
    return result
