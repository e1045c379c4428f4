"""``report``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..errors import InputError
from .console import DataDir, ModelPaths, OutputName, say


def report(
    out: Annotated[Path, Option(metavar="HTML", help="The report to write.")] = Path("report.html"),
    models: ModelPaths = None,
    workshop: Annotated[
        str | None, Option(metavar="FILE|TITLE", help="In place of models: an exported workshop, or a saved one.")
    ] = None,
    data_dir: DataDir = None,
    output: OutputName = None,
) -> None:
    """Write a report: one HTML file that prints well."""
    from ..system.files import check_target, write_text
    from ..views.report.document import report_on

    if workshop and models:
        raise InputError("A workshop has its own models. Give either MODEL or --workshop.")
    check_target(out, sources=[*(models or ()), *([Path(workshop)] if workshop else ())], suffix=".html")
    write_text(out, report_on(models or (), workshop, data_dir, output))
    say(f"Saved {out}")
