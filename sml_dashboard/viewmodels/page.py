"""The state of one facilitator's page, which its tabs share."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from ..api.decide.conclusion import Conclusion, stated_decision
from ..elicitation.opinions import Opinions
from ..emulator.presets.choices import cheap_runs_helped
from ..errors import InputError
from ..store.library import Opened
from ..study.decision import Decision
from ..study.evidence import Evidence
from .data.next_runs import Aims, NextRuns
from .decide.tab import Decide
from .explore.demand import OTHERS, Demand
from .explore.scenarios import Scenarios, study_scope
from .explore.tab import Explore
from .report.tab import Report
from .workspace import Workspace

COMPARE, EMULATOR, DECISION, EVIDENCE = "tab.compare", "tab.emulator", "tab.decision", "tab.evidence"
_LONGEST_IN_A_LINK = 4000


class Page:
    def __init__(self, workspace: Workspace, query: Mapping[str, str]) -> None:
        self.room = room = workspace.room(query["workshop"]) if "workshop" in query else None
        self.available = available = (
            room.models if room else workspace.saved_models(query["model"]) if "model" in query else workspace.models
        )
        self.compared = query[COMPARE] == "1" if COMPARE in query else workspace.compared and "model" not in query
        # A workshop's answers are all from its first model.
        leads = next((k for k in range(len(available)) if str(k) == query.get(EMULATOR) and not room), 0)
        self.ordered = (available[leads], *available[:leads], *available[leads + 1 :])
        self.models = self.ordered if self.compared else self.ordered[:1]
        self._database, self._alone = workspace.database, Opinions.without_a_room()
        if not room and (key := query.get(EVIDENCE)):
            if key != self._key(evidence := workspace.database.evidence(key) or Evidence()):
                raise InputError("This link has a record or beliefs that are not in this computer's data folder.")
            self._alone = Opinions.without_a_room(evidence)
        self.explore = Explore(self.models, query, lambda: self.opinions)
        self.demand = Demand(self.explore, query)
        self.scenarios = Scenarios(self.explore, workspace.database, room.key if room else "")
        self._decides: dict[int, Decide] = {}
        self.title = room.workshop.title if room else self.explore.study.title
        named = next(({key: query[key]} for key in ("workshop", "model") if key in query), None)
        self.last = None if named else workspace.last_opened()
        if named:
            Opened.model_validate({"title": self.title, "query": named}).write(workspace.folder)
        self._linked, self.link_problem = self._read_decision(None if room else query.get(DECISION))

    @property
    def opinions(self) -> Opinions:
        return self.room.opinions if self.room else self._alone

    def _key(self, evidence: Evidence) -> str:
        """Under which the evidence is stored. It depends on the study, so that a link fits no other."""
        return hashlib.sha256(
            (study_scope(self.models[0].emulator.study) + evidence.model_dump_json()).encode()
        ).hexdigest()[:20]

    def put_evidence(self, **changes: Any) -> dict[str, str]:
        """A workshop keeps it. Otherwise the page must open again, with what this gives in its link."""
        evidence = self.opinions.workshop.evidence.model_copy(update=changes)
        if self.room:
            self.room.put_evidence(evidence)
            return {}
        self._database.put_evidence(key := self._key(evidence), evidence)
        return {EVIDENCE: key, OTHERS: "sliders" if evidence == Evidence() else "room"}

    def _read_decision(self, text: str | None) -> tuple[Decision | None, str]:
        try:
            return stated_decision(self.models[0].emulator, json.loads(text)) if text else None, ""
        except (InputError, ValueError, RecursionError):
            return None, "The link's decision cannot be used, or was too long for a link, so it is not shown."

    @staticmethod
    def decision_query(decision: Decision) -> dict[str, str]:
        text = decision.model_dump_json(exclude_defaults=True)
        return {DECISION: text if len(text) <= _LONGEST_IN_A_LINK else "too long"}

    @property
    def emulators(self) -> list[tuple[str, dict[str, str], bool]]:
        """What can be put on show: each one's name, its part of a link, and whether it is on show now."""
        if len(self.available) == 1:
            return []
        alone = [
            (model.name, {COMPARE: "0", EMULATOR: str(k)}, [model] == list(self.models))
            for k, model in enumerate(self.available[: 1 if self.room else None])
        ]
        both = "Both" if len(self.available) == 2 else "All"
        return [*alone, (both, {COMPARE: "1", EMULATOR: "0"}, self.compared)]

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
            self._decides[index] = Decide(
                self.models[0], self.room, index, self.target(index), self._linked, self.opinions.workshop.evidence
            )
        return self._decides[index]

    def _worked_out(self, index: int) -> Decision | None:
        """On this page, or the one that its link came from: for this output, before any other."""
        own = (each.decision for _, each in sorted(self._decides.items(), key=lambda pair: pair[0] != index))
        return next(filter(None, own), self._linked)

    @property
    def decision(self) -> Decision | None:
        """The workshop's; else the one worked out here; else the study's."""
        saved = self.room.workshop.decision if self.room else self._worked_out(self.explore.focus)
        return saved or self.explore.study.decision

    @property
    def unsaved_decision(self) -> Decision | None:
        """What a new workshop takes over."""
        return None if self.room or self.decision == self.explore.study.decision else self.decision

    @property
    def unworked(self) -> bool:
        """Whether a decision's form has changed since it was worked out."""
        return any(each.stale for each in self._decides.values())

    def report(self) -> Report:
        self.scenarios.load()
        pinned, explore = self.scenarios.pinned, self.explore
        if self.room:
            return Report(self.room.models, self.room.workshop, pinned)
        return Report(
            self.models,
            None,
            pinned,
            decision=self.decision,
            chosen=explore.focus,
            sliders=explore.query(),
            question={name: getattr(self.demand, name) for name in ("input", "percent", "by_beliefs")},
            baseline=self.scenarios.baseline,
            evidence=self.opinions.workshop.evidence,
        )

    def _conclusion(self) -> Conclusion:
        if not (decision := self.decision):
            raise InputError("There is no decision to aim at yet. Work one out in Decide first.")
        return self.models[0].conclusion(decision, self.explore.beliefs)

    def next_runs(self) -> NextRuns:
        aims: Aims = {
            "The requirement in Explore": lambda: self.demand.found,
            "The decision in Decide": self._conclusion,
        }
        return NextRuns(self.models[0], lambda: self.opinions, aims)
