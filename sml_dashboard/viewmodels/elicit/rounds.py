"""The revealed judgements on an input, as the room and the report show them."""

import numpy as np

from ...aliases import Array
from ...elicitation.distribution import Distribution
from ...elicitation.judgements import beyond, fit_statement
from ...elicitation.opinions import CONSENSUS, POOL, Opinions
from ...errors import listing
from ...study.variables import Input
from ...study.workshop import Judgement, Workshop
from ...text.formats import chance
from ...text.statements import describe_statement
from ...text.table import Table
from .curves import Curve, densities, seated
from .judgement_form import describe_fit


def overlay(opinions: Opinions, item: Input) -> tuple[Array, list[Curve]] | None:
    if practice := opinions.workshop.practice(item.name):
        opinions = Opinions(opinions.workshop, practice=True)
    parties = [(expert.name, opinions.of(expert.name)) for expert in opinions.workshop.experts]
    parties += [(POOL, opinions.pools), (CONSENSUS, opinions.agreed)]
    named: list[tuple[str, Distribution]] = [(name, own[item.name]) for name, own in parties if item.name in own]
    said = [each.statement for (_, name), each in opinions.latest.items() if name == item.name]
    if not named:
        return None
    if item.values:  # A step for each value.
        edges = np.arange(len(item.values) + 1) - 0.5
        steps = [Curve(name, np.repeat(np.diff(belief.cdf(edges)), 2)) for name, belief in named]
        return np.repeat(edges, 2)[1:-1], seated(steps, opinions.workshop)
    ends = [practice.answer] if practice else [item.lower, item.upper]
    ends += [end for statement in said for end in (statement.lower, statement.upper)]
    margin = 0.03 * np.ptp(ends) * bool(practice)
    x, curves = densities(named, (min(ends) - margin, max(ends) + margin))
    return x, seated(curves, opinions.workshop)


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
                each.expert or CONSENSUS + ", withdrawn" * bool(each.withdrawn),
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
