"""``report``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import InputError
from .console import DataDir, say


def report(
    out: Annotated[Path, Option(metavar="HTML", help="The report to write.")] = Path("report.html"),
    models: Annotated[
        list[Path] | None, Argument(metavar="[MODEL]...", help="Models of one study. Else the bundled study.")
    ] = None,
    workshop: Annotated[
        str | None, Option(metavar="FILE|TITLE", help="In place of models: an exported workshop, or a saved one.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Write a report: one HTML file that prints well."""
    from ..storage.database import find_workshop
    from ..storage.files import check_target, write_text
    from ..storage.library import data_folder
    from ..storage.resources import model_paths
    from ..viewmodels.models import open_models, stored_models
    from ..viewmodels.report import Report
    from ..views.report_file import report_html

    if workshop and models:
        raise InputError("A workshop has its own models. Give either MODEL or --workshop.")
    check_target(out, sources=[*(models or ()), *([Path(workshop)] if workshop else ())], suffix=".html")
    if workshop:
        found = find_workshop(workshop, data_folder(data_dir))
        content = Report(stored_models(found.models), found.workshop, found.scenarios)
    else:
        content = Report(open_models(model_paths(models or ())), None, {})
    write_text(out, report_html(content))
    say(f"Saved {out}")
