"""Whole runs in weighted futures. Every chance, percentile and utility is a weighted mean or quantile over them.

The same futures are met in several cases: options, settings, or values of an input. A row is one future in one case.
It has the inputs, a weight, perhaps a draw of the emulator, and some whole runs: every output, and every period.
Cases share their draws and their random numbers, so that what they have in common cancels, and nothing jitters.
Where a row's distribution has an exact form, that is used, and the runs are its quantiles.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self
from zlib import crc32

import numpy as np

from ...aliases import Array, Positions
from ...emulator.functions import DRAWS
from ...emulator.model import FittedModel, Period
from ...emulator.predictive import Predictive
from ...emulator.trajectories.paths import Paths
from ...gp.noise.mixtures import Normals
from ...gp.threads import blas_threads
from .futures import Futures
from .own_run import Continued, latent_of

Known = Literal["inputs", "hyperparameters", "function"]

_RUNS, _FEWEST_RUNS = 2048, 8
"""In each case, and in each row."""
_VALUES_AT_ONCE, _POINTS_AT_ONCE = 2**16, 2048


@dataclass(frozen=True, eq=False)
class JointSample:
    lead: FittedModel
    """The output that the question is about. Its runs are spread evenly, and the others' follow them."""
    x: Array
    """(cases, futures, inputs)"""
    futures: Futures
    known: Known = "inputs"
    """What is settled in a row, beyond the inputs; the rest is in its distribution. With the hyperparameters, each
    row has one draw of them, which averages to the same and is much quicker. With the function, only noise is left."""
    seed: int = 0
    grid: int = 0
    """If not 0, each row is there under every one of so many draws of the function."""
    runs: int = 0
    """In each row. 0 is for the usual number."""
    own: Continued | None = None
    """If these are the futures of one real run. Each row then has just that run."""
    _runs: dict[str, Predictive] = field(init=False, default_factory=dict)
    _values: dict[str, Array] = field(init=False, default_factory=dict)

    def under_draws(self, draws: int, futures: int) -> Self:
        """The first ``futures`` under each of the ``draws``. Their means differ by what the emulator does not know."""
        few = self.futures.first(futures)
        runs = max(16 // len(few), 2)
        own = self.own and self.own._replace(rows=self.own.rows[:, :futures])
        return replace(self, x=self.x[:, :futures], futures=few, known="function", grid=draws, runs=runs, own=own)

    def cases(self, chosen: Sequence[int]) -> Self:
        return replace(self, x=self.x[chosen], own=self.own and self.own._replace(rows=self.own.rows[chosen]))

    def by_case(self, values: Array) -> Array:
        """From a value for each row to (cases, futures); on a grid, (cases, draws, futures)."""
        values = values.reshape(*self.x.shape[:2], -1)
        return values.transpose(0, 2, 1) if self.grid else values[..., 0]

    def mean(self, values: Array) -> Array:
        """Of a value for each row, over the futures: (cases,); on a grid, (cases, draws)."""
        return self.by_case(values) @ self.futures.weights / len(self.futures)

    def quantiles(self, values: Array, chances: Sequence[float]) -> Array:
        """Of some values of the whole runs (rows, runs), in each case: (cases, chances)."""
        weights, by_case = np.repeat(self.futures.weights, values.shape[1]), values.reshape(len(self.x), -1)
        return np.array([np.quantile(own, chances, weights=weights, method="inverted_cdf") for own in by_case])

    def _rng(self, *purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, *(crc32(word.encode()) for word in purpose)])

    def _in_rows(self, by_future: np.ndarray) -> np.ndarray:
        """From (futures, ...) to (rows, ...)."""
        return np.concatenate([np.repeat(by_future, self.grid or 1, axis=0)] * len(self.x))

    @property
    def _points(self) -> Array:
        return self.x.reshape(-1, self.x.shape[2])

    @cached_property
    def _draws(self) -> Positions:
        if self.grid:
            return np.tile(np.arange(self.grid), len(self._points))
        return self._in_rows(self._rng("draws").permutation(len(self.futures)) % DRAWS)

    def run(self, output: FittedModel | None = None) -> Predictive:
        """A run's distribution in each row; of the lead, unless another ``output`` is given."""
        output = output or self.lead
        if output.name not in self._runs:
            sampled = self.own or isinstance(output, Period)
            self._runs[output.name] = self._of_runs(output) if sampled else self._exact(output)
        return self._runs[output.name]

    def merit(self, output: FittedModel | None = None) -> Normals:
        """The latent distribution in each row, turned so that low is bad."""
        output = output or self.lead
        run = self.run(output).normals
        return run if output.study.output.goal == "high" else run.mirrored()

    def _exact(self, output: FittedModel) -> Predictive:
        if self.grid:
            return output.functions(self.seed).under_each(self._points, self.grid).by_draw()
        if self.known == "function":
            return output.functions(self.seed).each_under(self._points, self._draws)
        if self.known == "inputs" or len(self.futures) == 1:
            return output.at(self._points)
        # Each draw of the hyperparameters takes a stretch of the futures, which is itself evenly spread.
        shares = self.futures.places + self._rng("hyperparameters", output.name).random()
        return output.each_under(self._points, self._in_rows((shares % 1 * len(output.draws)).astype(int)))

    def _of_runs(self, output: FittedModel) -> Predictive:
        """With one future, a period is what `Period.at` says. Else each of a row's runs is a regime of its own."""
        if len(self.futures) == 1 and self.known != "function" and not self.own:
            return output.at(self._points)
        if isinstance(output, Period):
            latent, resolution = output.source.to_latent(self.values(output)), output.source.resolution
        else:
            latent = latent_of(output, self.values(output))
            resolution = 1e-9 * latent_of(output, output.runs[-1].y).std()
        if self.own and np.ptp(latent) < resolution:  # It was observed, and so meets a target that it equals.
            latent = latent + 8 * resolution * (1 if output.study.output.goal == "high" else -1)
        means, variances = latent.mean(axis=1, keepdims=True), np.full_like(latent, resolution**2)[:, None]
        weights, offsets = np.full_like(variances, 1 / latent.shape[1]), (latent - means)[:, None]
        return Predictive(output.study.output.transform, means, 0 * means, weights, offsets, variances, output.bounds)

    def _chances(self, output: FittedModel) -> Array:
        """Of each run (rows, runs), in an output that has an emulator."""
        lead = self.lead
        count = self.runs or max(_RUNS // len(self.futures), _FEWEST_RUNS)
        chances = (np.arange(count) + self._rng("noise").random((len(self.futures), 1))) / count
        if (known := (lead.anchor if isinstance(lead, Period) else lead).name) != output.name:
            chances = lead.whole.copula.given(known, chances, output.name, self._rng("noise", output.name))
        return self._in_rows(chances.clip(1e-12, 1 - 1e-12))

    @cached_property
    def _by_hyperparameters(self) -> Self:
        """Its runs have the same distribution over the futures, and are much quicker to make."""
        return replace(self, known="hyperparameters")

    def values(self, output: FittedModel | None = None) -> Array:
        """The whole runs' values of an output (rows, runs), in its own units."""
        output = output or self.lead
        if self.own and output.name not in self._values:
            found = self.own.run.values(output, self._points, self.own.rows.ravel(), self.grid, self.seed)
            self._values.update({name: each.reshape(-1, 1) for name, each in found.items()})
        if self.known == "inputs" and len(self.futures) > 1 and not self.own:
            return self._by_hyperparameters.values(output)
        if output.name not in self._values and isinstance(output, Period):
            self._values.update(self._from_series(output))
        elif output.name not in self._values:
            self._values[output.name] = self.run(output).ppf(self._chances(output).T).T
        return self._values[output.name]

    def series(self, paths: Paths) -> Iterator[Array]:
        """The whole runs' series (rows, runs, times), some rows at a time."""
        anchor = self.lead[paths.anchor.study.output.name]
        outputs, chances = self.values(anchor), self._chances(anchor)
        point, z = np.arange(len(outputs)) // (self.grid or 1), anchor.draws[0].scaling(self._points)
        own = self._in_rows(self._rng("errors").random((len(self.futures), chances.shape[1], 3)))
        step = max(_VALUES_AT_ONCE // (chances.shape[1] * len(paths.times)), 1)
        for first in range(0, len(z), _POINTS_AT_ONCE):
            centres, spread = paths.centred(self._points[first : first + _POINTS_AT_ONCE])
            block = np.arange(*np.searchsorted(point, [first, first + _POINTS_AT_ONCE]))
            for rows in np.split(block, range(step, len(block), step)):
                if self.known == "function":
                    details = paths.details.drawn(chances[rows], z[point[rows]], self._draws[rows], self.seed)
                else:
                    details = paths.details.independent(chances[rows], own[rows])
                yield paths.runs(centres[point[rows] - first], spread[point[rows] - first], outputs[rows], details)

    def _from_series(self, period: Period) -> dict[str, Array]:
        """Of all the periods. The series themselves are too large to keep."""
        with blas_threads():
            values = np.vstack(list(map(period.source.summarise, self.series(period.source.paths))))
        return {output.name: own for output, own in zip(period.source.outputs, values.transpose(2, 0, 1), strict=True)}
