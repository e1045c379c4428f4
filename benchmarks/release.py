"""Running a function of the benchmarks under an earlier release, taken from this repository's history."""

import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

RELEASE = "cfb53cb"
_ROOT = Path(__file__).resolve().parents[1]
_CALL = """
import pickle, sys, warnings
warnings.simplefilter("ignore")
sys.path[:0] = sys.argv[1:]
work, arguments = pickle.load(sys.stdin.buffer)
pickle.dump(work(*arguments), sys.stdout.buffer)
"""


@cache
def _unpacked() -> TemporaryDirectory[str]:
    folder, parts = TemporaryDirectory(), ("sml_dashboard", "models", "assets")
    archive = subprocess.run(["git", "archive", RELEASE, *parts], cwd=_ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder.name], input=archive, check=True)
    return folder


def _under(folders: Sequence[str | Path], work: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    command, given = [sys.executable, "-c", _CALL, *map(str, folders)], pickle.dumps((work, arguments))
    return pickle.loads(subprocess.run(command, input=given, stdout=subprocess.PIPE, check=True).stdout)


def released(work: Callable[..., Any], *arguments: Any) -> Any:
    """What ``work`` gives under the release, in a fresh process. It may use only what is public."""
    return _under([_unpacked().name, _ROOT], work, arguments)


def both(work: Callable[..., Any], *arguments: Any) -> tuple[Any, Any]:
    """What it gives now, likewise in a fresh process, and under the release."""
    return _under([_ROOT], work, arguments), released(work, *arguments)
