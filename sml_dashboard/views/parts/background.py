"""Work off the server's main thread, and updating a page from elsewhere."""

import asyncio
import contextvars
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

import panel as pn

from ...aliases import Progress
from ...errors import InputError
from ...viewmodels.models import PROGRESS
from ...viewmodels.workshop.room import Room
from . import markup
from .layout import column, dim
from .text import Text

T = TypeVar("T")

# One thread, because HoloViews keeps global state, and so that slow work never crowds out the sliders.
_background = ThreadPoolExecutor(1, thread_name_prefix="analysis")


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


def _working() -> Text:
    return Text(markup.note("Working…"), margin=20)


class Deferred(pn.viewable.Viewer):
    """A place whose content is built off the server's main thread, so that other browsers never wait for it."""

    def __init__(self, build: Callable[[], Any], *, now: bool = False) -> None:
        """``build`` gives a view, or markup.

        ``now`` builds the first content at once, for callers that are off the main thread already.
        """
        super().__init__()
        self._build = build
        self._turn = 0
        self._filling = False
        self._words: Text | None = None
        self._place = column()
        self._show(self._built() if now else _working())

    def refresh(self, *_: object) -> None:
        """What is there is faded until the new content comes."""
        self._turn += 1
        dim(self._place, True)
        pn.state.execute(self._fill)

    def replace(self) -> None:
        """For content on another subject, which the old must not be taken for."""
        self._place.objects = [_working()]
        self.refresh()

    def _built(self) -> Any:
        try:
            content = self._build()
            return content if isinstance(content, str) else pn.panel(content)
        except InputError as error:
            return markup.warning(str(error))
        except Exception:
            logging.getLogger(__name__).exception("A part of the page could not be built")
            return markup.warning("This could not be worked out. The server's log has the cause.")

    def _with_progress(self, report: Progress) -> Any:
        PROGRESS.set(report)  # This work has its own copy of the context.
        return self._built()

    async def _fill(self) -> None:
        turn, document, bar = self._turn, pn.state.curdoc, Text()

        def show(share: float, message: str) -> None:
            if turn == self._turn and self._filling:
                bar.show(markup.progress(share, message))
                if bar.pane not in self._place.objects:
                    self._place.insert(0, bar)

        def report(share: float, message: str) -> None:
            if round(100 * share) % 10 == 0 and document and document.session_context:
                document.add_next_tick_callback(partial(show, share, message))

        self._filling = True
        # When changes come faster than they are built, only the newest is.
        content = await in_background(lambda: self._with_progress(report) if turn == self._turn else None)
        if turn == self._turn:
            self._filling = False
            with pn.io.hold():
                self._show(content)
                dim(self._place, False)

    def _show(self, content: Any) -> None:
        """Words change in place, since a new part makes the browser lay out the whole page."""
        if isinstance(content, str):
            self._words = self._words or Text()
            self._words.show(content)
            content = self._words.pane
        if self._place.objects != [content]:
            self._place.objects = [content]

    def __panel__(self) -> pn.Column:
        return self._place
