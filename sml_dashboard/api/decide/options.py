"""The cards of a decision's options."""

import numpy as np

from ...analysis.decision.options import FUTURES, Advice, Question
from ...analysis.decision.problem import Problem
from ...analysis.joint.futures import Estimate
from ...analysis.joint.rare_events import LEAST
from ...plots.charts import Plot
from ...plots.decisions import outcomes_plot
from ...study.decision import Option
from ...study.statements import Statement
from ...text.formats import chance, fine_chance, input_text
from ...text.statements import describe_statement
from ...text.table import Bar, Table
from ..result import Card
from .money import Money


class OptionCards:
    def __init__(self, problem: Problem, advice: Advice) -> None:
        self.advice, study = advice, problem.emulator.study
        self.money = Money(problem, max(advice.everything.value, *(abs(p.worth.value) for p in advice.prospects)))
        self._inputs = {item.name: item for item in study.inputs}

    def _with_error(self, estimate: Estimate) -> str:
        return (
            f"{self.money.number(estimate.value)}\u00a0±\u00a0{self.money.number(max(estimate.error, self.money.step))}"
        )

    def _question(self, question: Question) -> str:
        title = self._inputs[question.input].title
        return f"{title}, under {question.option}" if question.option else title

    @property
    def _sentence(self) -> str:
        advice, choice = self.advice, self.advice.choice
        if advice.margin.value <= max(2 * advice.margin.error, self.money.step / 2):
            return "The leading options are too close to call."
        if advice.margin.value < 2 * advice.margin_sd:
            return (
                f"{choice.option.name} leads by {self.money(advice.margin.value)}, but the emulator may be out by "
                f"{self.money(2 * advice.margin_sd)} on that. More runs could change the choice."
            )
        if choice.best.value < (often := max(advice.prospects, key=lambda each: each.best.value)).best.value:
            return (
                f"Choose {choice.option.name}: it is worth {self.money(advice.margin.value)} more than the next "
                f"option. {often.option.name} is best more often, but loses more when it is not."
            )
        return (
            f"Choose {choice.option.name}: it is worth {self.money(advice.margin.value)} more than the next "
            f"option, and the chance that it is best is {chance(choice.best.value)}."
        )

    @property
    def _question_sentence(self) -> str:
        first = next(iter(self.advice.questions), None)
        if first is None or first.value.value <= max(2 * first.value.error, self.money.step):
            return "Learning any one input would not change the choice."
        worth = self.money(first.value.value)
        return f"The question most worth asking is {self._question(first)}: a sure answer is worth {worth}."

    @property
    def _method(self) -> str:
        error = max(max(p.best.error, p.miss.error) for p in self.advice.prospects)
        return (
            f"± is the Monte Carlo standard error, from {FUTURES:,} futures; for the chances it is at most "
            f"{max(100 * error, 0.1):.1f} points. Worth is the sure sum that would be as good as the option."
        )

    def _settings(self, option: Option) -> str:
        settings = ((self._inputs[name], given) for name, given in option.inputs.items())
        return "\n".join(
            f"{item.title}: "
            + (describe_statement(item, given) if isinstance(given, Statement) else input_text(item, item.code(given)))
            for item, given in settings
        )

    def _miss(self, miss: Estimate) -> str:
        """A rare one is given finely if it carries a penalty."""
        return (
            fine_chance(miss.value, LEAST) if miss.value < 0.005 and self.money.decision.penalty else chance(miss.value)
        )

    def _table(self) -> Table:
        money, chosen = self.money, self.advice.choice
        rows = [
            [
                p.option.name,
                money.number(p.worth.value),
                Bar(chance(p.best.value), p.best.value),
                Bar(self._miss(p.miss), p.miss.value),
                money.number(p.cost),
                money.format(p.output.value),
                "–" if p is chosen else money.difference(p.output.value - chosen.output.value),
            ]
            for p in self.advice.prospects
        ]
        header = ["Option", money.header("Worth"), "Chance it is best", "Chance of a miss", money.header("Costs")]
        return Table([*header, "Expected output", "Output, against the best"], rows)

    def _details(self) -> Table:
        rows = [
            [
                p.option.name,
                self._settings(p.option),
                self._with_error(p.utility),
                self._with_error(p.worth),
                chance(p.outside) if p.outside else "none",
            ]
            for p in self.advice.prospects
        ]
        return Table(
            ["Option", "It sets", "Expected utility", self.money.header("Worth"), "Belief beyond the range"], rows
        )

    def _information(self) -> Table:
        advice = self.advice
        rows = [
            ("Everything: all inputs, and the emulator's error", advice.everything),
            ("All inputs", advice.all_inputs),
        ]
        rows += [(self._question(question), question.value) for question in advice.questions]
        most = max(self.money.step, *(estimate.value for _, estimate in rows))
        cells = [[name, Bar(self._with_error(estimate), estimate.value / most)] for name, estimate in rows]
        return Table(["Learning for sure", self.money.header("Is worth")], cells)

    def _plots(self) -> list[Plot]:
        prospects, money, factor = self.advice.prospects, self.money, self.money.format.factor
        outputs, sums = factor * np.array([p.outputs for p in prospects]), np.array([p.sums for p in prospects])
        names, best = [p.option.name for p in prospects], prospects.index(self.advice.choice)
        labels = money.format.axis, money.header("The outcome, after costs")
        return [outcomes_plot(names, best, outputs, sums, factor * money.decision.target, labels)]

    @property
    def card(self) -> Card:
        return Card(self._sentence, [self._question_sentence], plots=self._plots, table=self._table())

    @property
    def workings(self) -> list[Card]:
        about = "The most it could be worth paying for a sure answer before choosing: the value of perfect information."
        return [
            Card("What more knowledge is worth", [about], table=self._information()),
            Card("How this was worked out", table=self._details(), notes=[self._method]),
        ]
