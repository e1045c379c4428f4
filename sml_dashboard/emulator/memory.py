"""Room for a result whose size the user chose."""

import math

import numpy as np

from ..aliases import Array
from ..errors import InputError

_TO_WORK_IN = 2**26
"""Values: half a gigabyte."""


def room_for(shape: tuple[int, ...]) -> Array:
    """An empty array; or a refusal before any work, if the system will not give that and room to fill it."""
    count = math.prod(map(int, shape))
    try:
        np.empty(count + min(count, _TO_WORK_IN))
        return np.empty(shape)
    except (MemoryError, ValueError):
        raise InputError(f"{count:,} values need more memory than is free. Ask for fewer at a time.") from None
