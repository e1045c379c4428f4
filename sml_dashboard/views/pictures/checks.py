"""The diagnostics."""

import numpy as np

from ...plots.palette import MODELS, MUTED
from ...viewmodels.diagnostics.tab import NOMINAL, Diagnostics
from .picture import Picture, styled


@styled()
def checks(d: Diagnostics) -> Picture:
    figure = Picture(2.2)
    predicted, chances, quantiles, coverage = figure.subplots(1, 4)
    band = np.array(d.models[0].validation.coverage_band(NOMINAL))
    coverage.fill_between(100 * NOMINAL, *(100 * band), color=MUTED, alpha=0.18, linewidth=0)
    for model, colour in reversed(list(zip(d.models, MODELS, strict=False))):
        observed, median, low, high = d.observed_and_predicted(model)
        predicted.vlines(median, low, high, color=colour, alpha=0.2, linewidth=0.6)
        predicted.plot(median, observed, ".", color=colour, markersize=4)
        chances.plot(*d.said_and_seen(model), ".-", color=colour)
        quantiles.plot(*d.quantiles(model), ".", color=colour, markersize=4)
        coverage.plot(100 * NOMINAL, 100 * model.validation.coverage(NOMINAL), ".-", color=colour)
    unit = f" ({d.format.unit})" if d.format.unit else ""
    labels = (
        (f"Predicted{unit}", f"Observed{unit}"),
        ("Chance said (%)", "Share seen (%)"),
        ("Expected if sound", d.error_name),
        ("Interval (%)", "Runs inside it (%)"),
    )
    for axes, (across, up) in zip((predicted, chances, quantiles, coverage), labels, strict=True):
        middle = float(np.mean(axes.get_xlim()))
        axes.axline((middle, middle), slope=1, color=MUTED, linestyle="--", linewidth=1)
        axes.set(xlabel=across, ylabel=up)
    return figure
