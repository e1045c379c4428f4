"""The throughput and the memory of `simulate`."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

import sml_dashboard as sml
from sml_dashboard.analysis.design.hypercubes import nested_design

from .measure import duration, met, row, targets


def simulate(folder: Path, *arguments: object) -> tuple[float, float]:
    """The command's seconds, and the peak memory of it and its children in MB."""
    command = [sys.executable, "-m", "sml_dashboard", "simulate", "points.csv", *map(str, arguments)]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
        except psutil.Error:
            continue
        time.sleep(0.1)
    if process.returncode:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, peak / 1e6


def run() -> None:
    targets("Campaigns, timed as whole commands")
    with TemporaryDirectory() as name:
        folder = Path(name)
        nested_design(sml.load("wind-farm").study, [100], 0).to_csv(folder / "points.csv", index=False)
        (folder / "quick.py").write_text("def run(inputs, seed):\n    return seed % 100 + inputs['blades']\n")
        simulate(folder, "--time-step", 0.1, "--out", "warm.csv")
        one, two = (simulate(folder, "--replicates", 3, "--workers", n, "--out", f"{n}.csv")[0] for n in (1, 2))
        row(
            "300 wind-farm runs on two workers",
            f"{duration(two)}, {one / two:.2f}× the throughput",
            f"one: {duration(one)}",
            "at least 1.7×",
            met(one / two >= 1.7),
        )
        few, many = (
            simulate(folder, "--function", "quick:run", "--replicates", n, "--out", f"q{n}.csv") for n in (100, 1000)
        )
        row(
            "100,000 quick runs",
            f"{many[1]:.0f} MB, in {duration(many[0])}",
            f"10,000: {few[1]:.0f} MB",
            "flat, within 5%",
            met(many[1] < 1.05 * few[1]),
        )
