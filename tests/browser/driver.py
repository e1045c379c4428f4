"""Starting the app and Chromium on loopback. The benchmarks use this too."""

import os
import shutil
import socket
import time
from pathlib import Path

from tests.processes import start_module

ROOT = Path(__file__).resolve().parents[2]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def launch(playwright, *flags):
    """Chromium from the CHROMIUM variable, from the path, or as `playwright install chromium` left it."""
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
        "--disable-gpu",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    ]
    return playwright.chromium.launch(executable_path=path, args=[*quiet, *flags])


class Server:
    def __init__(self, folder, *arguments, command=("sml_dashboard", "serve", "--no-browser"), path=""):
        self.port, self.log = free_port(), Path(folder) / "server.log"
        self.data = Path(folder) / "data"
        self.url = f"http://127.0.0.1:{self.port}/{path}"
        self._command = [*command, "--port", str(self.port), *map(str, arguments)]
        self._environment = {"SML_DASHBOARD_DATA_DIR": str(self.data)}
        self.start()

    def start(self):
        self.process = start_module(self._command, ROOT, self._environment, self.log)
        deadline = time.monotonic() + 90
        while time.monotonic() < deadline and self.process.is_alive():
            try:
                socket.create_connection(("127.0.0.1", self.port), 1).close()
            except OSError:
                time.sleep(0.1)
            else:
                return
        self.kill()
        raise RuntimeError(self.log.read_text())

    def kill(self):
        self.process.kill()
        self.process.join()


def open_tab(page, name):
    page.locator(".bk-tab").get_by_text(name, exact=True).click()


def drag(page, index, pixels, *, release=True):
    handle = page.locator(".noUi-handle").nth(index)
    handle.hover()
    box = handle.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + pixels, box["y"] + box["height"] / 2, steps=6)
    if release:
        page.mouse.up()


def reach(page, locator, most=60):
    for _ in range(most):
        page.keyboard.press("Tab")
        if locator.evaluate("element => element.matches(':focus')"):
            return
    raise AssertionError(f"{locator} cannot be reached by the Tab key")
