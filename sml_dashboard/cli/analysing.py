"""``validate`` and ``sensitivity``."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from ..errors import InputError
from .console import AsJson, ModelPath, OutputName, Seed, load, print_json, printable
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
    from .. import public
    from ..wording.through_time import coverage_basis, coverage_sentence

    if (outputs or trajectories) and not runs:
        raise InputError(f"--{'outputs' if outputs else 'trajectories'} goes with RUNS. Give the file of inputs too.")
    emulator = load(model, output)
    held_out = public.read_runs(runs, outputs=outputs, trajectories=trajectories) if runs else None
    result = public.validate(emulator, held_out)
    if as_json:
        print_json(result.to_dict())
        return
    text = result._text
    print(printable("\n".join([text.sentence, text.basis, *text.advice])))
    print(f"\n{text.answers().text()}\n\n{text.scores().text()}")
    if over_time := text.models[0].path_check:
        print(printable(f"\n{coverage_sentence(emulator.study, over_time)} {coverage_basis(over_time)}"))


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
    from .. import public

    result = public.sensitivity(load(model, output), draws=draws, seed=seed, uncertainty=uncertainty)
    if as_json:
        print_json(result.to_dict())
    else:
        print(printable("\n".join(result._sentences())), result._table().text(), sep="\n\n")
