"""One real run, of which a part has been seen: a sample of how it may have been, and may go on.

Each row has the inputs and a whole run. Under other inputs, as when an option sets one, the run keeps its own luck and
moves by as much as its mean does, on the `Scale`. What was observed stays as it was.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ...aliases import Array, Positions
from ...elicitation.joint_draws import JointDraws
from ...emulator.model import FittedModel, Period
from ...emulator.trajectories.paths import Paths
from ...emulator.transforms import observed_latent, to_output

_SOFT = 0.005
"""Shares are taken in from 0 and 1 by this much, since a record may be at exactly 100% for weeks."""
_VALUES_AT_ONCE = 2**20


@dataclass(frozen=True)
class Scale:
    """On which a series' errors are about alike at every height: the probit for a share."""

    paths: Paths

    @property
    def _is_share(self) -> bool:
        return self.paths.anchor.study.output.transform == "probit"

    def to(self, values: Array) -> Array:
        return ndtri((values + _SOFT) / (1 + 2 * _SOFT)) if self._is_share else self.paths.data.to_latent(values)

    def back(self, latent: Array) -> Array:
        data = self.paths.data
        values = ndtr(latent) * (1 + 2 * _SOFT) - _SOFT if self._is_share else latent
        return (values if data.shift is None else to_output("log", latent) - data.shift).clip(*data.limits)


def latent_of(output: FittedModel, values: Array) -> Array:
    return observed_latent(output.study.output.transform, values, output.runs[-1].y)


def outputs_of(output: FittedModel, latent: Array) -> Array:
    return output.bounds.run(to_output(output.study.output.transform, latent))


class Past(NamedTuple):
    """At each of the series' times: the share of its stretch that was observed, and the mean there."""

    share: Array
    values: Array


@dataclass(frozen=True, eq=False)
class OwnRun:
    whole: FittedModel
    x: Array
    """(rows, inputs)"""
    series: Array | None
    """On the `Scale` (rows, times)."""
    past: Past
    latent: Mapping[str, Array]
    """Of each output that has an emulator (rows,)."""
    observed: Mapping[str, float]

    @property
    def periods_over(self) -> int:
        """How many end before the record does."""
        timed = self.whole.timed
        if not (timed and timed.paths and timed.study.time and self.past.share.any()):
            return 0
        last = np.flatnonzero(self.past.share)[-1]
        return int((~timed.study.time.shares(timed.paths.times)[:, last + 1 :].any(axis=1)).sum())

    def paths(self, x: Array, rows: Positions, errors: Array) -> Array:
        """The series (points, draws, times) of these ``rows``, at the inputs ``x``, plus ``errors`` (points, draws)."""
        paths, past = self.whole.whole_paths, self.past
        assert paths and self.series is not None
        scale, latent, moved = Scale(paths), self.series[rows], (x != self.x[rows]).any(axis=1)
        if moved.any():
            latent[moved] += scale.to(paths.centre(x[moved])) - self._centres[rows[moved]]
        runs = past.share * past.values + (1 - past.share) * scale.back(latent[:, None] + errors[..., None])
        return runs if not paths.data.direction else np.sort(runs)[..., :: paths.data.direction]

    @cached_property
    def _centres(self) -> Array:
        paths = self.whole.whole_paths
        assert paths
        return Scale(paths).to(paths.centre(self.x))

    def _from_series(self, paths: Paths, x: Array, rows: Positions, errors: Array) -> dict[str, Array]:
        timed, anchor = self.whole.timed, self.whole[paths.anchor.study.output.name]
        assert timed
        periods, step, parts = timed.read_off, max(_VALUES_AT_ONCE // errors[0].size // len(paths.times), 1), []
        for own in (slice(start, start + step) for start in range(0, len(x), step)):
            runs = self.paths(x[own], rows[own], errors[own])
            means = anchor.bounds.run(runs @ paths.data.weights / paths.data.factor)[..., None]
            parts.append(np.concatenate([means, *([periods.summarise(runs)] if periods else [])], axis=2))
        names = [anchor.name, *(each.name for each in (periods.outputs if periods else ()))]
        return dict(zip(names, np.vstack(parts).transpose(2, 0, 1), strict=True))

    def values(self, output: FittedModel, x: Array, rows: Positions, draws: int, seed: int) -> dict[str, Array]:
        """Of this ``output``, and any that come with it (points, draws).

        Under ``draws`` of the emulator, each has its error as if nothing had been observed, which overstates it.
        """
        source = output.anchor if isinstance(output, Period) else output
        means = source.functions(seed).under_each(x, draws).latent_means if draws else np.zeros((len(x), 1))
        if (paths := self.whole.whole_paths) and source.name == paths.anchor.study.output.name:
            means = (
                Scale(paths).to(paths.data.factor * to_output(source.study.output.transform, means)) if draws else means
            )
            found = self._from_series(paths, x, rows, means - means.mean(axis=1, keepdims=True))
        else:
            change = source.at(x).latent_mean - source.at(self.x).latent_mean[rows]
            latent = (self.latent[output.name][rows] + change)[:, None] + means - means.mean(axis=1, keepdims=True)
            found = {output.name: outputs_of(output, latent)}
        return {
            name: np.full_like(own, self.observed[name]) if name in self.observed else own
            for name, own in found.items()
        }


@dataclass(frozen=True, eq=False)
class RunDraws(JointDraws):
    """Joint draws of the inputs, each with the rest of its run."""

    run: OwnRun | None = None


class Continued(NamedTuple):
    run: OwnRun
    rows: Positions
    """The one that each future continues (cases, futures)."""


def continued(draws: JointDraws | None, rows: Positions, cases: int) -> Continued | None:
    if not (isinstance(draws, RunDraws) and draws.run):
        return None
    return Continued(draws.run, np.broadcast_to(rows, (cases, rows.shape[-1])))
