"""A quick answer to "does this follow from those?", for checks that must not wait for a fit."""

import numpy as np

from ..aliases import Array

MOST_ROWS = 2000
_FEWEST_ROWS = 10


def left_out_errors(y: Array, x: Array) -> Array:
    """Each row's error when it is left out of a polynomial in the columns ``x``, of the order that does best."""
    u = (x - x.mean(axis=0)) / np.where(x.std(axis=0) > 0, x.std(axis=0), 1)
    first, second = np.triu_indices(u.shape[1] if u.shape[1] <= 12 else 0, 1)
    basis, best = np.ones((len(y), 1)), (y - y.mean()) * len(y) / (len(y) - 1)
    for more in (u, u**2, u[:, first] * u[:, second], u**3):
        basis = np.hstack([basis, more])
        if basis.shape[1] > 0.7 * len(y):
            break
        vectors, sizes, _ = np.linalg.svd(basis, full_matrices=False)
        vectors = vectors[:, sizes > 1e-8 * sizes[0]]
        leverage = (vectors**2).sum(axis=1)
        # A row that alone decides a coefficient cannot be predicted without it.
        errors = np.where(leverage < 0.999, (y - vectors @ (vectors.T @ y)) / (1.001 - leverage), y - y.mean())
        best = min(best, errors, key=lambda each: float(each @ each))
    return best


def explained(y: Array, x: Array) -> float:
    """The share of the variance of y that ``x`` (rows, columns) predicts. Rows that repeat count once."""
    rows = np.column_stack([y, x])[:: 1 + len(y) // MOST_ROWS]
    rows = np.unique(rows[np.isfinite(rows).all(axis=1)], axis=0)
    if len(rows) < _FEWEST_ROWS or not x.shape[1] or not np.ptp(rows[:, 0]):
        return 0.0
    return max(0.0, 1 - float(np.mean(left_out_errors(rows[:, 0], rows[:, 1:]) ** 2) / rows[:, 0].var()))
