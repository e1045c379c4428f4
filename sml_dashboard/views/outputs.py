"""The one switch between a study's outputs, which every tab follows."""

from collections.abc import Callable
from functools import cache
from typing import Any

import panel as pn
import param

from ..api.emulator import Emulator
from .frame import Address
from .parts.background import Deferred
from .parts.layout import column
from .parts.widgets import output_switch

_KEY = "tab.output"


class OutputSwitch(param.Parameterized):
    index = param.Integer(0)

    def __init__(self, emulator: Emulator, address: Address) -> None:
        names = [each.study.output.name for each in emulator.each]
        super().__init__(index=names.index(address.query[_KEY]) if address.query.get(_KEY) in names else 0)
        self._emulator = emulator
        self.param.watch(lambda event: address.remember(**{_KEY: names[event.new]}), "index")

    def tab(self, build: Callable[[int], Any]) -> Callable[[], Any]:
        """What builds a tab, given what builds it for one output. Each is built once, so nothing typed is lost."""

        def switched() -> pn.Column:
            built = cache(lambda index: pn.panel(build(index)))
            place = Deferred(lambda: built(self.index), now=True)
            self.param.watch(place.refresh, "index")
            return column(output_switch(self, "index", self._emulator), place)

        return switched if len(self._emulator.each) > 1 else lambda: build(0)
