"""Serving the page, under our own command or under ``panel serve``."""

import argparse
import errno
import ipaddress
import socket
import sys
import threading
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import panel as pn
import psutil

from ..errors import InputError
from ..store.library import data_folder
from ..system.resources import model_paths
from ..viewmodels.models import open_models
from ..viewmodels.workspace import Workspace
from ..views.frame import framed
from ..views.parts import markup
from ..views.parts.text import Text
from .access import Visit, is_loopback
from .gate import Gate
from .routing import page_for

_EVERYWHERE = ("0.0.0.0", "::", "")
_starting = threading.Lock()


def _page(gate: Gate) -> pn.Template:
    # Bokeh's own view of the request takes headers from a token that the client can write. This is Tornado's.
    request = pn.state.curdoc.session_context.request._request
    visit = Visit(
        address=request.remote_ip or "",
        headers={name.lower(): value for name, value in request.headers.get_all()},
        query={name: values[0].decode(errors="replace") for name, values in request.arguments.items() if values},
        cookies={name: cookie.value for name, cookie in request.cookies.items()},
    )
    return page_for(gate, visit, f"{request.protocol}://{request.host}{request.path}")


def _checked_url(url: str) -> str:
    if urlsplit(url).scheme not in ("http", "https") or not urlsplit(url).hostname or "?" in url:
        raise InputError(f"The public URL is '{url}'. Give one like https://workshop.example.org/.")
    return url if urlsplit(url).path else f"{url}/"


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
    models = open_models(model_paths(given.models + unknown))
    gate = Gate(Workspace(models, data_folder(given.data_dir), shared_url=url), proxied=bool(url))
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
    models, public_url = open_models(model_paths(paths)), public_url and _checked_url(public_url)
    try:
        if not port:
            with socket.create_server(("127.0.0.1", 0)) as probe:
                port = probe.getsockname()[1]
        hosts = [*_own_addresses(), socket.gethostname()] if address in _EVERYWHERE else [address]
        hosts = [f"[{host}]" if ":" in host else host for host in hosts]
        shared = public_url or (None if is_loopback(address) else f"http://{hosts[0]}:{port}/")
        gate = Gate(Workspace(models, data_folder(folder), shared_url=shared), proxied=bool(public_url))
        origins = [f"{host}:{port}" for host in ("localhost", "127.0.0.1", *hosts) if not host.startswith("[")]
        origins += [urlsplit(public_url).netloc] if public_url else []
        options = {"websocket_origin": origins, "show": False, "start": False, "verbose": False}
        server = pn.serve(lambda: _page(gate), port=port, address=address, **options)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is taken, perhaps by another dashboard. Choose another with --port."
            ) from None
        raise InputError(f"Cannot listen on {address}:{port}: {error.strerror}. Check --address and --port.") from None
    server.start()
    local = not public_url and (address in _EVERYWHERE or is_loopback(address))
    own = "127.0.0.1" if address in _EVERYWHERE else "localhost" if ":" in address else address
    ready(f"http://{own}:{port}/" if local else f"{shared}?key={gate.key}", shared)
    server.io_loop.start()
