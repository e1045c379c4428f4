"""The commands that answer a question of a model. Each calls the public function, and shows its result."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

import sml_dashboard as sml

from ..errors import InputError, warn
from .console import (
    AsJson,
    BeliefsFile,
    DataDir,
    Fixed,
    ModelPath,
    OutputName,
    Seed,
    WorkshopName,
    beliefs_of,
    load,
    open_workshop,
    print_csv,
    progress_bar,
    show,
)
from .fit import Failed, outputs_option, parse_failed, trajectories_option

SampleSize = Annotated[
    int | None, Option(min=1, metavar="N", help="Print so many equally likely whole runs instead, as CSV.")
]


def validate(
    model: ModelPath,
    runs: Annotated[
        Path | None,
        Argument(metavar="[RUNS]", help="Runs the model has not seen. Else its own, else leave-one-out."),
    ] = None,
    outputs: Annotated[Path | None, outputs_option("RUNS")] = None,
    trajectories: Annotated[Path | None, trajectories_option("RUNS")] = None,
    output: OutputName = None,
    failed: Failed = None,
    as_json: AsJson = False,
) -> None:
    """Check whether an emulator can be trusted."""
    from ..api.fit.prepare import read_files
    from ..tables.frames import frame_of
    from ..tables.wishes import Wishes, words_of

    if (outputs or trajectories) and not runs:
        raise InputError(f"--{'outputs' if outputs else 'trajectories'} goes with RUNS. Give the file of inputs too.")
    emulator = load(model, output)
    codes = parse_failed(failed)
    wishes = Wishes(failed=codes, words=words_of(emulator.study))
    held_out = frame_of(read_files(runs, outputs, trajectories, wishes)) if runs else None
    show(sml.validate(emulator, held_out, failed=codes), as_json=as_json)


def sensitivity(
    model: ModelPath,
    draws: Annotated[
        int, Option(min=0, max=100_000, metavar="N", help="Posterior draws; 0 for the mean alone.")
    ] = 1000,
    seed: Seed = 0,
    uncertainty: Annotated[
        Literal["function", "coefficients"] | None,
        Option(help="What the intervals cover. The default is function; for the paper preset, coefficients."),
    ] = None,
    workshop: WorkshopName = None,
    file: BeliefsFile = None,
    data_dir: DataDir = None,
    output: OutputName = None,
    as_json: AsJson = False,
) -> None:
    """Share out the output's variance among the inputs and the noise."""
    emulator = load(model, output)
    beliefs = beliefs_of(emulator, open_workshop(workshop, data_dir), file)
    with progress_bar(after=2) as progress:
        found = sml.sensitivity(emulator, beliefs, draws=draws, seed=seed, uncertainty=uncertainty, progress=progress)
    show(found, as_json=as_json)


def _targets(given: list[str], usual: str) -> dict[str, float]:
    """A bare number is for the ``usual`` output."""
    pairs = [each.rpartition("=")[::2] for each in given]
    try:
        targets = {name or usual: float(value) for name, value in pairs}
    except ValueError:
        raise InputError(
            "Give --target as NAME=X, with a plain number for X. A share is written availability=0.95."
        ) from None
    if len(targets) < len(pairs):
        raise InputError("An output has two targets. Give one for each.")
    return targets


def propagate(
    model: ModelPath,
    target: Annotated[
        list[str] | None,
        Option(metavar="NAME=X", help="An output's or a period's. Repeat it for the chance of meeting them all."),
    ] = None,
    sample: SampleSize = None,
    fixed: Fixed = None,
    workshop: WorkshopName = None,
    file: BeliefsFile = None,
    data_dir: DataDir = None,
    output: OutputName = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find one run's distribution when the inputs are uncertain: over their ranges, or as a workshop believes."""
    from ..api.basis import belief_outside, distrust
    from ..api.propagate import Outcome

    if sample and (target or as_json):
        raise InputError("--sample prints a table of runs. Leave out --target and --json, or leave out --sample.")
    emulator = load(model, output)
    beliefs = beliefs_of(emulator, open_workshop(workshop, data_dir), file, fixed)
    outcome = Outcome(emulator, beliefs, _targets(target or [], emulator.name))
    if sample:
        warn(*map(distrust, emulator.whole.each), belief_outside(outcome.beliefs))
        print_csv(outcome.sample(sample, seed))
    else:
        show(outcome, as_json=as_json)


def require(
    model: ModelPath,
    input_name: Annotated[str, Option("--input", metavar="NAME", help="The input to find a requirement on.")],
    target: Annotated[float, Option(metavar="X", help="What a run should meet. A share is written 0.95.")],
    chance: Annotated[float, Option(metavar="P", help="How likely that should be: 0.9 for 90%.")],
    fixed: Fixed = None,
    workshop: WorkshopName = None,
    file: BeliefsFile = None,
    data_dir: DataDir = None,
    output: OutputName = None,
    as_json: AsJson = False,
) -> None:
    """Find what an input must be, for a run to meet a target. Other inputs are mid-range, unless set."""
    emulator = load(model, output)
    others = beliefs_of(emulator, open_workshop(workshop, data_dir), file, fixed)
    show(sml.require(emulator, input_name, target=target, chance=chance, others=others), as_json=as_json)


def decide(
    model: ModelPath,
    study: Annotated[Path | None, Option(metavar="TOML", help="Take the decision from this study file.")] = None,
    workshop: WorkshopName = None,
    file: BeliefsFile = None,
    data_dir: DataDir = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Compare the options of the study's decision, or a workshop's, and search over the study's choices."""
    from ..elicitation.beliefs import study_beliefs
    from ..store.study_file import read_over

    emulator, room = sml.load(model), open_workshop(workshop, data_dir)
    given = read_over(study, emulator.study) if study else None
    beliefs = beliefs_of(emulator, room, file)
    decision = given.decision if given else room.decision if room else None
    beliefs = study_beliefs(given) if given and not (room or file) else beliefs
    if study and not decision:
        raise InputError(f"{study} has no [decision]. Add one.")
    show(sml.decide(emulator, decision, beliefs, seed=seed), as_json=as_json)


def update(
    model: ModelPath,
    record: Annotated[Path, Argument(metavar="RECORD", help="Dates or times, and values; or one row of outputs.")],
    start: Annotated[str | None, Option(metavar="DATE", help="When operation began. Else with the record.")] = None,
    discrepancy: Annotated[
        float | None, Option(metavar="SD", help="How far the simulator may be wrong. One point of a share is 0.01.")
    ] = None,
    sample: SampleSize = None,
    fixed: Fixed = None,
    workshop: WorkshopName = None,
    file: BeliefsFile = None,
    data_dir: DataDir = None,
    output: OutputName = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Update the beliefs, and the forecast of one real run, from its record."""
    if sample and as_json:
        raise InputError("--sample prints a table of runs. Leave out --json, or leave out --sample.")
    emulator, room = load(model, output), open_workshop(workshop, data_dir)
    if room:  # This record takes the place of the workshop's.
        room = room.model_copy(update={"evidence": room.evidence.model_copy(update={"record": None})})
    prior = beliefs_of(emulator, room, file, fixed)
    found = sml.update(emulator, record, prior, discrepancy=discrepancy, start=start, seed=seed)
    if sample:
        print_csv(found.sample(sample, seed))
    else:
        show(found, as_json=as_json)
