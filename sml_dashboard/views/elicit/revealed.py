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
from ..plots.charts import lines_figure, plot_view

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
    plot, found = rounds.overlay(opinions, item), marks(opinions.workshop, item.name)
    plots = [plot_view(plot, lines_figure)] if plot else []
    return (
        [Text(markup.tag("p", found.sentence, "demand")), *plots, Text(markup.table(found.table))] if found else plots
    )


def sayings(workshop: Workshop, item: Input) -> Markup:
    """One under another, so that the reasoning can be read on a phone."""
    experts = [expert.name for expert in workshop.experts]
    return markup.join(
        _SAID.format(party_style(who, experts)[0], who, number, said, reasoning)
        for number, who, said, _, _, reasoning in rounds.history(workshop, item).rows
    )
