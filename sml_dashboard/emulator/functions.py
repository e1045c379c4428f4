"""The emulator's own doubt, as whole functions: each is drawn once, and can be evaluated anywhere."""

from zlib import crc32

import numpy as np

from ..aliases import Array, Positions
from ..gp.pathwise import PathwiseErrors
from ..gp.posterior import Projection
from .predictive import Predictive
from .surface import Surface

DRAWS = 960
"""Forty for each of the usual 24 draws of the hyperparameters. A chance over them is then good to about 0.015."""
_FEATURES = 3072
"""Fourier features, shared out among the draws of the hyperparameters."""


class Functions:
    """Draws of one output's mean. Draw d is under the hyperparameters of number d, counted round and round."""

    def __init__(self, surface: Surface, seed: int) -> None:
        self._surface, count = surface, len(surface.draws)
        rng = np.random.default_rng([seed, crc32(surface.study.output.name.encode())])
        with surface.threads():
            self._errors = [
                PathwiseErrors(member.posterior, -(-DRAWS // count), _FEATURES // count, rng)
                for member in surface.members
            ]

    def each_under(self, x: Array, draws: Positions) -> Predictive:
        """A run at point n, were draw ``draws[n]`` the true mean."""
        own, members = np.divmod(draws, len(self._errors))

        def error(member: int, rows: Positions, projection: Projection) -> Array:
            return self._errors[member](projection, own[rows])

        return self._surface.each_under(x, members, error)

    def under_each(self, x: Array, count: int) -> Predictive:
        """A run at every point under each of the first ``count`` draws, which are its axis of draws."""
        surface, own = self._surface, slice(-(-count // len(self._errors)))

        def part(x: Array) -> Predictive:
            projections = [posterior.project(x, cheaper) for posterior, cheaper in surface.with_cheaper(x)]
            errors = np.stack([each(at, own) for each, at in zip(self._errors, projections, strict=True)], axis=2)
            run = surface.projected(x, projections).with_draws(np.arange(count) % len(projections))
            return run.given_mean(run.latent_means + errors.reshape(len(x), -1)[:, :count])

        return surface.in_chunks(part, x)
