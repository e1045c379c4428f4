"""What a workshop believes about each input. Only revealed judgements count."""

from dataclasses import dataclass
from functools import cached_property

from ..study.workshop import Judgement, Workshop
from .distribution import Distribution
from .judgements import fit_statement
from .pooling import LinearPool

POOL, CONSENSUS = "The pool", "The consensus"


@dataclass(frozen=True)
class Opinion:
    """One party's beliefs about all the inputs. An input that it leaves out is uniform on its range."""

    name: str
    beliefs: tuple[tuple[str, Distribution], ...]


@dataclass(frozen=True, eq=False)
class Opinions:
    workshop: Workshop
    practice: bool = False
    """Whether these are about the practice questions, in place of the inputs."""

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
    def pools(self) -> dict[str, Distribution]:
        pools: dict[str, Distribution] = {}
        for name in dict.fromkeys(name for _, name in self.latest):
            voices = [e for e in self.workshop.experts if e.weight > 0 and (e.name, name) in self.latest]
            if voices:
                fits = tuple(fit_statement(self.latest[e.name, name].statement) for e in voices)
                pools[name] = LinearPool(fits, tuple(e.weight for e in voices))
        return pools

    @property
    def room(self) -> dict[str, Distribution]:
        """The consensus where there is one, and otherwise the pool."""
        return self.pools | self.agreed

    @property
    def basis(self) -> str:
        """What the room's belief is, to follow "on"."""
        if self.agreed and self.pools.keys() - self.agreed.keys():
            return "the consensus and the pool"
        return "the consensus" if self.agreed else "the pool" if self.pools else "the inputs' whole ranges"

    def parties(self) -> list[Opinion]:
        """Each expert, the pool and the consensus, where they exist. Gaps are filled with the room's belief."""
        own = [(expert.name, self.of(expert.name)) for expert in self.workshop.experts]
        own += [(POOL, self.pools), (CONSENSUS, self.agreed)]
        return [Opinion(name, tuple(sorted((self.room | beliefs).items()))) for name, beliefs in own if beliefs]
