"""The one switch between a study's outputs, which every tab follows."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any

import panel as pn

from ..viewmodels.explore.tab import Explore
from ..viewmodels.workshop.room import Room
from .frame import Address
from .parts.background import Deferred, follow
from .parts.layout import column
from .parts.widgets import output_switch

_KEY = "tab.output"


class OutputSwitch:
    def __init__(self, explore: Explore, address: Address, room: Room | None) -> None:
        self._explore, self._emulator, self._address = explore, explore.models[0].emulator, address
        self._room = room
        names = [each.study.output.name for each in self._emulator.each]
        explore.focus = names.index(address.query[_KEY]) if address.query.get(_KEY) in names else 0
        explore.param.watch(lambda event: address.remember(**{_KEY: names[event.new]}), "focus")

    def above(self, content: Any) -> pn.Column:
        if len(self._emulator.each) == 1:
            return column(content)
        return column(output_switch(self._explore, "focus", self._emulator, css_classes=["inline"]), content)

    def tab(
        self, name: str, build: Callable[[int], Any], basis: Callable[[], Hashable] = lambda: None
    ) -> Callable[[], Any]:
        """What builds a tab, given what builds it for one output.

        It is built again only if its ``basis`` changes, so that nothing typed is lost.
        """

        def switched() -> pn.Column:
            built, shown = lru_cache(maxsize=32)(lambda index, _: pn.panel(build(index))), [object()]

            def content() -> Any:
                shown[0] = wanted = self._explore.focus, basis()
                return built(*wanted)

            def catch_up(*_: object) -> None:  # A hidden tab waits, or one switch would set off every analysis.
                if self._address.query.get("tab") == name and shown[0] != (self._explore.focus, basis()):
                    place.replace()

            place = Deferred(content, now=True)
            self._explore.param.watch(catch_up, "focus")
            self._address.param.watch(catch_up, "query")
            if self._room:
                follow(self._room, catch_up)
            return self.above(place)

        return switched
