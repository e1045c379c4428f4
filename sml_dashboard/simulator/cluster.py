"""Making runs on a Dask cluster that is already running."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError, warn
from .workers import Workers

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 5


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask. In the project's folder, run: pip install '.[cluster]'") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # Its tracebacks would bury our one message.
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, or check the address."
        ) from None
    threads, counted_at = sum(client.nthreads().values()), time.monotonic()
    if not threads:
        warn(f"The scheduler at {address} has no workers yet. Runs will start when one joins.")

    def ahead() -> int:
        """Workers come and go, and an adaptive cluster grows only if it sees work waiting."""
        nonlocal threads, counted_at
        if time.monotonic() - counted_at > _RECOUNT_SECONDS:
            threads, counted_at = sum(client.nthreads().values()), time.monotonic()
        return max(32, 4 * threads)

    try:
        yield Workers(client.get_executor(pure=False), ahead, (KilledWorker,))
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"The cluster at {address} failed ({type(error).__name__}: {str(error)[:200]}). Finished runs are stored. "
            "Check that it is up and that its workers have SML Dashboard installed, then repeat the command."
        ) from None
    finally:
        client.close()
