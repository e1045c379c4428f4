"""A question's brief, and what was said in answer to it."""

from typing import Any

from markupsafe import Markup

from ...elicitation.opinions import Opinions
from ...plots.palette import party_style
from ...study.variables import Input
from ...study.workshop import Workshop
from ...viewmodels.elicit import rounds
from ...viewmodels.elicit.practice import marks
from ..parts import markup
from ..parts.text import Text
from ..plots.overlay import overlay

_SAID = Markup(
    '<div class="said" style="border-color:{}"><p><b>{}</b>, round {}</p>'
    '<p class="note">{}</p><p class="lines">{}</p></div>'
)


def brief(workshop: Workshop, item: Input) -> Markup:
    own = workshop.brief(item)
    parts = (("Definition", own.definition), ("Evidence", own.evidence))
    return markup.join(markup.tag("p", markup.tag("b", f"{title}: ") + text, "lines") for title, text in parts if text)


def picture(opinions: Opinions, item: Input) -> list[Any]:
    """The revealed curves, if any; for a practice question, with the answer and the marks."""
    curves, found = rounds.overlay(opinions, item), marks(opinions.workshop, item.name)
    axis = item.unit if found else item.title_with_unit
    plots = [overlay(*curves, axis, labels=item.labels, truth=found.answer if found else None)] if curves else []
    return (
        [Text(markup.tag("p", found.sentence, "demand")), *plots, Text(markup.table(found.table))] if found else plots
    )


def sayings(workshop: Workshop, item: Input) -> Markup:
    """One under another, so that the reasoning can be read on a phone."""
    seats = {expert.name: number for number, expert in enumerate(workshop.experts)}
    return markup.join(
        _SAID.format(party_style(who, seats.get(who))[0], who, number, said, reasoning)
        for number, who, said, _, _, reasoning in rounds.history(workshop, item).rows
    )
