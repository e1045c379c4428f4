"""A judgement being entered, and the fit that is fed back as it changes."""

from itertools import pairwise
from typing import Any

import numpy as np
import param

from ...aliases import Array
from ...elicitation.chances import Chances
from ...elicitation.distribution import Distribution
from ...elicitation.families import FAMILIES
from ...elicitation.judgements import FittedDistribution, fit_curve
from ...errors import InputError
from ...study.record import parse
from ...study.statements import Statement
from ...study.variables import Input
from ...wording.formats import chance, input_text, round_step, rounded
from ...wording.table import Table
from .chances_form import ChancesForm
from .form import Form

BIN_COUNTS = (5, 8, 10, 12)
MOST_CHIPS = 20
QUESTIONS = {
    "quartiles": ("One chance in four below", "Even chance below (median)", "One chance in four above"),
    "tertiles": ("One chance in three below", "Even chance below (median)", "One chance in three above"),
}
_FEEDBACK = {0.1: "One chance in ten", 0.5: "An even chance", 0.9: "Nine chances in ten"}
_NOTICEABLE = 0.005


def in_words(item: Input, fit: FittedDistribution) -> list[str]:
    phrase = item.phrase or f"{item.title} is below"
    return [f"{odds} that {phrase} {input_text(item, fit.ppf(q))}." for q, odds in _FEEDBACK.items()]


def describe_fit(fit: FittedDistribution | Chances) -> str:
    if isinstance(fit, Chances):
        return "As stated"
    return f"{FAMILIES[fit.family].title} ({fit.first:.3g}, {fit.second:.3g})"


def beyond(fit: Distribution, lower: float, upper: float) -> float:
    return float(fit.cdf(lower) + 1 - fit.cdf(upper))


class JudgementForm(Form):
    lower = param.Number(allow_None=True)
    upper = param.Number(allow_None=True)
    method = param.Selector(objects=["quartiles", "tertiles", "roulette"])
    low = param.Number(None, allow_None=True)
    median = param.Number(None, allow_None=True)
    high = param.Number(None, allow_None=True)
    bins = param.Integer(8)
    chips = param.Parameter((0,) * 8)
    family = param.Selector(objects=["", *FAMILIES], doc="Empty for the best fit.")
    notice = param.String(doc="What a change of the bins did to the chips.")

    FIELDS = ("lower", "upper", "method", "low", "median", "high", "chips", "family", "reasoning")

    def __init__(self, item: Input, saved: Statement | None = None) -> None:
        start: dict[str, Any] = {"lower": item.lower, "upper": item.upper}
        if saved:
            start = saved.model_dump(exclude={"values", "chips"}) | dict(
                zip(("low", "median", "high"), saved.values, strict=False)
            )
            start["family"] = saved.family or ""
            start |= {"chips": saved.chips, "bins": len(saved.chips)} if saved.chips else {}
        super().__init__(item, **start)

    @param.depends("bins", watch=True)
    def _rebinned(self) -> None:
        notice = (
            "The bins changed, so the chips were cleared. What you saved before is kept." if any(self.chips) else ""
        )
        self.param.update(chips=(0,) * self.bins, notice=notice)

    @param.depends("lower", "upper", watch=True)
    def _moved_limits(self) -> None:
        if self.method == "roulette" and any(self.chips):
            self.notice = "The limits changed, so each bin now covers other values. Check your chips."

    def add_chip(self, index: int, change: int) -> None:
        chips = list(self.chips)
        chips[index] = min(max(chips[index] + change, 0), MOST_CHIPS)
        self.param.update(chips=tuple(chips), notice="")

    def bin_labels(self) -> list[str]:
        if self.lower is None or self.upper is None or self.lower >= self.upper:
            return [""] * len(self.chips)
        edges = [
            rounded(edge, round_step(self.upper - self.lower, 100))
            for edge in np.linspace(self.lower, self.upper, len(self.chips) + 1)
        ]
        return [f"{left:.12g} to {right:.12g}" for left, right in pairwise(edges)]

    @property
    def begun(self) -> bool:
        return any(self.chips) if self.method == "roulette" else None not in (self.low, self.median, self.high)

    def statement(self) -> Statement:
        values = () if self.method == "roulette" else (self.low, self.median, self.high)
        if None in (self.lower, self.upper, *values):
            raise InputError(f"Give both limits{' and all three values' if values else ''} as numbers, such as 1.5.")
        content = {name: getattr(self, name) for name in ("lower", "upper", "method", "family", "reasoning")}
        content["family"] = self.family or None
        return parse(Statement, content | {"values": values, "chips": () if values else self.chips}, "The judgement")

    def fit(self) -> FittedDistribution:
        return fit_curve(self.statement())

    def cautions(self) -> list[str]:
        fit, item, cautions = self.fit(), self.item, []
        values, said = self.statement().points()
        if (miss := np.abs(fit.cdf(values) - said).max()) > 0.05:
            cautions.append(f"The curve misses what you said by up to {100 * miss:.0f} points. Try another shape.")
        if (share := beyond(fit, self.lower, self.upper)) > _NOTICEABLE:
            cautions.append(f"This shape puts {chance(share)} beyond your limits. Beta keeps within them.")
        if (share := beyond(fit, *item.edges)) > _NOTICEABLE:
            limits = f"{item.lower:g} to {input_text(item, item.upper)}"
            cautions.append(f"{chance(share)} lies outside the emulator's range of {limits}, and is held at its ends.")
        return cautions

    def comparison(self) -> Table:
        fit, (values, said) = self.fit(), self.statement().points()
        rows = [
            [input_text(self.item, x), f"{p:.0%}", f"{fit.cdf(x):.0%}"]
            for x, p in zip(values, said, strict=True)
            if 0 < p < 1
        ]
        return Table(["Chance below", "You said", "The curve"], rows)

    def curve(self) -> tuple[Array, Array]:
        x = np.linspace(self.lower, self.upper, 120)
        return x, self.fit().cdf(x)


def form_for(item: Input, saved: Statement | None) -> JudgementForm | ChancesForm:
    return ChancesForm(item, saved) if item.values else JudgementForm(item, saved)
