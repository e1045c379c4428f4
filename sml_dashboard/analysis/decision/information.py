"""The expected value of perfect information: of everything that a row knows (EVPI), or of one unknown (EVPPI).

``held`` is each option's utility in each future (options, futures), as `Utility` holds it.
"""

import numpy as np
from scipy.interpolate import BSpline
from scipy.special import ndtr

from ...aliases import Array
from ..joint.futures import BATCHES, Estimate, Futures, jackknife
from .utility import Utility

_KNOTS = ndtr(np.linspace(-2.2, 2.2, 11))
"""As quantiles of the futures: closer together in the tails."""


def evpi(utility: Utility, held: Array, futures: Futures) -> Estimate:
    stacked = np.vstack([held.max(axis=0), held])
    return futures.estimates(stacked, lambda means: utility.worth(means[0]) - utility.worth(means[1:].max()))[0]


def _basis(unit: Array, values: Array | None) -> Array:
    """(futures, functions): one for each of some ``values``, or else cubic B-splines in the unknown's chance."""
    if values is not None:
        return 1.0 * (values[:, None] == np.unique(values))
    knots = np.concatenate([np.zeros(4), np.quantile(unit, _KNOTS), np.ones(4)])
    return BSpline.design_matrix(unit, knots, 3).toarray()


def evppi(utility: Utility, held: Array, futures: Futures, chances: Array, values: Array | None) -> Estimate:
    """Regress each option's utility on one unknown, and choose on the fitted curves (Strong and others, 2014).

    ``chances`` say where the unknown stands in its distribution, in each future. ``values`` are its own, if it has few.
    Each then has a mean of its own, since a category's have no order.
    """
    basis, weights = _basis(chances, values), futures.weights / len(futures)
    size, means = basis.shape[1], held @ weights
    # Differences from one option decide the choice, and what the options share cancels in them.
    columns = np.hstack([basis, (held - held[means.argmax()]).T]).reshape(BATCHES, len(basis) // BATCHES, -1)
    moments = (weights.reshape(BATCHES, -1, 1) * columns[..., :size]).mT @ columns

    def value(pooled: Array) -> Array:
        gram = pooled[:, :size] + np.diag(1e-10 * pooled.diagonal() + 1e-300)
        curves = basis @ np.linalg.solve(gram, pooled[:, size:])
        gain = weights @ curves.max(axis=1) - (weights @ curves).max()
        return utility.worth(means.max() + gain) - utility.worth(means.max())

    return jackknife(moments, value)[0]
