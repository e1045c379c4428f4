"""Showing words."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import panel as pn
from markupsafe import escape
from panel.theme import Design

from ...errors import InputError
from . import markup
from .layout import WIDE, stylesheet


class Text(pn.viewable.Viewer):
    """The only pane that shows words. A plain string is escaped; a `Markup` has been already."""

    def __init__(self, content: str = "", **options: Any) -> None:
        super().__init__()
        options = {"margin": (0, 10)} | ({} if "width" in options else WIDE) | options
        # With no design of its own, its first change swaps its styles, and Bokeh looks through the whole page again.
        self.pane = pn.pane.HTML(design=Design, disable_math=True, stylesheets=[stylesheet("text")], **options)
        self.show(content)

    def show(self, content: str) -> None:
        self.pane.object = str(escape(content))

    @contextmanager
    def reporting(self, success: str | None = "") -> Iterator[None]:
        """Show here why the enclosed action was refused, or else that it worked. With None, the action says."""
        try:
            yield
        except InputError as error:
            self.show(markup.warning(str(error)))
        else:
            if success is not None:
                self.show(markup.done(success))

    def reported(self, action: Callable[[], object], success: str = "") -> Callable[[], object]:
        """The ``action``, to be done within `reporting`."""
        return self.reporting(success)(action)

    def __panel__(self) -> pn.pane.HTML:
        return self.pane
