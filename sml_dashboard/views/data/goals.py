"""The form for each output's goal and target."""

from collections.abc import Callable

import panel as pn

from ...viewmodels.data.goals import Goals
from ..parts import markup
from ..parts.layout import column, wrapping
from ..parts.number_box import NumberBox
from ..parts.text import Text
from ..parts.widgets import button, field

GOALS = {"More is better": "high", "Less is better": "low"}
_ABOUT = "These need no new fit. The model on show is saved again with them, and opened."


def goals_view(goals: Goals, open_model: Callable[[str], None]) -> pn.Column:
    status = Text()
    rows = [
        wrapping(
            field(pn.widgets.Select, f"Goal for {shown.title}", goals.drafts[name], "goal", 260, options=GOALS),
            field(NumberBox, f"Target for {shown.axis}", goals.drafts[name], "target", 300),
        )
        for name, shown in goals.formats.items()
    ]
    save = button("Save the goals and targets", status.reported(lambda: open_model(goals.save())), align="start")
    return column(Text(markup.heading("Goals and targets", _ABOUT)), *rows, save, status)
