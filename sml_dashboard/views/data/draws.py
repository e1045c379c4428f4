"""Taking a table of joint draws as the beliefs."""

from collections.abc import Callable

import panel as pn

from ...api.emulator import Emulator
from ...errors import InputError, listing
from ...study.evidence import DrawsTable
from ...viewmodels.data.draws import read_draws, runs_as_draws, sampled_runs
from ...viewmodels.notes import collected
from ..parts import markup
from ..parts.dropper import Dropper
from ..parts.layout import column, wrapping
from ..parts.text import Text
from ..parts.widgets import button

_ABOUT = (
    "Drop a table with a row for each draw, a column for each input that it covers, and perhaps a column 'weight'. "
    "Every answer then follows it. In a workshop, a judgement about an input takes the place of its column."
)


def draws_view(emulator: Emulator, saved: DrawsTable | None, save: Callable[[DrawsTable | None], None]) -> pn.Column:
    status, refused, assumed = Text(), Text(), sampled_runs(emulator)

    warned: list[tuple[str, bytes]] = []

    def show(draws: DrawsTable | None) -> None:
        remove.visible = bool(draws)
        titles = listing(emulator.study.input(name).title for name in draws.names) if draws else ""
        status.show(
            markup.done(f"{titles}: from {draws.source}, unless a workshop has judged them.")
            if draws
            else markup.warning(assumed)
        )

    def use(draws: DrawsTable | None) -> None:
        with status.reporting(None):
            save(draws)
            show(draws)

    def receive(name: str, content: bytes) -> None:
        with collected() as notes:
            draws = read_draws(emulator, name, content)
        if notes and (name, content) not in warned:
            warned[:] = [(name, content)]
            raise InputError(f"{' '.join(notes)} If that is as you mean it, drop the file again.")
        use(draws)

    remove = button("Stop using the draws", lambda: use(None))
    offer = (
        [button("Use the runs as the beliefs", lambda: use(runs_as_draws(emulator)), primary=True)] if assumed else []
    )
    show(saved)
    heading = Text(markup.heading("Beliefs as a sample", _ABOUT))
    return column(heading, status, wrapping(*offer, remove), Dropper(receive, refused), refused)
