"""What all browsers of one server share."""

import hmac
import re
import secrets
import threading
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path

from ..errors import InputError
from ..storage.database import Database
from ..storage.files import read_text, write_text
from ..storage.library import ModelLibrary, make_folder
from .access import Throttle, Visit
from .models import Models, stored_models
from .room import Room


class Workspace:
    def __init__(self, models: Models, folder: Path, *, shared_url: str | None = None, proxied: bool = False) -> None:
        """``models`` are those the server was started with. ``shared_url`` is where other machines reach it."""
        self.models, self.folder, self.shared_url, self.proxied = models, folder, shared_url, proxied
        self.library, self.database = ModelLibrary(folder / "models"), Database.within(folder)
        self.throttle = Throttle()
        self._opened = lru_cache(maxsize=8)(self._open)
        self._rooms: dict[str, Room] = {}
        self._lock = threading.RLock()  # Newer Bokeh builds pages in threads, and all must get the same room.

    def _open(self, key: str) -> Models:
        return stored_models([self.library.read(key)])

    def saved_models(self, key: str) -> Models:
        self.library.path(key)  # It may have been deleted since it was opened.
        return self._opened(key)

    def room(self, key: str) -> Room:
        with self._lock:
            if key not in self._rooms:
                self._rooms[key] = Room(self.database, key)
            return self._rooms[key]

    def delete_workshop(self, key: str) -> None:
        self.database.delete(key)
        if room := self._rooms.pop(key, None):
            room.close()

    @cached_property
    def key(self) -> str:
        """The facilitator's secret. It is kept, where it can be, so that their link outlasts a restart."""
        path, key = self.folder / "facilitator.key", secrets.token_urlsafe(24)
        with suppress(InputError, OSError):
            if path.is_file() and len(kept := read_text(path).strip()) >= len(key):
                return kept
            make_folder(self.folder)
            write_text(path, key, private=True)
        return key

    def is_facilitator(self, visit: Visit) -> bool:
        # Behind a proxy every visitor may seem local, so only the key counts.
        local = visit.local and not self.proxied
        return not visit.steered and (local or (self.shared_url is not None and visit.has_key(self.key)))

    def admit(self, visit: Visit) -> Room:
        """The workshop that a visitor's link or join code opens."""
        if visit.steered:
            raise InputError("That link cannot be used. Type the join code.")
        # A personal link is too long to guess, so others' wrong codes never lock an expert out.
        if seat := self.database.seated(visit.query.get("me", "")):
            return self.room(seat[0])
        code = re.sub(r"[\s-]", "", visit.query.get("join", "")).upper().encode()
        with self._lock:
            self.throttle.check(visit.origin)
            for listed in self.database.workshops():
                if hmac.compare_digest(listed.code.encode(), code):
                    return self.room(listed.id)
            self.throttle.fail(visit.origin)
        raise InputError("That code opens no workshop. Check it against the facilitator's screen.")
