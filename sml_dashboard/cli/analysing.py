"""``validate`` and ``sensitivity``."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from ..errors import InputError
from .console import AsJson, ModelPath, OutputName, Seed, load, print_json, print_table, printable
from .modelling import outputs_option, trajectories_option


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
    from .. import api
    from ..api.functions import checked_runs
    from ..wording.checks import Checked, CheckText
    from ..wording.through_time import coverage_basis, coverage_sentence

    if (outputs or trajectories) and not runs:
        raise InputError(f"--{'outputs' if outputs else 'trajectories'} goes with RUNS. Give the file of inputs too.")
    emulator = load(model, output)
    held_out = checked_runs(emulator, api.read_runs(runs, outputs=outputs, trajectories=trajectories) if runs else None)
    checked = Checked(emulator.kind, emulator, held_out)
    diagnostics = CheckText([checked])
    over_time = checked.path_check
    if as_json:
        words: dict[str, object] = {"verdict": diagnostics.sentence, "advice": diagnostics.advice, "rho": emulator.rho}
        verdict = checked.verdict
        words |= {
            "trusted": verdict.trusted,
            "findings": list(map(asdict, verdict.findings)),
            "explained": verdict.explained,
        }
        if over_time:
            words["over_time"] = over_time.to_dict()
        print_json(words | checked.validation.to_dict())
    else:
        print(printable("\n".join([diagnostics.sentence, diagnostics.basis, *diagnostics.advice, ""])))
        print_table(*diagnostics.answers())
        print()
        print_table(*diagnostics.scores())
        if over_time:
            print(printable(f"\n{coverage_sentence(over_time)} {coverage_basis(over_time)}"))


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
    from .. import api
    from ..analysis.sensitivity.indices import Sensitivity
    from ..analysis.sensitivity.plan import make_plan, ranked
    from ..wording.formats import share_text
    from ..wording.summaries import scale_of_indices

    emulator = load(model, output)
    result = api.sensitivity(emulator, draws=draws, seed=seed, uncertainty=uncertainty)
    choices = emulator.study.choices
    plan = make_plan(emulator.study, Sensitivity(result.draws, choices) if choices else result)
    if as_json:
        print_json({"plan": plan.sentence} | result.to_dict())
        return
    print(printable(f"{plan.sentence}\n{plan.noise_sentence} {scale_of_indices(emulator)}".strip()), end="\n\n")
    if choices:
        print("With the choices varied too:")
    totals = result.total
    rows = [
        [item.title, share_text(share), share_text(totals[item.name])]
        for item, share in ranked(emulator.study.inputs, result)
    ]
    print_table(["Input", "Alone (95%)", "With interactions (95%)"], [*rows, ["Noise", share_text(result.noise), ""]])
