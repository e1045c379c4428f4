"""How the room did on a practice question, once it is revealed."""

from typing import NamedTuple

from ...elicitation.opinions import Opinions
from ...study.workshop import Workshop
from ...text.formats import chance, with_unit
from ...text.table import Table


class Marks(NamedTuple):
    sentence: str
    table: Table


def marks(workshop: Workshop, name: str) -> Marks | None:
    practice, last = workshop.practice(name), workshop.latest_round(name)
    if not (practice and last and last.revealed):
        return None
    opinions, rows = Opinions(workshop, practice=True), []
    for expert in workshop.experts:
        if judgement := opinions.latest.get((expert.name, name)):
            below, said = float(opinions.of(expert.name)[name].cdf(practice.answer)), judgement.statement
            held = 0.25 - 1e-9 <= below <= 0.75 + 1e-9, said.lower <= practice.answer <= said.upper
            rows.append([expert.name, *("Yes" if each else "No" for each in held), chance(below)])
    middle, limits = (sum(row[k] == "Yes" for row in rows) for k in (1, 2))
    sentence = f"The answer is {with_unit(f'{practice.answer:,.12g}', practice.unit)}."
    if rows:
        sentence += (
            f" It is between the quartiles for {middle} of {len(rows)}, as it should be for about half; and within the "
            f"limits for {limits} of {len(rows)}, as it should be for all."
        )
    header = ["Who", "Within quartiles", "Within limits", "Said chance of less"]
    return Marks(sentence, Table(header, rows))
