"""The report: one HTML file with no script and no outside reference."""

import base64
from datetime import date

import pandas as pd
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from ..storage.export import to_csv
from ..storage.resources import bundled
from ..viewmodels import rounds
from ..viewmodels.advice import EXAMPLE
from ..viewmodels.diagnostics import Diagnostics
from ..viewmodels.report import Report
from ..viewmodels.sensitivity import SensitivityModel
from ..viewmodels.table import Table
from . import markup, report_figures


def _csv_link(text: str, name: str) -> Markup:
    data = base64.b64encode(text.encode("utf-8-sig")).decode()
    return Markup('<a class="csv" download="{}.csv" href="data:text/csv;base64,{}">Download as CSV</a>').format(
        name, data
    )


def _table(table: Table, name: str, csv: str | None = None) -> Markup:
    return markup.table(table) + _csv_link(csv or to_csv(pd.DataFrame(table.rows, columns=list(table.header))), name)


def report_html(report: Report) -> str:
    template, style = (bundled("assets", name).read_text(encoding="utf-8") for name in ("report.html", "text.css"))
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(template).render(
        report=report,
        study=report.consequences.study,
        diagnostics=Diagnostics(report.models),
        sensitivity=SensitivityModel(report.models),
        style=Markup(style),
        today=date.today(),
        example=EXAMPLE,
        figures=report_figures,
        overlay_of=rounds.overlay,
        keys=markup.model_keys(report.models),
        table=_table,
        to_csv=to_csv,
    )
