"""``fit`` and ``predict``."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

import sml_dashboard as sml

from ..errors import InputError, warn
from ..text.table import printable
from .console import ModelPath, OutputName, Seed, load, print_csv, progress_bar, say

_TO_CHANGE = (
    "To change a role, name each --input and --output. To change a kind, give --kind COLUMN=real, log, integer or "
    "category; for an output, --transform none, log or probit, and --goal low if less is better."
)
Failed = Annotated[
    list[str] | None,
    Option(
        metavar="VALUE|none", help="What marks a failed run: an output such as -1, nan for a gap in a series, or none."
    ),
]


def parse_failed(failed: list[str] | None) -> list[float] | None:
    try:
        return [float(each) for each in failed if each != "none"] if failed else None
    except ValueError:
        raise InputError("Give --failed a number, as in --failed=-1, or none.") from None


def outputs_option(of: str) -> Any:
    return Option(metavar="FILE", help=f"The outputs of {of}, if they are in a file of their own.")


def trajectories_option(of: str) -> Any:
    return Option(
        metavar="FILE", help=f"The series of {of} through time: a row for each run, or for each run and time."
    )


def fit(
    runs: Annotated[Path, Argument(metavar="RUNS", help="The expensive runs: a column for each input and the output.")],
    out: Annotated[Path, Option(metavar="MODEL", help="The model file to write.")],
    cheap: Annotated[
        list[Path] | None, Option(metavar="RUNS", help="A cheaper level. Repeat it, cheapest first.")
    ] = None,
    study: Annotated[Path | None, Option(metavar="TOML", help="Names, labels and ranges. Inferred if absent.")] = None,
    inputs: Annotated[
        list[str] | None, Option("--input", metavar="COLUMN", help="An input. Repeat it: only those named are used.")
    ] = None,
    output: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="An output; repeat it for several. Else 'availability', else the last."),
    ] = None,
    kind: Annotated[
        list[str] | None, Option(metavar="COLUMN=KIND", help="An input's kind: real, log, integer or category.")
    ] = None,
    transform: Annotated[
        list[str] | None, Option(metavar="probit|log|none", help="The scale to fit on: one, or one for each --output.")
    ] = None,
    goal: Annotated[
        list[str] | None,
        Option(metavar="high|low", help="Which way is better: one, or one for each --output. Else high."),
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
    trajectories: Annotated[Path | None, trajectories_option("RUNS")] = None,
    validation_trajectories: Annotated[Path | None, trajectories_option("--validation")] = None,
    time: Annotated[
        str | None, Option(metavar="COLUMN|none", help="The times, in a table with a row for each run and time.")
    ] = None,
    failed: Failed = None,
) -> None:
    """Fit an emulator to simulator runs."""
    from ..api.fit.describe import describe_roles, fit_card
    from ..api.fit.extend import extended
    from ..api.fit.prepare import fit_outputs, prepare, read_files
    from ..store.study_file import read_study
    from ..system.files import check_target
    from ..tables.wishes import Wishes

    cheap, cheap_outputs = cheap or [], cheap_outputs or []
    if (cheap_outputs and len(cheap_outputs) != len(cheap)) or (validation_outputs and not validation):
        raise InputError("Give one --cheap-outputs for each --cheap, and --validation-outputs only with --validation.")
    if validation_trajectories and not validation:
        raise InputError("--validation-trajectories goes with --validation. Give those runs too.")
    tables = [runs, outputs, trajectories, *cheap, *cheap_outputs]
    tables += [validation, validation_outputs, validation_trajectories]
    check_target(out, sources=[path for path in (study, *tables) if path], suffix=".json")
    if extend and any([cheap, study, inputs, output, kind, transform, goal, validation, preset != "auto", seed]):
        raise InputError("--extend keeps the model's study, validation runs, preset and seed. Leave those options out.")
    if "" in (kinds := dict(each.rpartition("=")[::2] for each in kind or ())):
        raise InputError("Give --kind as COLUMN=KIND, as in --kind crews=integer.")
    codes = parse_failed(failed)
    wishes = Wishes(inputs or (), output or (), transform or (), kinds, goal or (), time, codes)
    method = str(preset)
    model = sml.load(extend).whole if extend else None
    known = model.study if model else read_study(study) if study else None
    read = partial(read_files, wishes=wishes.under(known) if known else wishes)
    expensive = read(runs, outputs, trajectories)
    if model:
        if trajectories and not any(each.paths for each in model.stated):
            raise InputError(f"{extend} has no series to add to. Leave out --trajectories, or fit all the runs afresh.")
        prepared = extended(model, expensive, codes)
        method, seed = model.provenance.preset, model.provenance.seed
    else:
        levels = [read(path, cheap_outputs[k] if cheap_outputs else None, None) for k, path in enumerate(cheap)]
        held_out = read(validation, validation_outputs, validation_trajectories) if validation else None
        prepared = prepare(expensive, levels, known, wishes, held_out)
    print(printable("\n".join(describe_roles(prepared.study, prepared.roles))), flush=True)
    if any(role.guessed for role in prepared.roles):
        print(_TO_CHANGE, flush=True)
    with progress_bar() as progress:
        emulator = fit_outputs(prepared, method, seed, progress)
    emulator.save(out)
    for card in map(fit_card, emulator.stated):
        print(f"\n{card.text()}", flush=True)
        warn(*card.cautions)
    say(f"Saved {out}")


def predict(
    model: ModelPath,
    points: Annotated[Path, Argument(metavar="POINTS", help="A table with a column for each input.")],
    target: Annotated[
        float | None, Option(metavar="X", help="Add the chance that a run meets this. A share is written 0.95.")
    ] = None,
    output: OutputName = None,
    over_time: Annotated[bool, Option("--over-time", help="Print the mean path and its band at each time.")] = False,
    band: Annotated[
        Literal["run", "mean"] | None, Option(help="With --over-time: whose 95% band to give. Else one run's.")
    ] = None,
) -> None:
    """Print predictions at some points, as CSV."""
    from ..api.basis import distrust
    from ..tables.files.reading import read_table
    from ..tables.frames import frame_of
    from ..tables.shapes.wide import check_width
    from ..tables.wishes import words_of

    if (over_time and target is not None) or (band and not over_time):
        raise InputError("--band goes with --over-time, and --target without it. A period is an --output of its own.")
    emulator = load(model, output)
    given = read_table(points, points=True, words=words_of(emulator.study))
    check_width(given)
    asked = frame_of(given)
    with progress_bar(after=2.0) as progress:
        if over_time:
            table = emulator.trajectory(asked, band=band or "run")
        else:
            table = emulator.predict(asked, target=target, progress=progress)
    if len(table) == 1:
        say(emulator.distribution(asked).card(target).text())
    warn(distrust(emulator))
    print_csv(table)
