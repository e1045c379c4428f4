"""Comparing the expected output at several settings of the inputs."""

import numpy as np

from ...aliases import Array
from ...emulator.functions import DRAWS
from ...emulator.model import FittedModel
from ..joint.futures import Futures
from ..joint.sample import JointSample


def differences(emulator: FittedModel, x: Array, baseline: int) -> Array:
    """For each point, its expected output less the baseline's, with a 95% interval: (points, 3).

    Errors at nearby points move together and largely cancel, so each draw of the emulator serves all the points.
    """
    sample = JointSample(emulator, x[:, None], Futures.drawn(1, 1))
    grid = sample.under_draws(DRAWS, 1)
    expected, drawn = sample.run().mean(), grid.mean(grid.run().mean())
    gaps, errors = expected - expected[baseline], drawn - drawn[baseline]
    ends = gaps + np.quantile(errors, [0.025, 0.975], axis=1) - errors.mean(axis=1)
    return np.column_stack([gaps, *ends]) * (x != x[baseline]).any(axis=1, keepdims=True) + 0.0
