"""A fit under way, its result, and the models saved before."""

from collections.abc import Callable

import panel as pn

from ...store.model_file import model_text
from ...viewmodels.data.fit_job import FitJob
from ...viewmodels.data.saved_models import SavedModels
from ..parts import markup
from ..parts.layout import WIDE, column, row
from ..parts.text import Text
from ..parts.widgets import button, confirming, download, widget


class FitView(pn.viewable.Viewer):
    def __init__(self, job: FitJob, open_model: Callable[[str], None]) -> None:
        super().__init__()
        self.job, self._text, self._progress = job, Text(), Text()
        self._running = row(self._progress, button("Cancel", job.cancel), max_width=700)
        self._use = button("", lambda: open_model(job.key))
        self._finished = row(self._use, download("Download the model", "model.json", lambda: model_text(job.result)))
        job.param.watch(self._update, ["busy", "share", "message", "problem", "result", "earlier"])
        self._update()

    def _update(self, *_: object) -> None:
        job, done = self.job, self.job.result is not None and not self.job.busy
        self._running.visible, self._finished.visible, self._use.visible = job.busy, done, bool(job.key)
        self._progress.show(markup.progress(job.share, job.message))
        self._use.label = "Use the earlier model" if job.earlier else "Use this model"
        self._use.color = "default" if job.earlier else "primary"
        text, state = markup.warning(job.problem), "From an earlier fit" if job.earlier else "Ready"
        if done:
            text += markup.join(map(markup.note if job.earlier else markup.warning, job.notes))
            text += markup.join(markup.words(card.about(state), "p", "demand") for card in job.found)
        self._text.show(text)

    def __panel__(self) -> pn.Column:
        return column(self._running, self._text, self._finished)


class SavedModelsView(pn.viewable.Viewer):
    def __init__(self, saved: SavedModels, open_model: Callable[[str], None]) -> None:
        super().__init__()
        self.saved, self._status, self._title = saved, Text(), Text()
        self._chosen = chosen = widget(pn.widgets.Select, "Saved model", **WIDE)
        self._controls = row(
            chosen,
            button("Open", lambda: open_model(chosen.value)),
            download("Download", "model.json", lambda: saved.text(chosen.value)),
            confirming("Delete", self._status.reported(lambda: saved.remove(chosen.value), "Deleted.")),
        )
        saved.param.watch(self._update, "options")
        self._update()

    def _update(self, *_: object) -> None:
        options = self.saved.options
        self._chosen.param.update(options=options, value=next(iter(options.values()), None))
        self._controls.visible = bool(options)
        about = f"Models fitted or dropped here are kept in {self.saved.library.folder}."
        self._title.show(markup.heading("Saved models", about if options else f"None yet. {about}"))

    def __panel__(self) -> pn.Column:
        return column(self._title, self._controls, self._status)
