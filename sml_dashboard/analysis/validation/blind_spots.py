"""What a design cannot show, however well its own runs are predicted.

An effect is hidden when, at the design's points, it equals a combination of simpler ones.
"""

from itertools import combinations, permutations

import numpy as np

from ...aliases import Array
from ...emulator.surface import Surface
from ...emulator.suspects import is_bunched
from ...errors import listing
from ...study.variables import Input
from .findings import Finding

_HIDDEN = 0.02
"""What is left of an effect, as a standard deviation, for inputs scaled to run from -1 to 1."""
_CORRELATED, _FEWEST_TO_TELL = 0.5, 20
_BY_CHANCE = 4
"""Standard errors of a correlation, which the greatest among many pairs seldom passes."""
_FEW_LEVELS, _PROBES = 6, 200
_NEGLIGIBLE = 1e-4
"""A share of the output's variance."""
_SPREAD_OUT = "Add runs that vary all the inputs at once, such as those that `sml-dashboard design` makes."
AS_BELIEFS = (
    "If the runs are a sample of your beliefs, give them as the beliefs: pass their table in Python, give --beliefs, "
    "or press Use the runs as the beliefs in the Data tab."
)


def _hidden(effect: Array, simpler: Array) -> bool:
    basis = np.column_stack([np.ones(len(effect)), simpler])
    return bool(np.std(effect - basis @ np.linalg.lstsq(basis, effect)[0]) < _HIDDEN)


def _columns(item: Input, values: Array) -> Array:
    """From -1 to 1: one column for a number, and for a category one for each value that was run but the first."""
    if item.values:
        return 2.0 * (values[:, None] == np.unique(values)[1:]) - 1
    positions = item.position(values[:, None])
    return 2 * (positions - positions.min()) / np.ptp(positions) - 1


def _ties(titles: list[str], columns: list[Array], numbers: list[int]) -> list[Finding]:
    count, every = len(columns[0]), range(len(columns))
    others = [np.hstack([np.empty((count, 0)), *columns[:k], *columns[k + 1 :]]) for k in every]
    # With too few points every effect is a combination of the others, and the bands show it by their width.
    roomy = count > sum(each.shape[1] for each in columns) + 4
    linear = {k for k in every if roomy and all(_hidden(own, others[k]) for own in columns[k].T)}
    curved = {
        k
        for i, j in permutations(numbers, 2)
        if count > 10 and _hidden(columns[i][:, 0], np.vander(columns[j][:, 0], 5))
        for k in (i, j)
    }
    advice = "One follows from the others, so their effects cannot be told apart. Leave one out, or vary it freely."
    if tied := [titles[k] for k in sorted(linear | curved)]:
        subject = (
            f"the inputs {listing(tied)} are tied together"
            if tied[1:]
            else f"the input {tied[0]} is tied to other inputs"
        )
        return [Finding("design", subject, advice, True)]
    return []


def _not_a_design(titles: list[str], u: Array) -> list[Finding]:
    """In a sample of beliefs, the inputs ``u`` (points, numbers) are correlated, or bunched within their ranges."""
    assumed = (
        "Unless it is given beliefs, each answer takes the inputs as independent, and equally likely anywhere in "
        f"their ranges, and so leans on places that have few runs. {AS_BELIEFS}"
    )
    if len(u) < _FEWEST_TO_TELL or not titles:
        return []
    correlations = np.triu(np.atleast_2d(np.corrcoef(u.T)), 1)
    i, j = np.unravel_index(np.abs(correlations).argmax(), correlations.shape)
    if abs(correlations[i, j]) > max(_CORRELATED, _BY_CHANCE / np.sqrt(len(u))):
        problem = f"{titles[i]} and {titles[j]} are correlated in these runs ({correlations[i, j]:.2f})"
        advice = f"The check is only of inputs that go together so. {assumed} If one is an output, leave it out."
        return [Finding("design", problem, advice, False)]
    if bunched := [title for title, own in zip(titles, u.T, strict=True) if is_bunched(own)]:
        return [
            Finding("design", f"the runs are bunched in {listing(bunched)}, as a sample of beliefs is", assumed, False)
        ]
    return []


def _between_levels(emulator: Surface, numbers: list[int]) -> list[Finding]:
    """On a grid, as in Morris's design, a held-out point still has other runs at each of its values."""
    inputs, x = emulator.study.inputs, emulator.groups[-1].x
    between, gridded = x[:_PROBES].copy(), []
    for k in numbers:
        levels, place = np.unique(x[:, k], return_inverse=True)
        gaps = np.diff(levels)
        if 2 < len(levels) <= min(_FEW_LEVELS, len(x) / 2) and not (inputs[k].discrete and gaps.max() == 1):
            between[:, k] = (levels[:-1] + gaps / 2)[place[:_PROBES].clip(0, len(gaps) - 1)]
            gridded.append(inputs[k].title)
    if not gridded:
        return []
    run = emulator.at(between)
    matters = run.latent_variance.mean() > max(run.noise_variance.mean(), _NEGLIGIBLE * emulator.groups[-1].mean.var())
    advice = f"The check is only of the few values that were run; the rest is assumed to be smooth. {_SPREAD_OUT}"
    problem = f"these runs cannot show what lies between the levels of {listing(gridded)}"
    return [Finding("design", problem, advice, bool(matters))]


def blind_spots(emulator: Surface) -> list[Finding]:
    inputs, x = emulator.study.inputs, emulator.groups[-1].x
    columns = [_columns(item, values) for item, values in zip(inputs, x.T, strict=True)]
    titles, every = [item.title for item in inputs], range(len(inputs))
    numbers = [k for k in every if not inputs[k].values]
    if findings := _ties(titles, columns, numbers):
        return findings

    u, low, high = np.column_stack([each[:, 0] for each in columns]), x.min(axis=0), x.max(axis=0)
    two_valued = {k for k in numbers if _hidden(u[:, k] ** 2, u[:, k])}
    # Centre points alone show that something curves, but not along which input.
    shared = {
        k for k in numbers if len(u) > 2 * len(inputs) + 1 and _hidden(u[:, k] ** 2, np.delete(u, k, axis=1) ** 2)
    }
    # Nothing lies between neighbouring whole numbers; but a guess that every input is such a switch is not relied on.
    factorial = len(two_valued) == len(inputs)
    switches = {
        k for k in two_valued if high[k] - low[k] == 1 and inputs[k].discrete and not (inputs[k].inferred and factorial)
    }
    if flat := sorted((two_valued | shared) - switches):
        likely_switches = not factorial and all(k in two_valued and (low[k], high[k]) == (0, 1) for k in flat)
        advice = "Predictions between the values that were run are guesses. Add runs at values in between."
        problem = f"this design cannot show curvature in {listing(titles[k] for k in flat)}"
        findings.append(Finding("design", problem, advice, not likely_switches))

    pairs = [
        f"{titles[i]} with {titles[j]}"
        for i, j in combinations(every, 2)
        if len(u) > 4
        and all(_hidden(a * b, np.hstack([columns[i], columns[j]])) for a in columns[i].T for b in columns[j].T)
    ]
    if pairs:
        which = "" if len(pairs) == len(inputs) * (len(inputs) - 1) // 2 else f" of {listing(pairs, most=3)}"
        advice = f"Predictions where several inputs move together are guesses. {_SPREAD_OUT}"
        findings.append(Finding("design", f"this design cannot show interactions{which}", advice, True))

    reached = (
        item.position(np.clip(ends, item.lower, item.upper)) for item, *ends in zip(inputs, *emulator.span, strict=True)
    )
    whole = (item.position(np.array([item.lower, item.upper])) for item in inputs)
    if short := [
        title for title, part, full in zip(titles, reached, whole, strict=True) if np.ptp(part) < 0.6 * np.ptp(full)
    ]:
        advice = "Sensitivity and decisions extrapolate over the rest. Narrow the study's range, or add runs there."
        findings.append(Finding("design", f"the runs cover only part of the range of {listing(short)}", advice, True))
    spread = [k for k in numbers if len(np.unique(u[:, k])) > _FEW_LEVELS]
    return findings or _between_levels(emulator, numbers) + _not_a_design([titles[k] for k in spread], u[:, spread])
