"""Who may enter a workspace, and as what."""

import hmac
import logging
import re
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property

from ..errors import InputError
from ..store.library import make_folder
from ..system.files import read_text, write_text
from ..viewmodels.workshop.room import Room
from ..viewmodels.workspace import Workspace
from .access import Throttle, Visit


def _code(visit: Visit) -> str:
    return re.sub(r"[\s-]", "", visit.query.get("join", "")).upper()


@contextmanager
def _discreetly() -> Iterator[None]:
    """What is wrong with the server's files is not for a visitor to read, or to mend."""
    try:
        yield
    except InputError as error:
        logging.getLogger(__name__).warning("An expert could not join: %s", error)
        raise InputError("The workshop cannot be opened just now. Tell the facilitator.") from None


class Gate:
    def __init__(self, workspace: Workspace, *, proxied: bool = False) -> None:
        self.workspace, self.proxied, self.throttle = workspace, proxied, Throttle()
        self._lock = threading.Lock()

    @cached_property
    def key(self) -> str:
        """The facilitator's secret. It is kept, where it can be, so that their link outlasts a restart."""
        path, key = self.workspace.folder / "facilitator.key", secrets.token_urlsafe(24)
        with suppress(InputError, OSError):
            if path.is_file() and len(kept := read_text(path).strip()) >= len(key):
                return kept
            make_folder(self.workspace.folder)
            write_text(path, key, private=True)
        return key

    def is_facilitator(self, visit: Visit) -> bool:
        # Behind a proxy every visitor may seem local, so only the key counts.
        local = visit.local and not self.proxied
        return not visit.steered and (local or (self.workspace.shared_url is not None and visit.has_key(self.key)))

    def token(self, visit: Visit) -> str:
        """Of a personal link, even a blank one; else the one that this browser joined this workshop with."""
        return visit.query.get("me", visit.cookies.get(f"sml_seat_{_code(visit)}", ""))

    def admit(self, visit: Visit) -> Room:
        """The workshop that a visitor's link or join code opens."""
        if visit.steered:
            raise InputError("That link cannot be used. Type the join code.")
        # A personal link is too long to guess, so others' wrong codes never lock an expert out.
        with _discreetly():
            if seat := self.workspace.database.seated(self.token(visit)):
                return self.workspace.room(seat[0])
        code = _code(visit).encode()
        with self._lock:
            self.throttle.check(visit.origin)
            with _discreetly():
                for listed in self.workspace.database.workshops():
                    if hmac.compare_digest(listed.code.encode(), code):
                        return self.workspace.room(listed.id)
            self.throttle.fail(visit.origin)
        raise InputError("That code opens no workshop. Check it against the facilitator's screen.")
