"""What each way of weighting the experts would do to the answer."""

from ...api.record.update import beliefs_under
from ...elicitation.opinions import Opinions
from ...errors import InputError
from ...study.workshop import Weighting
from ...text.formats import OutputFormat
from ...text.table import Table
from .room import Room

WEIGHTINGS: dict[str, Weighting] = {"Equal": "equal", "Typed": "typed", "Earned": "earned"}


def weightings_table(room: Room) -> Table:
    """This takes some seconds."""
    model, workshop, rows = room.models[0], room.workshop, []
    if not room.opinions.pools.keys() - room.opinions.agreed.keys():
        raise InputError("No input follows the pool now, so the weights change nothing. A consensus takes its place.")
    shown, decision = OutputFormat.of(model.emulator), workshop.decision or room.study.decision
    for name, weighting in WEIGHTINGS.items():
        beliefs = beliefs_under(model.emulator, Opinions(workshop.model_copy(update={"weighting": weighting})))
        outcome = model.outcome(beliefs)
        advice = model.conclusion(decision, beliefs).sentence if decision else "None has been set out."
        rows.append([name, shown(outcome.mean), shown(outcome.to_dict()["P90"]), advice])
    return Table(["Weights", f"Expected {shown.title}", "Its P90", "The decision"], rows)
