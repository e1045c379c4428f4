"""An update in words: any conflict, the forecast beside the record, and what was learnt of each input."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from ...aliases import Array
from ...analysis.updating.conflict import CONFLICT, UNUSUAL
from ...analysis.updating.posterior import Updated, learnt
from ...emulator.trajectories.spread import smoothed
from ...errors import listing
from ...plots.charts import Plot
from ...plots.record import record_plot
from ...study.evidence import Observations
from ...study.runs import are_even, origin, stretches
from ...study.timing import Timing
from ...study.variables import Input
from ...tables.times import in_calendar_years
from ...text.formats import OutputFormat, chance, input_text, stretch_text, when_text
from ...text.table import Table
from ..result import Card

_LITTLE, _MUCH = 0.12, 0.25
"""Kolmogorov's distances."""
_TRADE = 0.15
"""A change in rank correlation."""
_DISTANCE_BY_CHANCE, _TRADE_BY_CHANCE = 1.5, 3
"""Over the root of the effective sample size: what sampling alone seldom gives."""
_QUANTILES = [0.5, 0.05, 0.95]


def _belief(item: Input, values: Array) -> str:
    if item.values:
        shares = np.bincount(values.astype(int), minlength=len(item.values)) / len(values)
        return "; ".join(f"{item.labels[k]} {chance(shares[k])}" for k in np.sort(np.argsort(-shares)[:4]))
    bare = item.model_copy(update={"unit": ""})
    median, low, high = np.quantile(values, _QUANTILES, method="inverted_cdf")
    return f"{input_text(item, median)} ({input_text(bare, low)} to {input_text(bare, high)})"


class RecordCards:
    def __init__(self, record: Observations, found: Updated) -> None:
        self._record, self._found, self._whole = record, found, found.run.whole
        timed = self._whole.timed
        self._timing = (timed and timed.study.time) or Timing()
        self._moved, self._changes = learnt(found.before, found.run.x)
        self._by_chance = _DISTANCE_BY_CHANCE / np.sqrt(found.effective_size)
        self._changes[np.abs(self._changes) < _TRADE_BY_CHANCE / np.sqrt(found.effective_size)] = 0
        self._uncertain = np.flatnonzero(np.ptp(found.before, axis=0))

    def stretch(self, start: float, end: float, words: Callable[..., str] = stretch_text) -> str:
        """From the edges of spans, in the terms in which the series' times were given."""
        paths = self._whole.whole_paths
        assert paths
        times, unit, began = paths.times, self._timing.unit, origin(paths.times)
        if not are_even(times) and np.isin([start, end], stretches(times)).all():  # Values at those very times.
            return words(*times[(start <= times) & (times <= end)][[0, -1]], times, unit)
        if in_calendar_years(times, unit):  # The first and the last year, rather than their edges.
            half = times[0] - began
            return words(start + half, max(start + half, end - half), times, unit)
        shift = began if abs(began) < times[1] - times[0] else 0
        return words(max(start - shift, began - shift), end - shift, times, unit)

    def _departures(self) -> list[str]:
        blocks, departures, said = self._found.blocks, self._found.departures, []
        count = len(blocks.observed) if blocks else 0
        for side, word in ((-1, "below"), (1, "above")):
            if blocks and len(own := np.flatnonzero(departures[:count] == side)):
                runs = np.split(own, np.flatnonzero(np.diff(own) > 1) + 1)
                when = (self.stretch(blocks.starts[each[0]], blocks.ends[each[-1]], when_text) for each in runs)
                said.append(f"It is {word} even the nearest runs {listing(when, most=4)}.")
            outputs = zip(self._record.outputs, departures[count:], strict=True)
            if titles := listing(self._whole[name].study.output.title for (name, _), own in outputs if own == side):
                said.append(f"It is {word} even the nearest runs in {titles}.")
        return said or ["No one value is out of reach, but together they vary as no run does."]

    @property
    def caution(self) -> str:
        if self._found.surprise < CONFLICT:
            return "The record conflicts with the simulator, so no figure that is updated by it can be relied on."
        rare = "Few simulated runs are like the record, so the update rests on the nearest, and may be too sure."
        return rare if self._found.surprise < UNUSUAL else ""

    @property
    def conflict(self) -> Card:
        advice = (
            f"Check its units{', and when operation began' if self._record.spans else ''}. If all is right, the "
            "simulator or the beliefs do not describe this case: set the simulator to it, widen the beliefs, or raise "
            "the discrepancy."
        )
        sentence = "No run of the simulator could have given this record."
        return Card(sentence, [*self._departures(), advice], plots=self.plots, warns=True)

    def plots(self) -> list[Plot]:
        found, run, timed = self._found, self._found.run, self._whole.timed
        if not (timed and timed.paths and found.blocks and found.unaided is not None):
            return []
        shown, blocks, times = OutputFormat.of(timed), found.blocks, timed.paths.times

        def bands(series: Array) -> Array:
            return shown.factor * np.array([series.mean(axis=0), *np.quantile(series, [0.025, 0.975], axis=0)])

        own = run.paths(run.x, np.arange(len(run.x)), np.zeros((len(run.x), 1)))[:, 0]
        ahead, forecast = times > blocks.ends[-1], np.zeros((3, len(times)))
        if ahead.any():
            forecast[:, ahead] = smoothed(bands(own[:, ahead]), 0.006)
        departs = found.departures[: len(blocks.observed)] * (found.surprise < CONFLICT)
        record = np.array([blocks.starts, blocks.ends, shown.factor * blocks.observed, departs])
        label = f"{self._timing.label or shown.title} ({shown.unit})".removesuffix(" ()")
        return [
            record_plot(times, smoothed(bands(found.unaided), 0.006), forecast, ahead, record, self._timing.axis, label)
        ]

    def _amount(self, moved: float) -> str:
        """Learnt of an input. Where few runs are like the record, chance alone moves a belief a long way."""
        if moved < _LITTLE:
            return "Next to nothing"
        return "Unclear" if moved < self._by_chance else "Some" if moved < _MUCH else "Much"

    @property
    def untold(self) -> list[Input]:
        paired, inputs = {item for pair in self.confounded for item in pair}, self._whole.study.inputs
        return [inputs[k] for k in self._uncertain if self._moved[k] < _LITTLE and inputs[k] not in paired]

    @property
    def confounded(self) -> list[tuple[Input, Input]]:
        inputs, pairs = self._whole.study.inputs, combinations(self._uncertain, 2)
        return [(inputs[i], inputs[j]) for i, j in pairs if abs(self._changes[i, j]) > _TRADE]

    @property
    def learning(self) -> Card:
        inputs, moved, found = self._whole.study.inputs, self._moved, self._found
        order = sorted(self._uncertain, key=lambda k: -moved[k])
        amounts = {k: self._amount(moved[k]) for k in order}
        rows = [
            [inputs[k].title, _belief(inputs[k], found.before[:, k]), _belief(inputs[k], found.run.x[:, k]), amounts[k]]
            for k in order
        ]
        told = listing(inputs[k].title for k in order if amounts[k] in ("Some", "Much"))
        nothing = "shows nothing clearly" if "Unclear" in amounts.values() else "says little"
        sentence = (
            f"The record changes what we believe about {told}." if told else f"The record {nothing} of any one input."
        )
        details = [
            f"It says next to nothing about {listing(item.title for item in self.untold)}."
            if told and self.untold
            else ""
        ]
        if pairs := ", or ".join(f"{a.title} from {b.title}" for a, b in self.confounded[:4]):
            details.append(f"It cannot tell {pairs}: a change in one could be made up for by the other.")
        table = Table(["Input", "Before (90%)", "After (90%)", "Learnt"], rows)
        return Card(sentence, details, table=table if rows else None)
