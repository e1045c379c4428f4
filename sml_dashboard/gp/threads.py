"""Linear algebra on small matrices is faster on one thread, and then gives the same digits everywhere."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache

import scipy.linalg  # noqa: F401 (its BLAS must be loaded before the controller looks for it)
from threadpoolctl import ThreadpoolController

_PARALLEL_ROWS = 1500


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def blas_threads(rows: int = 0) -> AbstractContextManager[object]:
    """One thread, unless the matrices have so many rows that more repay their start-up."""
    return nullcontext() if rows >= _PARALLEL_ROWS else _controller().limit(limits=1, user_api="blas")
