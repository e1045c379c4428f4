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
    address = Address(visit.query)
    joining = "join" in visit.query or "me" in visit.query
    facilitator = gate.is_facilitator(visit) and not joining
    problem = ""
    try:
        if facilitator:
            return facilitator_page(gate.workspace, address, own_url)
        if joining:
            return expert_page(Seat(gate.admit(visit), gate.token(visit)), address)
    except InputError as error:
        problem = str(error)
    if facilitator:
        answer, way_on = "This could not be opened.", Markup('<a href="?">Go to the start</a>')
    else:
        answer, way_on = "Type the join code that the facilitator is showing.", _CODE_FORM
    return framed(Text(markup.answer(answer) + markup.warning(problem) + way_on), "SML Dashboard")
