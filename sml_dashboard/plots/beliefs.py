"""Densities: of one belief or outcome, and of several parties' together."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..aliases import Array
from ..elicitation.distribution import Distribution
from ..study.variables import Input
from ..text.ticks import ticks
from .charts import EDGES, Axis, Chart, Limits, Marks, Plot, padded, target_line
from .palette import INK, MODELS, MUTED, RUN_OPACITY, party_style

_MOST_BARS = 60
_HEIGHTS = Axis(limits=(0, 1.12), marked={})


def _densities(beliefs: Sequence[Distribution], limits: Limits | None = None) -> tuple[Array, Array, bool]:
    """Points; heights (beliefs, points), of which the tallest is about 1; and whether the points go by ratios.

    They cover ``limits``, or else nearly all of every belief. Ratios suit beliefs that would be a spike at one end.
    """
    least, medians, most = np.array([each.ppf(np.array([0.003, 0.5, 0.999])) for each in beliefs]).T
    low, high = limits or (least.min(), most.max())
    start = low if low > 0 else max(least.min(), medians.min() / 100)
    spike = 0 < start < min(high / 100, medians.min() / 2) and least.min() >= 0 and medians.min() < high / 25
    edges = np.geomspace(start, high, 121) if spike else np.linspace(low, high, 121)
    masses = np.array([np.diff(each.cdf(edges)) for each in beliefs])
    # A density that is infinite at a limit must not flatten the rest.
    tallest = max(masses[:, 2:-2].max(), 1e-12)
    return (edges[1:] + edges[:-1]) / 2, np.minimum(masses / tallest, 1.1), bool(spike)


def _party_lines(
    names: Sequence[str], x: Array, heights: Sequence[Array] | Array, experts: Sequence[str]
) -> list[Marks]:
    styles = (party_style(name, experts) for name in names)
    return [
        Marks("line", (x, height), colour, width, dashes=dashes, name=name)
        for name, height, (colour, width, dashes) in zip(names, heights, styles, strict=True)
    ]


def parties_plot(
    beliefs: Mapping[str, Distribution],
    experts: Sequence[str],
    label: str,
    *,
    factor: float = 1.0,
    limits: Limits | None = None,
    answer: float | None = None,
) -> Plot:
    """``experts`` are all the workshop's, so that each has one colour throughout."""
    x, heights, log = _densities(list(beliefs.values()), limits)
    marks = _party_lines(list(beliefs), factor * x, heights, experts)
    if answer is not None:
        marks.append(Marks("line", (answer, EDGES), INK, 4, name="The answer"))
    return Plot([Chart(marks, Axis(label, (factor * x[0], factor * x[-1]), log=log), _HEIGHTS)], 230)


def categories_plot(beliefs: Mapping[str, Distribution], experts: Sequence[str], label: str, values: list[str]) -> Plot:
    """A step for the chance of each value."""
    edges = np.arange(len(values) + 1) - 0.5
    steps = [np.repeat(np.diff(belief.cdf(edges)), 2) for belief in beliefs.values()]
    marks = _party_lines(list(beliefs), np.repeat(edges, 2)[1:-1], steps, experts)
    chances = _HEIGHTS._replace(marked={quarter / 4: f"{quarter / 4:.0%}" for quarter in range(5)})
    return Plot([Chart(marks, Axis(label, (edges[0], edges[-1]), dict(enumerate(values))), chances)], 230)


def density_plot(
    belief: Distribution,
    label: str,
    *,
    factor: float = 1.0,
    stated: Sequence[float] = (),
    target: float | None = None,
    whole: bool = False,
) -> Plot:
    """With the ``stated`` values marked. A few ``whole`` numbers have a bar each."""
    lines = [] if target is None else [target_line("x", factor * target)]
    if whole and np.ptp(ends := belief.ppf(np.array([0.001, 0.999]))) <= _MOST_BARS:
        x = np.arange(ends[0], ends[1] + 1)
        chances = 100 * (belief.cdf(x) - belief.cdf(x - 1))
        limits = padded(x - 0.5, x + 0.5, x if target is None else target)
        bars = Marks("boxes", (x - 0.4, 0, x + 0.4, chances), MODELS[0])
        axes = Axis(label, limits, ticks(*limits, 10, whole=True)), Axis("Chance (%)", (0, 1.05 * chances.max()))
        return Plot([Chart([*lines, bars], *axes)], 250)
    x, (height,), log = _densities([belief])
    marks = [
        Marks("line", (factor * x, height), MODELS[0]),
        Marks(
            "strokes", (factor * np.array(stated), 0, factor * np.array(stated), np.interp(stated, x, height)), MUTED, 1
        ),
        Marks("band", (factor * x, 0, height), MODELS[0], opacity=RUN_OPACITY),
    ]
    reach = x if target is None or (log and target <= 0) else np.append(x, target)
    return Plot(
        [Chart(marks + lines, Axis(label, (factor * reach.min(), factor * reach.max()), log=log), _HEIGHTS)], 250
    )


def pair_plot(items: Sequence[Input], x: Array) -> Plot:
    """Of two inputs' joint draws (draws, 2), with their medians."""
    places = [item.position(own) for item, own in zip(items, x.T, strict=True)]
    across, up = map(np.median, places)
    medians = Marks("strokes", ((across, 0), (0, up), (across, 1), (1, up)), MUTED, 1.5, name="Medians")
    dots = Marks("dots", places, MODELS[0], 5, 0.55, name="Futures that this implies")
    return Plot([Chart([medians, dots], Axis.along(items[0]), Axis.along(items[1]))], 280)
