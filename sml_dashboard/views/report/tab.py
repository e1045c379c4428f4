"""The Report tab."""

from collections.abc import Callable

import panel as pn

from ...tables.export import to_csv
from ...viewmodels.report.tab import Report
from ..parts import markup
from ..parts.layout import column, row
from ..parts.text import Text
from ..parts.widgets import download

_CONTENTS = (
    "The emulator and its diagnostics",
    "The sensitivity analysis",
    "Every revealed judgement, with its reasoning, and what the judgements mean for the output",
    "Pinned scenarios, and the decision",
    "The versions and seeds needed to repeat it",
)


def _html(report: Report) -> str:
    from .document import report_html

    return report_html(report)


def report_view(current: Callable[[], Report], *, in_workshop: bool) -> pn.Column:
    """``current`` gives the report as things stand when a button is pressed."""
    sentence = "The report is one file that opens in any browser, offline, and prints well."
    buttons = [download("Download the report", "report.html", lambda: _html(current()), primary=True)]
    if in_workshop:
        buttons.append(download("Judgements as CSV", "judgements.csv", lambda: to_csv(current().judgements_data())))
    return column(
        Text(markup.answer(sentence, "It holds:") + markup.bullets(_CONTENTS)),
        row(*buttons),
        Text(
            markup.note("Each table in it has its own CSV download. Judgements that are not yet revealed are left out.")
        ),
    )
