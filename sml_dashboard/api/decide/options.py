"""The cards of a decision's options."""

import numpy as np

from ...analysis.decision.options import FUTURES, Advice, Prospect, Question
from ...analysis.decision.problem import AS_THINGS_STAND, Problem
from ...analysis.joint.futures import Estimate
from ...analysis.joint.rare_events import LEAST
from ...errors import listing
from ...plots.charts import Plot
from ...plots.decisions import outcomes_plot
from ...study.decision import Option
from ...study.statements import Statement
from ...text.formats import chance, fine_chance, input_text
from ...text.statements import describe_statement
from ...text.table import Bar, Table
from ..result import Card
from .contract import chance_met, close_call, conditions_cell, conditions_sentence, payout_money, trade, warranty_card
from .money import BRIEF_ROWS, Money, conditions_text, wanted

_SURE = 0.95


class OptionCards:
    def __init__(self, problem: Problem, advice: Advice) -> None:
        self.problem, self.advice = problem, advice
        self._rivals = [each for each in advice.ranking[1:] if each.allowed]
        self.money = Money(problem, max(advice.everything.value, *(abs(p.worth.value) for p in advice.prospects)))
        self._paid = payout_money(problem, (p.payout for p in advice.prospects))

    def _with_error(self, estimate: Estimate) -> str:
        return self.money.with_error(estimate.value, max(estimate.error, self.money.step))

    def _question(self, question: Question) -> str:
        title = self.problem.emulator.study.input(question.input).title
        return f"{title}, under {question.option}" if question.option else title

    @property
    def _decisive(self) -> bool:
        """Whether the lead is beyond both sampling and the emulator's error."""
        margin = self.advice.margin
        return margin.value > max(2 * margin.error, self.money.step / 2, 2 * self.advice.margin_sd)

    @property
    def _sentence(self) -> str:
        problem, advice, choice = self.problem, self.advice, self.advice.choice
        name, margin = choice.option.name, advice.margin
        if choice.standing and len(advice.prospects) == 1:
            found = f"the chance of {conditions_text(problem)} is {chance_met(problem, choice.standing)}"
            whose = name if name == AS_THINGS_STAND else f"With {name}"
            return (
                f"{whose}, {found}, which {'meets' if choice.allowed else 'is short of'} the {wanted(problem)} wanted."
            )
        if not choice.allowed:
            return f"No option meets the conditions. The nearest is {name}."
        if not self._rivals:
            return f"Choose {name}: it is the only option that meets the conditions."
        if margin.value <= max(2 * margin.error, self.money.step / 2):
            return f"{name} and {self._rivals[0].option.name} are too close to call."
        lead, other = self.money(margin.value), self._rivals[0].option.name
        if not self._decisive:
            return (
                f"{name} leads {other} by {lead}, but the emulator may be out by "
                f"{self.money(2 * advice.margin_sd)} on that. More runs could change the choice."
            )
        among = ", the next that meets the conditions" if choice.standing else ""
        if problem.decision.question == "warranty":
            return f"With its payout, {name} costs {lead} less than {other}."
        better = f"is worth {lead} more" if problem.decision.valued else f"costs {lead} less"
        return f"Choose {name}: all told, it {better} than {other}{among}."

    @property
    def reasons(self) -> list[str]:
        standing, several = self.advice.choice.standing, len(self.advice.prospects) > 1
        return [conditions_sentence(self.problem, standing) if standing and several else "", self._lead]

    @property
    def doubts(self) -> list[str]:
        """How sure the choice is: given what is believed now, and with hindsight."""
        advice, choice, money = self.advice, self.advice.choice, self.money
        if not self._rivals:
            return []
        error = money(max(2 * advice.margin_sd, money.step))
        firm = f"The lead on average is firm: 19 times in 20, the emulator's own error in it is under {error}."
        name, often = choice.option.name, max(advice.prospects, key=lambda each: each.best.value)
        hindsight = f"{name} would turn out best in {chance(choice.best.value)} of futures."
        if self._decisive and often.best.value > choice.best.value:
            hindsight = (
                f"{name} is insurance, and not the likelier winner. {often.option.name} would turn out better in "
                f"{chance(often.best.value)} of futures, but what it gains there is less than it loses in the rest."
            )
        elif self._decisive and choice.best.value < _SURE:
            hindsight += " So it is the better bet, and not a sure thing."
        return [firm if self._decisive else "", hindsight, self._worth_asking]

    @property
    def _lead(self) -> str:
        """Where the lead over the next option comes from. The parts add up to it."""
        if not self._rivals:
            return ""
        money, decision = self.money, self.problem.decision
        first, second = self.advice.choice, self._rivals[0]
        change = first.output.value - second.output.value
        payout = second.payout.expected - first.payout.expected if first.payout and second.payout else 0
        parts = {
            f"{money.format.title} ({money.format.amount(change, '+')})": money.gain(change),
            "costs": second.cost - first.cost,
            "the warranty's payout": payout,
            "the penalty": decision.penalty * (second.miss.value - first.miss.value),
        }
        cash = sum(parts.values())
        shown = [(noun, gain) for noun, gain in parts.items() if abs(gain) >= money.step / 2]
        gains, losses = (
            listing(f"{money(abs(gain))} on {noun}" for noun, gain in shown if side * gain > 0) for side in (1, -1)
        )
        moves = [f"{verb} {own}" for verb, own in (("gains", gains), ("loses", losses)) if own]
        said = f"Against {second.option.name}, {first.option.name} {'; and '.join(moves)}, on average." if moves else ""
        if decision.attitude == "neutral" or abs(risk := self.advice.margin.value - cash) < money.step / 2:
            return said
        riskier = "more" if (risk < 0) == (decision.attitude == "averse") else "less"
        return (
            f"{said} That comes to {money(cash, '+')} in cash. It is also {riskier} risky, which the decider's "
            f"attitude to risk counts as {money(risk, '+')}."
        ).strip()

    @property
    def _worth_asking(self) -> str:
        first = next(iter(self.advice.questions), None)
        if first is None or first.value.value <= max(2 * first.value.error, self.money.step):
            return "Learning any one input would not change the choice."
        worth = self.money(first.value.value)
        return (
            f"Before choosing, it is most worth learning about {self._question(first)}: a sure answer is worth {worth}."
        )

    @property
    def _method(self) -> str:
        error = max(max(p.best.error, p.miss.error) for p in self.advice.prospects)
        return (
            f"± is the Monte Carlo standard error, from {FUTURES:,} futures; for the chances it is at most "
            f"{max(100 * error, 0.1):.1f} points. Worth is the sure sum that would be as good as the option. "
            "It is counted from the target, so only its differences matter."
        )

    def _settings(self, option: Option) -> str:
        settings = ((self.problem.emulator.study.input(name), given) for name, given in option.inputs.items())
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

    def _behind(self, prospect: Prospect) -> str:
        gap = self.advice.choice.worth.value - prospect.worth.value
        return "–" if prospect is self.advice.choice or not prospect.allowed else self.money.number(gap)

    def table(self, *, brief: bool = False) -> Table:
        """The best first, and only the columns that bear on the question."""
        problem, money, ranking, shown = self.problem, self.money, self.advice.ranking, self.money.format
        ranking = ranking[:BRIEF_ROWS] if brief else ranking
        columns: dict[str, list[str]] = {"Option": [p.option.name for p in ranking]}
        if problem.conditions:
            cells: list[str] = [conditions_cell(problem, p.standing) for p in ranking if p.standing]
            columns["Meets the conditions"] = cells
        if self._rivals:
            columns[money.header("Behind the best")] = list(map(self._behind, ranking))
        if self._rivals and not brief:
            columns["Turns out best"] = [Bar(chance(p.best.value), p.best.value) if p.allowed else "–" for p in ranking]
        columns[money.header("Costs")] = [money.number(p.cost) for p in ranking]
        if problem.warranties:
            columns[money.header("Expected payout")] = [
                self._paid.number(p.payout.expected) for p in ranking if p.payout
            ]
        columns[f"Expected {shown.title}"] = [shown(p.output.value) for p in ranking]
        if problem.decision.valued and not brief:
            missed = f"Chance that this is {shown.missed(problem.decision.target)}"
            columns[missed] = [Bar(self._miss(p.miss), p.miss.value) for p in ranking]
            gaps = (money.difference(p.output.value - ranking[0].output.value) for p in ranking[1:])
            columns[f"{shown.title}, less the best option's"] = ["–", *gaps]
        return Table.of(columns)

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
        if advice.of_one_run:  # Its futures do not tell the inputs from the luck.
            rows = [("Everything: how the rest of the run will go", advice.everything)]
        rows += [(self._question(question), question.value) for question in advice.questions]
        most = max(self.money.step, *(estimate.value for _, estimate in rows))
        cells = [[name, Bar(self._with_error(estimate), estimate.value / most)] for name, estimate in rows]
        return Table(["Learning for sure", self.money.header("Is worth")], cells)

    def _plots(self) -> list[Plot]:
        prospects, money, factor = self.advice.prospects, self.money, self.money.format.factor
        outputs, sums = factor * np.array([p.outputs for p in prospects]), np.array([p.sums for p in prospects])
        names, best = [p.option.name for p in prospects], prospects.index(self.advice.choice)
        labels = money.format.axis, money.header("Gain or loss, counted from the target")
        return [outcomes_plot(names, best, outputs, sums, factor * money.decision.target, labels)]

    def _trade(self) -> list[Plot]:
        ranking = self.advice.ranking
        costs = np.array([p.cost + (p.payout.expected if p.payout else 0) for p in ranking])
        names = [(p.option.name, p.option.name) for p in ranking]
        return [trade(self.problem, [p.standing for p in ranking if p.standing], costs, names)]

    @property
    def cards(self) -> list[Card]:
        """Where a warranty is all that is asked about, its card leads."""
        problem, ranking = self.problem, self.advice.ranking
        standings, worth = [p.standing for p in ranking if p.standing], np.array([p.worth.value for p in ranking])
        plots = tuple if len(ranking) == 1 else self._trade if standings else self._plots
        cautions = [close_call(problem, standings, worth)] if standings else []
        own = []
        if standings or len(ranking) > 1:
            own.append(Card(self._sentence, [*self.reasons, *self.doubts], cautions, plots, self.table()))
        payouts = {p.option.name: p.payout for p in ranking if p.payout}
        priced = [warranty_card(self._paid, payouts, "Option")] if payouts else []
        return priced + own if problem.decision.question == "warranty" else own + priced

    @property
    def workings(self) -> list[Card]:
        about = "The most it could be worth paying for a sure answer before choosing: the value of perfect information."
        knowledge = [Card("What more knowledge is worth", [about], table=self._information())] if self._rivals else []
        return [*knowledge, Card("How this was worked out", table=self._details(), notes=[self._method])]
