"""Predictions along each input through one point, fast enough to follow a slider.

On such a line only one input moves. So a covariance with a run is that input's factor, which is tabulated once,
times the factors of the other inputs at the point, plus a sum of the same kind for the basis. Treating every
draw's inputs as further inputs of one process gives all the draws' factors at once.
"""

import numpy as np
from scipy.linalg import blas

from ..aliases import Array
from ..gp.additive import AdditiveKernel
from ..gp.kernels import KERNELS
from ..gp.process import Embedding, Process
from ..gp.threads import blas_threads
from .model import Period
from .predictive import Predictive
from .surface import Surface


def _side_by_side(processes: list[Process]) -> Process:
    """One process, whose inputs are those of each of these in turn. It has no size or constant of its own."""
    first, additive = processes[0], None
    if parts := [each.additive for each in processes if each.additive]:
        sizes, lengthscales = np.hstack([(part.sizes, part.lengthscales) for part in parts])
        additive = AdditiveKernel(sizes, lengthscales, parts[0].harmonics)
    return Process(
        first.kernel,
        1.0,
        np.concatenate([each.lengthscales for each in processes]),
        first.basis,
        np.concatenate([[0.0], *(each.coefficient_sd[1:] for each in processes)]),
        np.concatenate([each.warp for each in processes]),
        additive,
    )


def profile_grid(surface: Surface, *, coarse: bool = False) -> Array:
    """Values (points, inputs) along each input, closer together where its warp makes change quick."""
    inputs = surface.study.inputs
    count = (160 if len(inputs) < 3 else 36 if len(inputs) < 6 else 24) // (2 if coarse else 1)
    even = np.linspace(0, 1, max(count, *(2 * len(item.values) + 1 for item in inputs)))
    return surface.spread(np.tile(even[:, None], len(inputs)), warped=0.5)


class Profiler:
    def __init__(self, surface: Surface, grid: Array) -> None:
        """``grid`` (points, inputs) has the values along each input."""
        self._surface, self.grid = surface, grid

    @staticmethod
    def of(surface: Surface, grid: Array) -> "Profiler":
        return Profiler(surface, grid) if isinstance(surface, Period) else _Factored(surface, grid)

    def _through(self, point: Array) -> Array:
        size, inputs = self.grid.shape
        x = np.tile(point, (inputs * size + 1, 1))
        x[np.arange(inputs * size), np.repeat(np.arange(inputs), size)] = self.grid.T.ravel()
        return x

    def at(self, point: Array) -> Predictive:
        """Along the first input, then along each of the others, and last at the point itself."""
        return self._surface.at(self._through(point))


class _Factored(Profiler):
    def __init__(self, surface: Surface, grid: Array) -> None:
        super().__init__(surface, grid)
        self._posteriors = [member.posterior for member in surface.members]
        processes = [posterior.process for posterior in self._posteriors]
        self._process = _side_by_side(processes)
        self._sizes = np.array([(each.sigma**2, each.coefficient_sd[0] ** 2) for each in processes]).T[..., None]
        self._runs = self._embed(surface.groups[-1].x)
        self._along = self._tables(grid)

    def _embed(self, x: Array) -> Embedding:
        """Scaled points (draws, columns, points), and features (draws, columns, points, blocks)."""
        z = self._posteriors[0].scaling(x)
        draws, inputs = len(self._posteriors), z.shape[1]
        scaled, features = self._process.embed(np.tile(x, draws), np.tile(z, draws))
        blocks = (
            features[:, 1:]
            .reshape(len(x), (features.shape[1] - 1) // (draws * inputs), draws, inputs)
            .transpose(2, 3, 0, 1)
        )
        return Embedding(scaled.T.reshape(draws, inputs, len(x)), np.ascontiguousarray(blocks))

    def _tables(self, x: Array) -> tuple[Array, Array, Array]:
        """Each input's factor and its basis's covariance (draws, inputs, points, runs), and that basis's variance."""
        scaled, features = self._embed(x)
        factors = KERNELS[self._process.kernel].factor(scaled[..., None] - self._runs.scaled[:, :, None])
        by_input = self._posteriors[0].scaling.coding.by_input
        sums, squares = features @ self._runs.features.mT, (features**2).sum(axis=-1)
        return by_input(factors, np.multiply, 1), by_input(sums, axis=1), by_input(squares, axis=1)

    def at(self, point: Array) -> Predictive:
        (size, inputs), x = self.grid.shape, self._through(point)
        with blas_threads():
            factors, sums, squares = (table[:, :, 0] for table in self._tables(point[None]))
            ones, (sigmas, constants) = np.ones_like(factors[:, :1]), self._sizes
            before = np.cumprod(np.concatenate([ones * sigmas[..., None], factors], axis=1), axis=1)
            others = before[:, :-1] * np.cumprod(np.concatenate([ones, factors[:, :0:-1]], axis=1), axis=1)[:, ::-1]
            total, prior = constants + sums.sum(axis=1), sigmas + constants + squares.sum(axis=1, keepdims=True)
            variances = np.hstack(
                [(self._along[2] - squares[..., None]).reshape(len(prior), inputs * size) + prior, prior]
            )
            means, cross = np.empty_like(variances), np.empty((len(x), total.shape[1]))
            lines = cross[:-1].reshape(inputs, size, cross.shape[1])
            for draw, (posterior, cheaper) in enumerate(self._surface.with_cheaper(x)):
                np.multiply(self._along[0][draw], others[draw, :, None], out=lines)
                lines += self._along[1][draw]
                lines += (total[draw] - sums[draw])[:, None]
                cross[-1], means[draw] = before[draw, -1] + total[draw], posterior.offset
                if cheaper:
                    inherited, gain = posterior.link(x, cheaper.projection.mean)
                    cross += gain * posterior.gain.T * cheaper.matrix
                    means[draw] += inherited
                    variances[draw] += gain[:, 0] ** 2 * cheaper.projection.variance
                means[draw] += cross @ posterior.alpha
                whitened = blas.dtrmm(1.0, posterior.whitener, cross.T, lower=1, overwrite_b=1)
                variances[draw] -= np.einsum("ij,ij->j", whitened, whitened)
            return self._surface.predictive(x, means, variances.clip(0))
