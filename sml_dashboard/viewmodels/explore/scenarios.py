"""Pinned settings of the sliders, and how they compare."""

import hashlib
import json
from itertools import count

import numpy as np
import pandas as pd
import param

from ...analysis.decision.scenarios import differences
from ...errors import InputError
from ...store.database import Database
from ...study.study import Study
from ...study.workshop import Pinned
from ...tables.export import to_csv
from ...text.formats import chance, input_text
from ...text.table import Table
from ...wording.decision.money import significant, yield_text
from ..models import Model
from .response import Response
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

    def _compared(self, response: Response, model: Model) -> pd.DataFrame:
        x = np.array(list(self.pinned.values()))
        prediction, change = (
            model.emulator.at(x),
            differences(model.emulator, x, list(self.pinned).index(self.baseline)),
        )
        columns: dict[str, object] = {"scenario": list(self.pinned), "model": model.name, "mean": prediction.mean()}
        columns |= dict(zip(("lower", "upper"), prediction.interval(), strict=True))
        columns["target"] = response.target
        columns["chance_of_target"] = prediction.chance_of_meeting(response.target, response.study.output.goal)
        columns["baseline"] = self.baseline
        columns |= dict(zip(("difference", "difference_lower", "difference_upper"), change.T, strict=True))
        columns["extrapolated"] = model.emulator.outside(x).any(axis=1)
        return pd.DataFrame(columns | {"output": response.study.output.name})

    def comparison(self) -> pd.DataFrame:
        """A row for each scenario, output and model, in the output's own units."""
        if not self.pinned:
            return pd.DataFrame()
        parts = [self._compared(response, model) for response in self.explore.shown for model in response.models]
        return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)

    def table(self) -> Table:
        study, rows = self.explore.study, []
        responses = {each.study.output.name: each for each in self.explore.shown}
        several = list(responses) != [study.output.name]
        compared = len(self.explore.models) > 1
        for row in self.comparison().itertuples():
            response = responses[row.output]
            shown, pairs = (
                response.format,
                zip(study.inputs, self.pinned[row.scenario], self.pinned[self.baseline], strict=True),
            )
            changes = "; ".join(
                f"{item.title} {input_text(item, value)}" for item, value, base in pairs if value != base
            )
            interval = f"{shown.number(row.difference_lower, '+')} to {shown.number(row.difference_upper, '+')}"
            decision, change = study.decision, f"{shown.amount(row.difference, '+')} ({interval})"
            if decision and decision.worth and row.output == (decision.output or study.output.name):
                gain = (
                    row.difference
                    * decision.rate(response.study.output)
                    * (1 if response.study.output.goal == "high" else -1)
                )
                example = " in the example" * decision.example
                money = f"{significant(gain, '+')} {decision.currency}"
                change += f"\n{yield_text(decision.worth, row.difference)}, {money}{example}"
            repeat = (row.model, row.output) != (self.explore.models[0].name, next(iter(responses)))
            rows.append(
                [
                    "" if repeat else row.scenario,
                    "" if repeat else changes,
                    (f"{shown.title} ({row.model})" if compared else shown.title) if several else row.model,
                    shown(row.mean) + (" (extrapolated)" if row.extrapolated else ""),
                    shown.between(row.lower, row.upper),
                    chance(row.chance_of_target) + (f" of {response.target_text}" if several else ""),
                    "baseline" if row.scenario == self.baseline else change,
                ]
            )
        header = ["Scenario", "Differs in", "Output" if several else "Emulator", "Predicted", "A single run (95%)"]
        target = "Chance" if several else f"Chance of {self.explore.responses[0].target_text}"
        header += [target, "Difference in the mean (95%)"]
        header, *rows = ([*row[:2], *row[2 if several or compared else 3 :]] for row in (header, *rows))
        return Table(header, rows)

    def csv(self) -> str:
        table, study = self.comparison(), self.explore.study
        x = np.reshape([self.pinned[name] for name in table.get("scenario", [])], (-1, len(study.inputs)))
        return to_csv(pd.concat([table.iloc[:, :2], pd.DataFrame(study.columns(x)), table.iloc[:, 2:]], axis=1))
