"""Fitting in a child process, so that every browser stays live and the fit can be cancelled."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import param
import psutil

from ...aliases import Progress
from ...api.fit.describe import fit_card
from ...api.fit.prepare import Prepared, fit_outputs
from ...api.result import Card
from ...errors import InputError
from ...store import model_records as records
from ...store.library import ModelLibrary
from ...store.model_file import ModelRecord, RunsRecord
from ...study.study import Study
from ...system.children import Child, ChildFailure
from ..notes import collected


def give_way() -> None:
    """The sliders come first."""
    with suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))


def fitted(prepared: Prepared, preset: str, seed: int, progress: Progress) -> dict[str, Any]:
    """What a child answers with."""
    with collected() as notes:
        emulator = fit_outputs(prepared, preset, seed, progress)
    found = [(card.sentence, card.details, card.cautions) for card in map(fit_card, emulator.stated)]
    return {"model": emulator.to_record().model_dump(mode="json"), "notes": notes, "found": found}


def fit_in_child(request: dict[str, Any], progress: Progress) -> dict[str, Any]:
    give_way()
    runs = [[each and records.to_runs(RunsRecord(**each)) for each in output] for output in request["runs"]]
    prepared = Prepared(Study(**request["study"]), [each[:-1] for each in runs], [each[-1] for each in runs])
    return fitted(prepared, request["preset"], request["seed"], progress)


class FitJob(param.Parameterized):
    busy = param.Boolean(False)
    share = param.Number(0.0)
    message = param.String(doc="What is under way.")
    problem = param.String()
    result = param.Parameter(doc="The ModelRecord of the last fit that worked.")
    earlier = param.Boolean(False, doc="Whether another fit has been tried since, or its files have changed.")
    notes = param.List(doc="What it left out or adjusted.")
    found = param.List(doc="A Card for each of its outputs.")
    key = param.String(doc="Its key in the library; empty if it could not be saved.")

    def __init__(self, library: ModelLibrary) -> None:
        super().__init__()
        self.library = library
        self._child: Child | None = None

    async def run(self, prepared: Prepared, preset: str, seed: int = 0) -> None:
        def request() -> dict[str, Any]:
            runs = [
                [each and records.from_runs(each).model_dump() for each in (*levels, validation)]
                for levels, validation in zip(prepared.runs, prepared.validation, strict=True)
            ]
            return {"study": prepared.study.model_dump(mode="json"), "runs": runs, "preset": preset, "seed": seed}

        await self.call(f"{__name__}:fit_in_child", request, prepared.notes)

    async def call(self, function: str, request: Callable[[], Any], notes: Sequence[str] = ()) -> None:
        """The ``function`` answers as `fitted` does."""
        if self.busy:
            return
        self._child = child = Child()
        self.param.update(busy=True, share=0.0, message="Starting", problem="", earlier=False)
        loop = asyncio.get_running_loop()

        def progress(share: float, message: str) -> None:
            loop.call_soon_threadsafe(lambda: self.param.update(share=share, message=message))

        def work() -> dict[str, Any]:
            answer = child.call(function, request(), progress=progress)
            outcome: dict[str, Any] = {
                "result": ModelRecord(**answer["model"]),
                "notes": [*notes, *answer["notes"]],
                "found": [Card(*each) for each in answer["found"]],
                "key": "",
            }
            try:
                return outcome | {"key": self.library.add(outcome["result"])}
            except InputError as error:
                return outcome | {"problem": f"{error} Download the model to keep it."}

        try:
            outcome = await asyncio.to_thread(work)
        except InputError as error:
            outcome = {"problem": str(error)}
        except ChildFailure as error:
            failed = f"The fit failed: {error}. The current model is unchanged."
            outcome = {"problem": failed if self._child else "The fit was cancelled."}
        finally:
            child.stop()
        self.param.update(busy=False, earlier=self.earlier or "result" not in outcome, **outcome)

    def cancel(self) -> None:
        child, self._child = self._child, None
        if child:
            child.close()
