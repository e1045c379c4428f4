"""Work that waits for the sliders to come to rest. All pages share one thread, so a moving slider on any goes first."""

import math
import time
from collections.abc import Callable
from weakref import WeakKeyDictionary

import panel as pn

_REST = 0.15
_PATIENCE = 1.0
"""Seconds: for which a slider must rest, and for which moves on other pages hold the work back."""

_moved: WeakKeyDictionary["Settling", float] = WeakKeyDictionary()


class Settling:
    def __init__(self, *steps: Callable[[], None]) -> None:
        """Moves are answered between the ``steps``."""
        self._steps = steps
        self._document = pn.state.curdoc
        self._timer = None

    def restart(self) -> None:
        _moved[self] = time.monotonic()
        if self._timer in self._document.session_callbacks:
            self._document.remove_timeout_callback(self._timer)
        self._after(_REST, 0)

    def _after(self, seconds: float, step: int) -> None:
        self._timer = self._document.add_timeout_callback(lambda: self._take(step), round(1000 * seconds))

    def _take(self, step: int) -> None:
        others = max((when for page, when in _moved.items() if page is not self), default=-math.inf)
        if (wait := min(others, _moved[self]) + _PATIENCE - time.monotonic()) > 0.002:
            self._after(wait, step)
            return
        if step + 1 < len(self._steps):
            self._after(0.001, step + 1)
        with pn.io.hold(self._document):
            self._steps[step]()
