"""A real run's record, being given."""

import io

import param

from ...analysis.updating.prior_runs import usual_discrepancy
from ...api.record.observations import observations_of, observed_names, with_discrepancy
from ...api.record.update import Update, update_under
from ...api.result import Card
from ...errors import InputError
from ...study.evidence import Observations
from ...system.resources import bundled
from ...tables.files.reading import parse_table
from ...tables.table import Table
from ...text.formats import OutputFormat
from ..decide.draft import scaled
from ..notes import collected
from .tab import Explore

_EXAMPLE = "the example record, which is simulated"


class RecordForm(param.Parameterized):
    began = param.String(doc="The date on which operation began. Left empty, it is the record's first.")
    discrepancy = param.Number(None, allow_None=True, doc="In the units on the page. None is for the default.")

    def __init__(self, explore: Explore) -> None:
        super().__init__()
        self.explore, self.emulator = explore, explore.models[0].emulator
        self._table: Table | None = None
        self.dated = False
        self.began = self._suggested = self.saved.began if self.saved else ""
        self.usual = self.emulator.timed.average if self.emulator.timed else self.emulator
        if self.saved and self.saved.discrepancy:
            name, sd = self.saved.discrepancy[0]
            self.discrepancy = scaled(sd, OutputFormat.of(self.emulator[name]).factor)

    @property
    def saved(self) -> Observations | None:
        return self.explore.opinions().workshop.evidence.record

    @property
    def default(self) -> str:
        shown = OutputFormat.of(self.usual)
        return f"{shown.difference(usual_discrepancy(self.usual))} in {shown.title}"

    @property
    def has_example(self) -> bool:
        link = self.explore.study.simulator
        return bool(
            link
            and self.emulator.paths
            and link.settings == bundled("models", "wind-farm", "farm.toml").read_text("utf-8")
        )

    def receive(self, name: str, content: bytes) -> None:
        table = parse_table(io.BytesIO(content), name)
        with collected():
            first = observations_of(self.emulator, table).began
        self._table, self.dated = table, bool(first)
        if self.began in ("", self._suggested):
            self.began = self._suggested = first

    def paste(self, text: str) -> None:
        self.receive("the pasted record", text.encode())

    def use_example(self) -> None:
        self.receive(_EXAMPLE, bundled("models", "wind-farm", "record.csv").read_bytes())

    def record(self) -> tuple[Observations, list[str]]:
        """Once it is known to give an answer, which takes a moment; and what was left out of it."""
        start = self.began.strip() or None
        if self.saved and not self._table and start not in (None, self.saved.began):
            raise InputError("To change when operation began, give the record again.")
        with collected() as notes:
            record = observations_of(self.emulator, self._table, start) if self._table else self.saved
        if not record:
            raise InputError("There is no record yet. Drop a file, or paste one.")
        factor = OutputFormat.of(self.emulator[observed_names(self.emulator, record)[0]]).factor
        sd = None if self.discrepancy is None else scaled(self.discrepancy, 1 / factor)
        if sd is not None and not 0 <= sd <= (0.25 if factor == 100 else 1e100):
            raise InputError("The discrepancy cannot be used. Give a small number of 0 or more, or leave it blank.")
        return with_discrepancy(self.emulator, record, sd), notes


def record_cards(explore: Explore) -> list[Card]:
    """Of the output on show. This takes a moment."""
    response = explore.focused
    found: Update | None = update_under(explore.models[0].emulator, explore.opinions())
    return found.story(response.models[0].outcome(found.own), response.target) if found else []
