"""Making runs on a Dask cluster that is already running."""

import logging
import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from ..errors import InputError, warn
from .workers import Result, Workers, own_child, perform

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 5


def perform_while_wanted(*arguments: Any) -> Result:
    """One run, on a Dask worker. When its command has gone Dask marks it as cancelled, but cannot stop it."""
    from distributed import get_worker

    worker, child, done = get_worker(), own_child(), threading.Event()
    task = worker.state.tasks[worker.get_current_task()]

    def watch() -> None:
        while not done.wait(0.2):
            if task.state == "cancelled":
                child.stop()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        return perform(*arguments)
    finally:
        done.set()
        watcher.join()


def _silence_logs() -> None:
    """Their tracebacks would bury our one message."""
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [logging.NullHandler()], False


def _mismatch(address: str, error: Exception) -> InputError:
    return InputError(
        f"The cluster at {address} failed ({type(error).__name__}: {' '.join(str(error).split())[:200]}). "
        "Its versions probably differ from this computer's. Finished runs are stored. "
        f"Install Dask {version('distributed')} and this SML Dashboard on the scheduler and every worker, "
        "then repeat the command."
    )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. In the project's folder, run: pip install '.[cluster]'") from None

    class TidyClient(Client):
        def start(self, **options: Any) -> None:
            try:
                super().start(**options)
            except BaseException:
                self.close()  # Left half open, it would hang as Python exits and then print a traceback.
                raise

    _silence_logs()
    try:
        return TidyClient(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, or check the address."
        ) from None
    except Exception as error:
        raise _mismatch(address, error) from None


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    client = _connect(address)
    from distributed import KilledWorker

    threads, counted_at = 0, -math.inf

    def ahead() -> int:
        """Workers come and go, and an adaptive cluster grows only if it sees work waiting."""
        nonlocal threads, counted_at
        if time.monotonic() - counted_at > _RECOUNT_SECONDS:
            threads, counted_at = sum(client.nthreads().values()), time.monotonic()
        return max(32, 4 * threads)

    try:
        if not client.nthreads():
            warn(
                f"The scheduler at {address} has no workers yet. "
                f"Runs will start when one joins, which needs Dask {version('distributed')}."
            )
        yield Workers(client.get_executor(pure=False), ahead, (KilledWorker,), perform_while_wanted)
    except InputError:
        raise
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise _mismatch(address, error) from None
        raise InputError(
            f"The connection to the Dask scheduler at {address} was lost. Finished runs are stored. "
            "Check that it is up, then repeat the command."
        ) from None
    finally:
        client.close()
