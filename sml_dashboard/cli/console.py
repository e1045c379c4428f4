"""Results go to standard output; progress and messages to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..text.table import printable

if TYPE_CHECKING:
    from ..api.emulator import Emulator

ModelPath = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A model file, or a bundled study: wind-farm, wombat or one-input.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**63 - 1, metavar="N", help="The same seed gives the same result.")]
DataDir = Annotated[Path | None, typer.Option(metavar="DIR", help="Where models and workshops are kept.")]
OutputName = Annotated[str | None, typer.Option(metavar="NAME", help="Which of the model's outputs. Else the first.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print everything, as JSON.")]

_LOG_SECONDS = 2.0


def load(model: Path, output: str | None) -> "Emulator":
    from ..api.fit import functions

    emulator = functions.load(model)
    return emulator[output] if output else emulator


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


@contextmanager
def progress_bar(after: float = 0.0) -> Iterator[Callable[[float, str], None]]:
    """A live bar on a terminal, and an occasional line in a log, the first ``after`` so many seconds."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

        columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=1)
            yield lambda share, message: bar.update(task, completed=share, description=message)
        return
    last = time.monotonic() + after - _LOG_SECONDS

    def log(share: float, message: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _LOG_SECONDS:
            last = time.monotonic()
            say(f"{share:4.0%} {message}")

    yield log
