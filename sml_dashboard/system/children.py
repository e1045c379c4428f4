"""Child processes that can be timed out, cancelled or lost without harm to their parent.

A child is a fresh interpreter, so nothing relies on ``fork``. It trades lines of JSON with its parent.
"""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
import traceback
import weakref
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import psutil

from ..errors import InputError


class ChildFailure(Exception):
    """A call raised, ran out of time, or ended its process."""


def _kill_descendants(pid: int) -> None:
    with suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                process.kill()


def _close(*pipes: Any) -> None:
    for pipe in pipes:
        with suppress(OSError):
            pipe.close()


class Child:
    """Runs one call at a time, starting its process when needed. Any thread may `stop` it."""

    def __init__(self, environment: dict[str, str] | None = None) -> None:
        """``environment`` gives defaults for variables that are not set already."""
        self._environment = (environment or {}) | dict(os.environ)
        self._process: subprocess.Popen[str] | None = None
        self._starting, self._closed = threading.Lock(), False

    def _start(self) -> subprocess.Popen[str]:
        # -P keeps a user's own random.py, say, from replacing the standard library's.
        root = str(Path(__file__).resolve().parents[2])
        # This copy of the package is loaded, whichever is installed. Its folder then goes last on the path.
        load = "import sys; sys.path.insert(0, sys.argv[1]); import sml_dashboard; sys.path.append(sys.path.pop(0))"
        script = f"{load}; from {__name__} import serve; serve()"
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "ascii"}
        process = subprocess.Popen([sys.executable, "-P", "-c", script, root], env=self._environment, **pipes)
        weakref.finalize(process, _close, process.stdin, process.stdout).atexit = False
        return process

    def call(
        self, function: str, request: Any, *, seconds: float | None = None, progress: Callable[..., None] | None = None
    ) -> Any:
        """Call ``"module:function"`` with the request and a progress callback. An `InputError` passes through.

        The ``seconds`` allowed are counted from the child's first report of progress, to leave out its imports.
        """
        with self._starting:
            if self._closed:
                raise ChildFailure("it was stopped")
            if self._process is None or self._process.poll() is not None:
                self._process = self._start()
        process, late = self._process, threading.Event()
        assert process.stdin and process.stdout

        def expire() -> None:
            late.set()
            self._kill(process)

        timer = threading.Timer(seconds, expire) if seconds else None
        try:
            with suppress(OSError):
                print(json.dumps([function, request]), file=process.stdin, flush=True)
            for line in process.stdout:
                # Once late, a report may only be of the programs that were killed before the child was.
                if late.is_set() or not line.endswith("\n"):
                    break
                kind, content = json.loads(line)
                if kind == "result":
                    return content
                if kind != "progress":
                    raise (InputError if kind == "refused" else ChildFailure)(content)
                if timer and timer.ident is None:
                    timer.start()
                if progress:
                    progress(*content)
        finally:
            if timer and timer.ident is not None:
                timer.cancel()
                timer.join()
            if late.is_set():
                process.wait()
        self._kill(process)
        if late.is_set():
            raise ChildFailure(f"ran past the time limit of {seconds:g} s")
        raise ChildFailure(f"its process ended with code {process.wait()}")

    @staticmethod
    def _kill(process: subprocess.Popen[str]) -> None:
        if process.poll() is None:
            _kill_descendants(process.pid)
            process.kill()
        process.wait()

    def stop(self) -> None:
        """End the process and all it started. A call under way fails."""
        if self._process:
            self._kill(self._process)

    def close(self) -> None:
        """As `stop`, and every later call fails too."""
        with self._starting:
            self._closed = True
        self.stop()


def serve() -> None:
    """The child's main loop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which then stops its children.
    # The pipes move out of reach, so that code which prints or reads cannot garble them.
    incoming, outgoing = os.fdopen(os.dup(0), encoding="ascii"), os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if hasattr(sys.stdout, "reconfigure"):  # What the code page lacks is escaped, as on standard error.
        sys.stdout.reconfigure(encoding=sys.stderr.encoding, errors="backslashreplace")
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()

    def leave() -> None:
        _kill_descendants(os.getpid())
        os._exit(0)

    def listen() -> None:
        for line in incoming:
            requests.put(line)
        leave()  # The parent has gone, perhaps killed in the middle of a call.

    def send(kind: str, content: Any) -> None:
        try:
            print(json.dumps([kind, content]), file=outgoing, flush=True)
        except OSError:
            leave()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        name, request = json.loads(requests.get())
        module, function = name.split(":")
        try:
            send("result", getattr(import_module(module), function)(request, lambda *report: send("progress", report)))
        except InputError as error:
            send("refused", str(error))
        except ChildFailure as error:
            send("failed", str(error))
        except (Exception, SystemExit) as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            send("failed", f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})")
        sys.stdout.flush()
