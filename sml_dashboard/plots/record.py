"""A real run's record, with the forecast that continues it."""

import numpy as np

from ..aliases import Array
from .charts import Axis, Chart, Marks, Plot
from .palette import CAUTION, INK, MODELS, MUTED, RUN_OPACITY


def record_plot(
    times: Array, unaided: Array, forecast: Array, ahead: np.ndarray, record: Array, x: str, y: str
) -> Plot:
    """``unaided`` and ``forecast`` are a mean and a band (3, times), and the second is drawn at the times ``ahead``.

    The ``record`` (4, blocks) has each block's start, end and mean, and whether it departs from the runs.
    """
    starts, ends, values, departs = record
    middles, marks = (starts + ends) / 2, [Marks("strokes", (starts, values, ends, values), INK, 3, name="The record")]
    if departs.any():
        own = departs != 0
        marks.insert(0, Marks("dots", (middles[own], values[own]), CAUTION, 10, name="Unlike any run"))
    if ahead.sum() > 1:
        marks.append(Marks("line", (times[ahead], forecast[0, ahead]), MODELS[0], 3, name="With the record (95% band)"))
        marks.append(Marks("band", (times[ahead], *forecast[1:, ahead]), MODELS[0], opacity=2 * RUN_OPACITY))
    marks.append(Marks("line", (times, unaided[0]), MUTED, 2, dashes=(6, 4), name="Without it (95% band)"))
    marks.append(Marks("band", (times, *unaided[1:]), MUTED, opacity=RUN_OPACITY))
    return Plot([Chart(marks, Axis(x, (min(times[0], starts[0]), max(times[-1], ends[-1]))), Axis(y))], 300)
