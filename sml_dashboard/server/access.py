"""Who a visitor is. A page is built for that role alone, so nothing else can be reached from it."""

import hmac
import ipaddress
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from urllib.parse import urlsplit

from ..errors import InputError

_FORWARDING = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-forwarded-proto", "x-real-ip", "via")
_FREE_GUESSES = 5
_LONGEST_WAIT = 300.0
_MOST_ADDRESSES = 10_000


def is_loopback(host: str | None) -> bool:
    try:
        address = ipaddress.ip_address(host or "")
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def _host(url: str) -> str | None:
    try:
        return urlsplit(url).hostname
    except ValueError:
        return None


@dataclass(frozen=True)
class Visit:
    """A request as the server received it. Header names are in lower case."""

    address: str
    headers: Mapping[str, str]
    query: Mapping[str, str]
    cookies: Mapping[str, str]

    @property
    def steered(self) -> bool:
        """Whether someone chose this page's session in advance, and so could attach to it from elsewhere."""
        return any(
            name in names for name in ("bokeh-session-id", "bokeh-token") for names in (self.query, self.headers)
        )

    @property
    def local(self) -> bool:
        """Made on this computer by its user: not passed on by a proxy, nor sent by another site's page."""
        host = self.headers.get("host", "")
        return (
            is_loopback(self.address)
            and is_loopback(_host(f"//{host}"))
            and not any(name in self.headers for name in _FORWARDING)
            and self.headers.get("origin", f"http://{host}").partition("://")[2] == host
        )

    @property
    def origin(self) -> str:
        """Whom to hold a wrong guess against. A proxy on this computer is believed about its client."""
        forwarded = self.headers.get("x-forwarded-for", "").rpartition(",")[2].strip()
        return forwarded if forwarded and is_loopback(self.address) else self.address

    def has_key(self, key: str) -> bool:
        offered = self.query.get("key", ""), self.cookies.get("sml_key", "")
        return any(hmac.compare_digest(each.encode(), key.encode()) for each in offered)


class Throttle:
    """After a few wrong codes an address must wait, twice as long each time."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._failures: dict[str, tuple[int, float]] = {}

    def check(self, address: str) -> None:
        count, last = self._failures.get(address, (0, 0.0))
        wait = last + min(2.0 ** min(count - _FREE_GUESSES + 1, 20), _LONGEST_WAIT) - self._clock()
        if count >= _FREE_GUESSES and wait > 0:
            raise InputError(f"Too many wrong codes. Try again in {math.ceil(wait)} seconds.")

    def fail(self, address: str) -> None:
        count, last = self._failures.pop(address, (0, 0.0))
        now = self._clock()
        self._failures[address] = (count + 1 if now - last < 12 * _LONGEST_WAIT else 1), now
        if len(self._failures) > _MOST_ADDRESSES:
            del self._failures[next(iter(self._failures))]
