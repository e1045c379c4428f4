"""Serving the page, under our own command or under ``panel serve``."""

import argparse
import errno
import gc
import ipaddress
import logging
import socket
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import panel as pn
import psutil
from bokeh.settings import settings

from ..errors import InputError
from ..store.library import data_folder
from ..system.resources import model_paths
from ..viewmodels.models import open_models
from ..viewmodels.workspace import Workspace
from ..views.frame import framed
from ..views.parts import markup
from ..views.parts.text import Text
from .access import Visit, is_loopback
from .defaults import remember_defaults
from .gate import Gate
from .lock import lock_folder
from .routing import page_for

_EVERYWHERE = ("0.0.0.0", "::", "")
_USUAL_PORTS = {"http": 80, "https": 443}
_OBJECTS_BETWEEN_COLLECTIONS = 30_000
"""A page is made of many small objects that all stay. By default, Python would look through them every 700."""
_LOADING_MILLISECONDS = 120_000
"""How long a session waits for its browser, which must first fetch every script."""
_starting = threading.Lock()
_locks: list[ExitStack] = []


def _worth_logging(record: logging.LogRecord) -> bool:
    """A browser that leaves in the middle of a message is no fault."""
    _, error, trace = record.exc_info or (None, None, None)
    closed = any(frame.f_code.co_name in ("on_close", "session") for frame, _ in traceback.walk_tb(trace))
    return not (closed or type(error).__name__ == "WebSocketClosedError")


for _name in ("asyncio", "tornado.application", "bokeh.server.protocol_handler"):
    logging.getLogger(_name).addFilter(_worth_logging)
# With each upload the browser describes the drop area again, which Bokeh remarks on.
warnings.filterwarnings("ignore", "reference already known")
remember_defaults()


def _page(gate: Gate) -> pn.Template:
    # Bokeh's own view of the request takes headers from a token that the client can write. This is Tornado's.
    document = pn.state.curdoc
    request = document.session_context.request._request
    arguments, path = request.arguments, request.path
    if path.endswith("/ws"):  # The session expired while its page loaded, and only the token has the page's query.
        arguments, path = {**document.session_context.request.arguments, **arguments}, path.removesuffix("/ws") or "/"
    # A page that has loaded never reconnects, so its session need not outlast its connection.
    document.on_event("document_ready", lambda _: document.session_context.session.request_expiration())
    visit = Visit(
        address=request.remote_ip or "",
        headers={name.lower(): value for name, value in request.headers.get_all()},
        # Tornado takes the bytes of a name for Latin-1.
        query={
            name.encode("latin-1", "replace").decode(errors="replace"): values[0].decode(errors="replace")
            for name, values in arguments.items()
            if values
        },
        cookies={name: cookie.value for name, cookie in request.cookies.items()},
    )
    return page_for(gate, visit, f"{request.protocol}://{request.host}{path}")


def _checked_url(url: str) -> str:
    with suppress(ValueError):
        if urlsplit(url).scheme in _USUAL_PORTS and _origin(url) and "?" not in url:
            return url if urlsplit(url).path else f"{url}/"
    raise InputError(f"The public URL is '{url}'. Give one like https://workshop.example.org/.")


def _origin(url: str) -> str:
    """A URL's host as a browser gives it: in lower-case ASCII, and without its scheme's usual port."""
    parts = urlsplit(url)
    host = (parts.hostname or "").encode("idna").decode()
    return host if not host or parts.port in (None, _USUAL_PORTS[parts.scheme]) else f"{host}:{parts.port}"


@cache
def _panel_gate(arguments: tuple[str, ...]) -> Gate:
    parser = argparse.ArgumentParser(add_help=False, exit_on_error=False)
    parser.add_argument("models", nargs="*")
    parser.add_argument("--data-dir", type=Path)
    parser.add_argument("--public-url")
    try:
        given, unknown = parser.parse_known_intermixed_args(arguments)
    except argparse.ArgumentError as error:
        raise InputError(f"After --args: {error}.") from None
    url = given.public_url and _checked_url(given.public_url)
    paths, folder = given.models + unknown, data_folder(given.data_dir)
    models = open_models(model_paths(paths))
    _locks.append(lock_folder(folder))
    gate = Gate(Workspace(models, folder, shared_url=url, compared=bool(paths)), proxied=bool(url))
    if url:
        print(f"The facilitator's page is at {url}?key={gate.key}", file=sys.stderr)
    return gate


def panel_page(arguments: Sequence[str]) -> pn.Template:
    """The page for one browser under ``panel serve``, given what followed ``--args``."""
    try:
        with _starting:  # Pages that arrive together must share one workspace.
            gate = _panel_gate(tuple(arguments))
        return _page(gate)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return framed(Text(markup.answer("The app could not start. The server's console says why.")), "SML Dashboard")


def _own_addresses() -> list[str]:
    """This computer's IPv4 addresses on networks that are up, the likeliest to be the room's first."""
    up = {name for name, stats in psutil.net_if_stats().items() if stats.isup}
    found = [
        (name.lower().startswith(("docker", "br-", "veth", "virbr", "vmnet", "tun", "utun")), each.address)
        for name, addresses in psutil.net_if_addrs().items()
        for each in addresses
        if name in up and each.family == socket.AF_INET and not is_loopback(each.address)
    ]
    found.sort(key=lambda pair: (pair[0], ipaddress.ip_address(pair[1]).is_link_local))
    return [address for _, address in found]


def serve(
    paths: Sequence[str],
    *,
    port: int,
    address: str,
    folder: Path | None,
    public_url: str | None,
    ready: Callable[[str, str | None], None],
) -> None:
    """``ready`` is given the facilitator's URL, and the experts' if the app is shared."""
    models = open_models(model_paths(paths))
    public_url = public_url and _checked_url(public_url)
    folder = data_folder(folder)
    _locks.append(lock_folder(folder))
    try:
        if not port:
            with socket.create_server(("127.0.0.1", 0)) as probe:
                port = probe.getsockname()[1]
        hosts = [*_own_addresses(), socket.gethostname()] if address in _EVERYWHERE else [address]
        hosts = [f"[{host}]" if ":" in host else host for host in hosts]
        shared = public_url or (None if is_loopback(address) else f"http://{hosts[0]}:{port}/")
        gate = Gate(Workspace(models, folder, shared_url=shared, compared=bool(paths)), proxied=bool(public_url))
        urls = [f"http://{host}:{port}" for host in ("localhost", "127.0.0.1", *hosts) if host]
        origins = [_origin(url) for url in (*urls, public_url) if url and "[" not in url]
        options = {"websocket_origin": origins, "show": False, "start": False, "verbose": False}
        options["unused_session_lifetime_milliseconds"] = _LOADING_MILLISECONDS
        server = pn.serve(lambda: _page(gate), port=port, address=address, **options)
    except ValueError:
        raise InputError(f"Cannot listen on {address}, which is not an address. Check --address.") from None
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is taken, perhaps by another dashboard. Choose another with --port."
            ) from None
        raise InputError(f"Cannot listen on {address}:{port}: {error.strerror}. Check --address and --port.") from None
    settings.perform_document_validation.set_value(False)  # It only logs, and walks every new page once more.
    gc.freeze()  # Each full collection stops every page, and need not look through the libraries again.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    server.start()
    local = not public_url and (address in _EVERYWHERE or is_loopback(address))
    own = "127.0.0.1" if address in _EVERYWHERE else "localhost" if ":" in address else address
    ready(f"http://{own}:{port}/" if local else f"{shared}?key={gate.key}", shared)
    server.io_loop.start()
