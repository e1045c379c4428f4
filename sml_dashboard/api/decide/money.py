"""A decision's terms and sums in words."""

from ...analysis.decision.problem import Problem
from ...errors import listing
from ...study.decision import Worth
from ...text.formats import OutputFormat, round_step, significant, to_step


def yield_text(worth: Worth, difference: float) -> str:
    """Of a difference in the output."""
    return f"{significant(worth.amount * difference, '+')} {worth.unit}".strip()


class Money:
    def __init__(self, problem: Problem, largest: float) -> None:
        """Sums are shown to the digits that the ``largest`` deserves."""
        self.decision, self.output = problem.decision, problem.emulator.study.output
        self.format, self.step = OutputFormat.of(problem.emulator), round_step(max(largest, 1e-9), 300)

    def number(self, value: float, sign: str = "") -> str:
        return to_step(value, self.step, sign)

    def __call__(self, value: float, sign: str = "") -> str:
        return f"{self.number(value, sign)} {self.decision.currency}".strip()

    def header(self, title: str) -> str:
        return f"{title} ({self.decision.currency})" if self.decision.currency else title

    def difference(self, change: float) -> str:
        """In the output, in what that yields, and in money."""
        gain = change if self.output.goal == "high" else -change
        yields = [yield_text(self.decision.worth, change)] if self.decision.worth else []
        return "\n".join(
            [self.format.amount(change, "+"), *yields, f"worth {self(gain * self.decision.rate(self.output), '+')}"]
        )


def terms(problem: Problem) -> str:
    decision, output, timing = problem.decision, problem.emulator.study.output, problem.emulator.study.time
    shown = OutputFormat.of(problem.emulator)

    def exactly(value: float | None) -> str:
        return f"{value or 0:,.12g} {decision.currency}".strip()

    unit = "point" if shown.unit == "%" else f"unit ({shown.unit})" if shown.unit else "unit"
    rate = exactly(decision.value)
    if worth := decision.worth:
        amount = f"{significant(worth.amount / shown.factor)} {worth.unit}".strip()
        rate = exactly(float(f"{decision.rate(output) / shown.factor:.3g}"))
        rate = f"{rate} ({amount}, at a price of {worth.price:,.12g})"
    side = "above" if output.goal == "high" else "below"
    said = f"{shown.title}: each {unit} {side} the target of {shown(decision.target)} is worth {rate}."
    costs = [f"missing the target costs {exactly(decision.penalty)}"] if decision.penalty else []
    if decision.period_penalty and timing:
        costs.append(f"each {timing.period_name} that misses it costs {exactly(decision.period_penalty)}")
    if problem.cost:
        times = "" if decision.cost_factor == 1 else f" {decision.cost_factor:g} times"
        costs.append(f"{problem.cost.study.output.title} counts{times} as a cost")
    besides = f" Besides, {listing(costs)}." if costs else ""
    tolerance = "" if decision.attitude == "neutral" else f", with a tolerance of {exactly(decision.risk_tolerance)}"
    return f"{said}{besides} The attitude to risk is {decision.attitude}{tolerance}."
