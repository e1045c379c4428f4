"""Small pieces that every tab is built from."""

import asyncio
import contextvars
import io
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import panel as pn
from markupsafe import escape

from ..errors import InputError
from ..storage.resources import bundled
from ..viewmodels.room import Room
from . import markup
from .number_box import NumberBox

T = TypeVar("T")

WIDE: dict[str, Any] = {"sizing_mode": "stretch_width"}
SHRINKS = {"min-width": "0"}

# One thread, because HoloViews keeps global state, and so that slow work never crowds out the sliders.
_background = ThreadPoolExecutor(1, thread_name_prefix="analysis")


@cache
def stylesheet(name: str) -> str:
    return bundled("assets", f"{name}.css").read_text(encoding="utf-8")


class Text(pn.viewable.Viewer):
    """The only pane that shows words. A plain string is escaped; a `Markup` has been already."""

    def __init__(self, content: str = "", **options: Any) -> None:
        super().__init__()
        options = {"margin": (0, 10)} | ({} if "width" in options else WIDE) | options
        self.pane = pn.pane.HTML(disable_math=True, stylesheets=[stylesheet("text")], **options)
        self.show(content)

    def show(self, content: str) -> None:
        self.pane.object = str(escape(content))

    @contextmanager
    def reporting(self, success: str = "") -> Iterator[None]:
        """Show here why the enclosed action was refused, or else that it worked."""
        try:
            yield
        except InputError as error:
            self.show(markup.warning(str(error)))
        else:
            self.show(markup.done(success))

    def __panel__(self) -> pn.pane.HTML:
        return self.pane


def widget(kind: Any, label: str, *, hide_label: bool = False, **options: Any) -> Any:
    """A widget in the app's style. Use only kinds that show their label and options as text.

    A hidden label is still read out by a screen reader.
    """
    options["css_classes"] = ["unlabelled"] if hide_label else []
    return kind(label=markup.literal(label), stylesheets=[stylesheet("widgets")], **options)


def button(label: str, action: Callable[[], Any], *, primary: bool = False, **options: Any) -> pn.widgets.Button:
    options = {"align": "end", "color": "primary" if primary else "default"} | options
    control = widget(pn.widgets.Button, label, **options)
    control.on_click(
        lambda _: pn.state.execute(action, schedule=False) if asyncio.iscoroutinefunction(action) else action()
    )
    return control


def download(label: str, filename: str, content: Callable[[], str], **options: Any) -> pn.widgets.FileDownload:
    async def file() -> io.BytesIO:
        try:
            text = await in_background(content)
        except InputError as error:
            control.filename, text = "problem.txt", str(error)
        else:
            control.filename = filename
        # The byte-order mark tells Excel that a CSV file is UTF-8.
        return io.BytesIO(text.encode("utf-8-sig" if filename.endswith(".csv") else "utf-8"))

    control = widget(pn.widgets.FileDownload, label, callback=file, filename=filename, align="end", **options)
    return control


def number_box(label: str, value: float | None, **options: Any) -> NumberBox:
    return widget(NumberBox, label, value=value, **options)


def linked(kind: Any, label: str, owner: Any, name: str, **options: Any) -> Any:
    """A widget that sets one parameter of a view model, and follows it."""
    control = widget(kind, label, value=getattr(owner, name), **options)
    control.param.watch(lambda event: setattr(owner, name, event.new), "value")
    owner.param.watch(lambda event: setattr(control, "value", event.new), name)
    return control


def switch(owner: Any, name: str, options: dict[str, Any], **layout: Any) -> pn.widgets.RadioButtonGroup:
    return linked(pn.widgets.RadioButtonGroup, "", owner, name, options=options, align="end", **layout)


def confirming(label: str, action: Callable[[], None]) -> pn.Row:
    """A button for what cannot be undone: it asks first."""

    def ask(asking: bool) -> None:
        first.visible, yes.visible, no.visible = not asking, asking, asking

    def confirmed() -> None:
        ask(False)
        action()

    first, no = button(label, lambda: ask(True)), button("Keep it", lambda: ask(False), visible=False)
    yes = button(f"Yes, {label.lower()}", confirmed, primary=True, visible=False)
    return pn.Row(first, yes, no, align="end")


def _filling(options: dict[str, Any]) -> dict[str, Any]:
    """Panel 1.9 makes a layout at least as wide as its items added up, so that nothing in it could fold."""
    return options if "width" in options else WIDE | options | {"styles": SHRINKS | options.get("styles", {})}


def row(*items: Any, **options: Any) -> pn.Row:
    return pn.Row(*items, **_filling(options))


def column(*items: Any, **options: Any) -> pn.Column:
    return pn.Column(*items, **_filling(options))


def wrapping(*items: Any, align_items: str = "flex-end") -> pn.Row:
    """A row that folds on a narrow screen. Panel's FlexBox would leave plots within it without a layout."""
    return row(*items, styles={"flex-wrap": "wrap", "align-items": align_items})


def side(*items: Any, least: int = 330) -> pn.Column:
    """A column within `wrapping` that drops below its neighbour on a narrow screen."""
    return column(*items, align="start", styles={"flex": f"1 1 {least}px"})


def on_page(action: Callable[[], None]) -> Callable[..., None]:
    """A callback that any thread or browser may call, and that runs ``action`` in this browser's own turn."""
    document = pn.state.curdoc

    def schedule(*_: object) -> None:
        if document.session_context:
            document.add_next_tick_callback(lambda: action())

    return schedule


def follow(room: Room, action: Callable[[], None]) -> None:
    """Run ``action`` on this page whenever anyone changes the workshop, until the page is closed."""
    leave = room.subscribe(on_page(action))
    pn.state.curdoc.on_session_destroyed(lambda _: leave())


async def in_background(work: Callable[[], T]) -> T:
    return await asyncio.wrap_future(_background.submit(contextvars.copy_context().run, work))


class Deferred(pn.viewable.Viewer):
    """A place whose content is built off the server's main thread, so that other browsers never wait for it."""

    def __init__(self, build: Callable[[], Any], *, now: bool = False) -> None:
        """``now`` builds the first content at once, for callers that are off the main thread already."""
        super().__init__()
        self._build, self._turn = build, 0
        self._place = column(self._built() if now else Text(markup.note("Working…"), margin=20))

    def refresh(self, *_: object) -> None:
        self._turn += 1
        pn.state.execute(self._fill)

    def _built(self) -> Any:
        try:
            return pn.panel(self._build())
        except InputError as error:
            return Text(markup.warning(str(error)))
        except Exception:
            logging.getLogger(__name__).exception("A part of the page could not be built")
            return Text(markup.warning("This could not be worked out. The server's log has the cause."))

    async def _fill(self) -> None:
        turn = self._turn
        # When changes come faster than they are built, only the newest is.
        content = await in_background(lambda: self._built() if turn == self._turn else None)
        if turn == self._turn:
            self._place.objects = [content]

    def __panel__(self) -> pn.Column:
        return self._place
