"""Finding the futures in which a rare event happens, by the cross-entropy method (Rubinstein and Kroese, 2004).

The best density to sample from is that of the unknowns, times the chance of the event given them. It is approached in
stages, each with a threshold ten times as rare as the last. At each, a mixture of normals is fitted to the futures,
weighted by that chance, and the next futures are drawn from it. Noise is integrated out, so it needs no sampling.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import logsumexp, ndtri, softmax

from ...aliases import Array
from ...gp.noise.mixtures import Normals
from .futures import Futures, Proposal

Reading = Callable[[Futures], Normals]
"""The distribution of some quantity in each future."""

LEAST = 1e-7
"""The rarest stage. A chance below this is only known to be small."""
_STAGE_ROWS, _ELITE = 2048, 256
_MOST_MODES = 16
_NARROW = 0.25
"""A variance of the normal scores. Beyond a plane at the first stage it is 0.17, so this finds any such direction."""
_WIDE = 2.0
"""The standard deviation of futures that look for a way to fail which earlier stages did not see."""


def is_rare(chance: float, futures: int) -> bool:
    """Whether so many equal futures would hold fewer than ten in which it happens."""
    return chance * futures < 10


def pooled(run: Normals, futures: Futures) -> Normals:
    """Over all the futures, as one point."""
    weights = run.weights * futures.weights[:, None] / len(futures)
    return Normals(*(each.reshape(1, -1) for each in (weights, run.means, run.sds)))


def _modes(elite: Array, independent: float) -> Proposal:
    """Unit normals fitted to the ``elite`` scores by EM, with more for as long as a penalised likelihood rises.

    The scores are worth so many ``independent`` ones.
    """
    best, means = (-np.inf, Proposal.spherical(np.ones(1), elite[:1])), elite.mean(axis=0, keepdims=True)
    while len(means) <= _MOST_MODES:
        shares = np.ones(len(means))
        for _ in range(8):
            logs = np.log(shares)[:, None] - ((elite - means[:, None]) ** 2).sum(axis=2) / 2
            members = softmax(logs, axis=0) + 1e-12
            shares, means = members.mean(axis=1), members @ elite / members.sum(axis=1, keepdims=True)
        fit = logsumexp(Proposal.spherical(shares, means).log_densities(elite), axis=0)
        if (score := independent * fit.mean() - means.size / 2) <= best[0]:
            break
        best = score, Proposal.spherical(shares, means)
        means = np.vstack([means, elite[fit.argmin()]])
    return best[1]


def _fitted(scores: Array, weights: Array) -> Proposal:
    """Unit normals cannot close in on a narrow region, so one more takes the scores' shape where they are narrow."""
    weights = weights / weights.sum()
    elite = scores[np.searchsorted(weights.cumsum()[:-1], (np.arange(_ELITE) + 0.5) / _ELITE)]
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(elite.T)))
    sds = np.sqrt(np.where(variances < _NARROW, 2 * variances.clip(1e-16), variances.clip(1)))
    narrow = Proposal(np.ones(1), elite.mean(axis=0, keepdims=True), (axes * sds)[None])
    return Proposal.mixed([_modes(elite, min(1 / (weights @ weights), _ELITE)), narrow], [0.75, 0.25])


def guarded(proposals: list[Proposal], plain: float) -> Proposal:
    """All in one. The share ``plain`` of its futures are the beliefs' own, which bounds the weights."""
    origin = np.ones(1), np.zeros((1, proposals[0].means.shape[1]))
    parts = [Proposal.spherical(*origin), Proposal.spherical(*origin, _WIDE), Proposal.mixed(proposals)]
    return Proposal.mixed(parts, [plain, 1 / 16, 15 / 16 - plain])


def stages(read: Reading, unknowns: int, *, target: float = -np.inf, least: float = LEAST) -> list[Proposal]:
    """Proposals ever further into the lower tail, until one is for the ``target`` or for the chance ``least``."""
    found: list[Proposal] = []
    while True:
        futures = Futures.drawn(_STAGE_ROWS, unknowns, len(found) + 1, guarded(found[-1:], 1 / 8) if found else None)
        run, chance = read(futures), max(0.1 ** (len(found) + 1), least)
        threshold = max(pooled(run, futures).ppf(np.array(chance)).item(), target)
        found.append(_fitted(ndtri(futures.unit), futures.weights * run.cdf(np.array(threshold)) + 1e-300))
        if threshold == target or chance <= 1.01 * least:
            return found
