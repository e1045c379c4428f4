"""What has been typed but not saved. It is kept at once in memory, and a moment later on the disk."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...errors import InputError
from ...store.database import Database

_SECONDS = 0.5
Who = tuple[str, str]
"""An expert and an input. The consensus has an empty name."""


class Drafts:
    def __init__(self, database: Database, key: str) -> None:
        self._database, self._key, self._lock = database, key, threading.RLock()
        self._unwritten: dict[Who, Any] = {}

    def get(self, who: Who) -> Any:
        with self._lock:
            return self._unwritten.get(who) or self._database.drafts(self._key).get(who)

    def put(self, who: Who, fields: Any) -> None:
        with self._lock:
            if not self._unwritten:
                timer = threading.Timer(_SECONDS, self._write)
                timer.daemon = True
                timer.start()
            self._unwritten[who] = fields

    def _write(self) -> None:
        with self._lock:
            unwritten, self._unwritten = self._unwritten, {}
            try:
                if unwritten:
                    self._database.put_drafts(self._key, unwritten)
            except InputError as error:  # Saving the answer will say so on the page.
                logging.getLogger(__name__).warning("A draft was not kept: %s", error)

    @contextmanager
    def written(self) -> Iterator[None]:
        """For a change that drops or renames drafts on the disk, which a late write must not undo."""
        with self._lock:
            self._write()
            yield
