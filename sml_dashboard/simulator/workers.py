"""Making runs in parallel. Each worker thread hands its runs to a child process of its own."""

import secrets
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from ..system.children import Child, ChildFailure
from ..system.cores import ONE_THREAD
from .jobs import Campaign

_local = threading.local()


class Result(NamedTuple):
    output: float | None
    trajectory: list[float] | None = None
    outputs: dict[str, Any] | None = None
    """By name, if there are several. ``output`` is then the first."""
    failure: str | None = None


def own_child() -> Child:
    """The calling thread's."""
    if not hasattr(_local, "child"):
        _local.child = Child(ONE_THREAD)
    return _local.child


def perform(call: str, request: dict[str, Any], seconds: float | None, attempt: str) -> Result:
    """One run. It crashes, hangs or leaks in the child, never in the caller."""
    child = own_child()
    if getattr(_local, "attempt", attempt) != attempt:
        child.stop()  # A cluster's threads outlive a command, and the user's code may since have changed.
    _local.attempt = attempt
    try:
        return Result(*child.call(f"{__package__}.calls:{call}", request, seconds=seconds))
    except ChildFailure as failure:
        return Result(None, failure=str(failure))


@dataclass(frozen=True)
class Workers:
    executor: Executor
    ahead: Callable[[], int]
    """How many runs are handed out at once. Keeping this small keeps memory flat."""
    losses: tuple[type[Exception], ...] = ()
    """Errors by which the executor gives up on one run, not on all."""
    perform: Callable[..., Result] = perform

    def results(
        self, campaign: Campaign, numbers: Iterator[int], seconds: float | None = None
    ) -> Iterator[tuple[int, Result]]:
        """Each run's number and result, as it finishes."""
        requests, attempt = campaign.requests(numbers), secrets.token_hex(8)
        running: dict[Future[Result], int] = {}
        while True:
            for number, request in islice(requests, max(self.ahead() - len(running), 0)):
                running[self.executor.submit(self.perform, campaign.simulator.call, request, seconds, attempt)] = number
            if not running:
                return
            # The timeout lets Ctrl+C through on Windows.
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                try:
                    result = future.result()
                except self.losses:
                    result = Result(None, failure="every worker that took it was lost")
                yield running.pop(future), result


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    children: list[Child] = []
    executor = ThreadPoolExecutor(count, initializer=lambda: children.append(own_child()))
    try:
        yield Workers(executor, lambda: 4 * count)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        for child in children:
            child.stop()
