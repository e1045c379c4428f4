"""``fit`` and ``predict``."""

import sys
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from ..errors import InputError
from .console import ModelPath, Seed, printable, progress_bar, say

_ROWS_AT_ONCE = 20_000


def outputs_option(of: str) -> Any:
    return Option(metavar="FILE", help=f"The outputs of {of}, if they are in a file of their own.")


def fit(
    runs: Annotated[Path, Argument(metavar="RUNS", help="The expensive runs: a column for each input and the output.")],
    out: Annotated[Path, Option(metavar="MODEL", help="The model file to write.")],
    cheap: Annotated[
        list[Path] | None, Option(metavar="RUNS", help="A cheaper level. Repeat it, cheapest first.")
    ] = None,
    study: Annotated[Path | None, Option(metavar="TOML", help="Names, labels and ranges. Inferred if absent.")] = None,
    output: Annotated[
        str | None, Option(metavar="COLUMN", help="The output. Else 'availability', else the last.")
    ] = None,
    transform: Annotated[
        Literal["probit", "log", "none"] | None, Option(help="The scale to fit the output on.")
    ] = None,
    validation: Annotated[Path | None, Option(metavar="RUNS", help="Runs to keep for the diagnostics only.")] = None,
    preset: Annotated[Literal["auto", "paper"], Option(help="Choose from the runs, or follow the paper.")] = "auto",
    seed: Seed = 0,
    extend: Annotated[
        Path | None, Option(metavar="MODEL", help="Add RUNS to this model's, and refit it as before.")
    ] = None,
    outputs: Annotated[Path | None, outputs_option("RUNS")] = None,
    cheap_outputs: Annotated[list[Path] | None, outputs_option("each --cheap")] = None,
    validation_outputs: Annotated[Path | None, outputs_option("--validation")] = None,
) -> None:
    """Fit an emulator to simulator runs."""
    from .. import api
    from ..api.extending import refit
    from ..system.files import check_target
    from ..wording.checks import Checked, CheckText
    from ..wording.summaries import describe_study

    cheap, cheap_outputs = cheap or [], cheap_outputs or []
    if (cheap_outputs and len(cheap_outputs) != len(cheap)) or (validation_outputs and not validation):
        raise InputError("Give one --cheap-outputs for each --cheap, and --validation-outputs only with --validation.")
    given = [runs, *cheap, *cheap_outputs, study, validation, outputs, validation_outputs]
    check_target(out, sources=[path for path in given if path], suffix=".json")
    if extend and (cheap or study or output or transform or validation or preset != "auto" or seed):
        raise InputError("--extend keeps the model's study, validation runs, preset and seed. Leave those options out.")
    expensive = api.read_runs(runs, outputs=outputs)
    levels = [api.read_runs(path, outputs=cheap_outputs[k] if cheap_outputs else None) for k, path in enumerate(cheap)]
    held_out = api.read_runs(validation, outputs=validation_outputs) if validation else None
    with progress_bar() as progress:
        emulator = (
            refit(api.load(extend), expensive, progress)
            if extend
            else api.fit(
                expensive,
                cheap=levels,
                study=study,
                preset=preset,
                seed=seed,
                output=output,
                transform=transform,
                validation=held_out,
                progress=progress,
            )
        )
    emulator.save(out)
    for line in [*describe_study(emulator), *emulator.choices]:
        print(printable(line))
    checked = Checked(emulator.kind, emulator, emulator.validation)
    if not checked.verdict.trusted:
        text = CheckText([checked])
        say("\n".join([f"Warning: {text.sentence}", *text.advice]))
    say(f"Saved {out}")


def predict(
    model: ModelPath,
    points: Annotated[Path, Argument(metavar="POINTS", help="A table with a column for each input.")],
    target: Annotated[
        float | None, Option(metavar="X", help="Add the chance that a run meets this. A share is written 0.95.")
    ] = None,
) -> None:
    """Print predictions at some points, as CSV."""
    from .. import api
    from ..tables.export import to_csv

    table = api.load(model).predict(api.read_runs(points), target=target)
    for start in range(0, len(table), _ROWS_AT_ONCE):
        sys.stdout.write(to_csv(table[start : start + _ROWS_AT_ONCE], header=not start))
