"""Separate processes that start at once, where they can be forked from one that has imported the libraries."""

import multiprocessing
import os
import runpy
import sys
import time

CONTEXT = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")


def preload():
    """None of the project's own modules, so each process imports those as a user's would."""
    libraries = "scipy.stats scipy.io pandas pydantic typer panel holoviews.plotting.bokeh matplotlib.figure"
    CONTEXT.set_forkserver_preload(libraries.split())


def _as_main(arguments, folder, environment, log):
    descriptor = os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT)
    for stream in (1, 2):
        os.dup2(descriptor, stream)
    os.chdir(folder)
    os.environ.update(environment)
    sys.argv = arguments
    runpy.run_module(arguments[0], run_name="__main__", alter_sys=True)


def start_module(arguments, folder, environment, log):
    """As ``python -m`` would."""
    process = CONTEXT.Process(target=_as_main, args=(list(map(str, arguments)), folder, environment, log))
    process.start()
    return process


def meet_a_helper(folder, parent, crash):
    """A job that waits until a helper has begun one, and says whether the ``parent`` did it."""
    if os.getpid() != parent:
        (folder / "helped").touch()
        if crash:
            os._exit(1)
    for _ in range(200):
        if (folder / "helped").exists():
            return os.getpid() == parent
        time.sleep(0.1)
    raise TimeoutError
