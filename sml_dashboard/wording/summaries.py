"""A fitted model in a few lines."""

from ..emulator.surface import Surface
from ..errors import counted


def describe_runs(emulator: Surface) -> str:
    cheap = " + ".join(f"{len(level):,}" for level in emulator.runs[:-1])
    runs = counted(len(emulator.runs[-1]), "expensive run" if cheap else "run")
    return f"{emulator.kind}, fitted to {runs}{f' and {cheap} cheap ones' if cheap else ''}"


def describe_study(emulator: Surface) -> list[str]:
    """What was taken as the output and the inputs, so that a wrong guess is seen."""
    study = emulator.study
    return [
        f"{describe_runs(emulator)}.",
        f"Output: {study.output.name} (transform: {study.output.transform})",
        *(
            f"Input: {item.name}, from {item.lower:.6g} to {item.upper:.6g} {item.unit}".strip()
            for item in study.inputs
        ),
    ]
