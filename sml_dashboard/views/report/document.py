"""The report: one HTML file with no script and no outside reference."""

import base64
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import pandas as pd
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from ...api.fit.describe import choices_card, inputs_table
from ...api.result import Card
from ...api.scenarios import describe_setting
from ...plots.charts import Plot
from ...plots.picture import Picture
from ...store.database import find_workshop
from ...store.library import data_folder
from ...system.resources import bundled, model_paths
from ...tables.export import to_csv
from ...text.table import Table
from ...viewmodels.elicit import rounds
from ...viewmodels.models import open_models, stored_models
from ...viewmodels.report.tab import Report
from ..parts import markup


def _csv_link(text: str, name: str) -> Markup:
    data = base64.b64encode(text.encode("utf-8-sig")).decode()
    return Markup('<a class="csv" download="{}.csv" href="data:text/csv;base64,{}">Download as CSV</a>').format(
        name, data
    )


def _table(table: Table, name: str, csv: str | None = None) -> Markup:
    return markup.table(table) + _csv_link(csv or to_csv(pd.DataFrame(table.rows, columns=list(table.header))), name)


def _figure(plot: Plot) -> Markup:
    """Its words are HTML, so that any name can be set in the reader's own fonts."""
    title = markup.tag("h3", plot.title) if plot.title else ""
    caption = markup.tag("figcaption", " ".join(plot.caption))
    return title + markup.tag("figure", markup.keys(plot) + Picture([plot], words=False).svg() + caption)


def _card(card: Card, name: str, csv: str | None = None, *, plots: bool = True) -> Markup:
    """``name`` is that of its table's file."""
    words, table = markup.words(card, "p", "answer"), _table(card.table, name, csv) if card.table else ""
    return words + markup.join(map(_figure, card.plots() if plots else ())) + table + markup.note(" ".join(card.notes))


def _brief(card: Card, leads: bool) -> Markup:
    """A section of the first page."""
    words = markup.tag("p", card.sentence, "answer") if leads else Markup()
    said = card.details if leads else [card.sentence, *card.details]
    words += markup.bullets(said) if len(said) > 1 else markup.join(markup.tag("p", each) for each in said)
    return words + markup.join(map(markup.warning, card.cautions)) + markup.rest(card)


def report_html(report: Report) -> str:
    template, style = (bundled("assets", name).read_text(encoding="utf-8") for name in ("report.html", "text.css"))
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(template).render(
        report=report,
        style=Markup(style),
        today=date.today(),
        show=_card,
        brief=_brief,
        figure=_figure,
        table=_table,
        overlay_of=rounds.overlay,
        choices_card=choices_card,
        inputs_table=inputs_table,
        describe_setting=describe_setting,
    )


def report_on(paths: Sequence[Path], workshop: str | None, folder: Path | None, output: str | None = None) -> str:
    """Of an exported or saved workshop, or else of some model files."""
    found = find_workshop(workshop, data_folder(folder)) if workshop else None
    models = stored_models(found.models) if found else open_models(model_paths(paths))
    models = models if found or paths else models[:1]
    first = models[0].emulator
    index = first.each.index(first[output]) if output else None
    return report_html(
        Report(models, found.workshop if found else None, found.scenarios if found else {}, chosen=index)
    )
