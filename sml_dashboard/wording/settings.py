"""The search over a study's choices, in words and a table."""

import numpy as np

from ..aliases import Array
from ..analysis.decision.problem import Problem
from ..analysis.decision.search import Search
from ..errors import counted
from .formats import chance, input_text
from .money import Money
from .table import Bar, Table

_MOST_ROWS = 10


class SettingsText:
    def __init__(self, problem: Problem, search: Search) -> None:
        self.search, self.money = (
            search,
            Money(problem, float(np.abs(search.worth[search.plausible]).max() + np.ptp(search.worth[:3]))),
        )

    def describe(self, setting: Array) -> str:
        pairs = zip(self.search.choices, setting, strict=True)
        return "; ".join(f"{item.title}: {input_text(item, value)}" for item, value in pairs)

    def briefly(self, setting: Array) -> str:
        return ", ".join(map(input_text, self.search.choices, setting))

    @property
    def sentence(self) -> str:
        return f"The best setting is {self.describe(self.search.settings[0])}."

    @property
    def rivals(self) -> str:
        search, others = self.search, int(self.search.plausible.sum()) - 1
        among = f"the {len(search.settings)} {'possible' if search.complete else 'tried'}"
        if not others:
            return f"Every other setting of {among} is ruled out."
        spans = []
        for item, values in zip(search.choices, search.settings[search.plausible].T, strict=True):
            shown = np.unique(values) if item.values else (values.min(), values.max())
            texts = dict.fromkeys(input_text(item, value) for value in shown)
            spans.append(f"{item.title}: {(' or ' if item.values else ' to ').join(texts)}")
        rivals = f"{counted(others, 'other setting')} of {among} cannot be ruled out."
        return f"{rivals} In the running: {'; '.join(spans)}."

    def table(self) -> Table:
        search, money, rows = self.search, self.money, []
        for k, setting in enumerate(search.settings[:_MOST_ROWS]):
            gap = (
                f"{money.number(search.worth[0] - search.worth[k])}\u00a0±\u00a0{money.number(search.shortfall_sd[k])}"
            )
            rows.append(
                [
                    *(input_text(item, value) for item, value in zip(search.choices, setting, strict=True)),
                    money.format(search.output[k]),
                    *([money.number(search.cost[k])] if search.cost.any() else []),
                    gap if k else "–",
                    Bar(chance(search.best[k]), search.best[k]) if search.plausible[k] else "Ruled out",
                ]
            )
        header = [
            *(item.title for item in search.choices),
            "Expected",
            *[money.header("Costs")] * bool(search.cost.any()),
        ]
        return Table([*header, money.header("Behind the best"), "Chance it is best"], rows)

    @property
    def method(self) -> str:
        shown = f"The table has the best {_MOST_ROWS}. " * (len(self.search.settings) > _MOST_ROWS)
        return (
            f"{shown}± is the standard deviation due to what the emulator does not know; a setting is ruled "
            "out when it is three of those behind. The options' own costs play no part in this search."
        )
