"""What a workshop believes about each input. Only revealed judgements count."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..aliases import Array
from ..errors import listing
from ..study.evidence import Evidence, Observations
from ..study.workshop import Judgement, Workshop
from .beliefs import Beliefs, drawn_beliefs
from .classical import Panel
from .distribution import Distribution
from .judgements import fit_statement
from .pooling import LinearPool

POOL, CONSENSUS = "The pool", "The consensus"
_SCORED = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


def _quantiles(judgement: Judgement | None) -> Array:
    """Of the expert's curve. Stated quartiles are kept to the digit, since a true value may tie with one."""
    if judgement is None:
        return np.full(len(_SCORED), np.nan)
    said, found = judgement.statement, fit_statement(judgement.statement).ppf(_SCORED)
    if said.method == "quartiles" and not said.family:
        found[1:4] = said.values
    return found


@dataclass(frozen=True)
class Opinion:
    """One party's beliefs about all the inputs. An input that it leaves out is uniform on its range."""

    name: str
    beliefs: Beliefs


@dataclass(frozen=True, eq=False)
class Opinions:
    workshop: Workshop
    practice: bool = False
    """Whether these are about the practice questions, in place of the inputs."""

    @classmethod
    def without_a_room(cls, evidence: Evidence | None = None) -> "Opinions":
        return cls(Workshop(title="None", created="", evidence=evidence or Evidence()))

    @property
    def of_a_room(self) -> bool:
        return bool(self.workshop.created)

    @cached_property
    def latest(self) -> dict[tuple[str | None, str], Judgement]:
        """By expert and input. An expert who sits out a round keeps their last judgement."""
        standing = (each for each in self.workshop.revealed() if not each.withdrawn)
        return {(j.expert, j.input): j for j in standing if bool(self.workshop.practice(j.input)) == self.practice}

    def of(self, expert: str | None) -> dict[str, Distribution]:
        return {name: fit_statement(each.statement) for (who, name), each in self.latest.items() if who == expert}

    @cached_property
    def agreed(self) -> dict[str, Distribution]:
        return self.of(None)

    @property
    def outdated(self) -> list[str]:
        """Inputs whose consensus was entered before the latest revealed round. It stands until it is changed."""
        revealed = [each for each in self.workshop.rounds if each.revealed]
        return [
            name
            for name in self.agreed
            if any(r.input == name and r.number > self.latest[None, name].round for r in revealed)
        ]

    @cached_property
    def panel(self) -> tuple[list[str], Panel] | None:
        """Those who answered a revealed calibration question, with their quantiles. None until someone has."""
        said = Opinions(self.workshop, practice=True).latest
        experts = [each.name for each in self.workshop.experts if any(who == each.name for who, _ in said)]
        asked = [each for each in self.workshop.practices if any(name == each.name for _, name in said)]
        quantiles = [[_quantiles(said.get((expert, each.name))) for each in asked] for expert in experts]
        truths = np.array([each.answer for each in asked])
        return (experts, Panel(np.array(quantiles), _SCORED, truths)) if experts else None

    @cached_property
    def weights(self) -> dict[str, float]:
        """Earned ones are equal until there is a score."""
        experts, weighting = self.workshop.experts, self.workshop.weighting
        if weighting == "earned" and self.panel:
            earned = dict(zip(self.panel[0], self.panel[1].weights.tolist(), strict=True))
            return {each.name: earned.get(each.name, 0.0) for each in experts}
        return {each.name: each.weight if weighting == "typed" else 1.0 for each in experts}

    @cached_property
    def pools(self) -> dict[str, Distribution]:
        pools: dict[str, Distribution] = {}
        for name in dict.fromkeys(name for _, name in self.latest):
            weights = {expert: own for expert, own in self.weights.items() if (expert, name) in self.latest}
            voices = {expert: own for expert, own in weights.items() if own > 0}
            if not voices and self.workshop.weighting == "earned":  # A poor score is still better than no judgement.
                voices = dict.fromkeys(weights, 1.0)
            if voices:
                fits = tuple(fit_statement(self.latest[expert, name].statement) for expert in voices)
                pools[name] = LinearPool(fits, tuple(voices.values()))
        return pools

    @property
    def judged(self) -> dict[str, Distribution]:
        """The consensus where there is one, and otherwise the pool."""
        return self.pools | self.agreed

    @cached_property
    def room(self) -> Beliefs:
        """What is judged, with its concordances, in place of any joint draws. No record has updated it."""
        draws = self.workshop.evidence.draws
        return (drawn_beliefs(draws) if draws else Beliefs()) | Beliefs(self.judged, self.workshop.links)

    @property
    def grounds(self) -> tuple[Beliefs, Observations | None]:
        """All that an answer depends on."""
        return self.room, self.workshop.evidence.record

    @property
    def basis(self) -> str:
        """What the room's belief is, to follow "on"."""
        parts = {
            "the consensus": self.agreed,
            "the pool": self.pools.keys() - self.agreed.keys(),
            "the table of draws": self.workshop.evidence.draws,
        }
        return listing(name for name, own in parts.items() if own) or "the inputs' whole ranges"

    def parties(self) -> list[Opinion]:
        """Each expert, the pool and the consensus, where they exist. Gaps are filled with the room's belief."""
        own = [(expert.name, self.of(expert.name)) for expert in self.workshop.experts]
        own += [(POOL, self.pools), (CONSENSUS, self.agreed)]
        return [Opinion(name, self.room | beliefs) for name, beliefs in own if beliefs]
