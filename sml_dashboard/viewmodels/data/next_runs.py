"""Proposing a batch for the model on show, and taking its results back."""

import io
from collections.abc import Callable, Mapping
from dataclasses import replace

import param

from ...analysis.design.aims import Aim
from ...analysis.design.suggest import Batch, suggest
from ...api.emulator import Emulator
from ...api.fit.extend import extended
from ...api.fit.prepare import Prepared
from ...emulator.surface import Surface
from ...errors import InputError
from ...study.levels import level_names
from ...tables.reading import parse_table
from ...text.table import Table
from ..workshop.room import Room
from .uploads import collected, preview


class NextRuns(param.Parameterized):
    budget = param.Number(allow_None=True)
    output = param.Integer(0, doc="Which of the outputs the runs should teach most about.")
    aim = param.String("", doc="Empty for the mean everywhere; else a key of the aims.")
    weighted = param.Boolean(False, doc="Whether to aim at where the room believes the inputs lie.")

    def __init__(
        self, emulator: Emulator, room: Room | None, aims: Mapping[str, Callable[[], tuple[Surface, Aim]]] | None = None
    ) -> None:
        """``aims`` are the questions on the page, by title."""
        names = level_names(len(emulator.runs))
        self.costs: dict[str, float | None] = {name: 10.0**number for number, name in enumerate(names)}
        """Starting values only: the user knows what a run costs."""
        super().__init__(budget=20 * 10.0 ** (len(names) - 1))
        self.emulator, self.room, self.aims = emulator, room, aims or {}
        self.batch: Batch | None = None

    def propose(self) -> Batch:
        costs = [cost for cost in self.costs.values() if cost is not None]
        if self.budget is None or len(costs) < len(self.costs):
            raise InputError("Fill in the budget and the cost of a run at each level.")
        beliefs = self.room.opinions.room if self.room and self.weighted else {}
        if self.weighted and not beliefs:
            raise InputError("No judgement has been revealed yet, so there is nothing to weight by.")
        surface, aim = self.aims[self.aim]() if self.aim else (self.emulator.each[self.output], None)
        self.batch = suggest(surface, self.budget, costs, beliefs, outputs=self.emulator.study.output_names, aim=aim)
        return self.batch

    def preview(self) -> Table:
        assert self.batch
        return preview(self.batch.table)

    def with_results(self, name: str, content: bytes) -> Prepared:
        with collected() as notes:
            prepared = extended(self.emulator, parse_table(io.BytesIO(content), name))
        return replace(prepared, notes=notes)
