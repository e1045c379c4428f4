"""Linear algebra on small matrices is faster on one thread, and then gives the same digits everywhere."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from multiprocessing import cpu_count
from threading import current_thread
from typing import TypeVar

import numpy as np
import scipy.linalg  # noqa: F401 (its BLAS must be loaded before the controller looks for it)
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Done = TypeVar("Done")

_PARALLEL_ROWS = 1500
_MOST_THREADS = 4
_WORKER = "sml-core"
_LARGE_BLOCK = 2**24


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def blas_threads(rows: int = 0) -> AbstractContextManager[object]:
    """One thread, unless the matrices have so many rows that more repay their start-up."""
    settled = rows >= _PARALLEL_ROWS or current_thread().name.startswith(_WORKER)
    return nullcontext() if settled else _controller().limit(limits=1, user_api="blas")


def on_all_cores(work: Callable[[Item], Done], items: Sequence[Item]) -> Iterator[Done]:
    """In order, on a thread for each core. That pays for work in NumPy's loops, which let go of the interpreter."""
    if len(items) < 2 or current_thread().name.startswith(_WORKER):
        yield from map(work, items)
        return
    # Once it has freed a large block, glibc keeps smaller ones for reuse. Else threads queue to be given fresh pages.
    np.empty(_LARGE_BLOCK, dtype=np.uint8)
    with blas_threads(), ThreadPoolExecutor(min(cpu_count(), _MOST_THREADS), _WORKER) as pool:
        yield from pool.map(work, items)
