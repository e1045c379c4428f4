"""Serving the page, under our own command or under ``panel serve``."""

import errno
from collections.abc import Callable, Sequence
from functools import cache

import panel as pn

from ..errors import InputError
from ..storage.resources import model_paths
from ..viewmodels.models import Models, open_models
from .page import dashboard


@cache
def _models(paths: tuple[str, ...]) -> Models:
    return open_models(model_paths(paths))


def page_for(arguments: Sequence[str]) -> pn.Template:
    """The page for one browser, given what followed ``--args``."""
    return dashboard(_models(tuple(arguments)))


def serve(paths: Sequence[str], *, port: int, address: str, ready: Callable[[str], None]) -> None:
    models = _models(tuple(paths))
    try:
        server = pn.serve(
            lambda: dashboard(models),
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
