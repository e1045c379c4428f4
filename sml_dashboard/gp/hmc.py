"""Hamiltonian Monte Carlo (HMC; Neal, 2011), whose mass matrix is the Hessian at a mode."""

from collections.abc import Callable

import numpy as np

from ..aliases import Array

Energy = Callable[[Array], tuple[float, Array]]
"""A negative log density, infinite where it is undefined, and its gradient."""

_DIFFERENCE_STEP = 0.01
"""In posterior standard deviations: small beside the curvature's own change, and large beside rounding."""
_LEAPFROG_STEPS = 6
"""With the usual step, that crosses about two standard deviations: enough for a nearly fresh draw."""
_TARGET_ACCEPTANCE = 0.72
"""A little above the 0.65 that is best in high dimensions, since the Hessian is that of one point only."""


def hessian(energy: Energy, centre: Array) -> tuple[Array, Array]:
    """The Hessian's eigenvalues, none below 1, and its eigenvectors. Units should make 1 a prior's curvature."""
    slope = energy(centre)[1]
    probes = (energy(centre + move) for move in _DIFFERENCE_STEP * np.eye(len(centre)))
    rows = np.array([(gradient - slope) * np.isfinite(value) for value, gradient in probes]) / _DIFFERENCE_STEP
    values, vectors = np.linalg.eigh((rows + rows.T) / 2)
    return np.maximum(np.abs(values), 1), vectors


class HMC:
    """Each move may be given another energy, as it is when a Gibbs step has updated something else."""

    def __init__(self, energy: Energy, mode: Array) -> None:
        values, vectors = hessian(energy, mode)
        self.position, self._root = mode, vectors / np.sqrt(values)
        self._step, self._tunings = 0.8 * len(mode) ** -0.25, 0
        self._known: tuple[Energy, tuple[float, Array]] | None = None
        """The last move's energy, and what it gave at the present position."""

    def retune(self) -> None:
        """Let the step adapt quickly again, as it must when the energy has changed much."""
        self._tunings = min(self._tunings, 4)

    def move(self, energy: Energy, rng: np.random.Generator) -> None:
        """One proposal. The step is then adapted by Robbins and Monro's rule, whose gain dies away."""
        # Steps of varied size keep the path from resonating, and let it into narrow places.
        step, momentum = self._step * rng.uniform(0.5, 1.3), rng.standard_normal(len(self.position))
        if not self._known or self._known[0] != energy:
            self._known = energy, energy(self.position)
        position, (value, gradient) = self.position, self._known[1]
        start, error = value + momentum @ momentum / 2, np.inf
        for _ in range(_LEAPFROG_STEPS):
            momentum = momentum - step / 2 * (gradient @ self._root)
            position = position + step * (self._root @ momentum)
            value, gradient = energy(position)
            momentum = momentum - step / 2 * (gradient @ self._root)
            error = value + momentum @ momentum / 2 - start if np.isfinite(value) else np.inf
            if not np.isfinite(error):
                break
        chance = float(np.exp(-max(error, 0)))
        if rng.random() < chance:
            self.position, self._known = position, (energy, (value, gradient))
        self._tunings += 1
        self._step *= np.exp(1.5 * (chance - _TARGET_ACCEPTANCE) / (self._tunings + 1) ** 0.7)
