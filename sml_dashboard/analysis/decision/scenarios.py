"""Comparing the expected output at several settings of the inputs."""

import numpy as np
from scipy.special import ndtri

from ...aliases import Array
from ...emulator.surface import Surface
from ..beliefs import sobol


def differences(emulator: Surface, x: Array, baseline: int) -> Array:
    """For each point, its expected output less the baseline's, with a 95% interval: (points, 3).

    Errors at nearby points move together and largely cancel, so this uses their joint distribution.
    """
    prediction, covariances = emulator.at(x), np.array(list(emulator.covariances(x)))
    normals, rows = ndtri(sobol(4096 if len(covariances) == 1 else 256, 2)), np.zeros((len(x), 3))
    for index in np.flatnonzero((x != x[baseline]).any(axis=1)):
        pair = [int(index), baseline]
        values, vectors = np.linalg.eigh(covariances[:, pair][:, :, pair])
        errors = np.einsum("dpk,dk,nk->npd", vectors, np.sqrt(np.maximum(values, 0)), normals)
        outputs = prediction[pair].conditional_means(prediction.latent_means[pair] + errors)
        expected = prediction[pair].mean()
        rows[index] = expected[0] - expected[1], *np.quantile(outputs[:, 0] - outputs[:, 1], [0.025, 0.975])
    return rows
