"""What all browsers of one server share."""

import threading
from functools import lru_cache
from pathlib import Path

from ..store.database import Database
from ..store.library import ModelLibrary, Opened
from ..system.resources import STUDIES, bundled_models
from .models import Models, open_models, stored_models
from .workshop.room import Room


class Workspace:
    def __init__(self, models: Models, folder: Path, *, shared_url: str | None = None, compared: bool = True) -> None:
        """``models`` are those the server was started with. ``shared_url`` is where other machines reach it.

        Unless they are to be ``compared``, pages open on the first model alone.
        """
        self.compared = compared
        self.models, self.folder, self.shared_url = models, folder, shared_url
        self.library, self.database = ModelLibrary(folder / "models"), Database.within(folder)
        self._opened = lru_cache(maxsize=8)(self._open)
        self._rooms: dict[str, Room] = {}
        self._lock = threading.Lock()  # Newer Bokeh builds pages in threads, and all must get the same room.

    def _open(self, key: str) -> Models:
        return open_models(bundled_models(key)) if key in STUDIES else stored_models([self.library.read(key)])

    def saved_models(self, key: str) -> Models:
        """``key`` may be the name of a bundled study."""
        if key not in STUDIES:
            self.library.path(key)  # It may have been deleted since it was opened.
        return self._opened(key)

    def room(self, key: str) -> Room:
        with self._lock:
            if key not in self._rooms:
                self._rooms[key] = Room(self.database, key)
            return self._rooms[key]

    def last_opened(self) -> Opened | None:
        """If it is still there."""
        last = Opened.read(self.folder)
        kept = {*STUDIES, *self.library.entries(), *(each.id for each in self.database.workshops())} if last else ()
        return last if last and all(key in kept for key in last.query.values()) else None

    def delete_workshop(self, key: str) -> None:
        self.database.delete(key)
        if room := self._rooms.pop(key, None):
            room.close()
