"""The form that sizes the wind farm."""

from collections.abc import Callable

import panel as pn

from ...simulator.wind_farm.sizing import VESSELS
from ...viewmodels.data.sizing import Sizing
from ..parts import markup
from ..parts.background import on_page
from ..parts.layout import column, wrapping
from ..parts.number_box import NumberBox
from ..parts.text import Text
from ..parts.widgets import button, field, linked
from .fitting import FitView

_ABOUT = (
    "This designs, runs and fits a new study, in a minute or two. If you cancel, the same size goes on where it "
    "stopped. Blank vessels are in proportion to the turbines. The simulator was calibrated to another simulator's "
    "200 turbines, and has not been checked against a real farm."
)


def sizing_view(sizing: Sizing, open_model: Callable[[str], None]) -> pn.Column:
    job, left = sizing.job, sizing.unfinished
    status = Text(
        markup.done(f"A farm of {left.turbines} turbines was begun. Start it again to go on." if left else "")
    )
    opened = on_page(lambda: open_model(job.key))

    async def start() -> None:
        with status.reporting():
            status.show("")
            await sizing.run()
            if job.key and not (job.earlier or job.busy):
                opened()

    starter = button("Make this farm", start)
    job.param.watch(lambda event: setattr(starter, "disabled", event.new), "busy")
    boxes = [linked(NumberBox, name.capitalize(), sizing, name, width=100) for name in ("turbines", "years")]
    boxes += [field(NumberBox, label, sizing.vessels, name, 160) for name, label in VESSELS.items()]
    heading = Text(markup.heading("Or size the wind farm to your own", _ABOUT))
    return column(heading, wrapping(*boxes, starter), status, FitView(job, open_model))
