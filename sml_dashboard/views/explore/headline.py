"""One output's answer: a sentence, a card for each model, and the distribution of a run."""

from dataclasses import replace
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, Range1d, Span
from markupsafe import Markup

from ...aliases import Array
from ...api.result import Card
from ...plots.palette import INK, MODELS, TARGET
from ...text.formats import chance
from ...text.ticks import ticks
from ...viewmodels.explore.response import Outlook, Response
from ..parts import markup
from ..parts.layout import WIDE, column, side, wrapping
from ..parts.text import Text
from ..plots.figures import described, label_axis, live, live_figure, model_keys, refill

_CARD = Markup(
    '<div class="card" style="border-color:{colour}"><div class="who">{name}</div>'
    '<div class="big{size}">{mean}</div><dl><dt>Single run</dt><dd>{run}</dd><dt>The mean</dt><dd>{band}</dd>'
    "<dt>Meets target</dt><dd>{chance}</dd></dl></div>"
)


class Headline(pn.viewable.Viewer):
    def __init__(self, response: Response, *, alone: bool) -> None:
        super().__init__()
        self.response, self._alone, self._answer = response, alone, Text()
        self._cards = Text(margin=(0, 0, 0, 10), styles={"flex": f"0 1 {245 * len(response.models)}px"})
        self._density = ColumnDataSource(self._density_columns())
        self._target = Span(dimension="height", line_color=TARGET, line_dash="dashed", line_width=2)
        self._runs = ColumnDataSource({"x": [], "y": []}, name="simulated runs")
        self._distribution = self._distribution_figure()

    def _distribution_figure(self) -> Any:
        plot = live_figure(
            160,
            markup.shortened(f"A single run: {self.response.format.axis}", 42) if self._alone else "A single run",
            y_range=Range1d(0, 1.08),
            x_axis_type=self.response.density_axis.kind,
        )
        plot.xaxis.ticker.desired_num_ticks = 5
        plot.yaxis.visible = plot.ygrid.visible = False
        for number, colour in reversed(list(enumerate(MODELS[: len(self.response.models)]))):
            live(plot.varea("x", 0, str(number), source=self._density, color=colour, alpha=0.2))
            live(plot.line("x", str(number), source=self._density, color=colour, line_width=2.5))
        plot.add_layout(self._target)
        live(plot.scatter("x", "y", source=self._runs, size=9, color=INK, line_color="white"))
        keys = [*model_keys([model.name for model in self.response.models]), ("Target", TARGET, 1)]
        return described(plot, f"The distribution of a single run of {self.response.format.title}", keys)

    def _density_columns(self) -> dict[str, Any]:
        x, heights = self.response.densities()
        return {"x": self.response.format.factor * x} | {str(n): h.astype(np.float32) for n, h in enumerate(heights)}

    def _card(self, outlook: Outlook, colour: str) -> Markup:
        shown = self.response.format
        short = " " not in shown(outlook.mean)
        bare = shown if short else replace(shown, unit="")
        return _CARD.format(
            colour=colour,
            name=f"{outlook.name}, with 95% intervals" if len(self.response.models) > 1 else "With 95% intervals",
            mean=shown(outlook.mean) if short else shown.number(outlook.mean) + markup.tag("small", f" {shown.unit}"),
            size=" long" if len(shown.number(outlook.mean)) > 8 else "",
            run=bare.between(*outlook.run_interval),
            band=bare.between(*outlook.mean_interval),
            chance=chance(outlook.chance),
        )

    def update(self, card: Card, problem: str, runs: Array) -> None:
        """``runs`` are the simulator's, made where the sliders stand."""
        response, factor = self.response, self.response.format.factor
        words = markup.words(card, "p", "answer") + markup.warning(response.slip) + markup.warning(problem)
        self._answer.show(words if self._alone else markup.tag("div", words, "several"))
        self._cards.show(markup.tag("div", markup.join(map(self._card, response.outlooks, MODELS)), "cards"))
        refill(self._density, self._density_columns())
        low, high = response.axes()[1]
        self._distribution.x_range.update(start=factor * low, end=factor * high)
        if response.density_axis.kind == "log":
            label_axis(self._distribution.xaxis, ticks(low, high, 4, log=True))
        self._target.location = factor * response.target
        if len(runs) or len(self._runs.data["x"]):
            self._runs.data = {"x": factor * runs, "y": np.linspace(0.07, 0.5, len(runs))}

    def beside(self, picture: Any) -> pn.Column:
        """With a picture in the first place, and the cards and the distribution stacked beside it."""
        self._cards.pane.styles, self._distribution.height = {}, 150
        stacked = column(self._cards, pn.pane.Bokeh(self._distribution, **WIDE), styles={"flex": "1 1 270px"})
        row = wrapping(column(picture, styles={"flex": "6 1 480px"}), stacked, align_items="flex-start")
        return column(self._answer, row)

    def __panel__(self) -> pn.Column:
        plot = side(pn.pane.Bokeh(self._distribution, **WIDE), least=260 if self._alone else 200)
        return side(self._answer, wrapping(self._cards, plot, align_items="flex-start"), least=470)
