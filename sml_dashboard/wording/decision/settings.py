"""The search over a study's choices, in words and a table."""

from functools import cached_property

import numpy as np

from ...aliases import Array
from ...analysis.decision.problem import Problem
from ...analysis.decision.settings import Search
from ...errors import counted
from ...text.formats import chance, input_text
from ...text.table import Bar, Table
from .money import Money

_MOST_ROWS = 10
_ALIKE = 0.1
"""A share of a choice's range."""


class SettingsText:
    def __init__(self, problem: Problem, search: Search) -> None:
        self.search, self.money = (
            search,
            Money(problem, float(np.abs(search.worth[search.plausible]).max() + np.ptp(search.worth[:3]))),
        )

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

    def axes(self) -> tuple[Array, str, Array, str, float | None]:
        """Across and up, their titles and any target across: cost against the output, or else worth by a choice."""
        search, money = self.search, self.money
        if search.cost.any():
            factor = money.format.factor
            return (
                factor * search.output,
                money.format.axis,
                search.cost,
                money.header("Costs"),
                factor * money.decision.target,
            )
        numbers = [k for k, item in enumerate(search.choices) if not item.values]
        if not numbers:
            return money.format.factor * search.output, money.format.axis, search.worth, money.header("Worth"), None
        k = max(numbers, key=lambda k: len(np.unique(search.settings[:, k])))
        return search.settings[:, k], search.choices[k].title_with_unit, search.worth, money.header("Worth"), None

    def describe(self, setting: Array) -> str:
        pairs = zip(self.search.choices, setting, strict=True)
        return "; ".join(f"{item.title}: {input_text(item, value)}" for item, value in pairs)

    def briefly(self, setting: Array) -> str:
        return ", ".join(map(input_text, self.search.choices, setting))

    @property
    def sentence(self) -> str:
        costed = any(option.cost for option in self.money.decision.options)
        start = "Leaving out the options' own costs, the" if costed else "The"
        return f"{start} best setting is {self.describe(self.search.settings[0])}."

    @property
    def rivals(self) -> str:
        search, others = self.search, int(self.search.plausible.sum()) - 1
        among = f"the {len(search.settings)} {'possible' if search.complete else 'tried'}"
        if not others:
            return f"Every other setting of {among} is ruled out."
        if search.complete and others < 4:
            listed = ". ".join(map(self.describe, search.settings[search.plausible][1:]))
            return f"{counted(others, 'other setting')} of {among} cannot be ruled out. {listed}."
        spans = []
        for item, values in zip(search.choices, search.settings[search.plausible].T, strict=True):
            shown = np.unique(values) if item.values else (values.min(), values.max())
            texts = dict.fromkeys(input_text(item, value) for value in shown)
            spans.append(f"{item.title}: {(' or ' if item.values else ' to ').join(texts)}")
        rivals = f"{counted(others, 'other setting')} of {among} cannot be ruled out."
        rivals = rivals if search.complete else "Other settings cannot be ruled out."
        return f"{rivals} They lie within {'; '.join(spans)}."

    def table(self) -> Table:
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
            *[money.header("Costs")] * bool(search.cost.any()),
        ]
        return Table([*header, money.header("Behind the best"), "Chance it is best on average"], rows)

    @property
    def method(self) -> str:
        shown = f"The table has the best {_MOST_ROWS}. " * (len(self._groups) > _MOST_ROWS)
        shown += "Each row stands for the settings near it. " * (not self.search.complete)
        return (
            f"{shown}± is the standard deviation due to what the emulator does not know; a setting is ruled "
            "out when it is three of those behind. The options' own costs play no part in this search."
        )
