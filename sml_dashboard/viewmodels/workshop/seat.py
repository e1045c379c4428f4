"""All that an expert's page can see and do."""

from ...errors import InputError
from ...study.statements import Statement
from ...study.variables import Input
from ...study.workshop import Judgement, Round
from .room import Room


class Seat:
    def __init__(self, room: Room, token: str) -> None:
        self.room, self.token = room, token

    @property
    def name(self) -> str | None:
        """None until the expert joins, and again once the facilitator withdraws their link."""
        seated = self.room.database.seated(self.token)
        return seated[1] if seated and seated[0] == self.room.key else None

    def join(self, name: str) -> None:
        self.token = self.room.join(name)

    def questions(self) -> list[tuple[Input, Round]]:
        """The inputs asked about, with their latest rounds; the most recently asked first."""
        latest = {each.input: each for each in self.room.workshop.rounds}
        order = dict.fromkeys(each.input for each in reversed(self.room.workshop.rounds))
        return [(self.room.study.input(name), latest[name]) for name in order]

    def own(self, item: Input) -> Judgement | None:
        name = self.name
        mine = [
            each for each in self.room.workshop.judgements if name and (each.expert, each.input) == (name, item.name)
        ]
        return mine[-1] if mine else None

    def save(self, item: Input, statement: Statement) -> None:
        if (name := self.name) is None:
            raise InputError("This link is no longer valid, so nothing was saved. Join again with the code.")
        self.room.judge(name, item.name, statement)
