"""The summary statistics by which runs are near a record, and the regression adjustment for the gap that is left.

The adjustment is Beaumont, Zhang and Balding's (2002). It is exact for a linear normal model, however wide the gap.
A series is seen only through its leading principal components and its latest value: in finer detail, the update would
learn the emulator's quirks. ``features`` are (runs, any): the blocks' means, and then any observed outputs.
"""

import numpy as np
from scipy.linalg import block_diag

from ...aliases import Array

_FEWEST_COMPONENTS, _MOST_COMPONENTS, _ABOVE_NOISE = 3, 6, 30
"""Principal components of the blocks. More than the fewest must have so many times the median one's variance."""


def _components(features: Array) -> tuple[Array, Array]:
    """Their variances and axes, the least first."""
    return np.linalg.eigh(np.atleast_2d(np.cov(features.T)))


def whitening(features: Array) -> Array:
    """What does not vary at all is given a tiny spread."""
    sizes, axes = _components(features)
    return axes / np.sqrt(np.maximum(sizes, 1e-8 * sizes.max() + 1e-300))


def summariser(features: Array, blocks: int) -> Array:
    """Weights (features, summaries). The first features are ``blocks``, and each of the others is a summary itself."""
    of_outputs = np.diag(1 / np.maximum(features[:, blocks:].std(axis=0), 1e-100))
    if not blocks:
        return of_outputs
    sizes, axes = _components(features[:, :blocks])
    count = np.clip(np.count_nonzero(sizes > _ABOVE_NOISE * np.median(sizes)), _FEWEST_COMPONENTS, _MOST_COMPONENTS)
    of_series = np.column_stack([axes[:, -count:], np.eye(blocks)[-1]]) if blocks > count else axes
    return block_diag(of_series / np.sqrt(sizes[-1] + 1e-200), of_outputs)


class Regression:
    """On the kept runs' ``summaries`` (runs, any), for the ``observed`` ones. It is not carried beyond those runs."""

    def __init__(self, summaries: Array, observed: Array) -> None:
        centre, whitener = summaries.mean(axis=0), whitening(summaries)
        self._design = (summaries - centre) @ whitener
        wanted = (observed - centre) @ whitener
        self._wanted = wanted * min(np.linalg.norm(self._design, axis=1).max() / (np.linalg.norm(wanted) + 1e-300), 1)
        self.inflation = 1 + float(self._wanted @ self._wanted)
        """The variance of an adjusted mean, over that of a plain one."""

    def adjusted(self, targets: Array) -> Array:
        """The ``targets`` (runs, any), moved. What the regression takes from their spread by chance is put back."""
        count, mean = len(targets), targets.mean(axis=0)
        slopes, _, rank, _ = np.linalg.lstsq(self._design, targets - mean, rcond=1e-3)
        residuals = targets - mean - self._design @ slopes
        return mean + self._wanted @ slopes + residuals * np.sqrt((count + self.inflation - 1) / (count - rank - 1))
