"""The card of the search over a study's choices."""

from functools import cached_property

import numpy as np

from ...aliases import Array
from ...analysis.decision.problem import Problem
from ...analysis.decision.settings import Search
from ...errors import counted
from ...plots.charts import Plot
from ...plots.decisions import settings_plot
from ...text.formats import chance, input_text
from ...text.table import Bar, Table
from ..result import Card
from .money import Money

_MOST_ROWS = 10
_ALIKE = 0.1
"""A share of a choice's range."""


class SettingsCard:
    def __init__(self, problem: Problem, search: Search) -> None:
        self.search = search
        self.money = Money(problem, float(np.abs(search.worth[search.plausible]).max() + np.ptp(search.worth[:3])))

    @cached_property
    def _groups(self) -> list[list[int]]:
        """The settings, the best first, with those that hardly differ from a better one put with it."""
        search, groups = self.search, list[list[int]]()
        positions = np.column_stack(
            [item.position(x) for item, x in zip(search.choices, search.settings.T, strict=True)]
        )
        room = np.array([1e-9 if item.discrete and item.upper - item.lower < 12 else _ALIKE for item in search.choices])
        for k, position in enumerate(positions):
            alike = next((group for group in groups if (np.abs(positions[group[0]] - position) < room).all()), None)
            if alike is None or search.complete:
                groups.append([k])
            else:
                alike.append(k)
        return groups

    def _plots(self) -> list[Plot]:
        """Cost against the output; or else worth, by the choice that has most values."""
        search, money, shown = self.search, self.money, self.money.format
        x, y, labels, target = shown.factor * search.output, search.worth, [shown.axis, money.header("Worth")], None
        if search.cost.any():
            y, labels[1], target = search.cost, money.header("Costs"), shown.factor * money.decision.target
        elif numbers := [k for k, item in enumerate(search.choices) if not item.values]:
            k = max(numbers, key=lambda k: len(np.unique(search.settings[:, k])))
            x, labels[0] = search.settings[:, k], search.choices[k].title_with_unit
        texts = [(", ".join(map(input_text, search.choices, each)), self._describe(each)) for each in search.settings]
        return [settings_plot(x, y, labels, target, search.plausible, texts)]

    def _describe(self, setting: Array) -> str:
        pairs = zip(self.search.choices, setting, strict=True)
        return "; ".join(f"{item.title}: {input_text(item, value)}" for item, value in pairs)

    @property
    def _sentence(self) -> str:
        costed = any(option.cost for option in self.money.decision.options)
        start = "Leaving out the options' own costs, the" if costed else "The"
        return f"{start} best setting is {self._describe(self.search.settings[0])}."

    @property
    def _rivals(self) -> str:
        search, others = self.search, int(self.search.plausible.sum()) - 1
        among = f"the {len(search.settings)} {'possible' if search.complete else 'tried'}"
        if not others:
            return f"Every other setting of {among} is ruled out."
        if search.complete and others < 4:
            listed = ". ".join(map(self._describe, search.settings[search.plausible][1:]))
            return f"{counted(others, 'other setting')} of {among} cannot be ruled out. {listed}."
        spans = []
        for item, values in zip(search.choices, search.settings[search.plausible].T, strict=True):
            shown = np.unique(values) if item.values else (values.min(), values.max())
            texts = dict.fromkeys(input_text(item, value) for value in shown)
            spans.append(f"{item.title}: {(' or ' if item.values else ' to ').join(texts)}")
        rivals = f"{counted(others, 'other setting')} of {among} cannot be ruled out."
        rivals = rivals if search.complete else "Other settings cannot be ruled out."
        return f"{rivals} They lie within {'; '.join(spans)}."

    def _table(self) -> Table:
        search, money, rows = self.search, self.money, []
        for group in self._groups[:_MOST_ROWS]:
            k, setting, best = group[0], search.settings[group[0]], search.best[group].sum()
            gap = (
                f"{money.number(search.worth[0] - search.worth[k])}\u00a0±\u00a0{money.number(search.shortfall_sd[k])}"
            )
            rows.append(
                [
                    *(input_text(item, value) for item, value in zip(search.choices, setting, strict=True)),
                    money.format(search.output[k]),
                    *([money.number(search.cost[k])] if search.cost.any() else []),
                    gap if k else "–",
                    Bar(chance(best), best) if search.plausible[group].any() else "Ruled out",
                ]
            )
        header = [
            *(item.title for item in search.choices),
            "Expected",
            *([money.header("Costs")] if search.cost.any() else []),
        ]
        return Table([*header, money.header("Behind the best"), "Chance it is best on average"], rows)

    @property
    def card(self) -> Card:
        method = [
            f"The table has the best {_MOST_ROWS}." if len(self._groups) > _MOST_ROWS else "",
            "" if self.search.complete else "Each row stands for the settings near it.",
            "± is the standard deviation due to what the emulator does not know; a setting is ruled out when it is "
            "three of those behind. The options' own costs play no part in this search.",
        ]
        return Card(self._sentence, [self._rivals], (), self._plots, self._table(), [" ".join(filter(None, method))])
