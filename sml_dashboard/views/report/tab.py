"""The Report tab."""

from collections.abc import Callable

import panel as pn

from ...tables.export import to_csv
from ...viewmodels.report.tab import Report
from ..parts import markup
from ..parts.background import Deferred, on_page
from ..parts.layout import column, wrapping
from ..parts.text import Text
from ..parts.widgets import download


def _html(report: Report) -> str:
    from .document import report_html

    return report_html(report)


class ReportView(pn.viewable.Viewer):
    def __init__(self, current: Callable[[], Report], *, in_workshop: bool) -> None:
        """``current`` gives the report as things stand."""
        super().__init__()
        self._current, self._in_workshop = current, in_workshop
        self._preview = Deferred(lambda: Text(markup.preview(_html(current()), "The report")))
        self.refresh = on_page(self._preview.refresh)
        self.refresh()

    def __panel__(self) -> pn.Column:
        sentence = "The report is one file that opens in any browser, offline, and prints well."
        about = (
            "It follows the sliders in Explore, and the decision last worked out in Decide. Judgements that are not "
            "yet revealed are left out."
        )
        buttons = [download("Download the report", "report.html", lambda: _html(self._current()), primary=True)]
        if self._in_workshop:
            buttons.append(
                download("Judgements as CSV", "judgements.csv", lambda: to_csv(self._current().judgements_data()))
            )
        return column(Text(markup.answer(sentence, about)), wrapping(*buttons), self._preview)
