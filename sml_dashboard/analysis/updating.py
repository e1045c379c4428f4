"""Learning from the record of one real run, by approximate Bayesian computation.

Many whole runs are drawn from the beliefs and the emulator, and each is given a discrepancy, for the simulator being
wrong (Kennedy and O'Hagan, 2001). Those whose own record is nearest to the real one are kept, with equal weights. A
linear regression then moves each kept run, and its inputs, for the gap that is left (Beaumont, Zhang and Balding,
2002). That is exact for a linear normal model, however wide the gap. Both steps see a series only through its leading
principal components and its latest value: in finer detail, they would learn the emulator's quirks.

The record conflicts if it lies further from its nearest runs than nearly all simulated records do from theirs (Box,
1980), or is more extreme at some time than nearly all of them ever are. Distances are Mahalanobis's for that, so that
a swing counts as much as a shift.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats
from scipy.linalg import block_diag
from scipy.special import ndtr, ndtri

from ..aliases import Array, Positions
from ..emulator.model import FittedModel, Period
from ..emulator.trajectories.paths import Paths
from ..gp.threads import blas_threads
from ..study.evidence import Observations
from ..study.runs import stretches
from .beliefs import InputDistribution
from .joint.futures import Futures
from .joint.own_run import OwnRun, Past, Scale, latent_of
from .joint.sample import JointSample

_POINTS, _RUNS_A_POINT, _MOST_VALUES = 8192, 8, 2**24
_KEPT, _KEPT_WITHOUT_SERIES = 1024, 4096
_MOST_BLOCKS, _FINEST = 24, 1 / 60
"""Of time, into which a record is gathered; and their least length, as a share of the term."""
_FEWEST_COMPONENTS, _MOST_COMPONENTS, _ABOVE_NOISE = 3, 6, 30
"""Principal components of the blocks. More than the fewest must have so many times the median one's variance."""
_USUAL_DISCREPANCY = 0.1
"""A share of the standard deviation of the runs."""
_PERSISTENCE = 0.5
"""The share of the term over which the discrepancy's correlation falls to 1/e."""
_TERMS, _PERFECT = 12, 0.995
_PROBES, _CROWD, _NEIGHBOURS = 512, 8192, 8
CONFLICT, UNUSUAL = 0.005, 0.03
"""Shares of simulated records that are as far out."""


def usual_discrepancy(output: FittedModel) -> float:
    return float(f"{_USUAL_DISCREPANCY * output.runs[-1].y.std():.1g}")


class Blocks:
    """A record's spans, gathered so that a daily record and a monthly one of the same run are much the same."""

    def __init__(self, spans: Array, times: Array) -> None:
        (starts, ends, values), edges = spans.T, stretches(times)
        overlaps = (np.minimum(ends[:, None], edges[1:]) - np.maximum(starts[:, None], edges[:-1])).clip(0)
        covered, lengths = overlaps.sum(axis=0), overlaps.sum(axis=1)
        self.past = Past((covered / np.diff(edges)).round(3).clip(0, 1), values @ overlaps / (covered + 1e-300))
        width = max(_FINEST * np.ptp(edges), np.median(np.diff(edges)), np.ptp(spans[:, :2]) / _MOST_BLOCKS)
        numbers = ((starts + ends) / 2 - starts.min()) // width
        members = np.unique(numbers)[:, None] == numbers
        self.starts, self.ends = np.transpose([(starts[own].min(), ends[own].max()) for own in members])
        self.observed = members @ (lengths * values) / (members @ lengths)
        self.weights = (members @ overlaps / (members @ lengths)[:, None]).T
        """From a series to its blocks' means (times, blocks)."""


@dataclass(frozen=True, eq=False)
class Updated:
    run: OwnRun
    before: Array
    """Inputs drawn from the beliefs as they were (points, inputs)."""
    unaided: Array | None
    """Series drawn from those (runs, times)."""
    blocks: Blocks | None
    surprise: float
    """The share of simulated records that are as far from the others as this one."""
    departures: Array
    """For each block, then each observed output: 1 if it is above nearly all the nearest runs, -1 if below, else 0."""


def _latent_sd(to_latent: Callable[[Array], Array], typical: float, sd: float) -> float:
    return float(np.ptp(to_latent(typical + sd * np.array([-1e-3, 1e-3])))) / 2e-3


def _discrepancy_root(paths: Paths, sd: float) -> Array:
    """The leading terms (terms, times) of an Ornstein-Uhlenbeck process, on the `Scale`."""
    times, series = paths.times, paths.data.series
    sizes, shapes = np.linalg.eigh(np.exp(-np.abs(times - times[:, None]) / (_PERSISTENCE * np.ptp(times))))
    size = _latent_sd(Scale(paths).to, float(np.median(series.values @ series.weights)), sd)
    return size * (shapes * np.sqrt(sizes.clip(0)))[:, -_TERMS:].T


def _distances(features: Array, points: Array) -> Array:
    """From each point to its few nearest rows."""
    squares = (points**2).sum(axis=1)[:, None] - 2 * points @ features.T + (features**2).sum(axis=1)
    return np.partition(squares, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS].mean(axis=1)


def _components(features: Array) -> tuple[Array, Array]:
    """Their variances and axes, the least first."""
    return np.linalg.eigh(np.atleast_2d(np.cov(features.T)))


def _whitener(features: Array) -> Array:
    """What does not vary at all is given a tiny spread."""
    sizes, axes = _components(features)
    return axes / np.sqrt(np.maximum(sizes, 1e-8 * sizes.max() + 1e-300))


def _surprise(features: Array, observed: Array) -> float:
    """The rows are in random order."""
    centre, whitener = features.mean(axis=0), _whitener(features)
    probes, crowd = np.split((features[: _PROBES + _CROWD] - centre) @ whitener, [_PROBES])
    *others, own = _distances(crowd, np.vstack([probes, (observed - centre) @ whitener]))
    ordered, records = np.sort(features.T), np.vstack([features[: 8 * _PROBES], observed]).T
    *depths, depth = np.min(
        [
            np.minimum(np.searchsorted(a, b, "right"), len(a) - np.searchsorted(a, b))
            for a, b in zip(ordered, records, strict=True)
        ],
        axis=0,
    )
    return float(min(np.mean(np.array(others) >= own), np.mean(np.array(depths) <= depth)))


def _forgiven(observed: Array, shares: Array) -> Array:
    """A real farm may have one month with no outage, where the probit is very far out. It is given its neighbours'."""
    if len(perfect := np.flatnonzero(shares > _PERFECT)) != 1 or len(shares) < 3:
        return observed
    (k,), forgiven = perfect, observed.copy()
    forgiven[k] = np.mean([observed[j] for j in (k - 1, k + 1) if 0 <= j < len(shares)])
    return forgiven


def _summariser(features: Array, blocks: int) -> Array:
    """Weights (features, summaries). The first features are ``blocks``, and each of the others is a summary itself."""
    others = np.diag(1 / np.maximum(features[:, blocks:].std(axis=0), 1e-100))
    if not blocks:
        return others
    sizes, axes = _components(features[:, :blocks])
    count = np.clip(np.count_nonzero(sizes > _ABOVE_NOISE * np.median(sizes)), _FEWEST_COMPONENTS, _MOST_COMPONENTS)
    weights = np.column_stack([axes[:, -count:], np.eye(blocks)[-1]]) if blocks > count else axes
    return block_diag(weights / np.sqrt(sizes[-1] + 1e-200), others)[
        : features.shape[1], : weights.shape[1] + len(others)
    ]


def _adjusted(features: Array, observed: Array, targets: Array) -> Array:
    """The regression is not carried beyond the kept runs, and what it takes from their spread by chance is put back."""
    centre, whitener = features.mean(axis=0), _whitener(features)
    design, wanted = (features - centre) @ whitener, (observed - centre) @ whitener
    wanted *= min(np.linalg.norm(design, axis=1).max() / (np.linalg.norm(wanted) + 1e-300), 1)
    mean = targets.mean(axis=0)
    slopes, _, rank, _ = np.linalg.lstsq(design, targets - mean, rcond=1e-3)
    left = (targets - mean - design @ slopes) * np.sqrt((len(design) + wanted @ wanted) / (len(design) - rank - 1))
    return mean + wanted @ slopes + left


class _Simulated:
    """Whole runs from the beliefs, in random order, each with its own discrepancy."""

    def __init__(
        self, whole: FittedModel, beliefs: InputDistribution, discrepancy: Mapping[str | None, float], seed: int
    ) -> None:
        self.paths, rng = whole.whole_paths, np.random.default_rng(seed)
        futures = Futures.drawn(_POINTS * (1 if self.paths else _RUNS_A_POINT), len(whole.study.inputs), seed)
        runs = min(_MOST_VALUES // _POINTS // len(self.paths.times), _RUNS_A_POINT) if self.paths else 1
        self.chances = beliefs.placed(futures.unit).chances
        sample = JointSample(whole, beliefs.at(self.chances)[None], futures, "hyperparameters", seed, runs=runs)
        self.x, order = sample.x[0], rng.permutation(len(futures) * runs)
        self.point, self.latent = order // runs, {}
        for output in (each for each in whole.each if each.name in discrepancy or not isinstance(each, Period)):
            scale = partial(latent_of, output)
            sd = _latent_sd(scale, float(np.median(output.runs[-1].y)), discrepancy.get(output.name, 0))
            self.latent[output.name] = scale(sample.values(output).ravel()[order]) + sd * rng.standard_normal(
                len(order)
            )
        if self.paths:
            self._series = np.vstack([each.astype(np.float32) for each in sample.series(self.paths)])
            self._series, self._order = self._series.reshape(len(order), -1), order
            self._root = _discrepancy_root(self.paths, discrepancy.get(None, 0))
            self._normals = rng.standard_normal((len(order), len(self._root)))

    def means(self, weights: Array) -> Array:
        """Of each run's series (runs, blocks), on the `Scale`."""
        assert self.paths
        means = (self._series @ weights.astype(np.float32))[self._order].astype(float)
        return Scale(self.paths).to(means.clip(*self.paths.data.limits)) + self._normals @ (self._root @ weights)

    def series(self, rows: Positions) -> Array:
        """(rows, times), on the `Scale`."""
        assert self.paths
        return Scale(self.paths).to(self._series[self._order[rows]].astype(float)) + self._normals[rows] @ self._root


def update(
    whole: FittedModel,
    record: Observations,
    beliefs: InputDistribution,
    discrepancy: Mapping[str | None, float],
    seed: int,
) -> Updated:
    """``discrepancy`` has one for each observed output, and under None the series'."""
    with blas_threads():
        runs = _Simulated(whole, beliefs, discrepancy, seed)
        paths = runs.paths
        blocks = Blocks(np.array(record.spans), paths.times) if record.spans and paths else None
        features = [runs.latent[name][:, None] for name, _ in record.outputs]
        seen = [latent_of(whole[name], np.array([value])) for name, value in record.outputs]
        if blocks and paths:
            features, seen = [runs.means(blocks.weights), *features], [Scale(paths).to(blocks.observed), *seen]
        table, observed = np.hstack(features), np.hstack(seen)
        weights, count = (
            _summariser(table, len(blocks.observed) if blocks else 0),
            _KEPT if paths else _KEPT_WITHOUT_SERIES,
        )
        kept = np.argpartition((((table - observed) @ weights) ** 2).sum(axis=1), count)[:count]

        def adjusted(targets: Array) -> Array:
            return _adjusted(table[kept] @ weights, observed @ weights, targets)

        # Inputs move as normal scores, and so stay within what was believed. A category's values have no order.
        chances, ordered = runs.chances[runs.point[kept]], [not item.values for item in whole.study.inputs]
        x = beliefs.at(np.where(ordered, ndtr(adjusted(ndtri(chances))).clip(1e-9, 1 - 1e-9), chances))
        latent = {name: adjusted(own[kept, None])[:, 0] for name, own in runs.latent.items()}
        series = adjusted(runs.series(kept)) if paths else None
        unaided = Scale(paths).back(runs.series(np.arange(_KEPT))) if paths else None
        run = OwnRun(
            whole, x, series, blocks.past if blocks else Past(np.zeros(1), np.zeros(1)), latent, dict(record.outputs)
        )
        departures = np.sign(observed - observed.clip(*np.quantile(table[kept], [0.002, 0.998], axis=0)))
        tested = _forgiven(observed, blocks.observed) if blocks and paths and paths.data.limits[1] == 1 else observed
        return Updated(run, runs.x, unaided, blocks, _surprise(table, tested), departures)


def learnt(before: Array, after: Array) -> tuple[Array, Array]:
    """From inputs (rows, inputs): how far each one's distribution has moved, by Kolmogorov's distance; and how much
    each pair's rank correlation has changed. Two inputs that could each explain the record come to trade off."""
    before = before[:_CROWD]
    with np.errstate(invalid="ignore", divide="ignore"):
        old, new = (np.atleast_2d(np.corrcoef(stats.rankdata(each, axis=0).T)) for each in (before, after))
    return stats.ks_2samp(before, after, method="asymp").statistic, np.nan_to_num(new - old)
