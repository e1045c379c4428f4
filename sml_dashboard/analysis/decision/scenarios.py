"""Comparing the expected output at several settings of the inputs."""

import numpy as np
from scipy.special import ndtri

from ...aliases import Array
from ...emulator.surface import Surface
from ...emulator.transforms import expected_output
from ..beliefs import sobol


def differences(emulator: Surface, x: Array, baseline: int) -> Array:
    """For each point, its expected output less the baseline's, with a 95% interval: (points, 3).

    Errors at nearby points move together and largely cancel, so this uses their joint distribution.
    """
    prediction, covariance = emulator.at(x), emulator.posterior.covariance(x)
    normals = ndtri(sobol(4096, 2))
    rows = []
    for index in range(len(x)):
        pair = [index, baseline]
        if (x[index] == x[baseline]).all():
            rows.append([0.0, 0.0, 0.0])
            continue
        values, vectors = np.linalg.eigh(covariance[np.ix_(pair, pair)])
        latent = prediction.latent_mean[pair] + normals * np.sqrt(np.maximum(values, 0)) @ vectors.T
        outputs = expected_output(prediction.transform, latent, prediction.noise_variance[pair])
        expected = prediction.mean[pair]
        rows.append([expected[0] - expected[1], *np.quantile(outputs[:, 0] - outputs[:, 1], [0.025, 0.975])])
    return np.array(rows)
