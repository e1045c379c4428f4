"""``design`` and ``simulate``."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from ..errors import InputError, counted
from .console import Seed, progress_bar, say

PointsOut = Annotated[Path | None, Option(metavar="POINTS", help="The table to write. Else standard output.")]
Costs = Annotated[str | None, Option(metavar="C,C", help="The cost of a run at each level, cheapest first.")]


def numbers(text: str, option: str, kind: Any = float) -> list[Any]:
    try:
        return [kind(part) for part in text.split(",")]
    except ValueError:
        wanted = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{option} is '{text}'. Give {wanted} separated by commas, cheapest level first.") from None


def emit(text: str, out: Path | None) -> None:
    """Print a table, or write it to a file that holds nothing else."""
    from ..storage.files import read_text, write_text

    if out is None:
        sys.stdout.write(text)
    elif out.is_file() and out.stat().st_size and read_text(out) != text:
        raise InputError(f"{out} exists already. Remove it, or choose another name.")
    else:
        write_text(out, text)


def design(
    counts: Annotated[str | None, Option(metavar="N,N", help="Runs at each level, cheapest first: 295,95.")] = None,
    budget: Annotated[float | None, Option(metavar="B", help="In place of --counts: the total cost.")] = None,
    costs: Costs = None,
    cheap_share: Annotated[
        float, Option(min=0, max=1, metavar="S", help="Of the budget, for each cheap level.")
    ] = 0.05,
    study: Annotated[Path | None, Option(metavar="TOML", help="The inputs' ranges. Else the wind farm's.")] = None,
    seed: Seed = 0,
    out: PointsOut = None,
) -> None:
    """Choose the first runs: nested maximin Latin hypercubes."""
    from ..analysis.design import counts_for_budget, nested_design
    from ..storage.export import to_csv
    from ..storage.levels import level_names
    from ..storage.resources import bundled
    from ..storage.study import read_study

    if counts and budget is None and not costs:
        sizes = numbers(counts, "--counts", int)
    elif budget is not None and costs and not counts:
        sizes = counts_for_budget(budget, numbers(costs, "--costs"), cheap_share)
    else:
        raise InputError("Give either --counts, as in --counts 295,95, or both --budget and --costs.")
    emit(to_csv(nested_design(read_study(study or bundled("models", "wind-farm", "study.toml")), sizes, seed)), out)
    say(f"Designed {', '.join(f'{n:,} {name}' for n, name in zip(sizes, level_names(len(sizes)), strict=True))} runs.")


def _print_farm(asked: bool) -> None:
    if asked:
        from ..simulator.wind_farm.farm import bundled_farm_text

        sys.stdout.write(bundled_farm_text())
        raise Exit


def simulate(
    points: Annotated[Path, Argument(metavar="POINTS", help="A table with a column for each input.")],
    out: Annotated[Path, Option(metavar="RUNS", help="The table of runs to write.")],
    time_step: Annotated[float | None, Option(metavar="DT", help="In years. Else that of each row's level.")] = None,
    replicates: Annotated[int, Option(min=1, metavar="N", help="Runs for each row.")] = 1,
    seed: Seed = 0,
    farm: Annotated[Path | None, Option(metavar="TOML", help="Your own wind farm. Else the bundled one.")] = None,
    print_farm: Annotated[
        bool, Option("--print-farm", help="Print the bundled farm, to edit.", is_eager=True, callback=_print_farm)
    ] = False,
    trajectories: Annotated[
        Path | None, Option(metavar="FILE", help="Also write the wind farm's trajectories.")
    ] = None,
    workers: Annotated[int | None, Option(min=1, max=1024, metavar="N", help="Runs at once. Else every core.")] = None,
) -> None:
    """Run a simulator at some points. Repeat the command to finish an interrupted campaign."""
    from ..simulator.campaign import failures_path, run_campaign, write_tables
    from ..simulator.jobs import plan_campaign
    from ..simulator.simulators import WindFarm
    from ..simulator.wind_farm.farm import bundled_farm_text
    from ..simulator.workers import core_count, local_workers
    from ..storage.files import read_text
    from ..storage.journal import Journal
    from ..storage.tables import read_runs

    simulator = WindFarm(read_text(farm), str(farm)) if farm else WindFarm(bundled_farm_text())
    if trajectories and trajectories.resolve() == out.resolve():
        raise InputError("--trajectories and --out name the same file. Give each its own.")
    campaign = plan_campaign(simulator, read_runs(points), replicates=replicates, seed=seed, time_step=time_step)
    others = [failures_path(out), *filter(None, [trajectories])]
    with closing(Journal(out, others, campaign.fingerprint)) as journal:
        with local_workers(workers or core_count()) as pool, progress_bar() as progress:
            made = run_campaign(campaign, journal, pool, trajectories=bool(trajectories), progress=progress)
        write_tables(campaign, journal, out, trajectories)
        say(f"Made {counted(made, 'run')}; {out} has {journal.counts()[0]:,} of {len(campaign):,}.")
