"""Making runs in parallel. Each worker thread hands its runs to a child process of its own."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from ..children import Child, ChildFailure
from .jobs import Campaign

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_local = threading.local()


class Result(NamedTuple):
    output: float | None
    trajectory: list[float] | None = None
    failure: str | None = None


def perform(call: str, request: dict[str, Any], seconds: float | None) -> Result:
    """One run. It crashes, hangs or leaks in the child, never in the caller."""
    if not hasattr(_local, "child"):
        _local.child = Child(_ONE_THREAD)
    try:
        return Result(*_local.child.call(f"{__package__}.calls:{call}", request, seconds=seconds))
    except ChildFailure as failure:
        return Result(None, failure=str(failure))


@dataclass(frozen=True)
class Workers:
    executor: Executor
    ahead: int
    """How many runs are handed out at once. Keeping this small keeps memory flat."""

    def results(
        self, campaign: Campaign, numbers: Iterator[int], seconds: float | None = None
    ) -> Iterator[tuple[int, Result]]:
        """Each run's number and result, as it finishes."""
        requests = campaign.requests(numbers)
        running: dict[Future[Result], int] = {}
        while True:
            for number, request in islice(requests, self.ahead - len(running)):
                running[self.executor.submit(perform, campaign.simulator.call, request, seconds)] = number
            if not running:
                return
            # The timeout lets Ctrl+C through on Windows.
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    children: list[Child] = []

    def adopt() -> None:
        _local.child = Child(_ONE_THREAD)
        children.append(_local.child)

    executor = ThreadPoolExecutor(count, initializer=adopt)
    try:
        yield Workers(executor, 4 * count)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        for child in children:
            child.stop()
