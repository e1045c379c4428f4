"""``simulate``."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ..errors import InputError, counted
from .console import Seed, progress_bar, query_suffix, say


def _print_farm(asked: bool) -> None:
    if asked:
        from ..simulator.wind_farm.farm import bundled_farm_text

        sys.stdout.write(bundled_farm_text())
        raise Exit


def simulate(
    points: Annotated[Path, Argument(metavar="POINTS", help="A table with a column for each input.")],
    out: Annotated[Path, Option(metavar="RUNS", help="The table of runs to write.")],
    time_step: Annotated[
        float | None, Option(metavar="DT", help="For the wind farm, in place of each level's own.")
    ] = None,
    replicates: Annotated[int, Option(min=1, metavar="N", help="Runs for each row.")] = 1,
    seed: Seed = 0,
    farm: Annotated[Path | None, Option(metavar="TOML", help="Your own wind farm. Else the bundled one.")] = None,
    print_farm: Annotated[
        bool, Option("--print-farm", help="Print the bundled farm, to edit.", is_eager=True, callback=_print_farm)
    ] = False,
    trajectories: Annotated[
        Path | None, Option(metavar="FILE", help="Write each run's series through time here.")
    ] = None,
    function: Annotated[
        str | None, Option(metavar="MODULE:NAME", help="Run this function(inputs, seed) instead.")
    ] = None,
    command: Annotated[str | None, Option(metavar="TEXT", help="Run this program instead: 'sim {x} {seed}'.")] = None,
    output: Annotated[str | None, Option(metavar="COLUMN", help="What to call a result that is a lone number.")] = None,
    workers: Annotated[int | None, Option(min=1, max=1024, metavar="N", help="Runs at once. Else every core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Use this Dask cluster, not local cores.")] = None,
    timeout: Annotated[
        float | None, Option(min=0.001, max=4e6, metavar="SECONDS", help="The most one run may take.")
    ] = None,
    retry: Annotated[bool, Option("--retry", help="Make the runs that failed again.")] = False,
) -> None:
    """Run a simulator at some points. Repeat the command to finish an interrupted campaign."""
    from ..simulator.campaign import failures_path, open_campaign, run_campaign, write_tables
    from ..simulator.cluster import cluster_workers
    from ..simulator.jobs import Campaign, plan_campaign
    from ..simulator.simulators import choose_simulator
    from ..simulator.workers import local_workers
    from ..system.cores import core_count
    from ..tables.table import Table

    if scheduler and workers:
        raise InputError("A cluster has its own workers. Give either --scheduler or --workers.")
    if trajectories and trajectories.resolve() == out.resolve():
        raise InputError("--trajectories needs a file of its own. Choose another name.")

    def plan(table: Table) -> Campaign:
        simulator = choose_simulator(table.cells, farm=farm, function=function, command=command, output=output)
        return plan_campaign(simulator, table, replicates=replicates, seed=seed, time_step=time_step)

    query_suffix(out)
    campaign, journal = open_campaign(points, plan, out, trajectories)
    with closing(journal):
        try:
            with (
                cluster_workers(scheduler) if scheduler else local_workers(workers or core_count()) as pool,
                progress_bar() as progress,
            ):
                made = run_campaign(
                    campaign,
                    journal,
                    pool,
                    retry=retry,
                    seconds=timeout,
                    trajectories=bool(trajectories),
                    progress=progress,
                )
        except KeyboardInterrupt:
            say(f"Stopped with {journal.counts()[0]:,} of {len(campaign):,} runs stored. Repeat the command to go on.")
            raise Exit(130) from None
        write_tables(campaign, journal, out, trajectories)
        stored, failed = journal.counts()
        say(f"Made {counted(made, 'run')}; {out} has {stored:,} of {len(campaign):,}.")
        if failed:
            say(f"{failed:,} failed. The first reason: {journal.first_failure()}")
            say(f"{failures_path(out)} has every reason. Repeat the command with --retry to try those runs again.")
            raise Exit(1)
