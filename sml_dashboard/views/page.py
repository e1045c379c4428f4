"""The page that one browser sees: a header and the tabs."""

from collections.abc import Callable
from importlib import import_module
from typing import Any
from urllib.parse import urlencode

import panel as pn

from ..simulator.simulators import simulator_of
from ..storage.resources import bundled
from ..viewmodels.diagnostics import Diagnostics
from ..viewmodels.explore import Explore
from ..viewmodels.scenarios import Scenarios
from ..viewmodels.sensitivity import SensitivityModel
from ..viewmodels.simulation import Simulation
from ..viewmodels.workspace import Workspace
from .data import DataView
from .explore import ExploreView
from .parts import WIDE, Deferred, stylesheet


def _view(module: str, name: str) -> Any:
    """HoloViews takes a second to import, so the tabs that need it are imported when first opened."""
    return getattr(import_module(f".{module}", __package__), name)


def lazy_tabs(first: tuple[str, Any], others: dict[str, Callable[[], Any]]) -> pn.Tabs:
    waiting = {index + 1: Deferred(build) for index, build in enumerate(others.values())}
    tabs = pn.Tabs(
        first,
        *zip(others, waiting.values(), strict=True),
        dynamic=True,
        stylesheets=[stylesheet("widgets")],
        **WIDE,
    )

    def opened(event: Any) -> None:
        if event.new in waiting:
            waiting.pop(event.new).refresh()

    tabs.param.watch(opened, "active")
    return tabs


def framed(content: Any, title: str, source: str) -> pn.Template:
    page = pn.Template(bundled("assets", "page.html").read_text(encoding="utf-8"), location=True)
    page.add_panel("content", content)
    for name, value in {"study_title": title, "study_source": source}.items():
        page.add_variable(name, value)
    return page


def go_to(location: Any, **query: str) -> None:
    location.param.update(search=f"?{urlencode(query)}", reload=True)


def dashboard(workspace: Workspace) -> pn.Template:
    location = pn.state.location
    query = {key: values[0].decode(errors="replace") for key, values in pn.state.session_args.items()}
    models = workspace.saved_models(query["model"]) if "model" in query else workspace.models
    explore = Explore(models, query)
    simulator = simulator_of(explore.study)
    simulation = Simulation(explore, simulator) if simulator else None
    tabs = lazy_tabs(
        (
            "Explore",
            ExploreView(explore, Scenarios(explore), simulation, lambda values: location.update_query(**values)),
        ),
        {
            "Diagnostics": lambda: _view("diagnostics", "DiagnosticsView")(Diagnostics(models)),
            "Coverage": lambda: _view("coverage", "CoverageView")(Diagnostics(models)),
            "Sensitivity": lambda: _view("sensitivity", "SensitivityView")(SensitivityModel(models)),
            "Data": lambda: DataView(workspace, models, lambda key: go_to(location, model=key)),
        },
    )
    return framed(tabs, explore.study.title, explore.study.source)
