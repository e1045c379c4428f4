"""What every page has: the header, tabs that are built when first opened, and a URL that survives a reload."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

import panel as pn
import param
from bokeh.models import CustomJS
from panel import reactive
from panel.io import resources

from ..store.library import Opened
from ..system.resources import bundled
from .parts.background import Deferred
from .parts.layout import SHRINKS, WIDE, stylesheet


def _local_styles(sheet: Any, dist_url: str, patch: Callable[[Any, str], None] = resources.patch_stylesheet) -> None:
    """A part that changes in a hidden tab has no document, and Panel would then point the page's styles at a CDN."""
    patch(sheet, resources.get_dist_path(cdn=False) if dist_url == resources.CDN_DIST else dist_url)


resources.patch_stylesheet = reactive.patch_stylesheet = _local_styles


class _Page(pn.Template):
    def __repr__(self) -> str:
        """Panel writes this out for each new page, and its own walks every part."""
        return "Page"


class Address(param.Parameterized):
    """The page's URL."""

    query = param.Dict()

    def __init__(self, query: Mapping[str, str]) -> None:
        super().__init__(query={key: value for key, value in query.items() if key != "key"})
        self._location = pn.state.location

    def remember(self, /, **values: str) -> None:
        self.query = self.query | values
        if not self._location.reload:  # Sliders that come to rest late must not redirect a page that is leaving.
            self._location.search = f"?{urlencode(self.query)}"

    def go_to(self, /, **query: str) -> None:
        self._location.param.update(search=f"?{urlencode(query)}", reload=True)


def lazy_tabs(builders: Mapping[str, Callable[[], Any]], address: Address, *styles: str) -> pn.Tabs:
    """``dynamic`` spares the browser the hidden tabs; this spares the server too. The first is built at once."""
    names = list(builders)
    active = names.index(address.query["tab"]) if address.query.get("tab") in names else 0
    places = [Deferred(build, now=index == active == 0) for index, build in enumerate(builders.values())]
    waiting = dict(enumerate(places))
    tabs = pn.Tabs(
        *zip(names, places, strict=True),
        active=active,
        dynamic=True,
        styles=SHRINKS,
        stylesheets=list(map(stylesheet, ("widgets", *styles))),
        **WIDE,
    )

    def opened(event: Any) -> None:
        address.remember(tab=names[event.new])
        if event.new in waiting:
            waiting.pop(event.new).refresh()

    first = waiting.pop(active)
    if active:
        pn.state.onload(first.refresh)
    tabs.param.watch(opened, "active")
    return tabs


def framed(
    content: Any,
    title: str,
    source: str = "",
    emulators: Sequence[tuple[str, Mapping[str, str], bool]] = (),
    last: Opened | None = None,
) -> pn.Template:
    """The header has a switch between any ``emulators``, and offers what was ``last`` open."""
    # A restarted server knows nothing of the old session, so the page reloads itself instead of reconnecting.
    document = pn.state.curdoc
    document.config.update(reconnect_session=False, notify_connection_status=False)
    document.js_on_event("connection_lost", CustomJS(code="window.reloadWhenBack()"))
    # Panel sets this only as it sends the HTML, so a session rebuilt from the websocket would use a CDN.
    document.template_variables["dist_url"] = resources.get_dist_path(cdn=False)
    page = _Page(bundled("assets", "page.html").read_text(encoding="utf-8"), location=True)
    page.add_panel("content", content)
    variables = {
        "page_title": title,
        "page_source": source,
        "emulators": [(name, urlencode(query), shown) for name, query, shown in emulators],
        "last": last and (last.title, urlencode(list(last.query.items()))),
        "page_script": bundled("assets", "page.js").read_text(encoding="utf-8"),
    }
    for name, value in variables.items():
        page.add_variable(name, value)
    return page
