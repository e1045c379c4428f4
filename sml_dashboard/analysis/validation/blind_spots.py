"""What a design cannot show, however well its own runs are predicted.

An effect is hidden when, at the design's points, it equals a combination of simpler ones.
"""

from itertools import combinations, permutations

import numpy as np

from ...aliases import Array
from ...emulator.surface import Surface
from ...errors import listing
from .findings import Finding

_HIDDEN = 0.02
"""What is left of an effect, as a standard deviation, for inputs scaled to run from -1 to 1."""
_SPREAD_OUT = "Add runs that vary all the inputs at once, such as those that `sml-dashboard design` makes."


def _hidden(effect: Array, simpler: Array) -> bool:
    basis = np.column_stack([np.ones(len(effect)), simpler])
    return bool(np.std(effect - basis @ np.linalg.lstsq(basis, effect)[0]) < _HIDDEN)


def blind_spots(emulator: Surface) -> list[Finding]:
    inputs, x = emulator.study.inputs, emulator.groups[-1].x
    low, high = x.min(axis=0), x.max(axis=0)
    u, titles, findings = 2 * (x - low) / (high - low) - 1, [item.title for item in inputs], []
    # With too few points every effect is a combination of the others, and the bands show it by their width.
    roomy, every = len(u) > len(inputs) + 4, range(len(inputs))

    linear = {k for k in every if roomy and _hidden(u[:, k], np.delete(u, k, axis=1))}
    curved = {
        k
        for pair in permutations(every, 2)
        if len(u) > 10 and _hidden(u[:, pair[0]], np.vander(u[:, pair[1]], 5))
        for k in pair
    }
    if tied := [titles[k] for k in sorted(linear | curved)]:
        advice = "One follows from the others, so their effects cannot be told apart. Leave one out, or vary it freely."
        return [Finding("design", f"the inputs {listing(tied)} are tied together", advice, True)]

    two_valued = [_hidden(u[:, k] ** 2, u[:, k]) for k in every]
    # Centre points alone show that something curves, but not along which input.
    shared = [len(u) > 2 * len(inputs) + 1 and _hidden(u[:, k] ** 2, np.delete(u, k, axis=1) ** 2) for k in every]
    if flat := [k for k in every if two_valued[k] or shared[k]]:
        switches = len(flat) < len(inputs) and all(two_valued[k] and (low[k], high[k]) == (0, 1) for k in flat)
        advice = "Predictions between the values that were run are guesses. Add runs at values in between."
        problem = f"this design cannot show curvature in {listing(titles[k] for k in flat)}"
        findings.append(Finding("design", problem, advice, not switches))

    pairs = [
        f"{titles[i]} with {titles[j]}"
        for i, j in combinations(every, 2)
        if len(u) > 4 and _hidden(u[:, i] * u[:, j], u[:, [i, j]])
    ]
    if pairs:
        which = "" if len(pairs) == len(inputs) * (len(inputs) - 1) // 2 else f" of {listing(pairs, most=3)}"
        advice = f"Predictions where several inputs move together are guesses. {_SPREAD_OUT}"
        findings.append(Finding("design", f"this design cannot show interactions{which}", advice, True))

    (reached_low, reached_high), (lower, upper) = emulator.span, emulator.study.box
    covered = (np.minimum(reached_high, upper) - np.maximum(reached_low, lower)) / (upper - lower)
    if short := [titles[k] for k in every if covered[k] < 0.6]:
        advice = "Sensitivity and decisions extrapolate over the rest. Narrow the study's range, or add runs there."
        findings.append(Finding("design", f"the runs cover only part of the range of {listing(short)}", advice, True))
    return findings
