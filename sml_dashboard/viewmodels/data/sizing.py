"""From a farm's size to its emulator: a design, a campaign and a fit, in a child process.

The campaign's folder is named for the size, and stays until the fit is done. So the same size goes on where it stopped.
"""

import hashlib
import shutil
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import param

from ...aliases import Progress
from ...analysis.design.hypercubes import nested_design
from ...api.fit.prepare import prepare, read_files
from ...errors import InputError
from ...simulator.campaign import failures_path, run_campaign, write_tables
from ...simulator.jobs import plan_campaign
from ...simulator.simulators import WindFarm
from ...simulator.wind_farm.farm import parse_farm
from ...simulator.wind_farm.sizing import FLEET, TURBINES, VESSELS, YEARS, Size, sized_farm, sized_study, usual_fleet
from ...simulator.workers import local_workers
from ...store.journal import Journal
from ...store.library import make_folder
from ...system.cores import core_count
from ...system.files import read_text, write_text
from ...tables.wishes import Wishes
from .fit_job import FitJob, fitted, give_way

POINTS, _REPLICATES = 160, 2
_SIMULATING = 0.4
"""The share of the progress bar."""


def make_in_child(request: dict[str, Any], progress: Progress) -> dict[str, Any]:
    give_way()
    size, folder = Size(**request["size"]), Path(request["folder"])
    study, runs, series = sized_study(size), folder / "runs.csv", folder / "series.csv"
    points = nested_design(study, [request["points"]], seed=1).round(4)
    campaign = plan_campaign(WindFarm(sized_farm(size)), points, replicates=_REPLICATES)
    with closing(Journal(runs, [failures_path(runs), series], campaign.fingerprint)) as journal:
        with local_workers(core_count()) as workers:

            def report(share: float, message: str) -> None:
                progress(_SIMULATING * share, f"Simulating: {message}")

            run_campaign(campaign, journal, workers, retry=True, trajectories=True, progress=report)
        if journal.counts()[1]:
            raise InputError(f"Some runs failed: {journal.first_failure()}. Start it again to retry those.")
        write_tables(campaign, journal, runs, series)
    prepared = prepare(read_files(runs, None, series, Wishes().under(study)), [], study, Wishes(), None)
    return fitted(
        prepared, "auto", 0, lambda share, message: progress(_SIMULATING + (1 - _SIMULATING) * share, message)
    )


def _whole(label: str, value: float | None, limits: tuple[int, int]) -> int:
    if value is None or value % 1 or not limits[0] <= value <= limits[1]:
        raise InputError(f"{label} cannot be used. Give a whole number from {limits[0]} to {limits[1]}.")
    return int(value)


class Sizing(param.Parameterized):
    turbines = param.Number(60, allow_None=True)
    years = param.Number(5, allow_None=True)

    def __init__(self, folder: Path, job: FitJob) -> None:
        super().__init__()
        self._folder, self.job = folder / "farms", job
        self.vessels: dict[str, float | None] = dict.fromkeys(VESSELS)
        """None is for the usual number."""
        self.unfinished = self._unfinished()
        if self.unfinished:
            self.param.update(turbines=self.unfinished.turbines, years=self.unfinished.years)
            self.vessels.update(self.unfinished.vessels)

    def _unfinished(self) -> Size | None:
        with suppress(InputError, OSError, ValueError):
            return Size.of(
                parse_farm(read_text(max(self._folder.glob("*/farm.toml"), key=lambda path: path.stat().st_mtime)))
            )
        return None

    def size(self) -> Size:
        turbines = _whole("The number of turbines", self.turbines, TURBINES)
        given = {name: _whole(VESSELS[name], own, FLEET) for name, own in self.vessels.items() if own is not None}
        return Size(
            turbines=turbines,
            years=_whole("The number of years", self.years, YEARS),
            vessels=usual_fleet(turbines) | given,
        )

    async def run(self, points: int = POINTS) -> None:
        text = sized_farm(size := self.size())
        make_folder(folder := self._folder / hashlib.sha256(text.encode()).hexdigest()[:16])
        write_text(folder / "farm.toml", text)
        request = {"size": size.model_dump(), "folder": str(folder), "points": points}
        await self.job.call(f"{__name__}:make_in_child", lambda: request)
        if self.job.key and not self.job.earlier:
            shutil.rmtree(folder, ignore_errors=True)
