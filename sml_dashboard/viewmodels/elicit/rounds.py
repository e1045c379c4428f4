"""The revealed judgements on an input, as the room and the report show them."""

import numpy as np

from ...elicitation.judgements import beyond, fit_statement
from ...elicitation.opinions import CONSENSUS, POOL, Opinions
from ...errors import InputError, listing
from ...plots.beliefs import categories_plot, parties_plot
from ...plots.charts import Plot, padded
from ...study.statements import Statement
from ...study.variables import Input
from ...study.workshop import Judgement, Workshop
from ...text.formats import chance, round_step, rounded
from ...text.statements import describe_statement
from ...text.table import Table
from .judgement_form import describe_fit


def overlay(opinions: Opinions, item: Input) -> Plot | None:
    """Every party's belief about an input, or about a practice question with its answer."""
    if practice := opinions.workshop.practice(item.name):
        opinions = Opinions(opinions.workshop, practice=True)
    experts = [expert.name for expert in opinions.workshop.experts]
    parties = {name: opinions.of(name) for name in experts} | {POOL: opinions.pools, CONSENSUS: opinions.agreed}
    if not (beliefs := {name: own[item.name] for name, own in parties.items() if item.name in own}):
        return None
    if item.values:
        return categories_plot(beliefs, experts, item.title_with_unit, item.labels)
    said = [each.statement for (_, name), each in opinions.latest.items() if name == item.name]
    ends = [end for statement in said for end in (statement.lower, statement.upper)]
    if practice:
        return parties_plot(beliefs, experts, item.unit, limits=padded(ends, practice.answer), answer=practice.answer)
    return parties_plot(beliefs, experts, item.title_with_unit, limits=(min(item.lower, *ends), max(item.upper, *ends)))


def pooled_statement(opinions: Opinions, item: Input) -> Statement:
    """For a consensus to start from: the pool's quartiles, within the widest of the experts' limits."""
    if not (pool := opinions.pools.get(item.name)):
        raise InputError(f"There is no pool for {item.title} yet. Ask the experts, and reveal their answers.")
    if item.values:
        chances = np.diff(pool.cdf(np.arange(len(item.values) + 1) - 0.5)).round(3)
        return Statement.model_validate({"method": "chances", "values": chances.tolist()})
    said = [each.statement for (who, name), each in opinions.latest.items() if who and name == item.name]
    quartiles = pool.ppf(np.array([0.25, 0.5, 0.75]))
    step = round_step(np.diff(quartiles).min() or 1, 10)
    values = tuple(rounded(value, step) for value in quartiles)
    return Statement(lower=min(each.lower for each in said), upper=max(each.upper for each in said), values=values)


def on_record(workshop: Workshop) -> list[Judgement]:
    """Of each party in each round, the last word before the reveal and the last after it."""
    return list({(j.input, j.round, j.after_reveal, j.expert, j.withdrawn): j for j in workshop.revealed()}.values())


def history(workshop: Workshop, item: Input) -> Table:
    """The newest round first."""
    rows = []
    for each in sorted((j for j in on_record(workshop) if j.input == item.name), key=lambda j: -j.round):
        fit = fit_statement(each.statement)
        outside = 0 if workshop.practice(item.name) else beyond(fit, *item.edges)
        rows.append(
            [
                f"{each.round or '–'}{', after the reveal' if each.after_reveal and each.expert else ''}",
                each.expert or (f"{CONSENSUS}, withdrawn" if each.withdrawn else CONSENSUS),
                describe_statement(item, each.statement),
                describe_fit(fit),
                chance(outside) if outside > 1e-9 else "none",
                each.statement.reasoning,
            ]
        )
    return Table(["Round", "Who", "What they said", "Fit", "Beyond the range", "Reasoning"], rows)


def missing(workshop: Workshop, name: str) -> list[str]:
    """Who has not answered in the latest round."""
    last = workshop.latest_round(name)
    answered = {each.expert for each in workshop.judgements if last and (each.input, each.round) == (name, last.number)}
    return [expert.name for expert in workshop.experts if expert.name not in answered]


def progress(workshop: Workshop, name: str) -> str:
    """Who has answered in the latest round; never what they said."""
    last = workshop.latest_round(name)
    if last is None:
        return "The experts have not been asked about this input."
    waiting = missing(workshop, name)
    count = f"{len(workshop.experts) - len(waiting)} of {len(workshop.experts)} experts"
    if last.revealed:
        return f"Round {last.number} is revealed: {count} answered."
    reminder = f" Waiting for {listing(waiting)}." if waiting else ""
    return f"Round {last.number} is open and hidden: {count} answered.{reminder}"
