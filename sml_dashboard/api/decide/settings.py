"""The cards of the search over a study's choices."""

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
from .contract import close_call, conditions_cell, conditions_sentence, payout_money, trade, warranty_card
from .money import BRIEF_ROWS, Money

_MOST_ROWS, _MOST_PRICED = 10, 3
_ALIKE = 0.1
"""A share of a choice's range."""


class SettingCards:
    def __init__(self, problem: Problem, search: Search) -> None:
        self.problem, self.search = problem, search
        self.money = Money(problem, float(abs(search.worth[0]) + np.ptp(search.worth[:3])))
        self._paid = payout_money(problem, search.payouts[:_MOST_ROWS])
        self._allowed = np.array([each.met for each in search.standings] or [True] * len(search.worth))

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
        texts = [(", ".join(map(input_text, search.choices, each)), self._describe(each)) for each in search.settings]
        if search.standings:
            paid = np.array([each.expected for each in search.payouts] or [0])
            return [trade(self.problem, search.standings, search.cost + paid, texts)]
        x, y = shown.factor * search.output, search.worth - search.worth[0]
        x_label, y_label = shown.axis, money.header("Against the best")
        target = None
        if search.cost.any():
            y, y_label = search.cost, money.header("Costs")
            target = shown.factor * money.decision.target
        elif numbers := [k for k, item in enumerate(search.choices) if not item.values]:
            k = max(numbers, key=lambda k: len(np.unique(search.settings[:, k])))
            x, x_label = search.settings[:, k], search.choices[k].title_with_unit
        return [settings_plot(x, y, [x_label, y_label], target, search.plausible, texts)]

    def _describe(self, setting: Array) -> str:
        pairs = zip(self.search.choices, setting, strict=True)
        return "; ".join(f"{item.title}: {input_text(item, value)}" for item, value in pairs)

    @property
    def _sentence(self) -> str:
        if not self.search.found:
            return f"No setting meets the conditions. The nearest is {self._describe(self.search.settings[0])}."
        costed = any(option.cost for option in self.money.decision.options)
        start = "Leaving out the options' own costs, the" if costed else "The"
        best = "best" if self.problem.decision.valued or not self.problem.cost else "cheapest"
        allowed = " that meets the conditions" if self.search.standings else ""
        return f"{start} {best} setting{allowed} is {self._describe(self.search.settings[0])}."

    @property
    def reasons(self) -> list[str]:
        search, money, shown, problem = self.search, self.money, self.money.format, self.problem
        costs = f", at an expected cost of {money(search.cost[0])}" if search.cost.any() else ""
        if problem.cost and (times := problem.decision.cost_factor) != 1:
            costs += f" ({times:g} times {problem.cost.study.output.title})"
        said = f"There, {shown.title} is expected to be {shown(search.output[0])}{costs}."
        if search.standings:
            return [said, conditions_sentence(problem, search.standings[0])]
        target, side = problem.decision.target, 1 if shown.goal == "high" else -1
        if side * (search.output[0] - target) >= 0:
            return [said]
        return [
            said,
            f"That is {shown.missed(target)}, since doing better would cost more than it is worth. To insist "
            "on the target, make it a condition (in Decide: Meet a target at least cost).",
        ]

    @property
    def _nothing_to_rank_by(self) -> str:
        if self.problem.decision.valued or self.problem.cost or self.problem.warranties:
            return ""
        return "Nothing has a cost or a value, so this is only the surest setting. Name an output that is a cost."

    @property
    def doubts(self) -> list[str]:
        return [self._rivals]

    @property
    def _rivals(self) -> str:
        search, others = self.search, int(self.search.plausible.sum()) - 1
        if not search.found:
            return (
                "Lower the chance wanted, ease a condition, or widen the choices' ranges and run the simulator there."
            )
        if search.standings and not search.complete:
            return (
                "The best setting is usually at the edge of those that meet the conditions, so more runs may move it."
            )
        among = f"the {len(search.settings)} {'possible' if search.complete else 'tried'}"
        if not others:
            return f"Every other setting of {among} is ruled out."
        rivals = "Other settings cannot be ruled out."
        if search.complete:
            rivals = f"{counted(others, 'other setting')} of {among} cannot be ruled out."
            if others < 4:
                return f"{rivals} {'. '.join(map(self._describe, search.settings[search.plausible][1:]))}."
        spans = []
        for item, values in zip(search.choices, search.settings[search.plausible].T, strict=True):
            shown = np.unique(values) if item.values else (values.min(), values.max())
            texts = dict.fromkeys(input_text(item, value) for value in shown)
            spans.append(f"{item.title}: {(' or ' if item.values else ' to ').join(texts)}")
        return f"{rivals} They lie within {'; '.join(spans)}."

    def table(self, *, brief: bool = False) -> Table:
        search, money, groups = self.search, self.money, self._groups[: BRIEF_ROWS if brief else _MOST_ROWS]
        rows = [group[0] for group in groups]
        columns: dict[str, list[str]] = {
            item.title: [input_text(item, value) for value in values]
            for item, values in zip(search.choices, search.settings[rows].T, strict=True)
        }
        if search.standings:
            columns["Meets the conditions"] = [conditions_cell(self.problem, search.standings[k]) for k in rows]
        columns[f"Expected {money.format.title}"] = [money.format(search.output[k]) for k in rows]
        if search.cost.any():
            columns[money.header("Costs")] = [money.number(search.cost[k]) for k in rows]
        if search.payouts:
            columns[money.header("Expected payout")] = [self._paid.number(search.payouts[k].expected) for k in rows]
        if search.found and not self._nothing_to_rank_by:
            columns[money.header("Behind the best")] = list(map(self._behind, rows))
        if search.found and search.complete and not (brief or self._nothing_to_rank_by):
            columns["Chance it is best on average"] = list(map(self._best, rows))
        return Table.of(columns)

    def _behind(self, k: int) -> str:
        gap, sd = self.search.worth[0] - self.search.worth[k], self.search.shortfall_sd[k]
        return self.money.with_error(gap, sd) if k and self._allowed[k] else "–"

    def _best(self, k: int) -> str:
        return Bar(chance(self.search.best[k]), self.search.best[k]) if self.search.plausible[k] else "Ruled out"

    @property
    def cards(self) -> list[Card]:
        search, problem = self.search, self.problem
        method = [
            f"The table has the best {_MOST_ROWS}." if len(self._groups) > _MOST_ROWS else "",
            "" if search.complete else "Each row stands for the settings near it.",
            "± is the standard deviation due to what the emulator does not know; a setting is ruled out when it is "
            "three of those behind."
            if search.found
            else "",
            "The options' own costs play no part in this search." if problem.decision.options else "",
        ]
        # On a fine grid the best setting is always at the edge of those that will do.
        close = close_call(problem, search.standings, search.worth) if search.standings and search.complete else ""
        cautions, notes = [close, self._nothing_to_rank_by], [" ".join(filter(None, method))]
        cards = [Card(self._sentence, [*self.reasons, *self.doubts], cautions, self._plots, self.table(), notes)]
        if search.payouts and not problem.decision.options:
            best = (group[0] for group in self._groups[:_MOST_PRICED])
            payouts = {self._describe(search.settings[k]): search.payouts[k] for k in best}
            cards.append(warranty_card(self._paid, payouts, "Setting"))
        return cards
