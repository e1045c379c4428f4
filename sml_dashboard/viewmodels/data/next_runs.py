"""Proposing a batch for the model on show, and taking its results back."""

from collections.abc import Callable, Mapping

import param

from ...api.decide.conclusion import Conclusion
from ...api.design import Batch
from ...api.record.update import beliefs_under
from ...api.require import Requirement
from ...elicitation.opinions import Opinions
from ...errors import InputError
from ...study.levels import level_names
from ..models import Model

Aims = Mapping[str, Callable[[], Requirement | Conclusion]]


class NextRuns(param.Parameterized):
    budget = param.Number(allow_None=True)
    output = param.Integer(0, doc="Which of the outputs the runs should teach most about.")
    aim = param.String("", doc="Empty for the mean everywhere; else a key of the aims.")
    weighted = param.Boolean(False, doc="Whether to aim at where the room believes the inputs lie.")

    def __init__(self, model: Model, opinions: Callable[[], Opinions], aims: Aims) -> None:
        """``aims`` are the questions on the page, by title."""
        names = level_names(len(model.emulator.runs))
        self.costs: dict[str, float | None] = {name: 10.0**number for number, name in enumerate(names)}
        """Starting values only: the user knows what a run costs."""
        super().__init__(budget=20 * 10.0 ** (len(names) - 1))
        self.emulator, self.stored = model.emulator, model.stored
        self.opinions, self.aims = opinions, aims
        self.batch: Batch | None = None

    def propose(self) -> Batch:
        costs = [cost for cost in self.costs.values() if cost is not None]
        if self.budget is None or len(costs) < len(self.costs):
            raise InputError("Fill in the budget and the cost of a run at each level.")
        beliefs = beliefs_under(self.emulator, self.opinions()) if self.weighted else {}
        if self.weighted and not beliefs:
            raise InputError("No judgement has been revealed yet, so there is nothing to weight by.")
        about = self.aims[self.aim]() if self.aim else self.emulator.each[self.output]
        self.batch = Batch.of(about, self.budget, costs, beliefs, self.emulator.study.output_names)
        return self.batch
