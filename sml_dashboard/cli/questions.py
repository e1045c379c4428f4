"""The commands that answer a question of a model. Each calls the public function, and shows its result."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

import sml_dashboard as sml

from ..errors import InputError
from .console import (
    AsJson,
    DataDir,
    Fixed,
    ModelPath,
    OutputName,
    Seed,
    WorkshopName,
    beliefs_of,
    load,
    open_workshop,
    show,
)
from .fit import outputs_option, trajectories_option


def validate(
    model: ModelPath,
    runs: Annotated[
        Path | None,
        Argument(metavar="[RUNS]", help="Runs the model has not seen. Else its own, else leave-one-out."),
    ] = None,
    outputs: Annotated[Path | None, outputs_option("RUNS")] = None,
    trajectories: Annotated[Path | None, trajectories_option("RUNS")] = None,
    output: OutputName = None,
    as_json: AsJson = False,
) -> None:
    """Check whether an emulator can be trusted."""
    if (outputs or trajectories) and not runs:
        raise InputError(f"--{'outputs' if outputs else 'trajectories'} goes with RUNS. Give the file of inputs too.")
    emulator = load(model, output)
    held_out = sml.read_runs(runs, outputs=outputs, trajectories=trajectories) if runs else None
    show(sml.validate(emulator, held_out), as_json=as_json)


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
    output: OutputName = None,
    as_json: AsJson = False,
) -> None:
    """Share out the output's variance among the inputs and the noise."""
    show(sml.sensitivity(load(model, output), draws=draws, seed=seed, uncertainty=uncertainty), as_json=as_json)


def propagate(
    model: ModelPath,
    fixed: Fixed = None,
    workshop: WorkshopName = None,
    data_dir: DataDir = None,
    output: OutputName = None,
    as_json: AsJson = False,
) -> None:
    """Find one run's distribution when the inputs are uncertain: over their ranges, or as a workshop believes."""
    emulator = load(model, output)
    show(sml.propagate(emulator, beliefs_of(open_workshop(workshop, data_dir), fixed, emulator)), as_json=as_json)


def require(
    model: ModelPath,
    input_name: Annotated[str, Option("--input", metavar="NAME", help="The input to find a requirement on.")],
    target: Annotated[float, Option(metavar="X", help="What a run should meet. A share is written 0.95.")],
    chance: Annotated[float, Option(metavar="P", help="How likely that should be: 0.9 for 90%.")],
    fixed: Fixed = None,
    workshop: WorkshopName = None,
    data_dir: DataDir = None,
    output: OutputName = None,
    as_json: AsJson = False,
) -> None:
    """Find what an input must be, for a run to meet a target. Other inputs are mid-range, unless set."""
    emulator = load(model, output)
    others = beliefs_of(open_workshop(workshop, data_dir), fixed, emulator)
    show(sml.require(emulator, input_name, target=target, chance=chance, others=others), as_json=as_json)


def decide(
    model: ModelPath,
    study: Annotated[Path | None, Option(metavar="TOML", help="Take the decision from this study file.")] = None,
    workshop: WorkshopName = None,
    data_dir: DataDir = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Compare the options of the study's decision, or a workshop's, and search over the study's choices."""
    from ..store.study_file import read_study

    emulator, room = sml.load(model), open_workshop(workshop, data_dir)
    decision = read_study(study).decision if study else room.decision if room else None
    if study and not decision:
        raise InputError(f"{study} has no [decision]. Add one.")
    show(sml.decide(emulator, decision, beliefs_of(room, None, emulator), seed=seed), as_json=as_json)
