"""Timing, and printing results as Markdown tables."""

import os
import platform
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

import pandas as pd

import sml_dashboard as sml
from sml_dashboard.gp.threads import blas_threads

ATHENA = Path(__file__).resolve().parents[2] / "shared" / "athena"


def machine() -> str:
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "panel"))
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {packages}"


def has_real_runs(what: str) -> bool:
    if not ATHENA.is_dir():
        print(f"\nNot measured: {what}. The real runs are not in ../shared/athena.")
    return ATHENA.is_dir()


def real(name: str) -> pd.DataFrame:
    return sml.read_runs(ATHENA / f"{name}.csv")


def fit_real(preset: str, *, levels: int) -> sml.Emulator:
    runs, cheap = (real("expensive"), [real("cheap")]) if levels == 2 else (real("expensive_100"), [])
    return sml.fit(runs, cheap=cheap, study=ATHENA / "study.toml", preset=preset)


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median of some timings."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def duration(value: float) -> str:
    return f"{value:.3g} s" if value >= 1 else f"{1000 * value:.3g} ms"


def heading(title: str, columns: Sequence[str]) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def met(passed: bool) -> str:
    return "met" if passed else "MISSED"


def targets(title: str) -> None:
    heading(title, ["Work", "Measured", "Beside", "Target", "Result"])


def ratio_row(work: str, ours: float, other: str, theirs: float, most: float) -> None:
    ratio = ours / theirs
    row(
        work,
        f"{duration(ours)}, {ratio:.2f}×",
        f"{other}: {duration(theirs)}",
        f"at most {most:g}×",
        met(ratio <= most),
    )


def _on_one_thread(work: Callable[[Any], Any], item: Any) -> Any:
    warnings.simplefilter("ignore")
    with blas_threads(), patch("sml_dashboard.system.cores.core_count", lambda: 1):
        return work(item)


def in_parallel(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """For accuracy, never for timing."""
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return list(pool.map(partial(_on_one_thread, work), items))
