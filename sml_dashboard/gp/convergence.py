"""Whether Markov chains agree: split R-hat and the effective sample size (Vehtari and others, 2021).

Traces are (chains, moves, quantities), and each result has a value for each quantity.
"""

import numpy as np

from ..aliases import Array


def _halves(traces: Array) -> tuple[Array, Array, Array]:
    """Each half of a chain as a chain; the variance within those; and the estimate of the whole variance."""
    length = traces.shape[1] // 2
    halves = np.vstack([traces[:, :length], traces[:, -length:]])
    within = halves.var(axis=1, ddof=1).mean(axis=0) + 1e-200
    return halves, within, within * (length - 1) / length + halves.mean(axis=1).var(axis=0, ddof=1)


def r_hat(traces: Array) -> Array:
    """Near 1 if the chains have mixed."""
    _, within, whole = _halves(traces)
    return np.sqrt(whole / within)


def effective_size(traces: Array) -> Array:
    """How many independent draws they are worth. Autocorrelations are summed in pairs, for as long as those fall."""
    halves, _, whole = _halves(traces)
    count, length = halves.shape[:2]
    variogram = [((halves[:, lag:] - halves[:, : length - lag]) ** 2).mean(axis=(0, 1)) for lag in range(length)]
    correlations = 1 - np.array(variogram) / (2 * whole)
    pairs = np.minimum.accumulate(correlations[:-1:2] + correlations[1::2]).clip(0)
    return count * length / np.maximum(2 * pairs.sum(axis=0) - 1, 1)
