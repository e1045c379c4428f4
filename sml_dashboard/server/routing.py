"""Which page a visitor gets. What a role may not do is never built for it."""

import panel as pn
from markupsafe import Markup

from ..errors import InputError
from ..viewmodels.workshop.seat import Seat
from ..views.frame import Address, framed
from ..views.pages import expert_page, facilitator_page
from ..views.parts import markup
from ..views.parts.text import Text
from .access import Visit
from .gate import Gate

_CODE_FORM = Markup(
    '<form method="get"><label>Join code <input name="join" autocomplete="off" autocapitalize="characters" '
    "required></label> <button>Go</button></form>"
)


def page_for(gate: Gate, visit: Visit, own_url: str) -> pn.Template:
    address, joining = Address(visit.query), "join" in visit.query or "me" in visit.query
    facilitator, problem = gate.is_facilitator(visit) and not joining, ""
    try:
        if facilitator:
            return facilitator_page(gate.workspace, address, own_url)
        if joining:
            return expert_page(Seat(gate.admit(visit), gate.token(visit)), address)
    except InputError as error:
        problem = str(error)
    if facilitator:
        content = (
            markup.answer("This could not be opened.")
            + markup.warning(problem)
            + Markup('<a href="?">Go to the start</a>')
        )
    else:
        content = (
            markup.answer("Type the join code that the facilitator is showing.") + markup.warning(problem) + _CODE_FORM
        )
    return framed(Text(content), "SML Dashboard")
