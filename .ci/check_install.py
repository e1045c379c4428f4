"""Run by an installed copy's Python, outside the checkout: the command must serve the bundled study."""

import re
import subprocess
import sys
import sysconfig
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import sml_dashboard

assert Path(sml_dashboard.__file__).is_relative_to(sys.prefix), sml_dashboard.__file__
command = Path(sysconfig.get_path("scripts")) / "sml-dashboard"
arguments = [command, "serve", "--no-browser", "--port", "0", "--data-dir", "data"]
with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as server:
    try:
        url = next(found[0] for line in server.stderr if (found := re.search(r"http://127\S+", line)))
        page = build_opener(ProxyHandler({})).open(url, timeout=60).read().decode()
    finally:
        server.kill()
assert "<h1>Offshore wind farm" in page
subprocess.run([command, "report", "one-input", "--out", "report.html"], check=True)
print(f"The installed copy serves the bundled study on Python {sys.version.split()[0]}.")
