"""A judgement about a category, being entered."""

import param

from ...elicitation.chances import Chances
from ...errors import InputError
from ...study.record import parse
from ...study.statements import Statement
from ...study.variables import Input
from .form import Form


class ChancesForm(Form):
    percents = param.Parameter(doc="A tuple with the chance of each value, or None where it is blank.")

    FIELDS = ("percents", "reasoning")

    def __init__(self, item: Input, saved: Statement | None = None) -> None:
        percents = tuple(round(100 * share, 9) for share in saved.values) if saved else (None,) * len(item.values)
        super().__init__(item, percents=percents, reasoning=saved.reasoning if saved else "")

    def with_percent(self, index: int, percent: float | None) -> tuple[float | None, ...]:
        return tuple(percent if k == index else old for k, old in enumerate(self.percents))

    def set_percent(self, index: int, percent: float | None) -> None:
        self.percents = self.with_percent(index, percent)

    @property
    def total(self) -> float:
        return sum(percent or 0 for percent in self.percents)

    def statement(self) -> Statement:
        if None in self.percents:
            raise InputError("Give a chance for each value, in percent. Write 0 for one that cannot happen.")
        values = [percent / 100 for percent in self.percents]
        Chances.of(values)
        return parse(Statement, {"method": "chances", "values": values, "reasoning": self.reasoning}, "The judgement")
