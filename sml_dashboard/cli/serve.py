"""``serve``."""

import threading
import webbrowser
from typing import Annotated

from typer import Option

from .console import DataDir, ModelPaths, say


def serve(
    models: ModelPaths = None,
    port: Annotated[int, Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 5006,
    address: Annotated[str, Option(metavar="A", help="0.0.0.0 shares the app on the network.")] = "127.0.0.1",
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open a browser.")] = False,
    data_dir: DataDir = None,
    public_url: Annotated[str | None, Option(metavar="URL", help="Where a reverse proxy offers the app.")] = None,
) -> None:
    """Open the dashboard."""
    from ..server import serving as server

    def ready(url: str, shared: str | None) -> None:
        say(f"The dashboard is at {url} (Ctrl+C stops it).")
        if shared:
            say(f"Shared at {shared}, where visitors need a workshop's join code.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()

    paths = [str(path) for path in models or ()]
    server.serve(paths, port=port, address=address, folder=data_dir, public_url=public_url, ready=ready)
