"""Where the ``auto`` preset starts sampling: a level's mode, its link to the one below, and its noise's regimes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import blas
from scipy.special import ndtr

from ...aliases import BasisName, KernelName
from ...gp.likelihood import NotPositiveDefinite
from ...gp.optimise import Start
from ...study.settings import LogNormalPrior, Priors, Settings
from .level_fit import GibbsHMC, LeaveOneOut, LevelFit, LevelRuns
from .level_model import LevelModel
from .noise_model import NoiseModel

_KERNELS: tuple[KernelName, ...] = ("squared-exponential", "matern52")
_PILOT_MOVES = 24
"""The first half is burn-in."""
_GAIN_TO_TRY, _GAIN_TO_KEEP = 2.5, 7.0
"""What one more regime must add to the leave-one-out log density. The second is near BIC's charge for its three
parameters with 100 runs; the first only spares a pilot chain where there is no hope."""
_MOST_REGIMES = 3
"""A few hundred runs can seldom tell more apart."""
_SHRUNK_DOUBT = 10
"""Trial regimes are sought with the mean's variance divided by this, or it would explain them away."""
_SCORE_TEST_LEVEL = 0.03
"""How often regimes whose chances are the same everywhere may be taken to follow the inputs."""
_EVIDENCE_FOR_A_CURVE = 3.0
"""A log Bayes factor over a link in proportion. Modes that have fitted the noise make a smaller one unreliable."""
_WORTH_WEIGHTING = 20.0
"""By how much weighting cheap runs by their noise must cut the variance of their mean. A smaller gain is outweighed
where the noise is skewed, or a rough function passes for it."""
_FEWEST_FOR_A_SHAPE, _JARQUE_BERA = 20, 9.0
"""Normal errors pass that statistic about one time in fifty."""
_NEW_REGIMES = ((-1.5, 3.0, 0.0), (-1.5, -3.0, 0.0), (0.0, 3.0, 0.0), (-2.0, 0.0, 2.0))
"""Starting odds, offsets and widths, beside the commonest regime's: rare and high, rare and low, even, and wide."""


def _best(fits: Sequence[LevelFit]) -> LevelFit:
    best = max(fits, key=lambda fit: fit.log_posterior)
    if not np.isfinite(best.log_posterior):
        raise NotPositiveDefinite
    return best


def _plain(sample: LevelRuns, kernel: KernelName, basis: BasisName, priors: Priors) -> LevelFit:
    """With normal noise of one size."""
    noise = NoiseModel(sample.z, sample.groups.mean, priors)
    return LevelFit(
        sample, LevelModel(sample.groups, sample.below, kernel, basis, priors, noise, sample.one_regime), {}
    )


def _start(
    model: LevelModel, sigma: float, length: float, size: float, part_length: float, noise: float, rho: float
) -> Start:
    positive = {"sigma": sigma, "lengthscales": length * model.usual_length, "noise": noise, "slope sizes": 0.1}
    positive |= {"part sizes": size / model.noise.z.shape[1] ** 0.5, "part lengthscales": part_length}
    return {name: np.log(value) for name, value in positive.items()} | {"warps": 0.0, "warp size": 0.0, "rho": rho}


def quick_fit(sample: LevelRuns) -> LevelFit:
    """From one start, with normal noise that may vary."""
    plain = _plain(sample, _KERNELS[0], "linear", Priors())
    mode = _best([plain.maximised(_start(plain.model, 0.5, 1, 0.5, 2, 0.05, 0), 30)])
    return mode.with_noise_fitted(mode.loo(), 1)


def find_mode(sample: LevelRuns, basis: BasisName, settings: Settings) -> LevelFit:
    """With normal noise of one size."""
    kernels = (settings.kernel,) if settings.kernel else _KERNELS
    plain = _plain(sample, kernels[0], basis, settings.priors)
    start = partial(_start, plain.model)
    # Mostly additive; mostly the product, and exact; both, bending quickly; and mostly the cheaper level.
    starts = [start(0.2, 1, 0.5, 2, 0.2, 0), start(1, 0.5, 0.1, 2, 0.003, 0), start(0.5, 0.25, 0.5, 0.6, 0.1, 0)]
    if sample.below:
        (slope,), *_ = np.linalg.lstsq((sample.below.mean - sample.below.mean.mean())[:, None], sample.groups.mean)
        starts[1:2] = (start(0.1, 1, size, 2, noise, slope.clip(-2, 2)) for size, noise in ((0.1, 0.1), (0.3, 0.003)))
    best = _best([plain.maximised(each, 40) for each in starts])
    best = _curved_if_likelier(best, starts[1]) if sample.below else best
    return _best([replace(best, model=replace(best.model, kernel=each)).maximised(None, 30) for each in kernels])


def _curved_if_likelier(straight: LevelFit, start: Start) -> LevelFit:
    """The search starts from a ridge regression. The evidence is by Laplace's method in the curve's coefficients."""
    model, sample = replace(straight.model, curved=True), straight.sample
    terms = model.link_basis[0]
    design = np.column_stack([terms, np.ones(len(terms)), sample.z])
    linked = np.linalg.solve(design.T @ design + 0.01 * np.eye(design.shape[1]), design.T @ sample.groups.mean)
    curved = LevelFit(sample, model, {}).maximised({**start, "rho": linked[0], "curve": linked[1 : terms.shape[1]]}, 60)
    if curved.log_posterior < straight.log_posterior + _EVIDENCE_FOR_A_CURVE:
        return straight
    # The search may only have found a better mode of the rest, which a straight link can have too.
    rival = max(straight.log_posterior, straight.maximised(curved.values, 30).log_posterior)
    information = terms[:, 1:].T @ blas.dsymm(1.0, model.solve(curved.values).precision, terms[:, 1:], lower=1)
    occam = np.linalg.slogdet(np.eye(len(information)) + information)[1] / 2
    return curved if curved.log_posterior - occam > rival + _EVIDENCE_FOR_A_CURVE else straight


def _posterior_centre(fit: LevelFit, rng: np.random.Generator) -> tuple[LevelFit, LeaveOneOut]:
    """The mean of a pilot chain, and its predictions. A mode would not do: the highest has often fitted the noise."""
    chain = GibbsHMC(fit, rng)
    states = [chain.step(1, impute=False) for _ in range(_PILOT_MOVES)][_PILOT_MOVES // 2 :]
    values = {name: np.mean([state.values[name] for state in states], axis=0) for name in states[0].values}
    loo = LeaveOneOut.averaged([state.loo() for state in states])
    return replace(states[-1], values=values).with_noise_fitted(loo, fit.model.noise.regimes), loo


def _one_more_regime(fit: LevelFit, loo: LeaveOneOut) -> LevelFit:
    known = [fit.values[name] if fit.model.noise.regimes > 1 else np.zeros(1) for name in ("odds", "offsets", "widths")]
    starts = [
        {"follows": 0.5, "tilt": 0.0}
        | {
            name: np.append(old, old[known[0].argmax()] + step) - step / 2
            for name, old, step in zip(("odds", "offsets", "widths"), known, steps, strict=True)
        }
        for steps in _NEW_REGIMES
    ]
    return _best([fit.with_noise_fitted(loo, len(known[0]) + 1, start) for start in starts])


def _smooth_mode(mode: LevelFit, loo: LeaveOneOut) -> LevelFit:
    """The mode when all of the error is taken as noise. Otherwise a kernel can pass regimes off as fine detail."""
    error = float(np.mean((mode.sample.deviations - loo.predicted) ** 2))
    pinned = Priors(nugget_variance=LogNormalPrior(median=error, log_sd=0.02))
    model = replace(mode.model, noise=replace(mode.model.noise, priors=pinned))
    start = {"sigma": np.log(0.2), "lengthscales": np.log(model.usual_length), "noise": np.log(error)}
    smooth = replace(mode, model=model).maximised(start | {"warps": mode.values["warps"] / 2}, 40)
    return replace(smooth, model=mode.model)


def _weights_depend_on_inputs(fit: LevelFit) -> bool:
    """A score test of the runs' regimes against each cosine of an input, with Bonferroni's correction."""
    if fit.shares is None:
        return False
    shares, cosines = (
        rows - rows.mean(axis=1, keepdims=True) for rows in (fit.shares, fit.model.noise.cosines[:, fit.sample.point])
    )
    scores = (shares @ cosines.T) / np.sqrt(shares**2 @ cosines.T**2 + 1e-300)
    return bool(2 * ndtr(-np.abs(scores).max()) * len(cosines) * (len(shares) - 1) < _SCORE_TEST_LEVEL)


def is_bell_shaped(fit: LevelFit) -> bool:
    """With one regime; and no clear skew or heavy tails in the left-out errors that are mostly noise."""
    if fit.model.noise.regimes > 1:
        return False
    loo, noise = fit.loo(), fit.model.noise.mixture(fit.values).variance[fit.sample.point]
    errors = (fit.sample.deviations - loo.predicted) / np.sqrt(loo.latent_variance + noise)
    errors = errors[noise > loo.latent_variance]
    if len(errors) < _FEWEST_FOR_A_SHAPE:
        return True
    errors = (errors - errors.mean()) / errors.std()
    return len(errors) * (np.mean(errors**3) ** 2 / 6 + max(np.mean(errors**4) - 3, 0) ** 2 / 24) < _JARQUE_BERA


def with_cheap_noise(mode: LevelFit) -> LevelFit:
    """It is normal, and its size varies with the inputs if that is worth modelling."""
    model = replace(mode.model, noise=replace(mode.model.noise, by_mean=False))
    varying = replace(mode, model=model).with_noise_fitted(mode.loo(), 1)
    variances = varying.model.noise.mixture(varying.values).variance
    return varying if variances.mean() * (1 / variances).mean() > _WORTH_WEIGHTING else mode


def select_noise_model(mode: LevelFit, rng: np.random.Generator) -> LevelFit:
    """Noise that may vary, with one more regime for as long as that predicts left-out runs clearly better.

    Last, the regimes' weights may depend on the inputs.
    """
    best, best_loo = _posterior_centre(mode.with_noise_fitted(mode.loo(), 1), rng)
    start = _smooth_mode(mode, best_loo)
    loo = start.loo()
    for regimes in range(1, _MOST_REGIMES):
        plain = loo._replace(latent_variance=loo.latent_variance / _SHRUNK_DOUBT)
        fewer = start.with_noise_fitted(plain, regimes)
        trial = _one_more_regime(fewer, plain)
        if trial.log_posterior < fewer.log_posterior + _GAIN_TO_TRY:
            break
        trial, loo = _posterior_centre(trial.maximised({"sigma": trial.values["sigma"] - 1}, 20), rng)
        # Both are judged on the same predictions, since the chain may simply have found a better mean.
        fewer = trial.with_noise_fitted(loo, regimes, {name: fewer.values[name] for name in fewer.model.noise.blocks})
        if trial.log_posterior < fewer.log_posterior + _GAIN_TO_KEEP:
            break
        best = start = trial
        best_loo = loo
    if _weights_depend_on_inputs(best):
        return best.with_noise_fitted(best_loo, best.model.noise.regimes, input_dependent_weights=True)
    return best
