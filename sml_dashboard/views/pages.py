"""The facilitator's page and an expert's."""

from functools import partial
from importlib import import_module
from typing import Any

import panel as pn

from ..api.fit.describe import choices_card
from ..simulator.simulators import simulator_of
from ..viewmodels.elicit.consequences import Consequences, plan_basis
from ..viewmodels.explore.demand import Demand
from ..viewmodels.explore.record import RecordForm
from ..viewmodels.explore.scenarios import Scenarios
from ..viewmodels.explore.simulation import Simulation
from ..viewmodels.explore.tab import Explore
from ..viewmodels.models import Models, by_output, checks_of, sensitivities_of
from ..viewmodels.page import COMPARE, Page
from ..viewmodels.workshop.seat import Seat
from ..viewmodels.workshop.tab import Workshops
from ..viewmodels.workspace import Workspace
from .cards import cards_view, sensitivity_view
from .data.draws import draws_view
from .data.tab import DataView
from .decide.tab import DecideView
from .elicit.expert import ExpertView, JoinView
from .elicit.tab import ElicitView, plan_only
from .explore.record import RecordFormView
from .explore.tab import ExploreView
from .frame import Address, framed, lazy_tabs
from .outputs import OutputSwitch
from .parts import markup
from .parts.background import follow, in_background
from .parts.layout import column
from .parts.text import Text
from .parts.widgets import button
from .report.tab import ReportView
from .workshop.tab import WorkshopView

_KINDS = {
    "SML": "SML is an emulator that learns from cheap runs as well as expensive ones.",
    "HetGP": "HetGP is an emulator that learns from expensive runs alone.",
}


def _warm_up(models: Models) -> None:
    for same in by_output(models)[: len(models[0].emulator.stated)]:
        for model in same:
            model.warm_up(same[0])
    import_module(".plots.elements", __package__)


def _about_emulators(page: Page, address: Address) -> Any:
    """A line on what they are, and on their cheap runs."""
    kinds = {model.emulator.kind for model in page.available}
    glosses = [gloss for kind, gloss in _KINDS.items() if kind in kinds]
    buttons = []
    if page.cheap_runs_idle:
        glosses.append("Here the cheap runs did not clearly help.")
        example = partial(address.go_to, **{"model": "one-input", COMPARE: "1", "tab": "Diagnostics"})
        buttons.append(button("See a study where cheap runs help", example, align="start"))
    return column(Text(markup.note(" ".join(glosses)), styles={"font-size": "13px"}), *buttons)


def facilitator_page(workspace: Workspace, address: Address, own_url: str) -> pn.Template:
    page = Page(workspace, address.query)
    room, explore, outputs = page.room, page.explore, page.explore.outputs
    if room:
        follow(room, explore.follow_decision)
    switch, simulator = OutputSwitch(explore, address, room), simulator_of(explore.study)

    def open_workshop_tab() -> None:
        tabs.active = list(builders).index("Workshop")

    def keep(**changes: Any) -> None:
        if linked := page.put_evidence(**changes):
            address.go_to(**address.query | linked)

    def data() -> DataView:
        draws = draws_view(page.models[0].emulator, page.opinions.workshop.evidence.draws, lambda own: keep(draws=own))
        return DataView(workspace, page.models, page.next_runs(), lambda key: address.go_to(model=key), draws)

    def explore_view() -> ExploreView:
        recording = RecordFormView(RecordForm(explore), lambda record: keep(record=record))
        simulation = Simulation(explore, simulator) if simulator else None
        about = _about_emulators(page, address)
        return ExploreView(
            page.demand, page.scenarios, simulation, address, room, lambda: page.decision, recording, about
        )

    def diagnostics(k: int) -> Any:
        checks = checks_of(outputs[k])
        fits = [choices_card(model.emulator) for model in outputs[k]]
        return cards_view([*checks.cards, *fits, *checks.workings], _about_emulators(page, address))

    def sensitivity(k: int) -> Any:
        return sensitivity_view(sensitivities_of(outputs[k], page.opinions), room.opinions if room else None)

    def elicit(k: int) -> Any:
        consequences = Consequences(outputs[k][0], partial(page.target, k))
        return (
            ElicitView(room, consequences)
            if room and room.study.unknowns
            else plan_only(consequences, page.opinions, open_workshop_tab)
        )

    def report() -> Any:
        view = ReportView(page)

        def catch_up(*_: object) -> None:
            if address.query.get("tab") == "Report":
                view.refresh()

        tabs.param.watch(catch_up, "active")
        if room:
            follow(room, catch_up)
            return view
        explore.param.watch(catch_up, "focus")
        return switch.above(view)

    builders = {
        "Explore": explore_view,
        "Diagnostics": switch.tab("Diagnostics", diagnostics),
        "Coverage": switch.tab("Coverage", lambda k: cards_view([checks_of(outputs[k]).coverage])),
        "Sensitivity": switch.tab("Sensitivity", sensitivity, lambda: room and plan_basis(room.opinions)),
        "Workshop": lambda: WorkshopView(Workshops(workspace), page, own_url, address),
        "Elicit": switch.tab("Elicit", elicit, lambda: page.target(explore.focus)),
        "Decide": switch.tab("Decide", lambda k: DecideView(page.decide(k), address, page.link_problem)),
        "Report": report,
        "Data": data,
    }
    tabs = lazy_tabs(builders, address, "steps")
    pn.state.onload(partial(in_background, partial(_warm_up, page.models)))
    return framed(tabs, page.title, explore.study.source, page.emulators, page.last)


def expert_page(seat: Seat, address: Address) -> pn.Template:
    room, place = seat.room, column()

    def explore_view() -> ExploreView:
        explore = Explore(room.models[:1], address.query, lambda: room.opinions)
        follow(room, explore.follow_decision)
        demand = Demand(explore, address.query)
        return ExploreView(demand, Scenarios(explore), None, address, room, lambda: room.workshop.decision, None)

    def show() -> None:
        place.objects = [lazy_tabs({"Your judgement": lambda: ExpertView(seat), "Explore": explore_view}, address)]

    def joined() -> None:
        address.remember(join=room.code, me=seat.token)
        show()

    if seat.name:
        show()
    else:
        place.objects = [JoinView(seat, joined)]
    return framed(place, room.workshop.title, room.study.source)
