"""Hamiltonian Monte Carlo (Neal, 2011), preconditioned by the curvature at a mode."""

from collections.abc import Callable

import numpy as np

from ..aliases import Array

Energy = Callable[[Array], tuple[float, Array]]
"""A negative log density, infinite where it is undefined, and its gradient."""

_PROBE = 0.01
_LEAPS = 6
_ACCEPTANCE = 0.72


def curvature(energy: Energy, centre: Array) -> tuple[Array, Array]:
    """The Hessian's eigenvalues, none below 1, and its eigenvectors. Units should make 1 a prior's curvature."""
    slope = energy(centre)[1]
    probes = (energy(centre + move) for move in _PROBE * np.eye(len(centre)))
    rows = np.array([(gradient - slope) * np.isfinite(value) for value, gradient in probes]) / _PROBE
    values, vectors = np.linalg.eigh((rows + rows.T) / 2)
    return np.maximum(np.abs(values), 1), vectors


class Chain:
    """Each move may be given another energy, as it is when a Gibbs step has updated something else."""

    def __init__(self, energy: Energy, mode: Array, rng: np.random.Generator) -> None:
        values, vectors = curvature(energy, mode)
        self.position, self._root, self._rng = mode, vectors / np.sqrt(values), rng
        self._step, self._tunings = 0.8 * len(mode) ** -0.25, 0
        self._known: tuple[Energy, tuple[float, Array]] | None = None
        """The last move's energy, and what it gave at the present position."""

    def move(self, energy: Energy) -> None:
        """One proposal. The step is then tuned, less and less, so that the chain keeps its limit."""
        # Steps of varied size keep the path from resonating, and let it into narrow places.
        step, momentum = self._step * self._rng.uniform(0.5, 1.3), self._rng.standard_normal(len(self.position))
        if not self._known or self._known[0] != energy:
            self._known = energy, energy(self.position)
        position, (value, gradient) = self.position, self._known[1]
        start, error = value + momentum @ momentum / 2, np.inf
        for _ in range(_LEAPS):
            momentum = momentum - step / 2 * (gradient @ self._root)
            position = position + step * (self._root @ momentum)
            value, gradient = energy(position)
            momentum = momentum - step / 2 * (gradient @ self._root)
            error = value + momentum @ momentum / 2 - start if np.isfinite(value) else np.inf
            if not error < 100:
                break
        chance = float(np.exp(-max(error, 0)))
        if self._rng.random() < chance:
            self.position, self._known = position, (energy, (value, gradient))
        self._tunings += 1
        self._step *= np.exp(1.5 * (chance - _ACCEPTANCE) / (self._tunings + 1) ** 0.7)
