"""A judgement being entered, and the fit that is fed back as it changes."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import param

from ...aliases import Array
from ...api.elicit.judgements import Judgement
from ...api.result import Card
from ...elicitation.chances import Chances
from ...elicitation.families import FAMILIES
from ...elicitation.judgements import Fitted, FittedDistribution, fit_curve
from ...errors import InputError
from ...study.record import parse
from ...study.statements import Statement
from ...study.variables import Input
from ...text.formats import round_step, rounded
from .chances_form import ChancesForm
from .form import Form

BIN_COUNTS = {"Few": 5, "Some": 8, "Many": 14}
MOST_CHIPS = 20
QUESTIONS = {
    "quartiles": ("One chance in four below", "Even chance below (median)", "One chance in four above"),
    "tertiles": ("One chance in three below", "Even chance below (median)", "One chance in three above"),
}


def describe_fit(fit: Fitted | Chances) -> str:
    if not isinstance(fit, FittedDistribution):
        return "As stated"
    return f"{FAMILIES[fit.family].title} ({fit.first:.3g}, {fit.second:.3g})"


def round_edges(lower: float, upper: float, bins: int, *, whole: bool = False) -> tuple[float, ...]:
    """Round values that cut the range into about so many bins. The outer bins end at the limits, and are no slivers.

    Bins of ``whole`` numbers are cut halfway between two.
    """
    steps = round_step(upper - lower, bins) * np.array([1, 2, 2.5, 5, 10])
    step = steps[np.abs(np.log((upper - lower) / steps / bins)).argmin()]
    if whole:
        step = 1 if upper - lower <= 1.5 * bins else 2 if step == 2.5 else max(step, 2)
        cuts = np.arange(np.floor(lower / step), np.ceil(upper / step) + 1) * step - 0.5
        return tuple(cut for cut in cuts.tolist() if lower < cut < upper)
    multiples = np.arange(np.ceil(lower / step + 0.3), np.floor(upper / step - 0.3) + 1)
    return tuple(float(f"{multiple * step:z.12g}") for multiple in multiples)


def ratio_edges(lower: float, upper: float, bins: int) -> tuple[float, ...]:
    """As `round_edges`, for limits that are decades apart: each bin is some times as wide as the one before."""
    powers = range(math.floor(math.log10(lower)), math.ceil(math.log10(upper)))
    choices = (
        [edge for power in powers for lead in leads if 1.2 * lower < (edge := float(f"{lead}e{power}")) < upper / 1.2]
        for leads in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7))
    )
    edges = min(choices, key=lambda each: abs(math.log((len(each) + 1) / bins)))
    return tuple(edges[:: 1 + len(edges) // (2 * bins)])


class JudgementForm(Form):
    lower = param.Number(None, allow_None=True, doc="The limits start empty, since filled ones would anchor people.")
    upper = param.Number(None, allow_None=True)
    method = param.Selector(objects=["quartiles", "tertiles", "roulette"])
    low = param.Number(None, allow_None=True)
    median = param.Number(None, allow_None=True)
    high = param.Number(None, allow_None=True)
    bins = param.Integer(8, doc="About how many are wanted.")
    edges = param.Parameter((), doc="As in a Statement.")
    chips = param.Parameter(())
    family = param.Selector(objects=["", "best", *FAMILIES], doc="Empty for the curve through the stated points.")
    notice = param.String(doc="What a change of the bins did to the chips.")

    FIELDS = ("lower", "upper", "method", "low", "median", "high", "bins", "edges", "chips", "family", "reasoning")

    def __init__(self, item: Input, saved: Statement | None = None, *, ranged: bool = True) -> None:
        """Unless the input is ``ranged``, its own limits mean nothing."""
        start: dict[str, Any] = {}
        if saved:
            start = saved.model_dump(exclude={"values"}) | {"family": saved.family or "", "chips": saved.chips}
            start.update(zip(("low", "median", "high"), saved.values, strict=False))
        super().__init__(item, **start)
        self.ranged = ranged
        if not self.chips:
            self._rebinned()

    def keep(self, draft: dict[str, Any] | None, store: Callable[[dict[str, Any]], None]) -> None:
        super().keep(draft, store)
        if draft and (self.edges or not self.chips):  # A limit may have been half typed, and the bins not yet redrawn.
            self._rebinned()

    @property
    def limited(self) -> bool:
        return self.lower is not None and self.upper is not None and self.lower < self.upper

    @property
    def shown(self) -> Input:
        """The input, with the range by which values are rounded."""
        narrower = not self.ranged or self.upper - self.lower < (self.item.upper - self.item.lower) / 10
        return self.item.model_copy(update={"lower": self.lower, "upper": self.upper}) if narrower else self.item

    @property
    def next_step(self) -> str:
        """SHELF's order: the limits, then the median, then the rest."""
        if not self.limited:
            return "First the limits: the least and the most that you think possible. Imagine what could lead to each."
        if self.method == "roulette":
            return "Now spread about 20 chips over the bins. Each stands for an equal chance."
        cells = " Fractions will do: 3 stands for all from 2.5 to 3.5." if self.item.discrete else ""
        if self.median is None:
            return f"Now the median: the value that the truth is as likely to be below as above.{cells}"
        return f"Now the {self.method}.{cells}" if None in (self.low, self.high) else cells.strip()

    @param.depends("bins", "lower", "upper", watch=True)
    def _rebinned(self) -> None:
        if not self.limited:
            return
        edges = round_edges(self.lower, self.upper, self.bins, whole=self.item.discrete)
        if self.item.kind == "log" and self.upper > 30 * (foot := self.lower or self.item.lower / 2) > 0:
            # Chips that were placed in even bins stay in them.
            kept = any(self.chips) and self.edges == edges
            edges = edges if kept else ratio_edges(foot, self.upper, self.bins)
        if edges != self.edges or len(self.chips) != len(edges) + 1:
            chips, old = (0,) * (len(edges) + 1), self.edges
            first = edges.index(old[0]) if old and old[0] in edges else 0
            if old and any(self.chips) and edges[first : first + len(old)] == old:
                chips = (*chips[:first], *self.chips, *chips[first + len(old) + 1 :])  # Bins were only added outside.
            notice = "The bins changed, so the chips were cleared. Any saved answer still stands."
            self.param.update(edges=edges, chips=chips, notice=notice if sum(chips) < sum(self.chips) else "")

    def add_chip(self, index: int, change: int) -> None:
        chips = list(self.chips)
        chips[index] = min(max(chips[index] + change, 0), MOST_CHIPS)
        self.param.update(chips=tuple(chips), notice="")

    def bin_labels(self) -> list[str]:
        if not self.limited:
            return [""] * len(self.chips)
        step, equal = round_step(self.upper - self.lower, 100), np.linspace(self.lower, self.upper, len(self.chips) + 1)
        edges = [self.lower, *(self.edges or [rounded(edge, step) for edge in equal[1:-1]]), self.upper]
        if self.item.discrete and all(edge % 1 == 0.5 for edge in edges[1:-1]):
            ends = [(math.ceil(left - 0.499), math.floor(right + 0.499)) for left, right in pairwise(edges)]
            return [f"{first}" if first == last else f"{first} to {last}" for first, last in ends]
        return [f"{left:.12g} to {right:.12g}" for left, right in pairwise(edges)]

    @property
    def begun(self) -> bool:
        if None not in (self.lower, self.upper) and (not self.limited or (self.item.scale == "log" and self.lower < 0)):
            return True
        return any(self.chips) if self.method == "roulette" else None not in (self.low, self.median, self.high)

    def statement(self) -> Statement:
        if None not in (self.lower, self.upper) and not self.limited:
            raise InputError(f"The lower limit, {self.lower:.10g}, must be below the upper limit, {self.upper:.10g}.")
        if self.item.scale == "log" and (self.lower or 0) < 0:
            raise InputError(f"{self.item.title} cannot be negative. Give a lower limit of 0 or more.")
        values = () if self.method == "roulette" else (self.low, self.median, self.high)
        if None in (self.lower, self.upper, *values):
            wanted = "both limits" if None in (self.lower, self.upper) else "all three values"
            raise InputError(f"Give {wanted} as numbers, such as 1.5 or 2000, with no comma between thousands.")
        content = {name: getattr(self, name) for name in ("lower", "upper", "method", "reasoning")}
        content |= {"family": self.family or None, "values": values}
        content |= {"chips": () if values else self.chips, "edges": () if values else self.edges}
        return parse(Statement, content, "The judgement")

    def fit(self) -> Fitted:
        return fit_curve(self.statement())

    def feedback(self) -> Card:
        values, said = self.statement().points()
        emulated = self.item if self.ranged else None
        return Judgement(self.fit(), tuple(values), tuple(said), self.shown, emulated).cards[0]

    def curve(self) -> tuple[Array, Array]:
        """An input on a log scale has even ratios, and starts where its belief does if its limit is not above 0."""
        fit, x = self.fit(), np.linspace(self.lower, self.upper, 120)
        if self.item.kind == "log" and self.upper > 0:
            foot = self.lower if self.lower > 0 else max(fit.ppf(0.01), min(self.item.lower, self.upper) / 100)
            x = np.geomspace(foot, self.upper, 120)
        return x, fit.cdf(x)


def form_for(item: Input, saved: Statement | None, *, ranged: bool = True) -> JudgementForm | ChancesForm:
    return ChancesForm(item, saved) if item.values else JudgementForm(item, saved, ranged=ranged)
