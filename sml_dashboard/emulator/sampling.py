"""How far a sampled fit depends on its seed."""

from itertools import combinations

import numpy as np

from ..aliases import Array
from ..gp.convergence import effective_size, r_hat
from .provenance import Sampling
from .surface import Surface

_PROBES = 200
_MOST_DRIFT = 0.07
"""A change of 0.1 in a chance would matter, and a few chains can put it too low by about a third."""
_POOR_R_HAT = 1.2
"""Chains that mix so badly can put it too low by twice as much."""


def _drift(surface: Surface, chains: int) -> float:
    """Two seeds differ as two chains do, over the root of their number. Points mix the values that the runs have."""
    rng, runs = np.random.default_rng(0), surface.runs[-1]
    run = surface.at(np.column_stack([rng.choice(values, _PROBES) for values in runs.x.T]))
    targets = np.quantile(runs.y, [[0.1], [0.3], [0.5], [0.7], [0.9]])
    chances = [run.with_draws(own).cdf(targets) for own in np.array_split(range(len(surface.draws)), chains)]
    return float(np.quantile([np.abs(a - b) for a, b in combinations(chances, 2)], 0.95) / np.sqrt(chains))


def sampling_of(surface: Surface, traces: Array | None) -> Sampling | None:
    """R-hat and the effective size are those of a typical point's mean or of its variance, whichever is the worse."""
    if traces is None:
        return None
    return Sampling(
        chains=traces.shape[1],
        r_hat=max(np.median(r_hat(each)) for each in traces),
        effective_size=min(np.median(effective_size(each)) for each in traces),
        drift=_drift(surface, traces.shape[1]),
    )


def unsettled(surface: Surface) -> str:
    """A caution, if the chains disagree enough to matter."""
    found = surface.provenance.sampling
    if not found or found.drift < (_MOST_DRIFT / 2 if found.r_hat > _POOR_R_HAT else _MOST_DRIFT):
        return ""
    return (
        f"The chains that fit {surface.study.output.title} disagree (R-hat {found.r_hat:.2f}, effective sample size "
        f"{found.effective_size:.0f}): with another seed, some chances may move by {100 * found.drift:.0f} points or "
        "more. Check a close call with another seed, or add runs."
    )
