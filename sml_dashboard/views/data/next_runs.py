"""The part of the Data tab that chooses the next runs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import panel as pn

from ...errors import InputError, listing
from ...tables.export import as_written, to_csv
from ...viewmodels.data.fit_job import FitJob
from ...viewmodels.data.next_runs import NextRuns
from ...viewmodels.data.results import Results
from ..parts import markup
from ..parts.background import in_background
from ..parts.dropper import Dropper
from ..parts.layout import column, wrapping
from ..parts.number_box import NumberBox
from ..parts.text import Text
from ..parts.widgets import button, download, linked, number_box, output_switch, switch
from .fitting import FitView
from .uploads import question_view

_ABOUT = "Give costs and a budget in any one unit, such as minutes. Runs go where they teach the emulator most."
_AFTER = (
    "Run the batch with sml-dashboard simulate, or fill in its blank columns yourself. Drop the results here to refit."
)
_WITHOUT = "This refit does not have {}. To add that too, press Use this model, and drop it there."


class NextRunsView(pn.viewable.Viewer):
    def __init__(self, next_runs: NextRuns, job: FitJob, open_model: Callable[[str], None]) -> None:
        super().__init__()
        self.next_runs, self.job, self._open_model = next_runs, job, open_model
        self._answer, self._status, self._dropped = Text(), Text(), Text()
        self._download = download("Download the batch", "batch.csv", self._csv)
        self._download.visible = False
        self._questions = column()
        self._names: set[str] = set()
        """Of the files that were dropped and not refused. Each is added to the model on show, without the rest."""

    def _csv(self) -> str:
        batch = self.next_runs.batch
        return to_csv(as_written(batch.table, self.next_runs.emulator.study)) if batch else ""

    async def _propose(self) -> None:
        self._status.show(markup.note("Working…"))
        self._answer.show("")
        self._download.visible = False
        with self._status.reporting():
            (card,) = await in_background(lambda: self.next_runs.propose().cards)
            self._answer.show(markup.words(card, "p", "demand") + markup.tag("div", markup.rest(card), "small"))
            self._download.visible = True

    def _receive(self, name: str, content: bytes) -> None:
        if self.job.busy:
            raise InputError(f"{name} was not added, since a refit is under way. Use that model, then drop it there.")
        self._refit(Results(self.next_runs.stored, name, content))

    def _answered(self, results: Results, topic: str, label: str) -> None:
        with self._dropped.reporting():
            if self.job.busy:
                self._ask(results)
                raise InputError("The answer was not changed, since a refit was under way. Choose it again.")
            results.answer(topic, label)
            self._refit(results)

    def _ask(self, results: Results) -> None:
        self._questions.objects = [
            question_view(each, results.answers.get(topic), partial(self._answered, results, topic))
            for topic, each in results.questions.items()
        ]

    def _refit(self, results: Results) -> None:
        self.job.earlier = True
        try:
            prepared = results.prepare()
        finally:
            self._ask(results)
        self._names.add(results.name)
        if not prepared:
            self._questions.append(Text(markup.note("The refit starts once this is answered or confirmed.")))
            return
        if others := listing(sorted(self._names - {results.name})):
            prepared = replace(prepared, notes=[_WITHOUT.format(others), *prepared.notes])
        provenance = self.next_runs.emulator.provenance
        pn.state.execute(partial(self.job.run, prepared, provenance.preset, provenance.seed))

    def __panel__(self) -> pn.Column:
        model, boxes = self.next_runs, []
        for name, cost in model.costs.items():
            boxes.append(
                number_box(f"Cost of a run, {name}" if len(model.costs) > 1 else "Cost of a run", cost, width=190)
            )
            boxes[-1].param.watch(lambda event, name=name: model.costs.update({name: event.new}), "value")
        boxes.append(linked(NumberBox, "Budget", model, "budget", width=130))
        aims = {"The mean, everywhere": ""} | {title: title for title in model.aims}
        boxes.append(linked(pn.widgets.Select, "Aim at", model, "aim", options=aims, width=250))
        if len(model.emulator.each) > 1:
            boxes.append(output_switch(model, "output", model.emulator))
        if model.opinions().of_a_room or any(model.opinions().grounds):
            boxes.append(
                switch(model, "weighted", {"Whole ranges": False, "Where the inputs are believed to be": True})
            )
        return column(
            Text(markup.heading("Improve the model on show: choose its next runs", _ABOUT)),
            wrapping(*boxes, button("Suggest runs", self._propose), self._download),
            self._status,
            self._answer,
            Text(markup.note(_AFTER)),
            Dropper(self._receive, self._dropped),
            self._dropped,
            self._questions,
            FitView(self.job, self._open_model),
        )
