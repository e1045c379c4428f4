"""The Workshop tab: starting one, letting experts in, and keeping it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import segno
from markupsafe import Markup

from ...study.workshop import Expert
from ...viewmodels.page import DECISION, EMULATOR, EVIDENCE, Page
from ...viewmodels.workshop.room import Room
from ...viewmodels.workshop.tab import Workshops
from ..frame import Address
from ..parts import markup
from ..parts.background import follow
from ..parts.dropper import Dropper
from ..parts.layout import WIDE, column, row, side, wrapping
from ..parts.text import Text
from ..parts.widgets import button, confirming, download, number_box, widget
from .weights import WeightsView

_NOT_SHARED = (
    "Only this computer can join, because the app is not shared. To let other laptops and phones in, start it "
    "with: sml-dashboard serve --address 0.0.0.0"
)
_OWN = "model", EMULATOR, DECISION, EVIDENCE
"""What a workshop keeps for itself, and so needs from no link."""


class ExpertsView(pn.viewable.Viewer):
    def __init__(self, room: Room) -> None:
        super().__init__()
        self.room, self._rows, self._status = room, column(), Text()
        self._names: list[str] | None = None
        self._weights: dict[str, Any] = {}
        follow(room, self._update)
        self._update()

    def _do(self, action: Callable[..., None], success: str, *arguments: Any) -> None:
        with self._status.reporting(success):
            action(*arguments)

    def _weigh(self, name: str, weight: float | None) -> None:
        if not any((each.name, each.weight) == (name, weight) for each in self.room.workshop.experts):
            self._do(self.room.weigh, "Weight saved.", name, weight)

    def _row(self, expert: Expert) -> pn.Row:
        room, name = self.room, expert.name
        weight = self._weights[name] = number_box("Typed weight", expert.weight, width=140)
        weight.param.watch(lambda event: self._weigh(name, event.new), "value")
        rejoin = partial(self._do, room.release, f"The old link is void. {name} can join again by that name.", name)
        remove = partial(self._do, room.remove_expert, f"{name} is removed, with their judgements.", name)
        named = widget(pn.widgets.TextInput, "Name", value=name, max_length=80, width=220)
        named.param.watch(lambda event: self._do(room.rename_expert, "Renamed.", name, event.new), "value")
        return wrapping(
            named,
            weight,
            button("Let them rejoin", rejoin),
            confirming("Remove", remove),
        )

    def _update(self) -> None:
        experts = self.room.workshop.experts
        if self._names != (names := [expert.name for expert in experts]):
            self._names = names
            self._rows.objects = [self._row(expert) for expert in experts] or [
                Text(markup.note("Nobody has joined yet."))
            ]
        for expert in experts:  # Another page may have changed one.
            self._weights[expert.name].value = expert.weight

    def __panel__(self) -> pn.Column:
        return column(Text(markup.heading("Experts")), self._rows, self._status, WeightsView(self.room))


class WorkshopView(pn.viewable.Viewer):
    def __init__(self, workshops: Workshops, page: Page, own_url: str, address: Address) -> None:
        super().__init__()
        self.workshops, self.page, self.room, self._address = workshops, page, page.room, address
        self._renamed = Text()
        self._own_url, self._status, self._imported = own_url, Text(), Text()
        self._title = widget(pn.widgets.TextInput, "Title of a new workshop", max_length=120, **WIDE)

    def _open(self, key: str, *, as_set: bool = False) -> None:
        """``as_set`` keeps the sliders, targets and question as they are on this page."""
        kept = {name: value for name, value in self._address.query.items() if as_set and name not in _OWN}
        self._address.go_to(**kept | {"workshop": key, "tab": "Workshop"})

    def _start(self) -> None:
        with self._status.reporting():
            page, title = self.page, self._title.value_input or self._title.value
            self._open(
                self.workshops.start(title, page.ordered, page.unsaved_decision, page.opinions.workshop.evidence),
                as_set=True,
            )

    def _rename(self, room: Room, event: Any) -> None:
        with self._renamed.reporting():
            room.rename(event.new)
            self._open(room.key, as_set=True)  # The page's header has the title.

    def _delete(self, room: Room) -> None:
        with self._status.reporting():
            self.workshops.workspace.delete_workshop(room.key)
            self._address.go_to(tab="Workshop")

    def _invitation(self, room: Room) -> list[Any]:
        shared = self.workshops.workspace.shared_url
        base = shared or self._own_url
        link = f"{base}?join={room.code}"
        code = Markup(segno.make(link).svg_inline(omitsize=True, border=2, title="QR code of the link"))
        where = f"Go to {base} and type the code" if shared else "Experts join with the code"
        words = markup.answer(f"{where} {room.code[:4]}-{room.code[4:]}.") + markup.warning(
            "" if shared else _NOT_SHARED
        )
        anchor = Markup('<a href="{0}" target="_blank" rel="noopener">{0}</a>').format(link)
        title = widget(
            pn.widgets.TextInput, "Title of this workshop", value=room.workshop.title, max_length=120, **WIDE
        )
        title.param.watch(partial(self._rename, room), "value")
        keeping = wrapping(
            download("Export this workshop", "workshop.json", lambda: self.workshops.export(room)),
            confirming("Delete this workshop", lambda: self._delete(room)),
        )
        about = markup.heading(
            "Keep it", "Everything is saved as you go. An export holds it all in one file, hidden judgements too."
        )
        return [
            Text(words),
            wrapping(
                Text(code + markup.tag("p", anchor), width=330),
                side(ExpertsView(room), Text(about), row(title, max_width=700), self._renamed, keeping),
                align_items="flex-start",
            ),
        ]

    def __panel__(self) -> pn.Column:
        options = self.workshops.options()
        chosen = widget(pn.widgets.Select, "Saved workshops", options=options, **WIDE)
        opening = markup.answer(
            "Start a workshop to gather experts' judgements about the inputs.",
            "It keeps its own copy of the model on show.",
        )
        parts = (
            [*self._invitation(self.room), Text(markup.heading("Other workshops"))] if self.room else [Text(opening)]
        )
        return column(
            *parts,
            row(self._title, button("Start", self._start, primary=not self.room, width=90), max_width=700),
            row(
                chosen, button("Open", lambda: self._open(chosen.value), width=90), max_width=700, visible=bool(options)
            ),
            self._status,
            Text(markup.note("Or import an exported workshop:"), margin=(12, 10, 0, 10)),
            Dropper(
                lambda name, content: self._open(self.workshops.import_file(name, content)),
                self._imported,
                max_width=680,
            ),
            self._imported,
        )
