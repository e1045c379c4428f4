"""What goes into the report."""

import platform
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from typing import Any

import pandas as pd

from ...api import summary
from ...api.decide.conclusion import Conclusion
from ...api.elicit.links import link_plot, links_table
from ...api.elicit.scores import ExpertScores
from ...api.fit.describe import describe_runs
from ...api.propagate import Outcome
from ...api.record.update import update_under
from ...api.result import Card
from ...api.sensitivity.shares import Shares
from ...api.validate.checks import Checks
from ...elicitation.beliefs import Beliefs
from ...elicitation.judgements import FittedDistribution, fit_statement
from ...elicitation.opinions import CONSENSUS, Opinions
from ...errors import InputError, listing
from ...plots.charts import Plot
from ...store.model_file import model_key
from ...study.decision import Decision
from ...study.evidence import Evidence
from ...study.study import Study
from ...study.variables import Input
from ...study.workshop import Pinned, Workshop
from ...text.table import Table
from ..elicit import rounds
from ..elicit.consequences import Consequences
from ..elicit.practice import Marks, marks
from ..explore.demand import Demand
from ..explore.record import record_cards
from ..explore.scenarios import Scenarios
from ..explore.tab import Explore
from ..models import Models, by_output, checks_of, sensitivities_of


def _parameters(fit: FittedDistribution) -> dict[str, object]:
    return {
        "family": fit.family,
        "parameter_1": fit.first,
        "parameter_2": fit.second,
        "sum_of_squares": fit.sum_of_squares,
    }


@dataclass(frozen=True, eq=False)
class Report:
    """A workshop's depends on the workshop alone, so is given nothing of a page."""

    whole: Models
    workshop: Workshop | None
    pinned: Pinned
    decision: Decision | None = None
    """In place of the workshop's or the study's."""
    chosen: int | None = None
    """Of the outputs. None is for the decision's, or else the first."""
    sliders: Mapping[str, str] = field(default_factory=dict)
    """As in a link."""
    question: Mapping[str, Any] = field(default_factory=dict)
    """The parameters of a `Demand`."""
    baseline: str = ""
    """The scenario that the others are compared with; else the first."""
    evidence: Evidence | None = None
    """Where there is no workshop."""

    @property
    def _decision(self) -> Decision | None:
        return self.decision or (self.workshop and self.workshop.decision) or self.whole[0].emulator.study.decision

    @property
    def output(self) -> int:
        names = [each.name for each in self.whole[0].emulator.each]
        about = self._decision and self._decision.output
        return self.chosen if self.chosen is not None else names.index(about) if about in names else 0

    @cached_property
    def outcome(self) -> Outcome:
        return self.models[0].outcome(self.beliefs)

    @cached_property
    def record(self) -> list[Card]:
        return record_cards(self.explore)

    @property
    def first_page(self) -> dict[str, Card]:
        record = update_under(self.explore.models[0].emulator, self.explore.opinions())
        if isinstance(advice := self.advice, str):
            plan, target = self.shares.card(self.opinions), self.explore.focused.target
            return summary.of_forecast(self.outcome, target, plan, self.checks.cards[0], self.opinions, record)
        own = by_output(self.whole)[self.whole[0].emulator.each.index(advice.emulator)][:1]
        return summary.of_decision(advice, checks_of(own).cards[0], self.opinions, record)

    @property
    def forecast(self) -> list[Card]:
        """With the inputs uncertain: of this output, and the percentiles of each."""
        cards = [
            self.consequences.outcome_card(self.opinions)
            if self.opinions
            else self.outcome.card(self.explore.focused.target)
        ]
        for response in self.explore.shown:
            outcome = response.models[0].outcome(self.beliefs)
            cards.append(outcome.percentiles_card(self._decision).after(*cards))
        return cards

    @cached_property
    def models(self) -> Models:
        return by_output(self.whole)[self.output]

    @property
    def study(self) -> Study:
        return self.models[0].emulator.study

    @cached_property
    def checks(self) -> Checks:
        return checks_of(self.models)

    @cached_property
    def shares(self) -> Shares:
        return Shares(sensitivities_of(self.models, self._grounds))

    @property
    def other_outputs(self) -> str:
        return listing(
            each.study.output.title for k, each in enumerate(self.whole[0].emulator.stated) if k != self.output
        )

    @cached_property
    def consequences(self) -> Consequences:
        return Consequences(self.models[0], lambda: self.explore.focused.target)

    @cached_property
    def opinions(self) -> Opinions | None:
        """Of a workshop that has judged something."""
        return self._grounds if self._grounds.judged or self._grounds.workshop.links else None

    @cached_property
    def _grounds(self) -> Opinions:
        """With no workshop, these hold an empty one."""
        return Opinions(self.workshop) if self.workshop else Opinions.without_a_room(self.evidence)

    @property
    def scores(self) -> Card | None:
        panel, workshop = self._grounds.panel, self._grounds.workshop
        return ExpertScores(*panel).card(named=workshop.scores_named) if panel else None

    @property
    def links(self) -> tuple[Table, list[Plot]]:
        """All that was said, and a picture of each link that stands."""
        study, opinions = self.explore.study, self._grounds
        plots = [link_plot(study, opinions.room, pair) for pair in opinions.workshop.links]
        return links_table(study, opinions.workshop), plots

    def judged_inputs(self) -> Iterator[tuple[Input, Table]]:
        for item in self.study.inputs:
            if (table := rounds.history(self._grounds.workshop, item)).rows:
                yield item, table

    def practices(self) -> Iterator[tuple[str, Marks]]:
        for each in self._grounds.workshop.practices:
            if found := marks(self._grounds.workshop, each.name):
                yield each.question, found

    @property
    def hidden_rounds(self) -> int:
        return sum(not each.revealed for each in self._grounds.workshop.rounds)

    @cached_property
    def advice(self) -> Conclusion | str:
        """The decision's analysis; or why there is none, which is empty if there is no decision."""
        if not (decision := self._decision):
            return ""
        try:
            conclusion = self.whole[0].conclusion(decision, self.beliefs)
            _ = conclusion.cards
        except InputError as error:
            return str(error)
        return conclusion

    @property
    def beliefs(self) -> Beliefs:
        return self.explore.beliefs

    @cached_property
    def explore(self) -> Explore:
        explore = Explore(self.whole, self.sliders, lambda: self._grounds)
        explore.focus = self.output
        return explore

    @cached_property
    def demand(self) -> Demand:
        demand = Demand(self.explore)
        demand.param.update(**self.question)
        demand.percent = demand.percent if demand.usable else 90
        return demand

    @cached_property
    def scenarios(self) -> Scenarios:
        scenarios = Scenarios(self.explore)
        scenarios.baseline = self.baseline
        scenarios.show(self.pinned)
        return scenarios

    def experts_table(self) -> Table:
        assert self.workshop
        said, inputs = {(each.expert, each.input) for each in self.workshop.revealed()}, self.explore.study.inputs
        secret = self.workshop.weighting == "earned" and not self.workshop.scores_named
        rows = [
            [
                expert.name,
                "By their score" if secret else f"{self._grounds.weights[expert.name]:.3g}",
                listing((i.title for i in inputs if (expert.name, i.name) in said), most=50),
            ]
            for expert in self.workshop.experts
        ]
        return Table(["Expert", f"Weight in the pool ({self.workshop.weighting})", "Gave judgements on"], rows)

    def judgements_data(self) -> pd.DataFrame:
        """Every revealed judgement, changes included, with its fit to full precision."""
        rows: list[dict[str, Any]] = []
        workshop = self._grounds.workshop
        for each in workshop.revealed():
            if workshop.practice(each.input):
                continue
            said, fit = each.statement, fit_statement(each.statement)
            rows.append(
                each.model_dump(exclude={"statement"})
                | {"expert": each.expert or CONSENSUS}
                | said.model_dump()
                | {name: " ".join(map(str, getattr(said, name))) for name in ("values", "chips", "edges")}
                | (_parameters(fit) if isinstance(fit, FittedDistribution) else {"family": "stated"})
            )
        for link in workshop.concordances:
            pair = {"expert": CONSENSUS, "input": link.first, "saved": link.saved, "method": "concordance"}
            rows.append(pair | {"reasoning": link.reasoning, "with": link.second, "concordance": link.chance})
        return pd.DataFrame(rows)

    def provenance_table(self) -> Table:
        rows = []
        for model in self.models:
            p = model.emulator.provenance
            fitted = f"{describe_runs(model.emulator)}; preset {p.preset}, seed {p.seed}, SML Dashboard {p.software}"
            rows.append([model.name, f"{fitted}; model {model_key(model.stored.to_record())}"])
        draws = self.models[0].draws
        rows.append(["Sensitivity", f"{len(draws):,} draws of the {draws.uncertainty}, seed {draws.seed}"])
        if isinstance(self.advice, Conclusion):
            rows.append(["Decision", "Seed 0"])
        software = ", ".join(f"{name} {version(name)}" for name in ("sml-dashboard", "numpy", "scipy", "pandas"))
        return Table(["Part", "Made with"], [*rows, ["Software", f"{software}, Python {platform.python_version()}"]])
