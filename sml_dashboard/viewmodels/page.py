"""The state of one facilitator's page, which its tabs share."""

from collections.abc import Mapping

from ..api.decide.conclusion import Conclusion
from ..emulator.presets.choices import cheap_runs_helped
from ..errors import InputError
from ..study.decision import Decision
from .data.next_runs import Aims, NextRuns
from .decide.tab import Decide
from .explore.demand import Demand
from .explore.scenarios import Scenarios
from .explore.tab import Explore
from .models import frozen
from .report.tab import Report
from .workspace import Workspace

COMPARE = "tab.compare"


class Page:
    def __init__(self, workspace: Workspace, query: Mapping[str, str]) -> None:
        self.room = room = workspace.room(query["workshop"]) if "workshop" in query else None
        self.available = (
            room.models if room else workspace.saved_models(query["model"]) if "model" in query else workspace.models
        )
        self.compared = query[COMPARE] == "1" if COMPARE in query else workspace.compared and "model" not in query
        self.models = self.available if self.compared else self.available[:1]
        self.explore = Explore(self.models, query, (lambda: room.opinions) if room else None)
        self.demand = Demand(self.explore, query)
        self.scenarios = Scenarios(self.explore, workspace.database, room.key if room else "")
        self._decides: dict[int, Decide] = {}

    @property
    def cheap_runs_idle(self) -> bool:
        """Whether the first model has cheap runs that did not clearly help. A workshop's page is not led away."""
        emulator = self.models[0].emulator
        return not self.room and len(emulator.runs) > 1 and not cheap_runs_helped(emulator)

    def target(self, index: int) -> float:
        """Explore's, for the output at ``index``. A period has that of the average."""
        own = (each for each in self.explore.responses if each.models[0] is self.explore.outputs[index][0])
        response = next(own, None) or (self.explore.course and self.explore.course.average)
        assert response
        return response.target

    def decide(self, index: int) -> Decide:
        """It starts from the target that Explore has when it is first opened."""
        if index not in self._decides:
            self._decides[index] = Decide(self.models[0], self.room, index, self.target(index))
        return self._decides[index]

    def _worked_out(self, index: int) -> Decision | None:
        """On this page: for this output, before any other."""
        own = (each.decision for _, each in sorted(self._decides.items(), key=lambda pair: pair[0] != index))
        return next(filter(None, own), None)

    def _decision(self, index: int) -> Decision | None:
        """The workshop's; else the one worked out here; else the study's."""
        saved = self.room.workshop.decision if self.room else self._worked_out(index)
        return saved or self.explore.study.decision

    @property
    def unsaved_decision(self) -> Decision | None:
        """What a new workshop takes over."""
        own = None if self.room else self._worked_out(self.explore.focus)
        return None if own == self.explore.study.decision else own

    def report(self, index: int) -> Report:
        self.scenarios.load()
        question = {name: getattr(self.demand, name) for name in ("input", "percent", "by_beliefs")}
        workshop = self.room.workshop if self.room else None
        pinned, baseline, sliders = self.scenarios.pinned, self.scenarios.baseline, self.explore.query()
        return Report(self.models, workshop, pinned, self._decision(index), index, sliders, question, baseline)

    def _conclusion(self) -> Conclusion:
        if not (decision := self._decision(self.explore.focus)):
            raise InputError("There is no decision to aim at yet. Work one out in Decide first.")
        return self.models[0].conclusion(decision, frozen(self.explore.beliefs))

    def next_runs(self) -> NextRuns:
        aims: Aims = {
            "The requirement in Explore": lambda: self.demand.found,
            "The decision in Decide": self._conclusion,
        }
        return NextRuns(self.models[0], self.room, aims)
