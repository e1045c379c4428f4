"""Bringing the top of the page into view."""

import panel as pn
from bokeh.models import CustomJS, Div


class Scroller(pn.viewable.Viewer):
    def __init__(self) -> None:
        super().__init__()
        self._carrier = Div(visible=False, tags=[0])
        self._carrier.js_on_change("tags", CustomJS(code="document.activeElement?.blur(); window.scrollTo(0, 0)"))

    def to_top(self) -> None:
        self._carrier.tags = [self._carrier.tags[0] + 1]

    def __panel__(self) -> pn.pane.Bokeh:
        return pn.pane.Bokeh(self._carrier, margin=0)
