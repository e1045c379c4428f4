"""The Coverage tab."""

import panel as pn

from ...plots.palette import MODELS, MUTED
from ...viewmodels.diagnostics.tab import NOMINAL, Diagnostics
from ..parts import markup
from ..parts.layout import column, side, wrapping
from ..parts.text import Text
from ..plots import charts

_READING = (
    "An honest 80% interval holds about 80% of the runs, and so on along the diagonal. Points below the grey "
    "band mean the emulator is too sure of itself; points above it mean it is too cautious. One or two may stray "
    "there by chance."
)


class CoverageView(pn.viewable.Viewer):
    def __init__(self, diagnostics: Diagnostics) -> None:
        super().__init__()
        self.diagnostics = diagnostics

    def __panel__(self) -> pn.Column:
        d, nominal = self.diagnostics, 100 * NOMINAL
        low, high = d.models[0].validation.coverage_band(NOMINAL)
        layers = [charts.band(nominal, 100 * low, 100 * high, MUTED, 0.18), charts.diagonal((0, 100))]
        for model, colour in reversed(list(zip(d.models, MODELS, strict=False))):
            observed = 100 * model.validation.coverage(NOMINAL)
            layers += [charts.line(nominal, observed, colour), charts.dots(nominal, observed, colour, 9)]
        plot = charts.chart(layers, "Interval (%)", "Runs inside it (%)", height=520, xlim=(0, 100), ylim=(0, 101))
        keys = markup.model_keys(d.models) + markup.key("What chance allows (95%)", MUTED, "band", 0.18)
        detail = markup.table(d.coverage_table()) + markup.note(_READING)
        return column(
            Text(markup.answer(d.coverage_sentence(), d.basis) + keys),
            wrapping(side(plot, least=600), side(Text(detail)), align_items="flex-start"),
        )
