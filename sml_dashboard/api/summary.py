"""The first page of a report, for someone who was not in the room: what to do, why, how sure, and on what.

Its sentences are those of the results further on, so that no figure is worked out twice.
"""

from dataclasses import replace

from ..elicitation.opinions import Opinions
from ..emulator.model import FittedModel
from ..errors import counted, listing
from .basis import assumed
from .decide.conclusion import Conclusion
from .decide.money import terms
from .propagate import Outcome
from .record.update import Update
from .result import Card


def _section(*sentences: str) -> Card:
    first, *rest = filter(None, sentences)
    return Card(first, rest)


def _sources(emulator: FittedModel, opinions: Opinions | None) -> list[str]:
    study = emulator.whole.study
    runs = f"The emulator was fitted to {counted(sum(map(len, emulator.runs)), 'run')} of the simulator."
    if not opinions:
        return [runs, study.source, "No workshop's judgements have gone into this."]
    experts = {expert for expert, _ in opinions.latest if expert}
    who = f" of {counted(len(experts), 'expert')}" if experts else ""
    judged = listing((item.title for item in study.inputs if item.name in opinions.judged), most=len(study.inputs))
    if not judged:
        return [runs, study.source, "The workshop has judged only how inputs go together."]
    basis = "the consensus, or else the pool" if opinions.agreed else "the pool"
    return [runs, study.source, f"The stated beliefs about {judged} are the workshop's: {basis}{who}."]


def _trust(verdict: Card, record: Update | None) -> str:
    if record and record.conflict:
        return "The simulator itself could not have given the record, however well the emulator stands in for it."
    return verdict.sentence


def of_decision(
    conclusion: Conclusion, verdict: Card, opinions: Opinions | None, record: Update | None
) -> dict[str, Card]:
    """By heading. The ``verdict`` is on the emulator."""
    first, lead, problem = conclusion.cards[0], conclusion.comparisons[0], conclusion.problem
    cards = lead.cards
    chooses = problem.decision.question != "warranty" and len(lead.table().rows) > 1
    others = (
        " ".join([card.sentence, *(each for each in card.details if each not in lead.reasons + lead.doubts)])
        for card in cards[1:]
    )
    reasons, doubts = [*lead.reasons, *others], [each for each in first.details if each not in lead.reasons]
    why, rests = (reasons, terms(problem)) if any(reasons) else ([terms(problem)], "")
    return {
        "What to do" if chooses else "The answer": Card(first.sentence, (), first.cautions),
        "Why": replace(_section(*why), table=lead.table(brief=True) if chooses else first.table),
        "How sure we are": _section(*doubts, _trust(verdict, record)),
        "What it rests on": _section(
            *_sources(conclusion.emulator, opinions), conclusion.basis, record.extent if record else "", rests
        ),
    }


def of_forecast(
    outcome: Outcome, target: float, plan: Card, verdict: Card, opinions: Opinions | None, record: Update | None
) -> dict[str, Card]:
    """Where there is no decision. The ``plan`` says which inputs matter."""
    expected, percentiles = outcome.card(target), outcome.percentiles_card()
    return {
        "What to expect": Card(expected.sentence, [percentiles.sentence], expected.cautions),
        "What to ask about, and why": _section(plan.sentence, *plan.details, "No decision has been set out."),
        "How sure we are": _section(_trust(verdict, record), *verdict.details[:1]),
        "What it rests on": _section(
            *_sources(outcome.emulator, opinions), assumed(outcome.beliefs), record.extent if record else ""
        ),
    }
