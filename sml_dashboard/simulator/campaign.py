"""Running a campaign to its end, and writing its tables."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ..aliases import Progress, quiet
from ..store.journal import Journal
from ..tables.export import to_csv
from .jobs import Campaign
from .simulators import WindFarm
from .workers import Workers

_ROWS_AT_ONCE = 2000


def time_left(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"


def run_campaign(
    campaign: Campaign,
    journal: Journal,
    workers: Workers,
    *,
    retry: bool = False,
    seconds: float | None = None,
    trajectories: bool = False,
    progress: Progress = quiet,
) -> int:
    """Make the runs that the journal lacks, storing each as it ends. Returns how many were made."""
    wanted = journal.missing(len(campaign), retry=retry, trajectories=trajectories)
    total, made, failed, start, told = int(wanted.sum()), 0, 0, time.monotonic(), 0.0
    for number, result in workers.results(campaign, (n for n in range(len(wanted)) if wanted[n]), seconds):
        journal.store(
            number, result.output, result.failure, result.trajectory if trajectories else None, result.outputs
        )
        made, failed, now = made + 1, failed + (result.output is None), time.monotonic()
        if now - told > 0.1 or made == total:
            told, done = now, len(campaign) - total + made
            left = time_left((now - start) / made * (total - made))
            message = f"{done:,} of {len(campaign):,} runs{f', {failed:,} failed' if failed else ''}; about {left} left"
            progress(done / len(campaign), message)
    return made


def _csv(tables: Iterator[pd.DataFrame]) -> Iterator[str]:
    return (to_csv(table, header=not index) for index, table in enumerate(tables))


def write_tables(campaign: Campaign, journal: Journal, out: Path, trajectories: Path | None) -> None:
    """The runs so far, in the order of the points. A failed run has a blank output."""

    def tables(column: str) -> Iterator[pd.DataFrame]:
        for numbers, values in journal.read(column, _ROWS_AT_ONCE):
            table = campaign.rows(np.array(numbers))
            if column == "failure":
                yield table.assign(reason=values)[pd.notna(values)]
            else:
                assert isinstance(campaign.simulator, WindFarm)
                times = [f"{time:.6g}" for time in campaign.simulator.times]
                blank = np.full(len(times), np.nan)
                yield pd.DataFrame([blank if v is None else np.frombuffer(v) for v in values], columns=times).round(8)

    def outputs() -> Iterator[pd.DataFrame]:
        stored = partial(journal.outputs, campaign.simulator.output, _ROWS_AT_ONCE)
        names = list(dict.fromkeys(name for _, rows in stored() for row in rows for name in row))
        for numbers, rows in stored():
            results = pd.DataFrame(
                rows, columns=names or [campaign.simulator.output], index=range(len(rows)), dtype=object
            )
            yield pd.concat([campaign.rows(np.array(numbers)), results], axis=1)

    journal.write(out, _csv(outputs()))
    if trajectories:
        journal.write(trajectories, _csv(tables("trajectory")))
    if journal.counts()[1]:
        journal.write(failures_path(out), _csv(tables("failure")))
    else:
        journal.remove(failures_path(out))


def failures_path(out: Path) -> Path:
    return out.with_name(f"{out.stem}.failures.csv")
