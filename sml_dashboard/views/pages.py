"""The facilitator's page and an expert's."""

from functools import partial
from importlib import import_module
from typing import Any

import panel as pn

from ..simulator.simulators import simulator_of
from ..viewmodels.decide.tab import Decide
from ..viewmodels.diagnostics.tab import Diagnostics
from ..viewmodels.elicit.consequences import Consequences
from ..viewmodels.explore.scenarios import Scenarios
from ..viewmodels.explore.simulation import Simulation
from ..viewmodels.explore.tab import Explore
from ..viewmodels.models import Models, by_output
from ..viewmodels.report.tab import Report
from ..viewmodels.sensitivity.tab import SensitivityModel
from ..viewmodels.workshop.seat import Seat
from ..viewmodels.workshop.tab import Workshops
from ..viewmodels.workspace import Workspace
from .data.tab import DataView
from .decide.tab import DecideView
from .elicit.expert import ExpertView, JoinView
from .elicit.tab import ElicitView, plan_only
from .explore.tab import ExploreView
from .frame import Address, framed, lazy_tabs
from .outputs import OutputSwitch
from .parts.background import in_background
from .parts.layout import column
from .report.tab import report_view
from .workshop.tab import WorkshopView


def _view(module: str, name: str) -> Any:
    """HoloViews takes a second to import, so the tabs that need it are imported when first opened."""
    return getattr(import_module(f".{module}", __package__), name)


def _warm_up(models: Models) -> None:
    for same in by_output(models)[: len(models[0].emulator.stated)]:
        for model in same:
            model.warm_up(same[0])
    _view("parts.charts", "chart")


def facilitator_page(workspace: Workspace, address: Address, own_url: str) -> pn.Template:
    query = address.query
    room = workspace.room(query["workshop"]) if "workshop" in query else None
    models = room.models if room else workspace.saved_models(query["model"]) if "model" in query else workspace.models
    explore, outputs = Explore(models, query), by_output(models)
    decides, switch = (
        [Decide(same[0], room, explore.study) for same in outputs],
        OutputSwitch(models[0].emulator, address),
    )
    explore.focus = switch.index
    explore.param.watch(lambda event: setattr(switch, "index", event.new), "focus")
    switch.param.watch(lambda event: setattr(explore, "focus", event.new), "index")
    scenarios = Scenarios(explore, workspace.database, room.key if room else "")
    simulator = simulator_of(explore.study)

    def report(k: int) -> Report:
        scenarios.load()
        decisions = (each.decision for each in (decides[k], *decides) if each.decision and not room)
        return Report(models, room.workshop if room else None, scenarios.pinned, next(decisions, None), k)

    def open_workshop_tab() -> None:
        tabs.active = list(builders).index("Workshop")

    def elicit(k: int) -> Any:
        consequences = Consequences(outputs[k][0])
        return (
            ElicitView(room, consequences)
            if room and room.study.unknowns
            else plan_only(consequences, open_workshop_tab)
        )

    builders = {
        "Explore": lambda: ExploreView(
            explore, scenarios, Simulation(explore, simulator) if simulator else None, address.remember
        ),
        "Diagnostics": switch.tab(lambda k: _view("diagnostics.tab", "DiagnosticsView")(Diagnostics(outputs[k]))),
        "Coverage": switch.tab(lambda k: _view("diagnostics.coverage", "CoverageView")(Diagnostics(outputs[k]))),
        "Sensitivity": switch.tab(lambda k: _view("sensitivity.tab", "SensitivityView")(SensitivityModel(outputs[k]))),
        "Workshop": lambda: WorkshopView(Workshops(workspace), models, room, own_url, address.go_to),
        "Elicit": switch.tab(elicit),
        "Decide": switch.tab(lambda k: DecideView(decides[k])),
        "Report": switch.tab(lambda k: report_view(partial(report, k), in_workshop=bool(room))),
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
