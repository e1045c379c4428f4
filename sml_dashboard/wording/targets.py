"""The target that every page starts from."""

import math

import numpy as np

from ..emulator.surface import Surface
from ..study.variables import Output
from ..text.formats import OutputFormat, rounded


def usual_target(emulator: Surface) -> float:
    """The study's; else its decision's; else a round number near the typical run."""
    output, decision, y = emulator.study.output, emulator.study.decision, emulator.runs[-1].y
    if output.target is not None:
        return output.target
    if decision and decision.output in (None, output.name):
        return decision.target
    shown = OutputFormat.of(emulator)
    typical = rounded(np.median(y), max(10 * shown.step / shown.factor, emulator.bounds.whole))
    if output.transform != "none" and not 0 < typical < (1 if output.transform == "probit" else math.inf):
        return float(f"{y.mean():.2g}") if 0 < float(f"{y.mean():.2g}") != 1 else float(y.mean())
    return typical


def target_text(output: Output, shown: OutputFormat, target: float) -> str:
    return f"{'at least' if output.goal == 'high' else 'at most'} {target * shown.factor:,.10g}{shown.suffix}"
