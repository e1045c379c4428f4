"""The report's figures, as SVG. Their keys are HTML, so that any name can be set in the reader's own fonts."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from ...aliases import Array
from ...plots.palette import MUTED, party_style, scenario_dashes
from ...study.workshop import Pinned
from ...viewmodels.elicit.curves import Curve
from ...viewmodels.explore.course import Course
from ..parts import markup
from ..pictures import beliefs
from ..pictures.checks import checks
from ..pictures.decisions import outcomes, settings
from ..pictures.picture import Picture, styled
from ..pictures.predictions import draw_bands
from ..pictures.sensitivity import main_effects

__all__ = ["checks", "course", "main_effects", "outcomes", "overlay", "settings"]


@styled()
def course(course: Course, pinned: Pinned) -> Markup:
    figure, factor = Picture(2.6), course.format.factor
    axes, keys = figure.subplots(), []
    draw_bands(axes, course.times, factor * np.array(course.bands), factor * course.average.target)
    for name, dash in scenario_dashes(list(pinned)).items():
        steps = list(map(int, dash.split()))
        axes.plot(course.times, factor * course.mean_at(pinned[name]), color=MUTED, dashes=[step / 2 for step in steps])
        keys.append(markup.stroke_key(name, MUTED, 2, steps))
    axes.set(xlabel=course.timing.axis, ylabel=course.format.unit, xlim=course.edges[[0, -1]], yscale=course.axis.kind)
    return markup.band_keys() + markup.join(keys) + figure.svg()


def overlay(x: Array, curves: Sequence[Curve], axis: str, labels: Sequence[str] = ()) -> Markup:
    keys = (markup.stroke_key(curve.name, *party_style(curve.name, curve.seat)) for curve in curves)
    return markup.join(keys) + beliefs.overlay(x, curves, axis, labels).svg()
