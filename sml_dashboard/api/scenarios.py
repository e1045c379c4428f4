"""How do several settings of the inputs compare?"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..analysis.decision.scenarios import differences
from ..emulator.model import FittedModel
from ..study.study import Study
from ..study.workshop import Pinned
from ..text.formats import OutputFormat, chance, input_text, significant, with_unit
from ..text.table import Table
from .basis import distrust
from .decide.money import yield_text
from .result import Card, Result


class Subject(NamedTuple):
    """One model's emulator of one output, with its target."""

    model: str
    emulator: FittedModel
    target: float


def describe_setting(study: Study, values: Sequence[float], unlike: Sequence[float] = ()) -> str:
    """Every input's value, or those ``unlike`` another setting's."""
    differing = (k for k, value in enumerate(values) if not unlike or value != unlike[k])
    return "; ".join(f"{study.inputs[k].title} {input_text(study.inputs[k], values[k])}" for k in differing)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    study: Study
    subjects: Sequence[Subject]
    pinned: Pinned
    baseline: str

    def _compared(self, subject: Subject) -> pd.DataFrame:
        emulator, x = subject.emulator, np.array(list(self.pinned.values()))
        run, change = emulator.at(x), differences(emulator, x, list(self.pinned).index(self.baseline))
        columns: dict[str, object] = {"scenario": list(self.pinned), "model": subject.model, "mean": run.mean()}
        columns |= dict(zip(("lower", "upper"), run.interval(), strict=True))
        columns["target"] = subject.target
        columns["chance_of_target"] = run.chance_of_meeting(subject.target, emulator.study.output.goal)
        columns["baseline"] = self.baseline
        columns |= dict(zip(("difference", "difference_lower", "difference_upper"), change.T, strict=True))
        columns["extrapolated"] = emulator.outside(x).any(axis=1)
        return pd.DataFrame(columns | {"output": emulator.study.output.name})

    @cached_property
    def _rows(self) -> pd.DataFrame:
        return pd.concat(map(self._compared, self.subjects)).sort_index(kind="stable").reset_index(drop=True)

    def to_frame(self) -> pd.DataFrame:
        """A row for each scenario, output and model, with its inputs, in the output's own units."""
        inputs = pd.DataFrame(self.study.columns(np.array([self.pinned[name] for name in self._rows["scenario"]])))
        return pd.concat([self._rows.iloc[:, :2], inputs, self._rows.iloc[:, 2:]], axis=1)

    def _difference(self, row: Any, emulator: FittedModel) -> str:
        shown, decision = OutputFormat.of(emulator), self.study.decision
        interval = f"{shown.number(row.difference_lower, '+')} to {shown.number(row.difference_upper, '+')}"
        change = f"{shown.amount(row.difference, '+')} ({interval})"
        if not (decision and decision.worth and row.output == (decision.output or self.study.output.name)):
            return change
        gain = row.difference * decision.rate(emulator.study.output) * (1 if shown.goal == "high" else -1)
        money = with_unit(significant(gain, "+"), decision.currency) + (" in the example" if decision.example else "")
        return f"{change}\n{yield_text(decision.worth, row.difference)}, {money}"

    @property
    def cards(self) -> Sequence[Card]:
        first, rows = self.subjects[0], []
        several = {each.emulator.study.output.name for each in self.subjects} != {self.study.output.name}
        compared = len({each.model for each in self.subjects}) > 1
        for number, row in enumerate(self._rows.itertuples()):
            subject = self.subjects[number % len(self.subjects)]
            shown = OutputFormat.of(subject.emulator)
            setting = row.scenario, describe_setting(self.study, self.pinned[row.scenario], self.pinned[self.baseline])
            rows.append(
                [
                    *(setting if subject is first else ("", "")),
                    (f"{shown.title} ({row.model})" if compared else shown.title) if several else row.model,
                    shown(row.mean) + (" (extrapolated)" if row.extrapolated else ""),
                    shown.between(row.lower, row.upper),
                    chance(row.chance_of_target) + (f" of {shown.target(row.target)}" if several else ""),
                    "baseline" if row.scenario == self.baseline else self._difference(row, subject.emulator),
                ]
            )
        header = ["Scenario", "Differs in", "Output" if several else "Emulator", "Predicted", "A single run (95%)"]
        header += ["Chance" if several else f"Chance of {OutputFormat.of(first.emulator).target(first.target)}"]
        header += ["Difference in the mean (95%)"]
        if not (several or compared):  # The third column would be the same in every row.
            header, *rows = ([*row[:2], *row[3:]] for row in (header, *rows))
        notes = [f"The baseline has {describe_setting(self.study, self.pinned[self.baseline])}."]
        cautions = [distrust(each.emulator) for each in self.subjects]
        return [Card("Scenarios", cautions=cautions, table=Table(header, rows), notes=notes)]
