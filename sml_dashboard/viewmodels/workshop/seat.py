"""All that an expert's page can see and do."""

from functools import partial
from typing import Any

from ...api.elicit.scores import ExpertScores
from ...errors import InputError
from ...study.statements import Statement
from ...study.variables import Input
from ...study.workshop import Judgement, Round
from ..elicit.chances_form import ChancesForm
from ..elicit.judgement_form import JudgementForm, form_for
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
        return [(self.room.item(name), latest[name]) for name in order]

    def own(self, item: Input) -> Judgement | None:
        name = self.name
        mine = [
            each for each in self.room.workshop.judgements if name and (each.expert, each.input) == (name, item.name)
        ]
        return mine[-1] if mine else None

    @property
    def score(self) -> str:
        """Their own, and nobody else's."""
        panel = self.room.opinions.panel
        return ExpertScores(*panel).own_sentence(self.name or "") if panel else ""

    def form(self, item: Input) -> JudgementForm | ChancesForm:
        """With their last answer, and over it whatever they had typed since."""
        own = self.own(item)
        form = form_for(item, own.statement if own else None, ranged=not self.room.workshop.practice(item.name))
        form.keep(self.room.drafts.get((name, item.name)) if (name := self.name) else None, partial(self._keep, item))
        return form

    def _keep(self, item: Input, fields: dict[str, Any]) -> None:
        if name := self.name:
            self.room.drafts.put((name, item.name), fields)

    def save(self, item: Input, statement: Statement) -> None:
        if (name := self.name) is None:
            raise InputError("This link is no longer valid, so nothing was saved. Join again with the code.")
        self.room.judge(name, item.name, statement)
