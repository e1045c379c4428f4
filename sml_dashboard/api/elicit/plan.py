"""The elicitation plan in words: which inputs are worth the room's time, and which are left."""

from ...analysis.sensitivity.plan import WORTH_ASKING, Plan
from ...elicitation.opinions import Opinions
from ...emulator.model import FittedModel
from ...errors import listing
from ...study.variables import Input, value_text
from ...text.formats import share_range, share_text
from ...text.table import Bar, Table
from ..basis import distrust, is_fixed
from ..result import Card


def _assuming(plan: Plan) -> str:
    """The values of the choices, to end a sentence with; or nothing, if there are none."""
    held = (f"{item.title}: {value_text(own) if is_fixed(own) else 'as given'}" for item, own in plan.choices)
    return f" (assuming {'; '.join(held)})" if plan.choices else ""


def _shares(plan: Plan) -> str:
    if not plan.worth:
        return f"No single input carries {WORTH_ASKING:.0%} of the variance{_assuming(plan)}"
    names, verb = listing(item.title for item in plan.worth), "carries" if len(plan.worth) == 1 else "carry"
    return f"{names} {verb} {share_range(plan.together)} of the variance{_assuming(plan)}"


def plan_sentence(plan: Plan, opinions: Opinions | None = None) -> str:
    """Where a room has begun, it says what is left to ask."""
    if not plan.ranking:
        return "Every input is a choice, so there is nothing to ask about."
    if not plan.to_ask:
        return f"{_shares(plan)}, so none is worth asking about."
    if opinions and opinions.judged:
        return f"{_shares(plan)}. {_left_to_ask(plan, opinions)}"
    first = f": ask about {'it' if len(plan.worth) == 1 else 'these'} first" if plan.worth else ""
    if not plan.jointly:
        return f"{_shares(plan)}{first}."
    names = listing(item.title for item in plan.jointly)
    (verb, them) = ("matter", "them") if plan.jointly[1:] else ("matters", "it")
    return f"{_shares(plan)}{first}. {names} {verb} through interactions, so ask about {them}{' too' if first else ''}."


def noise_sentence(plan: Plan) -> str:
    return f"The simulator's own noise is {share_range(plan.noise)} of the variance, and no elicitation removes it."


def _left_to_ask(plan: Plan, opinions: Opinions) -> str:
    if stale := [item.title for item, _ in plan.ranking if item.name in opinions.outdated]:
        return f"The consensus on {listing(stale)} is older than the last round. Save it again, or change it."
    if not plan.to_ask:
        return plan_sentence(plan)
    if not (left := [item.title for item in plan.to_ask if item.name not in opinions.agreed]):
        return "Every input that is worth the room's time is agreed."
    count = f"{len(left)} {'more ' if opinions.agreed else ''}{'input is' if len(left) == 1 else 'inputs are'}"
    return f"{count} worth the room's time: {listing(left)}{_assuming(plan)}."


def _stage(item: Input, plan: Plan, opinions: Opinions) -> str:
    if item.name in opinions.agreed:
        return "Agreed before the last round" if item.name in opinions.outdated else "Agreed"
    if last := opinions.workshop.latest_round(item.name):
        return f"Round {last.number} {'revealed' if last.revealed else 'open'}"
    if item in plan.jointly:
        return "Worth asking, for its interactions"
    return "Worth asking" if item in plan.worth else ""


def plan_card(emulator: FittedModel, plan: Plan, opinions: Opinions) -> Card:
    rows = [
        [item.title, Bar(share_text(share), share.median), _stage(item, plan, opinions)] for item, share in plan.ranking
    ]
    rows.append(["Noise", Bar(share_text(plan.noise), plan.noise.median), "Cannot be removed"])
    variance = "Variance of the logarithm" if emulator.study.output.transform == "log" else "Variance"
    column = f"{variance} that {'is due to it' if plan.dependent else 'knowing it would remove'} (95%)"
    table = Table(["Input", column, "Stage"], rows)
    why = "Some inputs go together, so they are ranked by Shapley effects, which count what they share only once."
    details = [noise_sentence(plan), why if plan.dependent else ""]
    return Card(_left_to_ask(plan, opinions), details, [distrust(emulator)], table=table)
