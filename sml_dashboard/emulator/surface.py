"""What a fit knows of one output."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from numbers import Real
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from ..aliases import Array, Positions
from ..errors import InputError, counted, listing, warn
from ..gp.noise.regimes import Mixture, Regimes
from ..gp.noise.replicates import Groups, group, point_labels
from ..gp.posterior import CrossCovariance, Posterior, Projection
from ..gp.scaling import warp_inputs
from ..gp.threads import blas_threads, on_all_cores
from ..study.runs import Runs
from ..study.study import Study
from ..study.variables import TransformName
from .bounds import UNBOUNDED, Bounds
from .hyperparameters import Hyperparameters, NoiseSurface
from .member import Member, members_of
from .predictive import Predictive
from .provenance import Provenance
from .transforms import observed_latent, to_latent

Error = Callable[[int, Positions, Projection], Array]
"""From a draw's number, some rows of the points and their projection, to the error (rows, 1) in its mean there."""

_SKETCHED = 2
"""Draws of the hyperparameters in a `Surface.sketch`."""
_WORTH_SHARING = 200
"""Points. Fewer are mostly work for the interpreter, which threads cannot share."""
_LEAST_NOISE_PATTERN = 0.02
"""A variance of the log noise variance: the noise's width then varies by about 7%, which nobody would notice."""
_MOST_LEFT_OUT = 400_000
"""Runs times draws. So many runs leave little doubt about the hyperparameters, and fewer draws serve."""

_grouped: WeakKeyDictionary[Runs, dict[TransformName, Groups]] = WeakKeyDictionary()
_members: WeakKeyDictionary[Hyperparameters, Member] = WeakKeyDictionary()
"""A draw belongs to one set of runs, so copies of a surface share its factorisation."""


def grouped(runs: Runs, transform: TransformName) -> Groups:
    """Worked out once, for the fit and the surfaces made from it."""
    known = _grouped.setdefault(runs, {})
    if transform not in known:
        known[transform] = group(runs.x, observed_latent(transform, runs.y, runs.y))
    return known[transform]


def _stacked(noises: Iterable[Mixture]) -> Mixture:
    return Mixture(*map(np.array, zip(*noises, strict=True)))


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """One output's fitted model. It is immutable, and takes points as checked arrays."""

    study: Study
    runs: tuple[Runs, ...]
    """Cheapest first; the expensive runs are last."""
    draws: tuple[Hyperparameters, ...]
    """From the posterior, all equally likely. The ``paper`` preset has one: the mode."""
    provenance: Provenance
    validation: Runs | None = None
    bounds: Bounds = UNBOUNDED
    held_out: Predictive | None = field(default=None, kw_only=True)
    """At each expensive point, by a fit that had not seen it. Models before format 6 have none."""

    def __repr__(self) -> str:
        sizes = " + ".join(str(len(level)) for level in reversed(self.runs))
        return f"<Emulator {self.kind} of {self.study.output.name!r}, {sizes} runs>"

    @property
    def kind(self) -> str:
        return "SML" if len(self.runs) > 1 else "HetGP"

    @property
    def rho(self) -> float | None:
        """The weight of the next cheaper level, or None if there is none."""
        return float(np.mean([draw.levels[-1].rho for draw in self.draws])) if len(self.runs) > 1 else None

    @property
    def curved(self) -> bool:
        """Whether some level follows the one below along a curve."""
        return any(level.curve for level in self.draws[0].levels)

    @property
    def rarest(self) -> float:
        """A chance under this, in a run's noise, is beyond what the runs show: by the rule of three, up to 0.5%."""
        return min(3 / len(self.runs[-1]), 0.005)

    @property
    def choices(self) -> tuple[str, ...]:
        """What the fit chose, in sentences."""
        return self.provenance.choices

    @cached_property
    def groups(self) -> list[Groups]:
        return [grouped(level, self.study.output.transform) for level in self.runs]

    @cached_property
    def members(self) -> list[Member]:
        if not all(draw in _members for draw in self.draws):
            with self.threads():
                _members.update(zip(self.draws, members_of(self.draws, self.groups), strict=True))
        return [_members[draw] for draw in self.draws]

    def threads(self) -> AbstractContextManager[object]:
        return blas_threads(sum(map(len, self.groups)))

    @property
    def _points(self) -> Array:
        """Those of all the runs that it learnt from."""
        return np.vstack([self.groups[level.runs].x for level in self.draws[0].levels])

    @cached_property
    def span(self) -> tuple[Array, Array]:
        """The range the runs cover, input by input.

        A design never quite reaches the ends of its range, so each end is allowed twice the average gap
        between points, as far as the study's limits.
        """
        x = self._points
        low, high = x.min(axis=0), x.max(axis=0)
        first, last = np.array(
            [item.position(np.array(ends)) for item, *ends in zip(self.study.inputs, low, high, strict=True)]
        ).T
        gap = 2 * (last - first) / max(len(self.groups[-1]), 20)
        below, above = self.study.at(np.array([first - gap, last + gap]))
        return np.minimum(low, below), np.maximum(high, above)

    def outside(self, x: Array) -> np.ndarray:
        """Which values (points, inputs) lie beyond the range of the runs."""
        low, high = self.span
        return (x < low) | (x > high)

    def check_domain(self, x: Array) -> None:
        everywhere = self.draws[0].levels[-1].process.basis == "log"
        if (wrong := (x <= 0) & [everywhere or item.scale == "log" for item in self.study.inputs]).any():
            row, column = np.argwhere(wrong)[0]
            raise InputError(
                f"Point {row + 1} has {self.study.names[column]} = {x[row, column]:g}, but this emulator's "
                f"log {'basis' if everywhere else 'scale'} needs positive inputs. Stay within the range of the runs."
            )

    def extrapolation(self, x: Array) -> str:
        """A caution, if any point lies beyond the range of the runs."""
        beyond, (low, high) = self.outside(x), self.span
        if not len(rows := np.flatnonzero(beyond.any(axis=1))):
            return ""
        inputs = np.flatnonzero(beyond.any(axis=0))
        ranges = listing(f"{self.study.inputs[k].title} ({low[k]:.4g} to {high[k]:.4g})" for k in inputs)
        where = f"{counted(len(rows), 'point')} (number {listing(rows + 1, most=5)})" if len(x) > 1 else "1 point"
        return f"Extrapolating at {where}, outside the range of the runs in {ranges}."

    def check_points(self, x: Array) -> None:
        """Refuse points where the emulator is undefined, and warn of those where it extrapolates."""
        self.check_domain(x)
        warn(self.extrapolation(x))

    def check_target(self, target: float) -> None:
        """A share can be 0 or 1 only if runs are."""
        transform = self.study.output.transform
        if isinstance(target, Real) and np.isfinite(target):
            ends = np.array([target, *self.bounds.cell(np.array(target))])
            if np.isfinite(to_latent(transform, ends)).any():
                return
        hint = {"probit": "a share between 0 and 1, such as 0.95 for 95%", "log": "a number above 0"}
        shown = f"{target:g}" if isinstance(target, Real) else repr(target)
        wanted = hint.get(transform, "a finite number")
        problem = "a value that the output can take" if isinstance(target, Real) else "one number"
        raise InputError(f"The target of {shown} is not {problem}. Give {wanted}.")

    def spread(self, unit: Array, *, warped: float = 1.0) -> Array:
        """Values (points, inputs) that lie the shares ``unit`` of the way across the ranges, after the kernels' warps.

        ``warped`` blends that view with the inputs' own units, which are at 0.
        """
        fine, scaling = np.linspace(0, 1, 400), self.draws[0].scaling
        z = scaling(self.study.at(np.tile(fine[:, None], unit.shape[1])))
        z = np.mean([warp_inputs(z, draw.levels[-1].process.warp) for draw in self.draws], axis=0)
        positions = []
        for item, shares, own in zip(self.study.inputs, unit.T, scaling.coding.by_input(z, axis=1).T, strict=True):
            if not item.discrete:
                shares = np.interp(shares, warped * (own - own[0]) / np.ptp(own) + (1 - warped) * fine, fine)
            positions.append(shares)
        return self.study.at(np.column_stack(positions))

    def with_cheaper(self, x: Array) -> Iterator[tuple[Posterior, CrossCovariance | None]]:
        """Each draw's posterior, with what its cheaper levels say at the points. Draws share that where they can."""
        for _, family in groupby((member.posterior for member in self.members), lambda posterior: posterior.base):
            posteriors = list(family)
            cheaper = posteriors[0].cheaper_at(x)
            yield from ((posterior, cheaper) for posterior in posteriors)

    @cached_property
    def _regimes(self) -> Regimes | None:
        noises = [draw.noise for draw in self.draws if isinstance(draw.noise, Regimes)]
        return Regimes.stacked(noises) if noises else None

    def _with_noise(self, means: Array, variances: Array, noise: Mixture) -> Predictive:
        """Each array has a first axis of draws."""
        shift = noise.mean
        weights, offsets, noises = (part.transpose(2, 0, 1) for part in noise[:3])
        means, offsets = means + shift, offsets - shift.T[..., None]
        return Predictive(self.study.output.transform, means.T, variances.T, weights, offsets, noises, self.bounds)

    def predictive(self, x: Array, means: Array, variances: Array) -> Predictive:
        """From the mean and variance of f (draws, points) at the points ``x``."""
        if self._regimes:
            return self._with_noise(means, variances, self._regimes.of_draws(self.draws[0].scaling(x), means))
        noises = (member.noise_at(x, mean) for member, mean in zip(self.members, means, strict=True))
        return self._with_noise(means, variances, _stacked(noises))

    def at(self, x: Array) -> Predictive:
        """One run's distribution at points (points, inputs) that have been checked.

        A category that is NaN throughout takes each of its values with equal chance.
        """
        for k in np.flatnonzero(np.isnan(x[:1])):
            count = len(self.study.inputs[k].values)
            each = np.repeat(x, count, axis=0)
            each[:, k] = np.tile(np.arange(count), len(x))
            return self.at(each).merged(count)

        return self._predicted(x)

    def _predicted(self, x: Array) -> Predictive:
        def part(x: Array) -> Predictive:
            return self.projected(x, (posterior.project(x, cheaper) for posterior, cheaper in self.with_cheaper(x)))

        return self.in_chunks(part, x)

    def projected(self, x: Array, projections: Iterable[Projection]) -> Predictive:
        """From each draw's projection at the points."""
        means, variances = np.array([(each.mean, each.variance) for each in projections]).transpose(1, 0, 2)
        return self.predictive(x, means + [[member.posterior.offset] for member in self.members], variances)

    def in_chunks(self, predict: Callable[[Array], Predictive], x: Array) -> Predictive:
        """Few enough points at a time to keep memory flat, and enough chunks to share out."""
        chunks = [x[rows] for rows in self.members[0].posterior.chunks(len(x))]
        chunks = np.array_split(x, 2) if len(chunks) == 1 and len(x) >= _WORTH_SHARING else chunks
        with self.threads():
            return Predictive.joined(list(on_all_cores(predict, chunks)))

    def each_under(self, x: Array, draws: Positions, error: Error | None = None) -> Predictive:
        """Point n under the draw of number ``draws[n]`` alone; and, were its ``error`` known, given that too."""

        def part(job: tuple[int, Positions]) -> Predictive:
            number, rows = job
            member = self.members[number]
            projection = member.posterior.project(x[rows])
            mean = projection.mean + member.posterior.offset
            run = self._with_noise(mean[None], projection.variance[None], _stacked([member.noise_at(x[rows], mean)]))
            return run.given_mean(run.latent_means + error(number, rows, projection)) if error else run

        owned = ((number, np.flatnonzero(draws == number)) for number in np.unique(draws))
        jobs = [(number, own[rows]) for number, own in owned for rows in self.members[0].posterior.chunks(len(own))]
        with self.threads():
            parts = list((on_all_cores if len(x) >= _WORTH_SHARING * len(jobs) else map)(part, jobs))
        return Predictive.joined(parts)[np.argsort(draws, kind="stable").argsort()]

    @cached_property
    def sketch(self) -> Self:
        """With a few of the draws: quick, and close enough for a picture in motion."""
        return replace(self, draws=self.draws[:_SKETCHED]) if len(self.draws) > _SKETCHED else self

    @cached_property
    def noise_at_runs(self) -> Array:
        """Its variance (points, draws), at up to 500 of the expensive points."""
        return self.at(self.groups[-1].x[:500]).noise_variances

    @cached_property
    def noise_varies(self) -> bool:
        """Whether the runs show that the size of the noise depends on the inputs."""
        noise = self.draws[0].noise
        return noise.process.basis != "constant" if isinstance(noise, NoiseSurface) else self._noise_has_a_pattern

    @property
    def _noise_has_a_pattern(self) -> bool:
        sizes = np.log(self.noise_at_runs)
        sizes -= sizes.mean(axis=0)
        # The pattern that the draws agree on must stand clear of their disagreement, and be large enough to matter.
        return bool(sizes.mean(axis=1).var() > max(2 * sizes.var(axis=1).mean(), _LEAST_NOISE_PATTERN))

    def leave_one_out(self) -> Predictive:
        """Each expensive run's distribution given all the others, its own replicates included."""
        runs = self.runs[-1]
        point, latent = point_labels(runs.x), observed_latent(self.study.output.transform, runs.y, runs.y)
        cut = self.bounds.loose(runs.y)
        members = self.members[:: 1 + len(runs) * len(self.members) // _MOST_LEFT_OUT]
        means, variances, noises = zip(*(member.leave_one_out(point, latent, cut) for member in members), strict=True)
        return self._with_noise(np.array(means), np.array(variances), _stacked(noises))

    def covariances(self, x: Array) -> Iterator[Array]:
        """Under each draw, the covariance of the mean between the points."""
        for posterior, cheaper in self.with_cheaper(x):
            projection = posterior.project(x, cheaper)
            yield posterior.covariance(projection, projection)
