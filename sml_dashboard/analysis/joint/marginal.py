"""One quantity's distribution over all the futures, resolved far into either tail."""

from functools import cache, cached_property

import numpy as np

from ...aliases import Array
from ...gp.noise.mixtures import Normals
from .futures import Estimate, Futures
from .rare_events import Reading, guarded, pooled, stages

_UNTHINKABLE = 1e-15
"""A chance that is eight standard deviations out, which is also where one near 1 runs out of digits."""
_TAIL_ROWS = 8192
_SEAM = 0.01
"""The plain futures give chances down to this. Each tail beyond has futures of its own, drawn when first needed."""
_AT_ONCE = 2**21


def any_far_out(chances: Array, least: float) -> bool:
    """Whether a chance is within the ``least`` of 0 or 1, and yet not out of the question."""
    rare = np.minimum(chances, 1 - chances)
    return bool(((rare > _UNTHINKABLE) & (rare < least)).any())


def _cdf(run: Normals, t: Array) -> Array:
    parts = np.array_split(t, 1 + t.size * run.means.size // _AT_ONCE)
    return np.concatenate([run.cdf(part[:, None])[:, 0] for part in parts])


class Marginal:
    """A side is 1 for the lower tail. It is -1 for the upper, which is the lower tail of the quantity's negative."""

    def __init__(self, read: Reading, futures: Futures, plain: Normals, *, tails: bool = True) -> None:
        """``plain`` is what is ``read`` in these ``futures``. Without ``tails``, a small chance is only rough."""
        self._seam = _SEAM if tails else 0
        self._read, self._futures, self._plain = read, futures, plain
        self._tail = cache(self._sampled)

    @staticmethod
    def _facing(run: Normals, side: int) -> Normals:
        return run if side == 1 else run.mirrored()

    @cached_property
    def _body(self) -> Normals:
        return pooled(self._plain, self._futures)

    def _sampled(self, side: int) -> tuple[Normals, Futures]:
        def read(futures: Futures) -> Normals:
            return self._facing(self._read(futures), side)

        unknowns = self._futures.unit.shape[1]
        futures = Futures.drawn(_TAIL_ROWS, unknowns, 0, guarded(stages(read, unknowns), 1 / 8))
        return read(futures), futures

    def _below(self, t: Array, side: int) -> tuple[Array, np.ndarray]:
        """Also which of the chances are in the tail."""
        chances = _cdf(self._facing(self._body, side), t)
        if (rare := (chances < self._seam) & np.isfinite(t)).any():
            chances[rare] = np.minimum(_cdf(pooled(*self._tail(side)), t[rare]), _SEAM)
        return chances, rare

    def cdf(self, t: Array) -> Array:
        (below, _), (above, rare) = self._below(t.ravel(), 1), self._below(-t.ravel(), -1)
        return np.where(rare, 1 - above, below).reshape(t.shape)

    def chance_below(self, t: float, side: int = 1) -> Estimate:
        """That ``side`` times the quantity is below ``t``."""
        for own in (1, -1):
            (chance,), (rare,) = self._below(np.array([own * t]), own * side)
            if rare:
                run, futures = self._tail(own * side)
                return Estimate(
                    chance if own == 1 else 1 - chance, futures.estimates(run.cdf(np.array(own * t)))[0].error
                )
        return self._futures.estimates(self._facing(self._plain, side).cdf(np.array(t)))[0]

    def from_far_tails(self, t: float, least: float) -> bool:
        """Whether passing ``t`` has under the ``least`` chance, most of it from futures in which that is so too."""
        for side in (1, -1):
            if self._below(np.array([side * t]), side)[0][0] < least:
                run, futures = self._tail(side)
                chances = run.cdf(np.array(side * t))
                return futures.estimates(np.where(chances < least, chances, -chances))[0].value > _UNTHINKABLE
        return False

    def ppf(self, q: Array) -> Array:
        chances = q.ravel()
        values = self._body.ppf(chances)
        for side, own in ((1, chances), (-1, 1 - chances)):
            if (rare := (own > 0) & (own < 0.999 * self._seam)).any():
                seam = self._facing(self._body, side).ppf(np.array(_SEAM))
                values[rare] = side * np.minimum(pooled(*self._tail(side)).ppf(own[rare]), seam)
        return values.reshape(q.shape)
