"""A decision's terms and sums in words."""

from ...analysis.decision.problem import Problem
from ...errors import listing
from ...study.decision import Worth
from ...text.formats import OutputFormat, round_step, to_step

EXAMPLE = "This decision is an example. Its costs, values and judgements are made up, and come from no expert."


def significant(value: float, sign: str = "") -> str:
    """To three digits, written out."""
    return f"{float(f'{value:.3g}'):{sign}z,.12g}".replace("-", "−")


def yield_text(worth: Worth, difference: float) -> str:
    """Of a difference in the output."""
    return f"{significant(worth.amount * difference, '+')} {worth.unit}".strip()


class Money:
    def __init__(self, problem: Problem, largest: float) -> None:
        """Sums are shown to the digits that the ``largest`` deserves."""
        self.problem, self.decision, self.output = problem, problem.decision, problem.emulator.study.output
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

    @property
    def terms(self) -> str:
        d, shown, timing = self.decision, self.format, self.problem.emulator.study.time

        def exactly(value: float) -> str:
            return f"{value:,.12g} {d.currency}".strip()

        unit = "point" if shown.unit == "%" else f"unit ({shown.unit})" if shown.unit else "unit"
        rate = exactly(float(f"{d.rate(self.output) / shown.factor:.3g}") if d.worth else d.value or 0)
        if d.worth:
            amount = f"{significant(d.worth.amount / shown.factor)} {d.worth.unit}".strip()
            rate = f"{rate} ({amount}, at a price of {d.worth.price:,.12g})"
        side = "above" if self.output.goal == "high" else "below"
        said = [f"{shown.title}: each {unit} {side} the target of {shown(d.target)} is worth {rate}."]
        costs = [f"missing the target costs {exactly(d.penalty)}"] * bool(d.penalty)
        if d.period_penalty and timing:
            costs.append(f"each {timing.period_name} that misses it costs {exactly(d.period_penalty)}")
        if self.problem.cost:
            times = f" {d.cost_factor:g} times" * (d.cost_factor != 1)
            costs.append(f"{self.problem.cost.study.output.title} counts{times} as a cost")
        risk = (
            "neutral"
            if d.attitude == "neutral"
            else f"{d.attitude}, with a tolerance of {exactly(d.risk_tolerance or 0)}"
        )
        return " ".join(
            [*said, *([f"Besides, {listing(costs)}."] if costs else []), f"The attitude to risk is {risk}."]
        )
