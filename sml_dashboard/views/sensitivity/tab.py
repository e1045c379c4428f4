"""The Sensitivity tab."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import panel as pn

from ...aliases import Array
from ...plots.palette import INK, MODELS
from ...viewmodels.sensitivity.tab import SensitivityModel
from ..parts import markup
from ..parts.background import Deferred
from ..parts.layout import column, side, wrapping
from ..parts.text import Text
from ..parts.widgets import switch
from ..plots import charts


def boxplot(labels: Sequence[str], series: Sequence[Array], colours: Sequence[str], axis: str) -> pn.pane.Bokeh:
    """Horizontal boxes from each series' five quantiles (labels, 5), the first label on top."""
    rows, pitch, layers = -np.arange(len(labels)), 0.8 / len(series), []
    for number, (boxes, colour) in enumerate(zip(series, colours, strict=False)):
        y, (low, first, median, third, high) = rows + 0.4 - pitch * (number + 0.5), boxes.T
        layers += [
            charts.strokes(low, y, high, y, colour),
            charts.strokes(first, y, third, y, colour, width=24 / len(series)),
            charts.strokes(median, y - 0.42 * pitch, median, y + 0.42 * pitch, INK),
        ]
    ticks = [(int(y), markup.shortened(label, 30)) for y, label in zip(rows, labels, strict=True)]
    across, up = (-0.5, 1.05 * max(float(np.max(series)), 1)), (0.4 - len(labels), 0.6)
    return charts.chart(layers, axis, "", height=max(70 + 36 * len(labels), 220), yticks=ticks, xlim=across, ylim=up)


class SensitivityView(pn.viewable.Viewer):
    def __init__(self, sensitivity: SensitivityModel) -> None:
        super().__init__()
        self.sensitivity = sensitivity

    def _boxes(self) -> pn.Column:
        s = self.sensitivity
        axis = f"Share of the variance of {'the output' if s.surface == 'mean' else 'the log noise'} (%)"
        return column(Text(markup.warning(s.flat)), boxplot(s.labels, s.boxes(), MODELS, axis))

    def _detail(self) -> pn.Column:
        s = self.sensitivity
        effects = [each.main_effects() for each in s.each]
        limits, plots = charts.padded(*effects), []
        for k in s.order:
            layers = []
            for bands, colour in reversed(list(zip(effects, MODELS, strict=False))):
                x, (low, median, high) = np.linspace(0, 1, bands.shape[2]), bands[:, k]
                layers += [
                    charts.band(x, low, high, colour),
                    charts.line(x, median, colour),
                ]
            plots.append(
                charts.along(
                    s.study.inputs[k],
                    layers,
                    "",
                    height=200 if len(s.order) > 2 else 300,
                    ylim=limits,
                )
            )
        about = f"{s.each[0].effect_axis} as one input changes and the others are averaged over, with a 95% band."
        about = f"{about} {s.each[0].effect_caution}"
        pairs = s.interactions()
        return column(
            Text(markup.heading("Main effects", about)),
            charts.grid(plots, charts.columns_for(len(plots))),
            Text(
                markup.heading("Shares of the variance", "The median, with its 95% interval.")
                + markup.table(s.table())
                + (markup.heading("Strongest interactions") + markup.table(pairs) if pairs.rows else "")
            ),
        )

    def _through_time(self) -> list[Any]:
        if not (swings := self.sensitivity.through_time()):
            return []
        limits, across = (
            (0, 1.05 * max(curve.max() for _, curve in swings.curves)),
            charts.columns_for(len(swings.curves)),
        )
        plots = [
            charts.chart(
                [charts.band(swings.times, 0 * curve, curve, MODELS[0]), charts.line(swings.times, curve, MODELS[0])],
                swings.across,
                "",
                title=title[:26],
                height=190,
                ylim=limits,
            )
            for title, curve in swings.curves
        ]
        about = f"Each plot has the standard deviation that an input causes in the mean path{swings.unit}."
        return [
            Text(markup.heading("Which input matters when", f"{swings.sentence} {about}")),
            charts.grid(plots, across),
        ]

    def __panel__(self) -> pn.Column:
        s = self.sensitivity
        boxes, detail = Deferred(self._boxes, now=True), Deferred(self._detail, now=True)
        s.param.watch(boxes.refresh, ["surface", "index"])
        s.param.watch(detail.refresh, "surface")
        keys = markup.model_keys(s.models, "band") + markup.tag(
            "span", "Boxes hold half the belief, and lines 95%.", "key"
        )
        return column(
            Text(markup.answer(s.sentence, s.detail)),
            wrapping(
                side(Text(keys)),
                switch(s, "surface", {"The output": "mean", "Its noise": "noise"}),
                switch(s, "index", {"Each input alone": "first", "With interactions": "total"}),
            ),
            boxes,
            Text(markup.note(s.basis)),
            *self._through_time(),
            detail,
        )
