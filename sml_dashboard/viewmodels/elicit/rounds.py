"""The revealed judgements on an input, as the room and the report show them."""

import numpy as np

from ...aliases import Array
from ...elicitation.distribution import Distribution
from ...elicitation.judgements import fit_statement
from ...elicitation.opinions import CONSENSUS, POOL, Opinions
from ...errors import listing
from ...study.variables import Input
from ...study.workshop import Judgement, Workshop
from ...wording.formats import chance
from ...wording.statements import describe_statement
from ...wording.table import Table
from .curves import Curve, densities
from .judgement_form import beyond, describe_fit


def overlay(opinions: Opinions, item: Input) -> tuple[Array, list[Curve]] | None:
    parties = [(expert.name, opinions.of(expert.name)) for expert in opinions.workshop.experts]
    parties += [(POOL, opinions.pools), (CONSENSUS, opinions.agreed)]
    named: list[tuple[str, Distribution]] = [(name, own[item.name]) for name, own in parties if item.name in own]
    said = [each.statement for (_, name), each in opinions.latest.items() if name == item.name]
    if not named:
        return None
    if item.values:  # A step for each value.
        edges = np.arange(len(item.values) + 1) - 0.5
        steps = [Curve(name, np.repeat(np.diff(belief.cdf(edges)), 2)) for name, belief in named]
        return np.repeat(edges, 2)[1:-1], steps
    return densities(named, (min(item.lower, *(s.lower for s in said)), max(item.upper, *(s.upper for s in said))))


def on_record(workshop: Workshop) -> list[Judgement]:
    """Of each party in each round, the last word before the reveal and the last after it."""
    return list({(j.input, j.round, j.after_reveal, j.expert): j for j in workshop.revealed()}.values())


def history(workshop: Workshop, item: Input) -> Table:
    """The newest round first."""
    rows = []
    for each in sorted((j for j in on_record(workshop) if j.input == item.name), key=lambda j: -j.round):
        fit = fit_statement(each.statement)
        outside = beyond(fit, *item.edges)
        rows.append(
            [
                f"{each.round or '–'}{', after the reveal' if each.after_reveal and each.expert else ''}",
                each.expert or CONSENSUS,
                describe_statement(item, each.statement),
                describe_fit(fit),
                chance(outside) if outside > 1e-9 else "none",
                each.statement.reasoning,
            ]
        )
    return Table(["Round", "Who", "What they said", "Fit", "Beyond the range", "Reasoning"], rows)


def progress(workshop: Workshop, name: str) -> str:
    """Who has answered in the latest round; never what they said."""
    last = workshop.latest_round(name)
    if last is None:
        return "The experts have not been asked about this input."
    answered = {each.expert for each in workshop.judgements if (each.input, each.round) == (name, last.number)} - {None}
    count = f"{len(answered)} of {len(workshop.experts)} experts"
    if last.revealed:
        return f"Round {last.number} is revealed: {count} answered."
    waiting = [expert.name for expert in workshop.experts if expert.name not in answered]
    reminder = f" Waiting for {listing(waiting)}." if waiting else ""
    return f"Round {last.number} is open and hidden: {count} answered.{reminder}"
