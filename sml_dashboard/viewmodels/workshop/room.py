"""One workshop, shared by every browser that is in it."""

import threading
from collections.abc import Callable
from datetime import datetime

from ...elicitation.judgements import belief_about
from ...elicitation.opinions import CONSENSUS, POOL, Opinions
from ...errors import InputError
from ...store.database import Database
from ...study.decision import Decision
from ...study.statements import Statement
from ...study.variables import Input
from ...study.workshop import Expert, Judgement, Round
from ..models import stored_models

_MOST_EXPERTS = 60
_MOST_JUDGEMENTS = 500
"""From one expert, changes included."""


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


class Room:
    """Every change is stored first, and only then shown to anyone."""

    def __init__(self, database: Database, key: str) -> None:
        self.database, self.key = database, key
        self.workshop = database.workshop(key)
        self.code = next(listed.code for listed in database.workshops() if listed.id == key)
        self.models = stored_models(database.models(key))
        self.study = self.models[0].emulator.study
        self.opinions, self.closed = Opinions(self.workshop), False
        self._lock = threading.Lock()
        self._listeners: list[Callable[[], None]] = []

    def subscribe(self, listener: Callable[[], None]) -> Callable[[], None]:
        """Returns what ends the subscription."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    def _tell(self) -> None:
        for listener in list(self._listeners):
            listener()

    def _change(self, write: Callable[..., None], *what: object) -> None:
        if self.closed:
            raise InputError("This workshop has been deleted, so nothing was saved.")
        write(self.key, *what)
        self._reload()

    def _reload(self) -> None:
        with self._lock:  # Of two changes at once, the later reading must be the one that stays.
            self.workshop = self.database.workshop(self.key)
            self.opinions = Opinions(self.workshop)
        self._tell()

    def close(self) -> None:
        self.closed = True
        self._tell()

    def join(self, name: str) -> str:
        """Returns the secret of the expert's own link."""
        name = " ".join(name.split())
        known = {expert.name.casefold(): expert.name for expert in self.workshop.experts}
        if not 0 < len(name) <= 80 or name.casefold() in (POOL.casefold(), CONSENSUS.casefold()):
            raise InputError("Type your own name, in at most 80 characters.")
        if self.closed or (len(known) >= _MOST_EXPERTS and name.casefold() not in known):
            raise InputError("This workshop is closed or full. Ask the facilitator.")
        token = self.database.seat(self.key, known.get(name.casefold(), name))
        self._reload()
        return token

    def release(self, name: str) -> None:
        self._change(self.database.release, name)

    def remove_expert(self, name: str) -> None:
        self._change(self.database.remove_expert, name)

    def weigh(self, name: str, weight: float | None) -> None:
        if weight is None or not 0 <= weight <= 1000:
            raise InputError(f"The weight of {name} was not saved. Give a number from 0 to 1000.")
        self._change(self.database.weigh, Expert(name=name, weight=weight))

    def _unknown(self, name: str) -> Input:
        if (item := self.study.input(name)).role == "choice":
            raise InputError(f"{item.title} is a choice, so nobody is asked about it. Compare its values in Decide.")
        return item

    def ask(self, name: str) -> None:
        """Open the next round on an input."""
        self._unknown(name)
        last = self.workshop.latest_round(name)
        if last and not last.revealed:
            raise InputError("That round is still open. Reveal it before starting another.")
        self._change(self.database.put_round, Round(input=name, number=last.number + 1 if last else 1))

    def reveal(self, name: str) -> None:
        if last := self.workshop.latest_round(name):
            self._change(self.database.put_round, last.model_copy(update={"revealed": True}))

    def judge(self, expert: str | None, name: str, statement: Statement) -> None:
        """``expert`` is None for the consensus, which needs no round."""
        belief_about(self._unknown(name), statement)
        last = self.workshop.latest_round(name)
        if expert is not None and last is None:
            raise InputError("The facilitator has not asked about that input yet.")
        if sum(each.expert == expert for each in self.workshop.judgements) >= _MOST_JUDGEMENTS:
            raise InputError(f"{_MOST_JUDGEMENTS} judgements are saved under this name, which is the limit.")
        stage = {"round": last.number if last else 0, "after_reveal": bool(last and last.revealed)}
        judgement = Judgement.model_validate(
            {"expert": expert, "input": name, "saved": now(), "statement": statement} | stage
        )
        self._change(self.database.add_judgement, judgement)

    def put_decision(self, decision: Decision) -> None:
        self._change(self.database.put_decision, decision)
