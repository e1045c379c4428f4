"""A decision's analysis in words and tables."""

import math

from ...analysis.decision.decisions import BATCH_SIZE, BATCHES, Advice, Estimate, Question
from ...analysis.sensitivity.plan import stated_choices
from ...study.decision import Option
from ...study.statements import Statement
from ...study.study import Study
from ...wording.formats import OutputFormat, chance, input_text, round_step
from ...wording.table import Bar, Table
from ..elicit.judgement_form import describe_statement

EXAMPLE = "This decision is an example. Its costs, values and judgements are made up, and come from no expert."


class AdviceText:
    def __init__(self, advice: Advice, study: Study, shown: OutputFormat) -> None:
        self.advice, self.decision, self.format = advice, advice.decision, shown
        self._inputs = {item.name: item for item in study.inputs}
        stated = stated_choices(study)
        self._choices = stated and f" A choice that it does not set stays as stated: {stated}."
        self._goal = study.output.goal
        sizes = [abs(p.worth.value) for p in advice.prospects] + [advice.everything.value]
        self._step = round_step(max(*sizes, 1e-9), 300)

    def number(self, value: float) -> str:
        decimals = max(0, -round(math.log10(self._step)))
        return f"{value:{f'z,.{decimals}f' if decimals < 6 and abs(value) < 1e15 else '.3g'}}".replace("-", "−")

    def money(self, value: float) -> str:
        return f"{self.number(value)} {self.decision.currency}".strip()

    def _with_error(self, estimate: Estimate) -> str:
        return f"{self.number(estimate.value)}\u00a0±\u00a0{self.number(max(estimate.error, self._step))}"

    def _question(self, question: Question) -> str:
        title = self._inputs[question.input].title
        return f"{title}, under {question.option}" if question.option else title

    @property
    def sentence(self) -> str:
        advice, choice = self.advice, self.advice.choice
        if advice.margin.value <= max(2 * advice.margin.error, self._step / 2):
            return "The leading options are too close to call."
        if choice.best.value < max(prospect.best.value for prospect in advice.prospects):
            return (
                f"Choose {choice.option.name}: it is worth {self.money(advice.margin.value)} more than the next "
                "option. Another is best more often, but loses more when it is not."
            )
        return (
            f"Choose {choice.option.name}: it is worth {self.money(advice.margin.value)} more than the next "
            f"option, and the chance that it is best is {chance(choice.best.value)}."
        )

    @property
    def question_sentence(self) -> str:
        first = next(iter(self.advice.questions), None)
        if first is None or first.value.value <= max(2 * first.value.error, self._step):
            return "Learning any one input would not change the choice."
        worth = self.money(first.value.value)
        return f"The question most worth asking is {self._question(first)}: a sure answer is worth {worth}."

    @property
    def terms(self) -> str:
        d, unit = self.decision, "point" if self.format.unit == "%" else self.format.unit or "unit"
        risk = "neutral" if d.attitude == "neutral" else f"{d.attitude}, with a tolerance of {d.risk_tolerance:g}"
        return (
            f"{self.format.title}: each {unit} {'above' if self._goal == 'high' else 'below'} the target of "
            f"{self.format(d.target)} is worth {f'{d.value:g} {d.currency}'.strip()}, and missing the target costs "
            f"{d.penalty:g} more. The attitude to risk is {risk}."
        )

    @property
    def method(self) -> str:
        error = max(max(p.best.error, p.miss.error) for p in self.advice.prospects)
        return (
            f"± is the Monte Carlo standard error, from {BATCHES * BATCH_SIZE:,} points; for the chances it is at most "
            f"{max(100 * error, 0.1):.1f} points. Worth is the sure sum that would be as good as the option. Inputs "
            f"that an option does not set follow the room's belief, or else their whole range.{self._choices}"
        )

    def _settings(self, option: Option) -> str:
        settings = ((self._inputs[name], given) for name, given in option.inputs.items())
        return "\n".join(
            f"{item.title}: "
            + (describe_statement(item, given) if isinstance(given, Statement) else input_text(item, item.code(given)))
            for item, given in settings
        )

    def _money_header(self, title: str) -> str:
        return f"{title} ({self.decision.currency})" if self.decision.currency else title

    def options_table(self) -> Table:
        rows = [
            [
                p.option.name,
                self._settings(p.option),
                f"{p.option.cost:,.12g}",
                self.format(p.output.value),
                self._with_error(p.utility),
                self._with_error(p.worth),
                Bar(chance(p.best.value), p.best.value),
                Bar(chance(p.miss.value), p.miss.value),
                chance(p.outside) if p.outside else "none",
            ]
            for p in self.advice.prospects
        ]
        header = ["Option", "It sets", self._money_header("Cost"), "Expected output", "Expected utility"]
        chances = ["Chance it is best", "Chance of missing the target", "Belief beyond the range"]
        return Table([*header, self._money_header("Worth"), *chances], rows)

    def information_table(self) -> Table:
        advice = self.advice
        rows = [
            ("Everything: all inputs, and the emulator's error", advice.everything),
            ("All inputs", advice.all_inputs),
        ]
        rows += [(self._question(question), question.value) for question in advice.questions]
        most = max(self._step, *(estimate.value for _, estimate in rows))
        cells = [[name, Bar(self._with_error(estimate), estimate.value / most)] for name, estimate in rows]
        return Table(["Learning for sure", self._money_header("Is worth")], cells)
