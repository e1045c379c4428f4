"""The ``paper`` preset: Kennedy, Henderson and Wilson's priors, and a joint mode over the latent log noise."""

from collections.abc import Sequence

import numpy as np

from ...aliases import BasisName, Progress
from ...gp.likelihood import Covariance, NotPositiveDefinite
from ...gp.noise.replicates import Groups
from ...gp.optimise import Block, Objective, Start, Values
from ...gp.process import Process
from ...gp.scaling import Coding, Scaling
from ...study.settings import GammaPrior, InverseGammaPrior, NormalPrior, Settings
from ..cross_validation import Fits, Fold
from ..hyperparameters import Hyperparameters, NoiseSurface
from .paper_likelihood import MeanModel, thinned
from .priors import block

_SEARCH_POINTS = 700
"""The starts are tried on no more, since each evaluation costs the cube of the points."""
_REFIT_EVALUATIONS = 15
"""For each fold. With more points than starts are tried on, a fold would hardly move the mode, and has none."""
_LOG_BOUNDS = (-25.0, 25.0)


class PaperModel:
    """The mean model, plus a Gaussian process prior on the log noise at each expensive point."""

    def __init__(self, groups: Sequence[Groups], scaling: Scaling, basis: BasisName, settings: Settings) -> None:
        priors = settings.priors
        kernel = settings.kernel or "squared-exponential"
        self.mean = MeanModel(groups, scaling, kernel, basis, priors.coefficient_sd or 1.0)
        self.top, self.latent = groups[-1], f"noise {len(groups) - 1}"
        self._z = scaling(self.top.x)
        lengthscale = priors.lengthscale or GammaPrior(shape=2, rate=1)
        sigma = priors.sigma or InverseGammaPrior(shape=2, scale=2)
        nugget = priors.nugget_variance or InverseGammaPrior(shape=2, scale=2)
        inputs = len(scaling.centre)
        blocks = {"rho": block(len(groups) - 1, priors.rho or NormalPrior(mean=1, sd=1 / 3), (-1e3, 1e3), 0.15)}
        for name, size in [
            *((str(index), len(level)) for index, level in enumerate(groups)),
            ("g", len(self.top)),
        ]:
            blocks[f"sigma {name}"] = block(1, sigma, _LOG_BOUNDS, 0.15)
            blocks[f"lengthscales {name}"] = block(inputs, lengthscale, (-6, 6), 0.5)
            blocks[f"noise {name}"] = block(1, nugget, _LOG_BOUNDS, float(np.sqrt(2 / size)))
        blocks[self.latent] = Block(len(self.top), None, (-30, 50), float((11 + self.top.count.mean() / 2) ** -0.5))
        self.objective = Objective(blocks, self.log_likelihood)

    def _noise_process(self, values: Values) -> Process:
        lengthscales = np.exp(values["lengthscales g"])
        spread = np.full(len(lengthscales) + 1, self.mean.coefficient_sd)
        return Process(self.mean.kernel, float(np.exp(values["sigma g"][0])), lengthscales, "linear", spread)

    def log_likelihood(self, values: Values) -> tuple[float, Values]:
        total, slopes = self.mean.log_likelihood(values)
        nugget = np.exp(values["noise g"])
        covariance = Covariance([self._noise_process(values)], [0.0], [len(self.top)], self.top.x, self._z, nugget)
        density, gradient = covariance.log_density_and_gradient(values[self.latent])
        slopes[self.latent] = slopes[self.latent] + gradient.values
        slopes["sigma g"] = np.array(gradient.log_sigma)
        slopes["lengthscales g"] = gradient.log_lengthscales[0]
        slopes["noise g"] = nugget * gradient.variances.sum()
        return total + density, slopes

    def starts(self, rng: np.random.Generator) -> list[Start]:
        """Long, middling and short lengthscales on purpose, and one start at random.

        The posterior can have modes that differ in the lengthscales of the last level, and random starts
        tend to find only the one near the prior's mode.
        """
        inputs, levels = len(self.mean.scaling.centre), self.mean.groups
        starts: list[Start] = []
        for cheap, last in ((1.0, 2.5), (1.0, 1.0), (0.3, 0.3 if len(levels) == 1 else 1.0), (None, None)):
            start: dict[str, float | np.ndarray] = {"rho": 0.7, "lengthscales g": 0.0}
            start |= {"sigma g": np.log(0.15), "noise g": np.log(0.06)}
            for index, level in enumerate(levels):
                variance = (level.mean.var() + level.squares.sum() / level.count.sum()) or 1.0
                length = last if index == len(levels) - 1 else cheap
                start[f"lengthscales {index}"] = np.log(length or rng.gamma(2, 1, inputs))
                start[f"sigma {index}"] = np.log(variance / 3) / 2
                freedom = level.count.sum() - len(level)
                # Enough replicates say directly what the noise is.
                direct = freedom >= len(level) and level.squares.any()
                start[f"noise {index}"] = np.log(level.squares.sum() / freedom if direct else variance / 3)
            starts.append(start)
        return starts

    def noise_surface(self, values: Values) -> NoiseSurface:
        nugget, latent = float(np.exp(values["noise g"][0])), values[self.latent]
        return NoiseSurface(self._noise_process(values), 0.0, latent, np.full(len(latent), nugget), nugget)

    def hyperparameters(self, values: Values) -> Hyperparameters:
        return Hyperparameters(self.mean.scaling, tuple(self.mean.levels_at(values)), self.noise_surface(values))


def fit_paper(
    groups: Sequence[Groups],
    folds: Sequence[Fold],
    coding: Coding,
    basis: BasisName,
    settings: Settings,
    rng: np.random.Generator,
    progress: Progress,
) -> Fits:
    scaling = Scaling.standardising(groups[-1].x, groups[-1].count, coding)
    sample = thinned(groups, _SEARCH_POINTS, rng)
    model = PaperModel(sample, scaling, basis, settings)
    starts, modes = model.starts(rng), []
    for number, start in enumerate(starts):
        progress(number / (len(starts) + 1), f"Trying start {number + 1} of {len(starts)}")
        modes.append(model.objective.maximise(start, tolerance=0.01))
    log_posterior, values = max(modes, key=lambda mode: mode[0])
    if not np.isfinite(log_posterior):
        raise NotPositiveDefinite
    progress(len(starts) / (len(starts) + 1), "Refining the best start")
    if small := sum(map(len, sample)) == sum(map(len, groups)):
        values = model.objective.maximise(values)[1]
    else:
        surface = model.noise_surface(values).posterior(scaling, sample[-1].x)
        model = PaperModel(groups, scaling, basis, settings)
        values[model.latent] = surface.mean(groups[-1].x)
        values = model.objective.maximise(values, tolerance=0.02, evaluations=70)[1]

    def refit(fold: Fold) -> Hyperparameters:
        if not small:
            return model.hyperparameters(values)
        kept = [np.flatnonzero(own) if own.any() else np.arange(len(own)) for own in fold.kept]
        part = PaperModel(list(map(Groups.take, groups, kept)), scaling, basis, settings)
        latent = values[model.latent].copy()
        own = part.objective.maximise(values | {model.latent: latent[kept[-1]]}, evaluations=_REFIT_EVALUATIONS)[1]
        latent[kept[-1]] = own[model.latent]
        return model.hyperparameters(own | {model.latent: latent})

    return Fits([model.hyperparameters(values)], [[refit(fold)] for fold in folds])
