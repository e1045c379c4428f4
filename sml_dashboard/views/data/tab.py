"""The Data tab: from a user's files to a fitted model."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from ...api.fit.describe import describe_runs
from ...viewmodels.data.fit_job import FitJob
from ...viewmodels.data.goals import Goals
from ...viewmodels.data.next_runs import NextRuns
from ...viewmodels.data.saved_models import SavedModels
from ...viewmodels.data.sizing import Sizing
from ...viewmodels.data.uploads import Uploads
from ...viewmodels.models import Models
from ...viewmodels.workspace import Workspace
from ..parts import markup
from ..parts.dropper import Dropper
from ..parts.layout import column, row, wrapping
from ..parts.text import Text
from ..parts.widgets import button, widget
from .columns import ColumnsView
from .fitting import FitView, SavedModelsView
from .goals import goals_view
from .next_runs import NextRunsView
from .sizing import sizing_view
from .uploads import FilesView

_FORMS = (
    "CSV, text, Excel, Parquet, JSON lines or MATLAB files, with a row for each run, or for each run and time. "
    "You can also drop a study file (.toml) or a model (.json)."
)
_COLUMNS = (
    "A role or kind is a guess, unless a study file gives it. Experts are asked about an unknown; a choice is yours "
    "to make. Ranges become the sliders' limits."
)
_MAKE_ROOM_BELOW = "Bokeh.index.find_one(button)?.el.scrollIntoView({block: 'center'})"
_BUNDLED = {
    "wind-farm": "Wind farm: wear",
    "wombat": "Wind farm in WOMBAT: vessels and cost",
    "one-input": "One input: cheap runs that help",
}


class DataView(pn.viewable.Viewer):
    def __init__(
        self, workspace: Workspace, models: Models, next_runs: NextRuns, open_model: Callable[[str], None], *extras: Any
    ) -> None:
        super().__init__()
        self.models, self.open_model, self._extras = models, open_model, extras
        self.uploads = Uploads()
        self.job = FitJob(workspace.library)
        self.saved = SavedModels(workspace.library)
        self.next_runs, self.refit = next_runs, FitJob(workspace.library)
        self.sizing = Sizing(workspace.folder, FitJob(workspace.library))
        self._dropped, self._added, self._refused = Text(), Text(), Text()
        presets = {"Automatic (recommended)": "auto", "The paper's priors": "paper"}
        self._preset = widget(pn.widgets.Select, "Method", options=presets, width=260)
        self._fit = button("Fit", self._start, primary=True, width=110, css_classes=["after-uploads"])
        self._fit.js_on_click(args={"button": self._fit}, code=_MAKE_ROOM_BELOW)
        self._steps = column(
            Text(markup.heading("2. Check the columns", _COLUMNS)),
            ColumnsView(self.uploads),
            Text(markup.heading("3. Fit")),
            row(self._preset, self._fit),
            self._refused,
            visible=False,
        )
        self.uploads.param.watch(lambda event: setattr(self._steps, "visible", bool(event.new)), "columns")
        self.uploads.param.watch(self._outdate, ["roles", "columns", "title"])
        self.job.param.watch(lambda event: setattr(self._fit, "disabled", event.new), "busy")
        for job in (self.job, self.refit, self.sizing.job):
            job.param.watch(self.saved.refresh, "key")

    def _receive(self, name: str, content: bytes) -> None:
        self._added.show("")
        if name.lower().endswith(".json") and re.search(rb'"format":\s*"sml-dashboard ', content.replace(b"\0", b"")):
            self.saved.add(name, content)
            self._added.show(markup.done(f"{name} is now under Saved models, below. Open it there."))
        else:
            self.uploads.add(name, content)

    def _outdate(self, *_: object) -> None:
        """What was said of the last fit is not about the files as they are now."""
        self._refused.show("")
        self.job.param.update(problem="", earlier=True)

    async def _start(self) -> None:
        self._outdate()
        with self._refused.reporting():
            await self.job.run(self.uploads.prepare(), self._preset.value)

    def __panel__(self) -> pn.Column:
        showing = "; ".join(describe_runs(model.emulator) for model in self.models)
        return column(
            Text(
                markup.answer(
                    "Drop your simulator's runs here to fit an emulator of your own.", f"On show now: {showing}."
                )
            ),
            wrapping(
                Text(markup.note("Or open a bundled study:"), width=190, align="end"),
                *(button(title, partial(self.open_model, name)) for name, title in _BUNDLED.items()),
            ),
            Text(markup.heading("1. Add files", _FORMS)),
            Dropper(self._receive, self._dropped),
            self._dropped,
            self._added,
            FilesView(self.uploads),
            self._steps,
            FitView(self.job, self.open_model),
            Text(markup.tag("div", "", "divider")),
            sizing_view(self.sizing, self.open_model),
            goals_view(Goals(self.models[0].stored, self.saved.library), self.open_model),
            NextRunsView(self.next_runs, self.refit, self.open_model),
            *self._extras,
            SavedModelsView(self.saved, self.open_model),
        )
