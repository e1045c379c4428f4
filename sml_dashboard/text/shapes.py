"""The shape of a run's distribution, in a sentence."""

from fractions import Fraction
from itertools import pairwise

import numpy as np

from ..aliases import Array
from ..emulator.predictive import Predictive
from ..emulator.transforms import to_output
from ..errors import listing
from .formats import OutputFormat

_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def runs_in(share: float) -> str:
    """0.79 becomes "four runs in five"."""
    if not 0.07 < share < 0.93:
        return f"{round(100 * share)} runs in 100"
    near = Fraction(share).limit_denominator(5)
    if abs(near - share) > 0.04 or near in (0, 1):
        near = Fraction(round(10 * share), 10)
    return f"{_WORDS[near.numerator]} {'runs' if near.numerator > 1 else 'run'} in {_WORDS[near.denominator]}"


def _peaks(density: Array) -> list[int]:
    """Those that are not tiny, and that a clear dip parts from every higher one."""
    tops = 1 + np.flatnonzero((density[1:-1] > density[:-2]) & (density[1:-1] >= density[2:]))
    tops = tops[density[tops] > 0.02 * density.max()]
    return [
        top
        for top in tops
        if all(
            density[min(top, other) : max(top, other)].min() < 0.9 * density[top]
            for other in tops
            if density[other] > density[top]
        )
    ]


def describe_shape(run: Predictive, shown: OutputFormat) -> str:
    """Of the distribution at a single point. Groups are named only where the density dips between them."""
    for end, value, goal in ((run.bounds.low, 0, "low"), (run.bounds.high, run.bounds.top, "high")):
        if end is not None and (share := run.chance_of_meeting(value, goal)[0]) > 0.1:
            count = "Nearly all runs" if share > 0.99 else f"About {runs_in(share)}"
            return f"{count} {'gives' if count.startswith('About one ') else 'give'} exactly {shown.exactly(value)}."
    low, first, median, third, high = run.latent.ppf(np.array([0.002, 0.25, 0.5, 0.75, 0.998]))
    grid = np.linspace(low, high, 300)
    peaks = _peaks(density := np.exp(run.latent.logpdf(grid)))
    places = [shown(value) for value in run.outputs(grid[peaks])]
    if run.weights.shape[2] > 1 and len(set(places)) == len(places) > 1:
        dips = np.array([grid[left + density[left:right].argmin()] for left, right in pairwise(peaks)])
        shares = np.diff([0, *run.latent.cdf(dips), 1])
        most, *others = np.argsort(-shares)
        rest = listing(places[k] for k in sorted(others))
        return f"About {runs_in(shares[most])} fall near {places[most]}, the rest near {rest}."
    below, above = np.diff(to_output(run.transform, np.array([low, median, high]))) + 1e-300
    lean = above / below
    tail = ", and a few far above" if lean > 1.5 else ", and a few far below" if lean < 1 / 1.5 else ""
    middle = run.outputs(np.array([first, third]))
    where = "from" if shown.number(middle[0]) != shown.number(middle[1]) else "at"
    return f"Half of all runs fall {where} {shown.between(*middle)}{tail}."
