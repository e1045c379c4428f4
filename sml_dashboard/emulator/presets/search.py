"""Where the ``auto`` preset starts sampling: a mode of a level's posterior, and how many regimes its noise has."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ...aliases import BasisName, KernelName
from ...gp.likelihood import NotPositiveDefinite
from ...gp.optimise import Start
from ...study.settings import LogNormalPrior, Priors, Settings
from .level_fit import LeftOut, LevelFit, Sample, Walk
from .level_model import LevelModel
from .noise_model import NoiseModel

_KERNELS: tuple[KernelName, ...] = ("squared-exponential", "matern52")
_SETTLING = 24
_HINT, _REGIME_GAIN = 2.5, 7.0
"""In log density of left-out runs: what one more regime must add to be tried, and to be kept."""
_LEANING_LEVEL = 0.03
"""How often regimes whose chances are the same everywhere may be taken to follow the inputs."""
_NEW_REGIMES = ((-1.5, 3.0, 0.0), (-1.5, -3.0, 0.0), (0.0, 3.0, 0.0), (-2.0, 0.0, 2.0))
"""Starting odds, offsets and widths, beside the commonest regime's: rare and high, rare and low, even, and wide."""


def _highest(fits: Sequence[LevelFit]) -> LevelFit:
    best = max(fits, key=lambda fit: fit.height)
    if not np.isfinite(best.height):
        raise NotPositiveDefinite
    return best


def find_mode(sample: Sample, basis: BasisName, settings: Settings) -> LevelFit:
    """With normal noise of one size."""
    kernels = (settings.kernel,) if settings.kernel else _KERNELS
    noise = NoiseModel(sample.z, sample.groups.mean, settings.priors)
    model = LevelModel(sample.groups, sample.below, kernels[0], basis, settings.priors, noise, sample.one_regime)

    def start(sigma: float, length: float, size: float, part_length: float, noise: float, rho: float) -> Start:
        positive = {"sigma": sigma, "lengthscales": length * model.usual_length, "noise": noise, "slope sizes": 0.1}
        positive |= {"part sizes": size / sample.z.shape[1] ** 0.5, "part lengthscales": part_length}
        return {name: np.log(value) for name, value in positive.items()} | {"warps": 0.0, "warp size": 0.0, "rho": rho}

    # Mostly the parts; mostly the product, and exact; both, bending quickly; and mostly the cheaper level.
    starts = [start(0.2, 1, 0.5, 2, 0.2, 0), start(1, 0.5, 0.1, 2, 0.003, 0), start(0.5, 0.25, 0.5, 0.6, 0.1, 0)]
    if sample.below:
        (slope,), *_ = np.linalg.lstsq((sample.below.mean - sample.below.mean.mean())[:, None], sample.groups.mean)
        starts[1:2] = (start(0.1, 1, size, 2, noise, slope.clip(-2, 2)) for size, noise in ((0.1, 0.1), (0.3, 0.003)))
    best = _highest([LevelFit(sample, model, {}).climbed(each, 40) for each in starts])
    return _highest([replace(best, model=replace(model, kernel=kernel)).climbed(None, 30) for kernel in kernels])


def _settled(fit: LevelFit, rng: np.random.Generator) -> tuple[LevelFit, LeftOut]:
    """The middle of a short walk, and its predictions. A mode would not do: the highest has often fitted the noise."""
    walk = Walk(fit, rng)
    states = [walk.step(1) for _ in range(_SETTLING)][_SETTLING // 2 :]
    values = {name: np.mean([state.values[name] for state in states], axis=0) for name in states[0].values}
    left_out = LeftOut.averaged([state.left_out() for state in states])
    return replace(states[-1], values=values).explaining(left_out, fit.model.noise.regimes), left_out


def _one_more_regime(fit: LevelFit, left_out: LeftOut) -> LevelFit:
    known = [fit.values[name] if fit.model.noise.regimes > 1 else np.zeros(1) for name in ("odds", "offsets", "widths")]
    starts = [
        {"follows": 0.5, "tilt": 0.0}
        | {
            name: np.append(old, old[known[0].argmax()] + step) - step / 2
            for name, old, step in zip(("odds", "offsets", "widths"), known, steps, strict=True)
        }
        for steps in _NEW_REGIMES
    ]
    return _highest([fit.explaining(left_out, len(known[0]) + 1, start) for start in starts])


def _stiffened(mode: LevelFit, left_out: LeftOut) -> LevelFit:
    """The mode when all of the error is taken as noise. Otherwise a kernel can pass regimes off as fine detail."""
    error = float(np.mean((mode.sample.deviations - left_out.predicted) ** 2))
    pinned = Priors(nugget_variance=LogNormalPrior(median=error, log_sd=0.02))
    model = replace(mode.model, noise=replace(mode.model.noise, priors=pinned))
    start = {"sigma": np.log(0.2), "lengthscales": np.log(model.usual_length), "noise": np.log(error)}
    return replace(
        replace(mode, model=model).climbed(start | {"warps": mode.values["warps"] / 2}, 40), model=mode.model
    )


def _leans(fit: LevelFit) -> bool:
    """Whether the regime that a run is in goes with any cosine of an input, allowing for how many are tried."""
    if fit.shares is None:
        return False
    shares, cosines = (
        rows - rows.mean(axis=1, keepdims=True) for rows in (fit.shares, fit.model.noise.cosines[:, fit.sample.point])
    )
    scores = (shares @ cosines.T) / np.sqrt(shares**2 @ cosines.T**2 + 1e-300)
    return bool(2 * ndtr(-np.abs(scores).max()) * len(cosines) * (len(shares) - 1) < _LEANING_LEVEL)


def learn_noise(mode: LevelFit, rng: np.random.Generator) -> LevelFit:
    """Noise that may vary, with one more regime for as long as there is a hint of it and a walk bears that out.

    Last, the regimes' chances may follow the inputs.
    """
    best, left_out = _settled(mode.explaining(mode.left_out(), 1), rng)
    start = _stiffened(mode, left_out)
    left_out = start.left_out()
    for regimes in (1, 2):
        plain = left_out._replace(unknown=left_out.unknown / 10)
        fewer = start.explaining(plain, regimes)
        trial = _one_more_regime(fewer, plain)
        if trial.height < fewer.height + _HINT:
            break
        trial, left_out = _settled(trial.climbed({"sigma": trial.values["sigma"] - 1}, 20), rng)
        # Both are judged on the same predictions, since the walk may simply have found a better mean.
        fewer = trial.explaining(left_out, regimes, {name: fewer.values[name] for name in fewer.model.noise.blocks})
        if trial.height < fewer.height + _REGIME_GAIN:
            break
        best, start, seen = trial, trial, left_out
    return best.explaining(seen, best.model.noise.regimes, leaning=True) if _leans(best) else best
