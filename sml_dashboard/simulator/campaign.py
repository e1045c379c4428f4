"""Running a campaign to its end, and writing its tables."""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from ..aliases import Progress, quiet
from ..errors import InputError, listing, warn
from ..store.journal import Journal, OtherCampaign
from ..tables.export import as_written, to_csv
from ..tables.files.reading import read_table
from ..tables.shapes.wide import JOINED
from ..tables.table import Table
from .jobs import Campaign
from .simulators import WindFarm
from .workers import Workers

_ROWS_AT_ONCE = 2000


def time_left(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"


def open_campaign(
    points: Path, plan: Callable[[Table], Campaign], out: Path, trajectories: Path | None
) -> tuple[Campaign, Journal]:
    """The campaign that the ``plan`` makes of the points, and its journal. One that has begun goes on as it began."""

    def opened(marks: bool) -> tuple[Campaign, Journal]:
        campaign = plan(read_table(points, marks=marks, points=True))
        return campaign, Journal(out, [failures_path(out), *filter(None, [trajectories])], campaign.fingerprint)

    try:
        campaign, journal = opened(marks=True)
    except OtherCampaign as refusal:
        try:
            with warnings.catch_warnings(action="ignore"):
                campaign, journal = opened(marks=False)
        except InputError:
            raise refusal from None
        warn(
            f"This campaign began when {points} was read with no regard to apostrophes and brackets, and goes "
            "on that way. To have values arrive as written, choose another --out."
        )
    if journal.drops_text and campaign.further:
        warn(
            f"This campaign began without giving the simulator {listing(map(repr, campaign.further))}, and goes "
            "on that way. To use every column, choose another --out."
        )
        campaign = campaign.without_further()
    return campaign, journal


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
    built_in = isinstance(campaign.simulator, WindFarm)  # Its series are many and quick to make again.
    wanted = journal.missing(len(campaign), retry=retry, trajectories=trajectories and built_in)
    total = int(wanted.sum())
    made = failed = 0
    start, told = time.monotonic(), 0.0
    for number, result in workers.results(campaign, (n for n in range(len(wanted)) if wanted[n]), seconds):
        trajectory = result.trajectory if trajectories or not built_in else None
        journal.store(number, result.output, result.failure, trajectory, result.outputs)
        made += 1
        failed += result.output is None
        now = time.monotonic()
        if now - told > 0.1 or made == total:
            told = now
            done = len(campaign) - total + made
            left = time_left((now - start) / made * (total - made))
            message = f"{done:,} of {len(campaign):,} runs{f', {failed:,} failed' if failed else ''}; about {left} left"
            progress(done / len(campaign), message)
    return made


def _csv(tables: Iterator[pd.DataFrame]) -> Iterator[str]:
    return (to_csv(table, header=not index) for index, table in enumerate(tables))


def _series(campaign: Campaign, journal: Journal, prefix: str) -> Iterator[pd.DataFrame]:
    """A series that is shorter than the longest ends in blanks, for which a fit refuses it."""
    simulator, count = campaign.simulator, max(journal.lengths(), default=0)
    times = simulator.times if isinstance(simulator, WindFarm) else range(1, count + 1)
    for _, blobs in journal.read("trajectory", _ROWS_AT_ONCE):
        rows = np.full((len(blobs), len(times)), np.nan)
        for row, blob in zip(rows, blobs, strict=True):
            row[: len(blob or b"") // 8] = np.frombuffer(blob or b"")
        table = pd.DataFrame(rows, columns=[f"{prefix}{time:.6g}" for time in times])
        yield table.round(8) if isinstance(simulator, WindFarm) else table


def write_tables(campaign: Campaign, journal: Journal, out: Path, trajectories: Path | None) -> None:
    """The runs so far, in the order of the points. A failed run has a blank output.

    The series of a user's simulator go into numbered columns, unless they have a file of their own.
    """
    lengths, built_in = journal.lengths(), isinstance(campaign.simulator, WindFarm)
    stored = partial(journal.outputs, campaign.simulator.output, _ROWS_AT_ONCE)
    cells = (cell for _, rows in stored() for row in rows for cell in row.items())
    # A series that one run lacks is no column.
    names = list(dict.fromkeys(name for name, value in cells if value is not None or not lengths))
    if names and len(campaign.awaited) > 1 and (lacking := [name for name in campaign.awaited if name not in names]):
        warn(
            f"{out} has results under {listing(map(repr, names))}, and none for {listing(map(repr, lacking))}. "
            "Have the simulator give each output by name, or name its only one with --output."
        )

    def outputs() -> Iterator[pd.DataFrame]:
        series = _series(campaign, journal, JOINED) if lengths and not (trajectories or built_in) else iter(())
        for numbers, rows in stored():
            results = pd.DataFrame(
                rows, columns=names or [campaign.simulator.output], index=range(len(rows)), dtype=object
            )
            yield pd.concat([as_written(campaign.rows(np.array(numbers))), results, *islice(series, 1)], axis=1)

    def failures() -> Iterator[pd.DataFrame]:
        for numbers, reasons in journal.read("failure", _ROWS_AT_ONCE):
            yield campaign.rows(np.array(numbers)).assign(reason=reasons)[pd.notna(reasons)]

    journal.write(out, _csv(outputs()))
    if trajectories and (lengths or built_in):
        journal.write(trajectories, _csv(_series(campaign, journal, "")))
    elif trajectories:
        warn(f"No run gave a series, so {trajectories} is not written. Have the simulator return a list of values.")
    if len(lengths) > 1:
        (usual, _), (odd, number), *_ = lengths.items()
        warn(
            f"{out}, row {number + 2}: that run's series has {odd:,} values, and most have {usual:,}. "
            "A fit needs one length."
        )
    if journal.counts()[1]:
        journal.write(failures_path(out), _csv(failures()))
    else:
        journal.remove(failures_path(out))


def failures_path(out: Path) -> Path:
    return out.with_name(f"{out.stem}.failures.csv")
