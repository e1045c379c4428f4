"""The update: keep the prior runs whose own record is nearest to the real one, and adjust them for the gap.

The kept runs have equal weights, so no answer can rest on a few heavy ones.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri

from ...aliases import Array
from ...emulator.model import FittedModel
from ...gp.threads import blas_threads
from ...study.evidence import Observations
from ..beliefs import InputDistribution
from ..joint.own_run import OwnRun, Past, Scale, latent_of
from .blocks import Blocks
from .conflict import forgiven, surprise
from .prior_runs import Discrepancy, PriorRuns
from .regression import Regression, summariser

_KEPT, _KEPT_WITHOUT_SERIES = 1024, 4096
_MOST_COMPARED = 8192


@dataclass(frozen=True, eq=False)
class Updated:
    run: OwnRun
    effective_size: float
    """How many independent runs its rows are worth."""
    before: Array
    """Inputs drawn from the beliefs as they were (points, inputs)."""
    unaided: Array | None
    """Series drawn from those (runs, times)."""
    blocks: Blocks | None
    surprise: float
    """The share of simulated records that are as far from the others as this one."""
    departures: Array
    """For each block, then each observed output: 1 if it is above nearly all the nearest runs, -1 if below, else 0."""


def _features(whole: FittedModel, runs: PriorRuns, record: Observations, blocks: Blocks | None) -> tuple[Array, Array]:
    """What was observed, on the latent scales: in every run (runs, features), and in the record (features,)."""
    simulated = [runs.latent[name][:, None] for name, _ in record.outputs]
    observed = [latent_of(whole[name], np.array([value])) for name, value in record.outputs]
    if blocks and runs.paths:
        simulated.insert(0, runs.means(blocks.weights))
        observed.insert(0, Scale(runs.paths).to(blocks.observed))
    return np.hstack(simulated), np.hstack(observed)


def update(
    whole: FittedModel, record: Observations, beliefs: InputDistribution, discrepancy: Discrepancy, seed: int
) -> Updated:
    with blas_threads():
        runs = PriorRuns(whole, beliefs, discrepancy, seed)
        paths = runs.paths
        blocks = Blocks(np.array(record.spans), paths.times) if record.spans and paths else None
        features, observed = _features(whole, runs, record, blocks)
        weights = summariser(features, len(blocks.observed) if blocks else 0)
        count = _KEPT if paths else _KEPT_WITHOUT_SERIES
        kept = np.argpartition((((features - observed) @ weights) ** 2).sum(axis=1), count)[:count]
        regression = Regression(features[kept] @ weights, observed @ weights)
        adjusted = regression.adjusted
        # Runs at one point count as one.
        effective_size = count**2 / float((np.bincount(runs.point[kept]) ** 2).sum()) / regression.inflation

        # Inputs move as normal scores, and so stay within what was believed. A category's values have no order.
        chances = runs.chances[runs.point[kept]]
        ordered = [not item.values for item in whole.study.inputs]
        x = beliefs.at(np.where(ordered, ndtr(adjusted(ndtri(chances))).clip(1e-9, 1 - 1e-9), chances))
        latent = {name: adjusted(own[kept, None])[:, 0] for name, own in runs.latent.items()}
        series = adjusted(runs.series(kept)) if paths else None
        past = blocks.past if blocks else Past(np.zeros(1), np.zeros(1))
        run = OwnRun(whole, x, series, past, latent, dict(record.outputs))

        unaided = Scale(paths).back(runs.series(np.arange(_KEPT))) if paths else None
        departures = np.sign(observed - observed.clip(*np.quantile(features[kept], [0.002, 0.998], axis=0)))
        tested = forgiven(observed, blocks.observed) if blocks and paths and paths.data.limits[1] == 1 else observed
        return Updated(run, effective_size, runs.x, unaided, blocks, surprise(features, tested), departures)


def learnt(before: Array, after: Array) -> tuple[Array, Array]:
    """From inputs (rows, inputs): how far each one's distribution has moved, by Kolmogorov's distance; and how much
    each pair's rank correlation has changed. Two inputs that could each explain the record come to trade off."""
    before = before[:_MOST_COMPARED]
    with np.errstate(invalid="ignore", divide="ignore"):
        old, new = (np.atleast_2d(np.corrcoef(stats.rankdata(each, axis=0).T)) for each in (before, after))
    return stats.ks_2samp(before, after, method="asymp").statistic, np.nan_to_num(new - old)
