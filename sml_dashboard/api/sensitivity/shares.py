"""The cards of one emulator's Sobol' indices, or of several emulators' side by side."""

from collections.abc import Mapping
from itertools import groupby

import numpy as np

from ...aliases import Array
from ...analysis.sensitivity.indices import Indices
from ...analysis.sensitivity.plan import ranked
from ...analysis.sensitivity.sobol import Sensitivity
from ...elicitation.opinions import Opinions
from ...emulator.model import Period
from ...emulator.transforms import to_output
from ...errors import listing
from ...plots.charts import Plot
from ...plots.sensitivity import effects_plot, indices_plot, through_time_plot
from ...text.formats import OutputFormat, share_range, share_text, when_text
from ...text.table import Table
from ..basis import assumed, belief_outside, distrust
from ..elicit.plan import noise_sentence, plan_sentence
from ..result import Card

_BOX = [0.025, 0.25, 0.5, 0.75, 0.975]
_MOST_PAIRS = 5
_LEADING_EFFECT, _LEADING_TIME = 0.25, 1 / 25
"""To be named as leading, an input needs this share of the greatest effect at any time, for this share of the time."""
_NAMED = (
    "These shares are the Sobol' indices: first-order for an input alone, and total for it with its interactions. "
    "A Shapley effect shares each interaction out equally."
)
_WHY_SHAPLEY = (
    "Some inputs go together, so these shares are Shapley effects, which divide what inputs have in common fairly "
    "and add up to the whole. The Sobol' indices in the table count it twice (first-order) or not at all (total)."
)
_KINDS = "Alone: first-order index (%)", "With interactions: total index (%)", "Shapley effect (%)"
_SCALES = {
    "log": "The shares are of the variance of the output's logarithm.",
    "probit": "Variance is measured on a scale that stretches out differences near 0% and 100%.",
}
_AVERAGES = {
    "log": ["The average is geometric, so it lies below the ordinary mean."],
    "probit": ["These are typical values, not means. Close to 100%, the mean is lower; close to 0%, higher."],
}


def _covered(result: Sensitivity) -> str:
    if result.draws.uncertainty == "coefficients":
        return "the uncertainty in the trend's coefficients alone, as in the paper"
    if isinstance(result.draws.emulator, Period):
        return "what is not known of the series that this is read off, but not of their noise"
    if len(result.draws.emulator.draws) == 1:
        return "what is not known of the function, but not of the fit's own settings: refit to include those"
    return "what is not known of the function, of its noise, and of the fit's own settings"


class Shares:
    def __init__(self, results: Mapping[str, Sensitivity], *, of_noise: bool = False) -> None:
        """By the model's name. The variance is that of the output, or else of the logarithm of its noise."""
        self._results, self._first, self._of_noise = results, next(iter(results.values())), of_noise
        self._emulator, self._study = self._first.draws.emulator, self._first.inputs.study
        self._indices: dict[str, Indices] = {name: own.log_noise if of_noise else own for name, own in results.items()}
        self._inputs = [item for item, _ in ranked(self._study.inputs, next(iter(self._indices.values())))]
        self._order = [self._study.names.index(item.name) for item in self._inputs]
        self._dependent = bool(self._first.sampled)
        self._flat = of_noise and not any(own.draws.emulator.noise_varies for own in results.values())
        self._labels = [*(item.title for item in self._inputs), "Unexplained" if of_noise else "Noise"]

    def _boxes(self, indices: Indices) -> Array:
        kinds = [indices.shapley_draws] if self._dependent else [indices.first_order_draws, indices.total_draws]
        draws = [np.vstack([own[self._order], indices.noise_draws]) for own in kinds]
        return 100 * np.moveaxis(np.quantile(draws, _BOX, axis=2), 0, -1)

    def _main_effects(self, indices: Indices) -> Array:
        """The 95% band with its median (3, inputs, points), as shown."""
        study = self._study
        unit = np.linspace(0, 1, 160 if len(study.inputs) < 3 else 61)[:, None]
        effects = indices.anova.main_effects(study.at(np.tile(unit, len(study.inputs))))[self._order]
        if self._of_noise:
            return 100 * np.exp(np.quantile(effects - indices.anova.mean, _BOX[::2], axis=2) / 2)
        outputs = to_output(study.output.transform, np.quantile(effects, _BOX[::2], axis=2))
        return OutputFormat.of(self._emulator).factor * self._emulator.bounds.held(outputs)

    def _plots(self) -> list[Plot]:
        quantity = "Size of the noise (% of usual)" if self._of_noise else OutputFormat.of(self._emulator).axis
        caption = [f"{quantity} as one input changes and the others are averaged over, with a 95% band."]
        caption += [] if self._of_noise else _AVERAGES.get(self._study.output.transform, [])
        caption += ["For these curves alone, the others do not move with it."] if self._dependent else []
        kinds = _KINDS[2:] if self._dependent else _KINDS[:2]
        boxes = indices_plot(self._labels, kinds, {name: self._boxes(own) for name, own in self._indices.items()})
        if self._flat:
            return [boxes]
        effects = {name: self._main_effects(own) for name, own in self._indices.items()}
        return [boxes, effects_plot(self._inputs, effects, caption)]

    def _table(self) -> Table:
        header, columns = ["Input"], [self._labels]
        for name, indices in self._indices.items():
            kinds = {"Alone (95%)": indices.first_order, "With interactions (95%)": indices.total}
            if self._dependent:
                kinds = {"Known alone (95%)": indices.first_order, "Left by all the others (95%)": indices.total}
            fair = {"Shapley effect (95%)": indices.shapley}
            for title, shares in (fair | kinds if self._dependent else kinds | fair).items():
                header.append(f"{name}: {title}" if len(self._indices) > 1 else title)
                columns.append([*(share_text(shares[item.name]) for item in self._inputs), share_text(indices.noise)])
        return Table(header, list(zip(*columns, strict=True)))

    def _notes(self) -> list[str]:
        covered = {name: _covered(result) for name, result in self._results.items()}
        covers = "; ".join(f"for {name}, {kind}" for name, kind in covered.items())
        covers = _covered(self._first) if len(set(covered.values())) == 1 else covers
        notes = [assumed(self._first.inputs), f"Intervals cover {covers}."]
        notes.append(_SCALES.get(self._study.output.transform, ""))
        if self._dependent and (draws := self._first.inputs.marginals.draws) and self._first.inputs.drawn[1:]:
            points = 100 * np.sqrt(draws.weights @ draws.weights)
            notes.append(f"Another sample of as many draws could move a large share by about {points:.0f} points more.")
        at_bound = np.isinf(self._emulator.bounds.cell(self._emulator.runs[-1].y)).any(axis=0).mean()
        if at_bound > 0.1:
            notes.append(
                f"{at_bound:.0%} of the runs are at a bound. The shares are of the smooth quantity cut off there."
            )
        return notes

    def _of_the_noise(self) -> list[str]:
        flat = [name for name, result in self._results.items() if not result.draws.emulator.noise_varies]
        who = "The runs show" if len(flat) == len(self._results) else f"{listing(flat)} found"
        said = [f"{who} no clear sign that the noise varies, so no input is given a share in it."] if flat else []
        return said if len(flat) == len(self._results) else ["Shares of the variation in the size of the noise.", *said]

    def _of_the_output(self, opinions: Opinions | None) -> list[str]:
        (_, plan), *others = ((name, result.plan) for name, result in self._results.items())
        others_say = [f"{name} says: {plan_sentence(own, opinions)}" for name, own in others]
        if self._study.choices.keys() <= self._first.inputs.marginals.keys():
            return [plan_sentence(plan, opinions), noise_sentence(plan), *others_say]
        item, share = ranked(self._study.inputs, self._first)[0]
        leader = (
            f"With the choices varied too, {item.title} matters most: it carries {share_range(share)} of the variance."
        )
        return [leader, f"Among the unknowns: {plan_sentence(plan, opinions)}", *others_say]

    def card(self, opinions: Opinions | None = None) -> Card:
        """``opinions`` are those of the room whose beliefs these are."""
        sentence, *details = self._of_the_noise() if self._of_noise else self._of_the_output(opinions)
        details.append("" if self._flat else _WHY_SHAPLEY if self._dependent else _NAMED)
        cautions = distrust(self._emulator), belief_outside(self._first.inputs)
        card = Card(sentence, details, cautions, self._plots, None if self._flat else self._table(), self._notes())
        return card.beside({name: [distrust(own.draws.emulator)] for name, own in list(self._results.items())[1:]})

    def _through_time(self) -> list[Card]:
        paths, timing, shown = self._emulator.paths, self._study.time, OutputFormat.of(self._emulator)
        if self._of_noise or not (paths and timing):
            return []
        effects, times = self._first.through_time, paths.times
        leaders = np.where(effects.max(axis=0) > _LEADING_EFFECT * effects.max(), effects.argmax(axis=0), -1)
        stretches = np.split(np.arange(len(times)), np.flatnonzero(np.diff(leaders)) + 1)
        named = (each for each in stretches if leaders[each[0]] >= 0 and len(each) >= _LEADING_TIME * len(times))
        parts = []
        for leader, own in groupby(named, lambda each: leaders[each[0]]):
            start, end = times[np.concatenate(list(own))[[0, -1]]]
            parts.append(f"{self._study.inputs[leader].title} {when_text(start, end, times, timing.unit)}")
        sentence = f"What moves the path most: {listing(parts, most=4)}." if parts else "No one input leads for long."
        unit = f", in {'points' if shown.unit == '%' else shown.unit}" if shown.unit else ""
        caption = f"Each plot has the standard deviation that an input causes in the mean path{unit}."
        curves = [(self._study.inputs[k].title, shown.factor * effects[k]) for k in self._order]
        return [Card(sentence, plots=lambda: [through_time_plot(times, curves, timing.axis, caption)])]

    @property
    def workings(self) -> list[Card]:
        """More for the page and the report: which input matters when, and the pairs that do most together."""
        if self._flat:
            return []
        shares = [indices.second_order for indices in self._indices.values()]
        rows = [
            [" with ".join(self._study.input(name).title for name in pair), *(share_text(own[pair]) for own in shares)]
            for pair in sorted(shares[0], key=lambda pair: -shares[0][pair].median)[:_MOST_PAIRS]
        ]
        pairs = [Card("Strongest interactions", table=Table(["Pair", *self._indices], rows))] if rows else []
        return self._through_time() + pairs
