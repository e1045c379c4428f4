"""Runs reduced to their sufficient statistics, so that cost follows distinct points."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...aliases import Array, Positions


@dataclass(frozen=True, eq=False)
class Groups:
    """One level's distinct points, in order of first appearance, on the transformed scale."""

    x: Array
    count: Array
    mean: Array
    squares: Array
    """The sum of squared deviations from ``mean`` at each point."""

    def __len__(self) -> int:
        return len(self.x)

    def take(self, chosen: Positions) -> "Groups":
        return Groups(self.x[chosen], self.count[chosen], self.mean[chosen], self.squares[chosen])

    def rescaled(self, offset: float, scale: float) -> "Groups":
        return Groups(self.x, self.count, (self.mean - offset) / scale, self.squares / scale**2)


def point_labels(x: Array) -> Positions:
    """For each row, the number of its distinct point."""
    # Replicates usually follow one another, so only the rows that differ from the one before are looked up.
    changes = np.append(True, (x[1:] != x[:-1]).any(axis=1))
    labels = np.zeros(changes.sum(), dtype=np.intp)
    for column in x.T:  # One at a time, to spare memory.
        labels = pd.factorize(labels * len(labels) + pd.factorize(column[changes] + 0.0, use_na_sentinel=False)[0])[0]
    return labels[np.cumsum(changes) - 1]


def group(x: Array, y: Array) -> Groups:
    labels = point_labels(x)
    count = np.bincount(labels).astype(float)
    mean = np.bincount(labels, y) / count
    example = np.empty(len(count), dtype=np.intp)
    example[labels] = np.arange(len(labels))
    return Groups(x[example], count, mean, np.bincount(labels, (y - mean[labels]) ** 2).astype(float))


def scatter_likelihood(count: Array, squares: Array, log_noise: Array) -> tuple[float, Array]:
    """What replicates add to the log likelihood of their means, and its gradient in the log noise."""
    ratio = squares * np.exp(-log_noise)
    value = (count - 1) @ (log_noise + np.log(2 * np.pi)) + ratio.sum() + np.log(count).sum()
    return -0.5 * float(value), 0.5 * (ratio - (count - 1))
