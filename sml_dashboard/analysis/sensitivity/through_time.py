"""Which input matters when: each one's total effect on the mean path, at each time.

It is half the mean square of the change when that input alone is drawn afresh, given the others (Jansen, 1999).
It is given as a standard deviation. A share would mislead, being as large where nothing happens as where much does.
"""

import numpy as np

from ...aliases import Array
from ...emulator.trajectories.paths import Paths
from ...gp.threads import blas_threads
from ..beliefs import InputDistribution, sobol

_POINTS = 512


def total_effect_sd(paths: Paths, inputs: InputDistribution) -> Array:
    """(inputs, times), in the output's own units."""
    count = len(inputs.study.inputs)
    unit, fresh = np.hsplit(sobol(_POINTS, 2 * count), 2)
    chances = inputs.placed(unit).chances
    redrawn = (inputs.given(chances, np.arange(count) != k, fresh).chances for k in range(count))
    with blas_threads():
        base = paths.data.to_output(paths.mean_path(inputs.at(chances)))
        changed = (paths.mean_path(inputs.at(each)) for each in redrawn)
        return np.sqrt([np.mean((paths.data.to_output(each) - base) ** 2, axis=0) / 2 for each in changed])
