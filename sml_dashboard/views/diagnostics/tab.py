"""The Diagnostics tab."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import panel as pn

from ...plots.palette import INK, MODELS, MUTED
from ...study.variables import Input
from ...viewmodels.diagnostics.tab import Diagnostics
from ..parts import markup
from ..parts.background import Deferred
from ..parts.layout import column, side, wrapping
from ..parts.text import Text
from ..parts.widgets import switch
from ..plots import charts

_LIMITS = np.array([-1.96, 1.96])


class DiagnosticsView(pn.viewable.Viewer):
    def __init__(self, diagnostics: Diagnostics, comparison: Any) -> None:
        super().__init__()
        self.diagnostics, self._comparison = diagnostics, comparison
        self._errors = charts.padded(
            [-3, 3],
            *(m.validation.cholesky_errors for m in diagnostics.models),
            *(m.validation.pivoted_errors for m in diagnostics.models),
        )

    def _error_chart(self, series: Iterable[tuple[Any, Any]], x: str | Input, y: str, **options: Any) -> pn.pane.Bokeh:
        series = list(series)
        limits = charts.padded(*(values for values, _ in series), *([] if isinstance(x, str) else [0, 1]))
        layers = [charts.dots(*points, colour, 5) for points, colour in zip(series, MODELS, strict=False)]
        bounds = charts.strokes(limits[0], _LIMITS, limits[1], _LIMITS, MUTED, width=1.5)
        layers, options = [bounds, *layers[::-1]], options | {"xlim": limits, "ylim": self._errors}
        return charts.chart(layers, x, y, **options) if isinstance(x, str) else charts.along(x, layers, y, **options)

    def _in_order(self) -> pn.pane.Bokeh:
        d = self.diagnostics
        order = "Runs, least certain first" if d.pivoted else "Runs, in the order given"
        return self._error_chart(map(d.errors_in_order, d.models), order, d.error_name, height=230)

    def _predicted(self) -> pn.pane.Bokeh:
        d, layers, everything = self.diagnostics, [], []
        for model, colour in zip(d.models, MODELS, strict=False):
            observed, predicted, low, high = d.observed_and_predicted(model)
            layers += [
                charts.dots(predicted, observed, colour),
                charts.strokes(predicted, low, predicted, high, colour, width=1, alpha=0.25),
            ]
            everything += [observed, predicted]
        limits, unit = charts.padded(*everything), f" ({d.format.unit})" if d.format.unit else ""
        title = "Runs against 95% intervals"
        return charts.chart(
            [charts.diagonal(limits), *layers[::-1]],
            f"Predicted{unit}",
            f"Observed{unit}",
            title=title,
            xlim=limits,
            ylim=limits,
        )

    def _quantiles(self) -> pn.pane.Bokeh:
        d = self.diagnostics
        layers = [charts.dots(*d.quantiles(model), colour) for model, colour in zip(d.models, MODELS, strict=False)]
        layers = [charts.diagonal((-3, 3)), *layers[::-1]]
        return charts.chart(layers, "Expected if sound", d.error_name, title="Shape of the errors (QQ plot)")

    def _chances(self) -> pn.pane.Bokeh:
        d, layers = self.diagnostics, [charts.diagonal((0, 100))]
        for model, colour in reversed(list(zip(d.models, MODELS, strict=False))):
            said, seen = d.said_and_seen(model)
            layers += [charts.line(said, seen, colour), charts.dots(said, seen, colour, 8)]
        limits: dict[str, Any] = {"xlim": (0, 100), "ylim": (-1, 101)}
        return charts.chart(layers, "Chance said (%)", "Share seen (%)", title="Chances of passing a target", **limits)

    def _levels(self) -> list[Any]:
        shared, unit = self.diagnostics.shared_points(), self.diagnostics.format.unit
        if shared is None:
            return []
        if not len(shared.cheap):
            return [
                Text(
                    markup.note(
                        "The cheap and expensive runs share no points, so cannot be plotted against each other."
                    ),
                    align="center",
                )
            ]
        x, y = (f"{level} run ({unit})" if unit else f"{level} run" for level in ("Cheap", "Expensive"))
        return [
            charts.chart(
                [charts.dots(shared.cheap, shared.expensive, INK)],
                x,
                y,
                title="The two levels at shared points",
            )
        ]

    def _through_time(self) -> list[Any]:
        coverage = self.diagnostics.through_time
        if not coverage.models:
            return []
        curves = coverage.curves()
        layers = [charts.line(*curve, colour) for curve, colour in zip(curves, MODELS, strict=False)]
        layers.append(charts.line(curves[0][0][[0, -1]], [95, 95], MUTED, width=1.5, dash="dashed"))
        limits = min(75, *(shares.min() - 2 for _, shares in curves)), 100.5
        plot = charts.chart(layers[::-1], coverage.axis, "Inside the band (%)", height=230, ylim=limits)
        return [Text(markup.heading("Coverage through time", coverage.sentence)), plot]

    def __panel__(self) -> pn.Column:
        d, inputs = self.diagnostics, self.diagnostics.study.inputs
        in_order = Deferred(self._in_order, now=True)
        d.param.watch(in_order.refresh, "pivoted")
        across = charts.columns_for(len(inputs))
        by_input = [
            self._error_chart(
                (d.errors_by_input(model, k) for model in d.models),
                item,
                "" if k % across else d.error_name,
                height=190,
            )
            for k, item in enumerate(inputs)
        ]
        overview = [self._predicted(), self._chances(), self._quantiles(), *self._levels()]
        choices = markup.join(
            markup.tag("b", model.name) + markup.bullets(model.emulator.choices) for model in d.models
        )
        keys = markup.model_keys(d.models, "dot")
        reading = "These are the runs' errors on a common scale. Sound ones are a shapeless cloud, with about "
        reading += "19 in 20 between the lines."
        return column(
            Text(
                markup.answer(d.sentence, d.basis)
                + markup.table(d.answers())
                + (markup.bullets(d.advice) if d.advice else "")
                + keys
            ),
            self._comparison,
            charts.grid(overview, len(overview)),
            *self._through_time(),
            wrapping(
                side(Text(markup.heading("Scores") + markup.table(d.scores()))),
                side(Text(markup.heading("What the fit chose") + choices)),
                align_items="flex-start",
            ),
            Text(markup.heading(f"{d.error_name}s against each input", reading) + keys + markup.key("±1.96", MUTED)),
            charts.grid(by_input, across),
            wrapping(
                side(Text(markup.heading(f"{d.error_name}s in order"))),
                switch(d, "pivoted", {"As given": False, "Pivoted": True}),
            ),
            in_order,
        )
