"""Pinned settings of the sliders, and how they compare."""

import hashlib
import json
from itertools import count

import param

from ...api.scenarios import Comparison, Subject
from ...errors import InputError
from ...store.database import Database
from ...study.study import Study
from ...study.workshop import Pinned
from ...tables.export import to_csv
from .tab import Explore

_MOST = 50


def study_scope(study: Study) -> str:
    """Scenarios pinned outside a workshop belong to the study, whichever of its models is open."""
    values = [item.labels for item in study.inputs if item.values]
    return hashlib.sha256(
        json.dumps([study.title, study.names, study.lower, study.upper, *values]).encode()
    ).hexdigest()


class Scenarios(param.Parameterized):
    pinned = param.Dict(doc="From a scenario's name to its values.")
    baseline = param.String(doc="The scenario that the others are compared with.")

    def __init__(self, explore: Explore, database: Database | None = None, scope: str = "") -> None:
        """With no database, as on an expert's page, scenarios last only as long as the page."""
        super().__init__(pinned={})
        self.explore, self.database, self.scope = explore, database, scope or study_scope(explore.study)

    def load(self) -> None:
        if self.database:
            self.show(self.database.scenarios(self.scope))

    def pin(self, name: str) -> None:
        self.load()
        unused = (f"Scenario {number}" for number in count(1) if f"Scenario {number}" not in self.pinned)
        name = " ".join(name.split())[:80] or next(unused)
        if name in self.pinned:
            raise InputError(f"There is already a scenario called '{name}'. Choose another name.")
        if len(self.pinned) >= _MOST:
            raise InputError(f"{_MOST} scenarios are pinned, which is the limit. Remove one first.")
        if self.database:
            self.database.pin(self.scope, name, self.explore.values)
        self.show(self.pinned | {name: self.explore.values})

    def remove(self, name: str) -> None:
        if self.database:
            self.database.unpin(self.scope, name)
        self.show({other: values for other, values in self.pinned.items() if other != name})

    def show(self, pinned: Pinned) -> None:
        baseline = self.baseline if self.baseline in pinned else next(iter(pinned), "")
        self.param.update(pinned=pinned, baseline=baseline)

    def recall(self, name: str) -> None:
        self.explore.param.update(values=self.pinned[name], problem="")

    @property
    def comparison(self) -> Comparison:
        subjects = [Subject(m.name, m.emulator, each.target) for each in self.explore.shown for m in each.models]
        return Comparison(self.explore.study, subjects, self.pinned, self.baseline)

    def csv(self) -> str:
        return to_csv(self.comparison.to_frame()) if self.pinned else ""
