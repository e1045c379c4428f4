"""The Report tab."""

import panel as pn

from ...tables.export import to_csv
from ...viewmodels.page import Page
from ..parts import markup
from ..parts.background import Deferred, on_page
from ..parts.layout import column, wrapping
from ..parts.text import Text
from ..parts.widgets import download

_OF_A_PAGE = "It follows the sliders in Explore, and the decision last worked out in Decide."
_OF_A_WORKSHOP = (
    "It depends on the workshop alone, so it is the same from every page: the saved decision and the revealed "
    "judgements, and no slider or switch."
)
_UNSAVED = "The form in Decide has changed, and the report has the decision from before. Press Work it out there."


class ReportView(pn.viewable.Viewer):
    def __init__(self, page: Page) -> None:
        super().__init__()
        self.page, self._preview = page, Deferred(self._build)
        self.refresh = on_page(self._preview.refresh)
        self.refresh()

    def _html(self) -> str:
        from .document import report_html

        return report_html(self.page.report())

    def _build(self) -> Text:
        return Text(markup.warning(_UNSAVED if self.page.unworked else "") + markup.preview(self._html(), "The report"))

    def __panel__(self) -> pn.Column:
        page, sentence = self.page, "The report is one file that opens in any browser, offline, and prints well."
        buttons = [download("Download the report", "report.html", self._html, primary=True)]
        if page.room:
            buttons.append(
                download("Judgements as CSV", "judgements.csv", lambda: to_csv(page.report().judgements_data()))
            )
        words = markup.answer(sentence, _OF_A_WORKSHOP if page.room else _OF_A_PAGE)
        return column(Text(words), wrapping(*buttons), self._preview)
