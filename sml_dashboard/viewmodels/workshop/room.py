"""One workshop, shared by every browser that is in it."""

import threading
from collections.abc import Callable
from datetime import datetime
from itertools import count

from ...analysis.beliefs import InputDistribution
from ...api.elicit.links import PairQuestion
from ...elicitation.judgements import belief_about
from ...elicitation.opinions import CONSENSUS, POOL, Opinions
from ...errors import InputError
from ...store.database import Database
from ...study.decision import Decision
from ...study.evidence import Evidence
from ...study.record import parse
from ...study.statements import Statement
from ...study.variables import Input
from ...study.workshop import Brief, Concordance, Correction, Expert, Judgement, Practice, Round, Weighting
from ..models import stored_models
from .drafts import Drafts

_MOST_EXPERTS = 60
_MOST_JUDGEMENTS = 500
"""From one expert, changes included."""


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def _checked_name(typed: str) -> str:
    name = " ".join(typed.split())
    if not 0 < len(name) <= 80 or name.casefold() in (POOL.casefold(), CONSENSUS.casefold()):
        raise InputError("Type a person's name, in at most 80 characters.")
    return name


class Room:
    """Every change is stored first, and only then shown to anyone."""

    def __init__(self, database: Database, key: str) -> None:
        self.database, self.key = database, key
        codes, content = {listed.id: listed.code for listed in database.workshops()}, database.export(key)
        self.workshop = content.workshop
        self.code = codes[key]
        self.models = stored_models(content.models)
        self.study = self.models[0].emulator.study
        self.opinions, self.closed = Opinions(self.workshop), False
        self._lock, self.drafts = threading.Lock(), Drafts(database, key)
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
        with self.drafts.written():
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
        name, known = _checked_name(name), {expert.name.casefold(): expert.name for expert in self.workshop.experts}
        if self.closed or (len(known) >= _MOST_EXPERTS and name.casefold() not in known):
            raise InputError("This workshop is closed or full. Ask the facilitator.")
        token = self.database.seat(self.key, known.get(name.casefold(), name))
        self._reload()
        return token

    def release(self, name: str) -> None:
        self._change(self.database.release, name)

    def remove_expert(self, name: str) -> None:
        self._change(self.database.remove_expert, name)

    def rename_expert(self, old: str, typed: str) -> None:
        if (new := _checked_name(typed)) == old:
            return
        if any(expert.name.casefold() == new.casefold() for expert in self.workshop.experts if expert.name != old):
            raise InputError(f"There is already an expert called {new}. Choose another name.")
        self._change(self.database.rename_expert, old, new, Correction(saved=now(), text=f"{old} was renamed {new}."))

    def rename(self, typed: str) -> None:
        old, title = self.workshop.title, " ".join(typed.split())
        if not 0 < len(title) <= 120:
            raise InputError("Give the workshop a title of at most 120 characters.")
        if title != old:
            self._change(
                self.database.rename,
                title,
                Correction(saved=now(), text=f"The workshop '{old}' was renamed '{title}'."),
            )

    def withdraw(self, name: str) -> None:
        if name not in self.opinions.agreed:
            raise InputError("There is no consensus on that input to withdraw.")
        note = Correction(saved=now(), text=f"The consensus on {self.item(name).title} was withdrawn.")
        self._change(self.database.withdraw, name, note)

    def put_brief(self, name: str, definition: str, evidence: str) -> None:
        content = {"input": self.study.input(name).name, "definition": definition.strip(), "evidence": evidence.strip()}
        self._change(self.database.put_brief, parse(Brief, content, "The brief"))

    def add_practice(self, question: str, unit: str, answer: float | None) -> str:
        """It is put to the experts at once. Returns its name."""
        if not question.strip() or answer is None:
            raise InputError("Give the question, and its true answer as a number.")
        names = (f"practice {number}" for number in count(1))
        name = next(name for name in names if name not in self.study.names and not self.workshop.practice(name))
        content = {"name": name, "question": " ".join(question.split()), "unit": unit.strip(), "answer": answer}
        self._change(self.database.add_practice, parse(Practice, content, "The calibration question"))
        return name

    def item(self, name: str) -> Input:
        """An input, or a practice question."""
        return practice.item if (practice := self.workshop.practice(name)) else self.study.input(name)

    def weigh(self, name: str, weight: float | None) -> None:
        if weight is None or not 0 <= weight <= 1000:
            raise InputError(f"The weight of {name} was not saved. Give a number from 0 to 1000.")
        self._change(self.database.weigh, Expert(name=name, weight=weight))

    def put_weighting(self, weighting: Weighting, *, scores_named: bool) -> None:
        self._change(self.database.put_weighting, weighting, scores_named)

    def link(self, pair: tuple[str, str], chance: float | None, reasoning: str = "") -> None:
        """A chance of None withdraws the link."""
        content = {"first": pair[0], "second": pair[1], "chance": chance, "reasoning": reasoning, "saved": now()}
        if chance is not None:
            PairQuestion(self.study, self.opinions.room, pair).beliefs(chance)
        elif (min(pair), max(pair)) not in self.workshop.links:
            raise InputError("There is no link between those two to withdraw.")
        said = parse(Concordance, content, "The link")
        after = self.workshop.model_copy(update={"concordances": (*self.workshop.concordances, said)})
        InputDistribution(self.study, Opinions(after).room)  # The study's own links may now rule it out.
        self._change(self.database.add_concordance, said)

    def put_evidence(self, evidence: Evidence) -> None:
        self._change(self.database.put_evidence, evidence)

    def _unknown(self, name: str) -> Input:
        if (item := self.item(name)).role == "choice":
            raise InputError(f"{item.title} is a choice, so nobody is asked about it. Compare its values in Decide.")
        return item

    def ask(self, name: str) -> None:
        """Open the next round on an input."""
        self._unknown(name)
        last = self.workshop.latest_round(name)
        if self.workshop.practice(name):
            raise InputError("A calibration question has one round. Set another question.")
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
        if self.workshop.practice(name) and (expert is None or (last and last.revealed)):
            raise InputError("The answer to this question has been shown, so nothing was saved.")
        if sum(each.expert == expert for each in self.workshop.judgements) >= _MOST_JUDGEMENTS:
            raise InputError(f"{_MOST_JUDGEMENTS} judgements are saved under this name, which is the limit.")
        stage = {"round": last.number if last else 0, "after_reveal": bool(last and last.revealed)}
        judgement = Judgement.model_validate(
            {"expert": expert, "input": name, "saved": now(), "statement": statement} | stage
        )
        self._change(self.database.add_judgement, judgement)

    def put_decision(self, decision: Decision) -> None:
        self._change(self.database.put_decision, decision)
