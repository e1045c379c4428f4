"""``design`` and ``suggest``."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import sml_dashboard as sml

from ..errors import InputError, warn
from .console import (
    BeliefsFile,
    DataDir,
    Fixed,
    ModelPath,
    OutputName,
    Seed,
    WorkshopName,
    beliefs_of,
    open_workshop,
    query_suffix,
    say,
)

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
    from ..system.files import read_text, write_text

    if out is None:
        sys.stdout.write(text)
    elif out.is_file() and out.stat().st_size and read_text(out) != text:
        raise InputError(f"{out} exists already. Remove it, or choose another name.")
    else:
        query_suffix(out)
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
    from ..api.arguments import study_of
    from ..system.resources import bundled
    from ..tables.export import as_written, to_csv

    if not ((counts and budget is None and not costs) or (budget is not None and costs and not counts)):
        raise InputError("Give either --counts, as in --counts 295,95, or both --budget and --costs.")
    sizes = numbers(counts, "--counts", int) if counts else None
    prices = numbers(costs, "--costs") if costs else None
    stated = study_of(study or bundled("models", "wind-farm", "study.toml"))
    table = sml.design(stated, sizes, budget=budget, costs=prices, cheap_share=cheap_share, seed=seed)
    emit(to_csv(as_written(table, stated)), out)
    say(f"Designed {len(table):,} runs.")


def suggest(
    model: ModelPath,
    budget: Annotated[float, Option(metavar="B", help="The total cost of the batch; with no --costs, its runs.")],
    costs: Costs = None,
    workshop: WorkshopName = None,
    file: BeliefsFile = None,
    data_dir: DataDir = None,
    output: OutputName = None,
    input_name: Annotated[
        str | None, Option("--input", metavar="NAME", help="Aim at what this must be, with --target and --chance.")
    ] = None,
    target: Annotated[float | None, Option(metavar="X", help="As for require.")] = None,
    chance: Annotated[float | None, Option(metavar="P", help="As for require.")] = None,
    fixed: Fixed = None,
    decision: Annotated[bool, Option("--decision", help="Aim at the study's decision, or the workshop's.")] = False,
    seed: Seed = 0,
    out: PointsOut = None,
) -> None:
    """Choose the next runs: the points, levels and replicates that teach a model most, or that settle a question."""
    from ..api.decide.conclusion import Conclusion, stated_decision
    from ..api.design import Batch
    from ..api.require import Requirement
    from ..tables.export import as_written, to_csv

    whole, room = sml.load(model), open_workshop(workshop, data_dir)
    emulator = whole[output] if output else whole
    beliefs = beliefs_of(whole, room, file, fixed)
    about: sml.Emulator | Requirement | Conclusion = emulator
    if (input_name, target, chance) != (None, None, None):
        if input_name is None or target is None or chance is None or decision:
            raise InputError(
                "Aim at a requirement with all of --input, --target and --chance; or give --decision alone."
            )
        about = Requirement.of(emulator, input_name, target, chance, beliefs)
    elif decision:
        if output:
            raise InputError("A decision names its own output. Leave out --output.")
        about = Conclusion(whole, stated_decision(whole, room.decision if room else None), beliefs, seed)
    elif room and not (any(beliefs.values()) or beliefs.concordance):
        raise InputError(f"{workshop} has no revealed judgement to weight by. Leave out --workshop.")
    prices = numbers(costs, "--costs") if costs else [1]
    batch = Batch.of(about, budget, prices, beliefs, whole.study.output_names, seed)
    emit(to_csv(as_written(batch.table, whole.study)), out)
    say(batch.sentence)
    warn(*batch.cards[0].cautions)
