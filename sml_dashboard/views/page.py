"""Which page a visitor gets. What a role may not do is never built for it."""

from functools import partial
from importlib import import_module
from typing import Any

import panel as pn
from markupsafe import Markup

from ..errors import InputError
from ..simulator.simulators import simulator_of
from ..viewmodels.access import Visit
from ..viewmodels.consequences import Consequences
from ..viewmodels.decide import Decide
from ..viewmodels.diagnostics import Diagnostics
from ..viewmodels.explore import Explore
from ..viewmodels.models import Models
from ..viewmodels.report import Report
from ..viewmodels.scenarios import Scenarios
from ..viewmodels.seat import Seat
from ..viewmodels.sensitivity import SensitivityModel
from ..viewmodels.simulation import Simulation
from ..viewmodels.workshops import Workshops
from ..viewmodels.workspace import Workspace
from . import markup
from .data import DataView
from .decide import DecideView
from .elicit import ElicitView, plan_only
from .expert import ExpertView, JoinView
from .explore import ExploreView
from .frame import Address, framed, lazy_tabs
from .parts import Text, column, in_background
from .report import report_view
from .workshop import WorkshopView

_CODE_FORM = Markup(
    '<form method="get"><label>Join code <input name="join" autocomplete="off" autocapitalize="characters" '
    "required></label> <button>Go</button></form>"
)


def _view(module: str, name: str) -> Any:
    """HoloViews takes a second to import, so the tabs that need it are imported when first opened."""
    return getattr(import_module(f".{module}", __package__), name)


def _warm_up(models: Models) -> object:
    """Once a page is up, do the shared work that the other tabs would otherwise keep the room waiting for."""
    return _view("charts", "chart"), [(model.verdict, model.plan) for model in models]


def facilitator_page(workspace: Workspace, address: Address, own_url: str) -> pn.Template:
    query = address.query
    room = workspace.room(query["workshop"]) if "workshop" in query else None
    models = room.models if room else workspace.saved_models(query["model"]) if "model" in query else workspace.models
    explore, decide = Explore(models, query), Decide(models[0], room)
    scenarios = Scenarios(explore, workspace.database, room.key if room else "")
    simulator = simulator_of(explore.study)

    def report() -> Report:
        scenarios.load()
        return Report(models, room.workshop if room else None, scenarios.pinned, None if room else decide.decision)

    def open_workshop_tab() -> None:
        tabs.active = list(builders).index("Workshop")

    builders = {
        "Explore": lambda: ExploreView(
            explore, scenarios, Simulation(explore, simulator) if simulator else None, address.remember
        ),
        "Diagnostics": lambda: _view("diagnostics", "DiagnosticsView")(Diagnostics(models)),
        "Coverage": lambda: _view("coverage", "CoverageView")(Diagnostics(models)),
        "Sensitivity": lambda: _view("sensitivity", "SensitivityView")(SensitivityModel(models)),
        "Workshop": lambda: WorkshopView(Workshops(workspace), models, room, own_url, address.go_to),
        "Elicit": lambda: ElicitView(room) if room else plan_only(Consequences(models[0]), open_workshop_tab),
        "Decide": lambda: DecideView(decide),
        "Report": lambda: report_view(report, in_workshop=bool(room)),
        "Data": lambda: DataView(workspace, models, room, lambda key: address.go_to(model=key)),
    }
    tabs = lazy_tabs(builders, address)
    pn.state.onload(partial(in_background, partial(_warm_up, models)))
    return framed(tabs, room.workshop.title if room else explore.study.title, explore.study.source)


def expert_page(seat: Seat, address: Address) -> pn.Template:
    room, place = seat.room, column()

    def explore_view() -> ExploreView:
        explore = Explore(room.models, address.query)
        return ExploreView(explore, Scenarios(explore), None, address.remember)

    def show() -> None:
        place.objects = [lazy_tabs({"Your judgement": lambda: ExpertView(seat), "Explore": explore_view}, address)]

    def joined() -> None:
        address.remember(me=seat.token)
        show()

    if seat.name:
        show()
    else:
        place.objects = [JoinView(seat, joined)]
    return framed(place, room.workshop.title, room.study.source)


def page_for(workspace: Workspace, visit: Visit, own_url: str) -> pn.Template:
    address, joining = Address(visit.query), "join" in visit.query or "me" in visit.query
    facilitator, problem = workspace.is_facilitator(visit) and not joining, ""
    try:
        if facilitator:
            return facilitator_page(workspace, address, own_url)
        if joining:
            return expert_page(Seat(workspace.admit(visit), visit.query.get("me", "")), address)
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
