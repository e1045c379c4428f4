"""Sharing pure work among the cores, where it is too much Python for threads."""

import os
import pickle
import sys
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib import import_module
from queue import Empty, SimpleQueue
from typing import Any

from ..aliases import Dispatch
from .children import Child, ChildFailure

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _packed(thing: Any) -> str:
    return b64encode(pickle.dumps(thing)).decode()


def _unpacked(text: str) -> Any:
    return pickle.loads(b64decode(text))


def _load(module: str, _: object) -> None:
    import_module(module)


def _perform(job: str, _: object = None) -> str:
    return _packed(_unpacked(job)())


@contextmanager
def on_several_cores(most: int, module: str) -> Iterator[Dispatch]:
    """In this process and helpers, ``most`` in all, which meanwhile import the ``module`` that the jobs need.

    Nobody waits for a helper to start, and a job that fails in one is done here. Every job and result is
    pickled, wherever it is done, so that who did it cannot change a digit.
    """
    helpers = [Child(ONE_THREAD) for _ in range(min(core_count(), most) - 1) if not hasattr(sys, "frozen")]
    threads = ThreadPoolExecutor(max(len(helpers), 1))
    starts = [threads.submit(helper.call, f"{__name__}:_load", module) for helper in helpers]

    def dispatch(jobs: Sequence[Callable[[], Any]]) -> Iterator[Any]:
        waiting: SimpleQueue[tuple[str, Future[str]]] = SimpleQueue()
        orders = [(_packed(job), Future[str]()) for job in jobs]

        def assist(helper: Child, started: Future[None]) -> None:
            started.result()
            with suppress(Empty):
                while True:
                    job, result = waiting.get_nowait()
                    try:
                        result.set_result(helper.call(f"{__name__}:_perform", job))
                    except Exception as error:
                        result.set_exception(ChildFailure(error))
                        return

        for order in orders:
            waiting.put(order)
        for pair in zip(helpers, starts, strict=True):
            threads.submit(assist, *pair)
        for job, done in orders:
            with suppress(Empty):
                while not done.done():
                    other, result = waiting.get_nowait()
                    result.set_result(_perform(other))
            yield _unpacked(_perform(job) if done.exception() else done.result())

    try:
        yield dispatch
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for helper in helpers:
            helper.close()
