"""Tables in MATLAB files."""

from typing import BinaryIO

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from .layout import Grid


def matlab_grid(stream: BinaryIO, source: str, part: str | None) -> Grid:
    from scipy.io import loadmat

    try:
        content = loadmat(stream, simplify_cells=True)
    except NotImplementedError:
        raise InputError(f"{source} is a version 7.3 MAT-file. Save it again with save(..., '-v7').") from None
    except Exception:  # SciPy reports a damaged file with whatever error it first meets.
        raise InputError(f"{source} is cut short or damaged. Save it again from MATLAB.") from None
    for structure in [value for value in content.values() if isinstance(value, dict)]:
        content |= structure
    matrices = {
        name: value.reshape(len(value), -1).astype(float)
        for name, value in content.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.size > 1 and value.ndim < 3
        if not name.startswith("__")
    }
    if not matrices:
        raise InputError(f"{source} holds no numeric matrix. Convert a table with table2array before saving.")
    # Inputs come first: a matrix before a vector, and otherwise the order of saving.
    chosen = part.split(",") if part else sorted(matrices, key=lambda name: matrices[name].shape[1] == 1)
    wide = [name for name in chosen if name in matrices and matrices[name].shape[1] > 1]
    if (
        not set(chosen) <= set(matrices)
        or len({len(matrices[name]) for name in chosen}) > 1
        or (not part and wide and (len(wide) > 1 or len(chosen) > 2))
    ):
        shapes = listing(f"{name} ({' x '.join(map(str, value.shape))})" for name, value in matrices.items())
        raise InputError(
            f"{source} holds {shapes}. Name the inputs and then the output, with a row for each run, "
            f"as in '{source}#X,y'."
        )
    body = pd.DataFrame(np.hstack([matrices[name] for name in chosen]))
    body.index += 1
    return Grid(None if wide or len(chosen) == 1 else chosen, body)
