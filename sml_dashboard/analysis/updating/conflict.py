"""Could the simulator have given this record? A prior predictive check (Box, 1980).

It conflicts if it lies further from its nearest runs than nearly all simulated records do from theirs, or is more
extreme at some time than nearly all of them ever are. Distances are Mahalanobis's, so that a swing counts as much as
a shift.
"""

import numpy as np

from ...aliases import Array
from .regression import whitening

CONFLICT, UNUSUAL = 0.005, 0.03
"""Shares of simulated records that are as far out."""
_PROBES, _CROWD, _NEIGHBOURS = 512, 8192, 8
"""So many simulated records are tested as the real one is, each by its nearest few among a crowd of others."""
_PERFECT = 0.995


def _isolation(crowd: Array, records: Array) -> Array:
    """Each record's mean squared distance from its nearest few in the ``crowd``."""
    squares = (records**2).sum(axis=1)[:, None] - 2 * records @ crowd.T + (crowd**2).sum(axis=1)
    return np.partition(squares, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS].mean(axis=1)


def _depths(features: Array, records: Array) -> Array:
    """For each record, how many runs are as far out as it is, in its most extreme feature."""
    counts = [
        np.minimum(np.searchsorted(ordered, values, "right"), len(ordered) - np.searchsorted(ordered, values))
        for ordered, values in zip(np.sort(features.T), records.T, strict=True)
    ]
    return np.min(counts, axis=0)


def surprise(features: Array, observed: Array) -> float:
    """The lesser of the two tests' p-values. The rows of ``features`` (runs, any) are in random order."""
    centre, whitener = features.mean(axis=0), whitening(features)
    probes, crowd = np.split((features[: _PROBES + _CROWD] - centre) @ whitener, [_PROBES])
    isolation = _isolation(crowd, np.vstack([probes, (observed - centre) @ whitener]))
    depths = _depths(features, np.vstack([features[: 8 * _PROBES], observed]))
    return float(min(np.mean(isolation[:-1] >= isolation[-1]), np.mean(depths[:-1] <= depths[-1])))


def forgiven(observed: Array, shares: Array) -> Array:
    """A real farm may have one month with no outage, where the probit is very far out. It is given its neighbours'."""
    perfect = np.flatnonzero(shares > _PERFECT)
    if len(perfect) != 1 or len(shares) < 3:
        return observed
    changed = observed.copy()
    changed[perfect] = np.mean([observed[k] for k in (perfect[0] - 1, perfect[0] + 1) if 0 <= k < len(shares)])
    return changed
