"""The ``auto`` preset for one list of levels: weak priors on standardised runs, and choices made by evidence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...aliases import Array, BasisName, KernelName
from ...gp.likelihood import NotPositiveDefinite
from ...gp.optimise import Objective, Start, Values
from ...gp.replicates import Groups
from ...gp.scaling import Scaling
from ...study.settings import LogNormalPrior, NormalPrior, Settings
from ..hyperparameters import Hyperparameters, mean_posterior
from .mean_model import MeanModel
from .noise import FLOOR, Scatter, constant_noise, varying_noise
from .priors import block

_KERNELS: tuple[KernelName, ...] = ("squared-exponential", "matern52")
_NOISE_EVIDENCE = 2.0
"""The log odds needed to let noise vary. More inputs offer more chance patterns, so it grows as their root."""
_LARGE = 1200
"""Points past which each likelihood is slow enough to ration."""


@dataclass(frozen=True, eq=False)
class Mode:
    """A mode of the posterior under one choice of kernel and warping."""

    height: float
    values: Values
    kernel: KernelName
    objective: Objective

    def sharpness(self, names: Sequence[str]) -> Array:
        try:
            return self.objective.sharpness(self.values, names)
        except NotPositiveDefinite:
            return np.full(sum(len(self.values[name]) for name in names), 1e3)

    @cached_property
    def all_sharpness(self) -> Array:
        return self.sharpness(list(self.values))

    @cached_property
    def evidence(self) -> float:
        """Laplace's approximation. To save time, cheap levels' own parameters are held fixed."""
        top = len(self.values["rho"])
        own = [name for name in self.values if name.endswith(f" {top}") or not name[-1].isdigit()]
        return self.height - 0.5 * float(np.log(self.sharpness(own) if top else self.all_sharpness).sum())


@dataclass(frozen=True)
class Overfit:
    """How far fitting the hyperparameters has flattered the last level's runs."""

    parameters: float
    """MacKay's effective number: how many are settled by those runs, not by priors or by cheaper runs."""
    charge: float
    """The log likelihood of those runs given the cheaper ones, less their log evidence."""


def most_probable(modes: Sequence[Mode]) -> Mode:
    """By evidence, not height: the highest mode is often a narrow one that has fitted the noise."""
    best, *others = sorted(modes, key=lambda mode: -mode.height)
    if not np.isfinite(best.height):
        raise NotPositiveDefinite
    previous = best
    for mode in others:
        # Curvature is costly, so pass over a mode found twice, and one too low to win even if flat.
        repeat = previous.height - mode.height < 0.02 and previous.values.keys() == mode.values.keys()
        if not repeat and mode.height > best.evidence and mode.evidence > best.evidence:
            best = mode
        previous = mode
    return best


class AutoModel:
    """Levels of standardised runs, and the search for their most probable mode."""

    def __init__(self, groups: Sequence[Groups], scaling: Scaling, basis: BasisName, settings: Settings) -> None:
        self.groups, self.scaling, self.basis, self.settings = groups, scaling, basis, settings
        self.kernels = (settings.kernel,) if settings.kernel else _KERNELS
        priors, inputs = settings.priors, len(scaling.centre)
        # With more inputs, points are further apart and each input is less likely to matter.
        self.usual_length = 2 * inputs**0.75
        length = priors.lengthscale or LogNormalPrior(median=self.usual_length, log_sd=1.2)
        noise = priors.nugget_variance or LogNormalPrior(median=0.15, log_sd=2.0)
        self.blocks = {"rho": block(len(groups) - 1, priors.rho or NormalPrior(mean=0, sd=1.5), (-30, 30), 0.2)}
        for index, level in enumerate(groups):
            sigma = priors.sigma or LogNormalPrior(median=0.25, log_sd=1.3)
            self.blocks |= {
                f"sigma {index}": block(1, sigma, (-9, 5), 0.3),
                f"lengthscales {index}": block(inputs, length, (-4, 6), 0.5),
                f"noise {index}": block(1, noise, (FLOOR, 3), 2 / np.sqrt(level.count.sum())),
            }
            if basis != "constant" and not priors.coefficient_sd:
                slopes = LogNormalPrior(median=0.15 / inputs**0.5, log_sd=1.8)
                self.blocks[f"slopes {index}"] = block(inputs, slopes, (-9, 3), 1.2)
        # Inputs are often of one kind, so their warps are taken to lie near a shared one.
        self.warps = {
            "warp": block(inputs, NormalPrior(mean=0, sd=0.5), (-4, 4), 0.6),
            "shared warp": block(1, NormalPrior(mean=0, sd=3.0), (-6, 6), 0.5),
        }

    def _mean_model(self, kernel: KernelName, shape: Array | float) -> MeanModel:
        spread = self.settings.priors.coefficient_sd or 1.0
        return MeanModel(self.groups, self.scaling, kernel, self.basis, spread, shape)

    def _climb(
        self,
        kernel: KernelName,
        start: Start,
        shape: Array | float = 0.0,
        tolerance: float = 0.05,
        evaluations: int = 120,
    ) -> Mode:
        """Inputs are warped if the start has warps."""
        blocks = self.blocks | (self.warps if "warp" in start else {})
        objective = Objective(blocks, self._mean_model(kernel, shape).log_likelihood)
        return Mode(*objective.maximise(start, tolerance=tolerance, evaluations=evaluations), kernel, objective)

    @staticmethod
    def _start(index: int, length: float | Array, sigma: float, noise: float) -> dict[str, Array | float]:
        start = {"sigma": sigma, "lengthscales": length, "noise": noise, "slopes": 0.1}
        return {f"{name} {index}": np.log(value) for name, value in start.items()}

    def _search(self, starts: Sequence[Start]) -> Mode:
        """Climb from each start; then from the best, with warping switched; then under the other kernel."""
        kernel, *others = self.kernels
        best = most_probable([self._climb(kernel, start) for start in starts])
        straight: dict[str, Array | float] = {n: value for n, value in best.values.items() if n not in self.warps}
        switched = straight if "warp" in best.values else straight | dict.fromkeys(self.warps, 0.0)
        best = most_probable([best, self._climb(kernel, switched)])
        return most_probable([best, *(self._climb(other, best.values) for other in others)])

    def search_one_level(self, rng: np.random.Generator) -> Mode:
        usual, warped = self.usual_length, dict.fromkeys(self.warps, 0.0)
        starts = [
            self._start(0, usual / 2, 0.5, 0.2) | warped,
            self._start(0, usual / 2, 1.0, 0.003),
            self._start(0, usual / 8, 0.8, 0.1),
            self._start(0, usual / 3 * rng.lognormal(0, 0.7, len(self.scaling.centre)), 0.8, 0.1) | warped,
        ]
        return self._search([start | {"rho": 0.0} for start in starts])

    def search_levels(self, cheapest: Mode, alone: Mode) -> Mode:
        """Start from the modes of the cheapest and the last level alone: trusting the cheap runs, then not."""
        top = len(self.groups) - 1
        trusting: dict[str, Array | float] = {**cheapest.values, "rho": 0.8}
        for index in range(1, top + 1):
            trusting |= self._start(index, self.usual_length / 2, 0.3, 0.1)
        ignoring = trusting | {name.replace(" 0", f" {top}"): value for name, value in alone.values.items()}
        return self._search([trusting, ignoring | {"rho": np.append(np.full(top - 1, 0.8), 0.0)}])

    def overfit(self, mode: Mode) -> Overfit:
        """That of all the levels, less that of the cheaper levels alone."""

        def of(own: Mode) -> Array:
            likelihood = own.objective.log_likelihood(
                {name: mode.values[name][: len(v)] for name, v in own.values.items()}
            )[0]
            evidence = own.height - 0.5 * np.log(own.all_sharpness).sum()
            return np.array([np.sum(1 - 1 / own.all_sharpness), likelihood - evidence])

        amounts = of(mode)
        if len(self.groups) > 1:
            cheaper = AutoModel(self.groups[:-1], self.scaling, self.basis, self.settings)
            amounts -= of(cheaper._climb(mode.kernel, mode.values | {"rho": mode.values["rho"][:-1]}))
        return Overfit(*map(float, np.maximum(amounts, 1)))

    def finish(self, mode: Mode, report: Callable[[str], None]) -> Hyperparameters:
        """Refine a mode, and let the noise vary if the runs show that it does, refitting each in turn."""
        rations = (25, 10) if sum(map(len, self.groups)) > _LARGE else (200, 60, 60, 60)
        values, shape, fits = mode.values, np.zeros(len(self.groups[-1])), []
        for turn, evaluations in enumerate(rations):
            report("Learning how the noise varies" if turn else "Refining the best fit")
            values = self._climb(mode.kernel, values, shape, 0.003, evaluations).values
            model = self._mean_model(mode.kernel, shape)
            scaling, (*cheap, top) = model.scaling_at(values), model.levels_at(values)
            scatter = Scatter.about(mean_posterior(scaling, [*cheap, top], self.groups), self.groups[-1])
            varying, evidence = varying_noise(scatter, scaling, top.log_noise)
            for noise in (varying,) if turn else (constant_noise(scatter, scaling), varying):
                fits.append(Hyperparameters(scaling, (*cheap, replace(top, log_noise=noise.log_noise)), noise.surface))
            # A mean fitted under constant noise hides some of its variation, so a hint earns a second look.
            if evidence < (_NOISE_EVIDENCE * len(scaling.centre) ** 0.5 if turn else 0) or scatter.pooled < FLOOR + 4:
                return fits[0]
            shape = varying.log_noise - varying.log_noise.mean()
            values = values | {f"noise {len(cheap)}": varying.log_noise.mean(keepdims=True)}
        return fits[-1]
