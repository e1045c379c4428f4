"""A place to drop files, with a size limit that the server enforces."""

import logging
from collections.abc import Callable
from time import monotonic
from typing import Any

import panel as pn

from ... import limits
from ...errors import InputError
from ...system.files import check_size
from ...tables.wishes import Unclear
from . import markup
from .layout import WIDE, stylesheet
from .text import Text

pn.extension("filedropper")

_ONE_DROP_SECONDS = 5
"""After so long a pause, a file belongs to a new drop, and the last one's refusals have been seen."""


class Dropper(pn.widgets.FileDropper):
    """Hands each whole file to ``receive`` and keeps nothing. Refusals are shown in ``status``."""

    def __init__(self, receive: Callable[[str, bytes], None], status: Text, **options: Any) -> None:
        limit = f"{limits.FILE_BYTES // 2**20}MB"
        super().__init__(
            multiple=True,
            max_file_size=limit,
            chunk_size=2**21,
            previews=[],
            stylesheets=[stylesheet("widgets")],
            **WIDE | options,
        )
        self._receive, self._status = receive, status
        self._refusals: dict[str, str] = {}
        self._ended = 0.0
        self._chunks: dict[str, list[bytes]] = {}

    def _process_event(self, event: Any) -> None:
        if event.event_name != "upload_event":
            return
        name, number = str(event.data["name"]), event.data["chunk"]
        if number > 1 and name not in self._chunks:
            return  # The rest of a file that has been refused.
        if monotonic() - self._ended > _ONE_DROP_SECONDS:
            self._refusals.clear()
        try:
            chunks = [*(self._chunks.pop(name) if number > 1 else []), bytes(event.data["data"])]
            check_size(name, sum(len(chunk) for each in (chunks, *self._chunks.values()) for chunk in each))
            if number < event.data["total_chunks"]:
                self._chunks[name] = chunks
            else:
                with pn.io.hold():
                    self._receive(name, b"".join(chunks))
                self._refusals.pop(name, None)
        except Unclear as error:  # Its remedy is for the command line.
            self._refusals[name] = f"{error.args[0].text} Save the table that you want as a file of its own."
        except InputError as error:
            self._refusals[name] = str(error)
        except Exception as error:  # Whatever went wrong, the file must not just vanish.
            logging.getLogger(__name__).exception("Reading a file failed")
            self._refusals[name] = f"{name} could not be read ({type(error).__name__}). Save it as CSV, and try again."
        self._ended = monotonic()
        self._status.show(markup.join(map(markup.warning, list(self._refusals.values())[-5:])))
