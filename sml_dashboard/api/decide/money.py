"""A decision's terms and sums in words."""

from collections.abc import Sequence

from ...analysis.decision.problem import Problem
from ...errors import listing
from ...study.decision import Warranty, Worth
from ...text.formats import OutputFormat, labelled, round_step, significant, span_text, to_step, with_unit

BRIEF_ROWS = 3
"""Of a table on a report's first page."""


def yield_text(worth: Worth, amount: float, sign: str = "+") -> str:
    """Of an ``amount`` of the output."""
    return with_unit(significant(worth.amount * amount, sign), worth.unit)


class Money:
    def __init__(self, problem: Problem, largest: float) -> None:
        """Sums are shown to the digits that the ``largest`` deserves."""
        self.decision, self.output = problem.decision, problem.emulator.study.output
        self.format, self.step = OutputFormat.of(problem.emulator), round_step(max(largest, 1e-9), 100)

    def number(self, value: float, sign: str = "") -> str:
        return to_step(value, self.step, sign)

    def __call__(self, value: float, sign: str = "") -> str:
        return with_unit(self.number(value, sign), self.decision.currency)

    def with_error(self, value: float, error: float) -> str:
        return f"{self.number(value)}\u00a0±\u00a0{self.number(error)}"

    def between(self, low: float, high: float) -> str:
        return span_text(self.number(low), self.number(high), self.decision.currency)

    def header(self, title: str) -> str:
        return labelled(title, self.decision.currency)

    def gain(self, change: float) -> float:
        """From a change in the output."""
        return (change if self.output.goal == "high" else -change) * self.decision.rate(self.output)

    def difference(self, change: float) -> str:
        """In the output, in what that yields, and in money."""
        yields = [yield_text(self.decision.worth, change)] if self.decision.worth else []
        worth = [f"worth {self(self.gain(change), '+')}"] if self.decision.rate(self.output) else []
        return "\n".join([self.format.amount(change, "+"), *yields, *worth])


def _exactly(problem: Problem, value: float | None) -> str:
    return with_unit(f"{value or 0:,.12g}", problem.decision.currency)


def _unit(shown: OutputFormat) -> str:
    return "point" if shown.unit == "%" else f"unit ({shown.unit})" if shown.unit else "unit"


def warranty_terms(problem: Problem, warranty: Warranty) -> str:
    """To follow "the warranty"."""
    shown, timing = OutputFormat.of(problem.emulator), problem.emulator.whole.study.time
    pays = [_exactly(problem, warranty.fixed)] if warranty.fixed else []
    if warranty.per_unit:
        pays.append(f"{_exactly(problem, warranty.per_unit)} for each {_unit(shown)} that it misses by")
    when = f"if {shown.title} is {shown.missed(warranty.level)}"
    if timing and problem.emulator.periods:
        when = f"for each {timing.period_name} {shown.missed(warranty.level)}"
    cap = "" if warranty.cap is None else f", up to {_exactly(problem, warranty.cap)} in all"
    return f"pays, {when}, {listing(pays)}{cap}"


def in_one_run(targets: Sequence[str]) -> str:
    """Targets that must all be met, to follow "the chance of"."""
    return listing(targets, most=len(targets)) + (" in the same run" if len(targets) > 1 else "")


def conditions_text(problem: Problem) -> str:
    """To follow "the chance of"."""
    formats = ((OutputFormat.of(problem.emulator[name]), level) for name, level in problem.conditions.items())
    return in_one_run([f"{shown.title} {shown.target(level)}" for shown, level in formats])


def wanted(problem: Problem) -> str:
    """The chance with which the conditions must be met."""
    return f"{100 * (problem.decision.chance or 0):.10g}%"


def _value(problem: Problem) -> str:
    decision, output, shown = problem.decision, problem.emulator.study.output, OutputFormat.of(problem.emulator)
    if not decision.rate(output):
        return "" if decision.question == "warranty" else f"{shown.title} is given no value of its own."
    rate = _exactly(problem, decision.value)
    if worth := decision.worth:
        rate = _exactly(problem, float(f"{decision.rate(output) / shown.factor:.3g}"))
        each = f" for each {worth.unit}" if worth.unit else ""
        rate = f"{rate} ({yield_text(worth, 1 / shown.factor, '')}, at {worth.price:,.12g}{each})"
    return f"Each {_unit(shown)} {'more' if output.goal == 'high' else 'less'} of {shown.title} is worth {rate}."


def terms(problem: Problem) -> str:
    decision, shown = problem.decision, OutputFormat.of(problem.emulator)
    said = [_value(problem)]
    if decision.penalty:
        said.append(
            f"If {shown.title} is {shown.missed(decision.target)}, that costs {_exactly(problem, decision.penalty)}."
        )
    said += [f"A warranty, counted as a cost, {warranty_terms(problem, each)}." for each in problem.warranties]
    if problem.cost:
        times = "" if decision.cost_factor == 1 else f"{decision.cost_factor:g} times "
        said.append(f"Costs include {times}{problem.cost.study.output.title}.")
    if decision.attitude != "neutral":
        tolerance = _exactly(problem, decision.risk_tolerance)
        stake = f"a coin toss to win {tolerance} or lose half of that is about fair"
        said.append(
            f"The decider is averse to risk: {stake}."
            if decision.attitude == "averse"
            else f"The decider seeks risk, with a tolerance of {tolerance}."
        )
    return " ".join(filter(None, said))
