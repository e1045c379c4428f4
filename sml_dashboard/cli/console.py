"""Results go to standard output; progress and messages to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import sml_dashboard as sml

from ..errors import InputError, warn
from ..text.table import printable

if TYPE_CHECKING:
    import pandas as pd

    from ..api.emulator import Emulator
    from ..elicitation.beliefs import Beliefs
    from ..study.workshop import Workshop

ModelPath = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A model file, or a bundled study: wind-farm, wombat or one-input.")
]
ModelPaths = Annotated[
    list[Path] | None, typer.Argument(metavar="[MODEL]...", help="Models of one study. Else the bundled study.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**63 - 1, metavar="N", help="The same seed gives the same result.")]
DataDir = Annotated[Path | None, typer.Option(metavar="DIR", help="Where models and workshops are kept.")]
OutputName = Annotated[str | None, typer.Option(metavar="NAME", help="Which of the model's outputs. Else the first.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print everything, as JSON.")]
WorkshopName = Annotated[str | None, typer.Option(metavar="FILE|TITLE", help="Follow this workshop's beliefs.")]
BeliefsFile = Annotated[
    Path | None, typer.Option("--beliefs", metavar="FILE", help="A table of joint draws, or a study's [[beliefs]].")
]
Fixed = Annotated[
    list[str] | None, typer.Option("--set", metavar="INPUT=VALUE", help="Hold an input here. Repeat it for several.")
]

_LOG_SECONDS = 2.0
_ROWS_AT_ONCE = 20_000


def query_suffix(out: Path) -> None:
    if out.suffix.lower() in (".xlsx", ".xls", ".ods", ".tsv", ".parquet", ".json", ".jsonl", ".mat", ".gz"):
        warn(f"{out} is written as CSV, whatever its name. For other programs to open it, end the name in .csv.")


def load(model: Path, output: str | None) -> "Emulator":
    emulator = sml.load(model)
    return emulator[output] if output else emulator


def open_workshop(name: str | None, folder: Path | None) -> "Workshop | None":
    from ..store.database import find_workshop
    from ..store.library import data_folder

    return find_workshop(name, data_folder(folder)).workshop if name else None


def beliefs_of(
    emulator: "Emulator", workshop: "Workshop | None", file: Path | None, fixed: list[str] | None = None
) -> "Beliefs":
    """With a workshop or a file, an unknown that neither has a belief about may be anywhere in its range."""
    from ..api.arguments import checked_beliefs
    from ..api.record.update import beliefs_under
    from ..elicitation.beliefs import Beliefs, study_beliefs
    from ..elicitation.opinions import Opinions
    from ..store.study_file import read_over
    from ..tables.files.reading import read_table
    from ..tables.wishes import words_of

    if not all("=" in each for each in fixed or ()):
        raise InputError("Give --set as INPUT=VALUE, as in --set generator=2.")
    if workshop and file:
        raise InputError("A workshop has its own beliefs. Give either --workshop or --beliefs.")
    given = beliefs_under(emulator, Opinions(workshop)) if workshop else Beliefs()
    if file and file.suffix.lower() == ".toml":
        if not (given := study_beliefs(read_over(file, emulator.whole.study))):
            raise InputError(f"{file} has no [[beliefs]]. Add some, or give a table of joint draws.")
    elif file:
        given = checked_beliefs(emulator, read_table(file, words=words_of(emulator.study)))
    unknowns = dict.fromkeys(item.name for item in emulator.study.unknowns if workshop or file)
    return unknowns | given | dict(each.split("=", 1) for each in fixed or ())


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def print_csv(table: "pd.DataFrame") -> None:
    from ..tables.export import to_csv

    for start in range(0, len(table), _ROWS_AT_ONCE):
        sys.stdout.write(to_csv(table[start : start + _ROWS_AT_ONCE], header=not start))


def show(result: Any, *, as_json: bool = False) -> None:
    """Its cautions go to standard error, and the rest of its cards to standard output."""
    cards = result.cards
    warn(*(caution for card in cards for caution in card.cautions))
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        print("\n\n".join(card.text() for card in cards))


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
