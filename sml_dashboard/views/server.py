"""Serving the page, under our own command or under ``panel serve``."""

import errno
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import panel as pn

from ..errors import InputError
from ..storage.library import data_folder
from ..storage.resources import model_paths
from ..viewmodels.models import open_models
from ..viewmodels.workspace import Workspace
from .page import dashboard


@cache
def _workspace(paths: tuple[str, ...], folder: Path | None = None) -> Workspace:
    return Workspace(open_models(model_paths(paths)), data_folder(folder))


def page_for(arguments: Sequence[str]) -> pn.Template:
    """The page for one browser, given what followed ``--args``."""
    return dashboard(_workspace(tuple(arguments)))


def serve(paths: Sequence[str], *, port: int, address: str, folder: Path | None, ready: Callable[[str], None]) -> None:
    workspace = _workspace(tuple(paths), folder)
    try:
        server = pn.serve(
            lambda: dashboard(workspace),
            port=port,
            address=address,
            websocket_origin=[f"localhost:{port}", f"{address}:{port}"],
            show=False,
            start=False,
            verbose=False,
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is taken, perhaps by another dashboard. Choose another with --port."
            ) from None
        raise InputError(f"Cannot listen on {address}:{port}: {error.strerror}. Check --address and --port.") from None
    server.start()
    ready(f"http://{address}:{server.port}/")
    server.io_loop.start()
