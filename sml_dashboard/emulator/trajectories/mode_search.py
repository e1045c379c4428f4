"""The parameters of `Waves`: their posterior mode, with one more moving input for as long as that clearly helps."""

from dataclasses import dataclass, replace

import numpy as np

from ...aliases import Array, Progress
from ...gp.optimise import Block, Normal, Objective, Values
from .waves import Waves, matern

_POINTS = 110
"""The most on which the mode is sought."""
_SLOPES = np.linspace(-1, 1, 161)
"""In lengths of the series for each standard deviation of an input."""
_TRIES, _HINT, _GAIN = 6, 3.0, 10.0
"""How many inputs are tried; the score that a slope needs to be tried; and the log posterior that it must add."""


@dataclass(frozen=True, eq=False)
class Mode:
    moving: tuple[int, ...]
    values: Values


def _objective(waves: Waves) -> Objective:
    columns, moving = waves.z.shape[1], len(waves.moving)
    # The count, the prior's mean and standard deviation, and the step.
    priors = {
        "sizes": (columns, -4, 2.5, 0.5),
        "power": (1, 0, 1, 0.2),
        "lengths": (columns, 0, 1, 0.4),
        "tilts": (columns, 0, 1, 0.3),
        "curves": (columns, 0, 0.3, 0.2),
        "joint size": (1, -3, 2, 0.3),
        "joint power": (1, 0, 1, 0.2),
        "joint lengths": (columns, 1.5, 1.2, 0.5),
        "noise": (1, -1.5, 3, 0.1),
        "noise power": (1, 0, 1, 0.1),
        "by mean": (1, 0, 1, 0.05),
        "moving sizes": (moving, -3, 2.5, 0.5),
        "moving powers": (moving, 0, 1, 0.3),
        "moving lengths": (moving, 0, 1, 0.4),
        "slopes": (moving, 0, 1, 0.005),
    }
    blocks = {
        name: Block(count, Normal(mean, sd), (mean - 5 * sd, mean + 5 * sd), step)
        for name, (count, mean, sd, step) in priors.items()
    }
    return Objective(blocks, waves.log_likelihood)


def _scores(waves: Waves, v: Values) -> Array:
    """How steeply the likelihood would rise with a moving term (columns, slopes), in robust standard deviations."""
    envelopes, rises = waves.envelopes(v, waves.z), np.zeros((waves.z.shape[1], len(_SLOPES)))
    kernels = matern(waves.gaps) * envelopes[:, :, None] * envelopes[:, None]
    for frequency, (_, w, _) in zip(waves.frequencies, waves.pulls(v, waves.kernels(v, waves.z)), strict=True):
        phases = np.exp(-1j * frequency * waves.z.T[:, :, None] * _SLOPES)
        rises += ((w * kernels) @ phases.conj() * phases).real.sum(axis=1)
    rises -= np.median(rises, axis=1, keepdims=True)
    return (np.abs(_SLOPES) > 0.02) * rises / (1.48 * np.median(np.abs(rises), axis=1, keepdims=True) + 1e-300)


def _searched(whole: Waves, seed: int) -> Waves:
    frequencies, points = np.r_[:12, 12:32:2], np.random.default_rng(seed).permutation(len(whole.z))
    return whole.take(frequencies[frequencies < len(whole.frequencies)], points[:_POINTS])


def mode_near(start: Mode, whole: Waves, seed: int) -> Mode:
    waves = replace(_searched(whole, seed), moving=start.moving)
    return replace(start, values=_objective(waves).maximise(start.values, tolerance=0.1, evaluations=30)[1])


def find_mode(whole: Waves, seed: int, progress: Progress) -> Mode:
    waves = _searched(whole, seed)
    start = dict.fromkeys(_objective(waves).blocks, 0.0)
    start |= {"sizes": -3, "joint size": -3, "joint lengths": 1.5, "noise": -1.5}
    progress(0.0, "Learning the mean path")
    log_posterior, v = _objective(waves).maximise(start, tolerance=0.1, evaluations=50)
    scores, untried = _scores(waves, v), np.ones((waves.z.shape[1], 1))
    for attempt in range(_TRIES):
        column, slope = divmod(int((untried * scores).argmax()), len(_SLOPES))
        if (untried * scores).max() < _HINT:
            break
        progress(0.2 + 0.6 * attempt / _TRIES, "Looking for inputs that shift the path in time")
        new = {
            "moving sizes": v["sizes"][column] - 1,
            "moving powers": 0.3,
            "moving lengths": 0,
            "slopes": _SLOPES[slope],
        }
        untried[column] = 0
        trial = replace(waves, moving=(*waves.moving, column))
        found = _objective(trial).maximise(
            v | {name: np.append(v[name], value) for name, value in new.items()}, tolerance=0.1, evaluations=22
        )
        if found[0] > log_posterior + _GAIN:
            waves, (log_posterior, v) = trial, found
            scores = _scores(waves, v)
    progress(0.8, "Learning the mean path")
    return Mode(waves.moving, v)
