"""A fitted model in a few lines."""

from collections.abc import Sequence

from ..emulator.surface import Surface
from ..errors import counted, listing
from ..study.study import Study
from ..tables.roles import INPUT_KINDS, OUTPUT_KINDS, Role
from .table import Table


def describe_runs(emulator: Surface) -> str:
    cheap = " + ".join(f"{len(level):,}" for level in emulator.runs[:-1])
    runs = counted(len(emulator.runs[-1]), "expensive run" if cheap else "run")
    return f"{emulator.kind}, fitted to {runs}{f' and {cheap} cheap ones' if cheap else ''}"


def _kind(role: Role, study: Study, position: int) -> str:
    if role.use == "ignore":
        return f"it {role.remark}" if role.remark else ""
    if role.use == "output":
        percent = study.outputs[position - len(study.inputs)].percent
        return f"{OUTPUT_KINDS[role.kind]}{', in percent' if percent else ''} (transform: {role.kind})"
    item = study.inputs[position]
    if item.values:
        return f"a category: {listing(item.labels, most=6)}"
    scale = " on a log scale" if item.discrete and item.scale == "log" else ""
    return f"{INPUT_KINDS[role.kind]}{scale}, from {item.lower:.6g} to {item.upper:.6g} {item.unit}".strip()


def roles_table(study: Study, roles: Sequence[Role]) -> Table:
    """What each column was taken for, so that a wrong guess is seen. ``roles`` are in the study's order."""
    uses = [{"unknown": "input", "choice": "input, a choice"}[item.role] for item in study.inputs]
    uses += ["output"] * len(study.outputs) + ["left out"] * len(roles)
    rows = [
        [str(role.source), use, listing(role.guessed) or "no", _kind(role, study, position)]
        for position, (role, use) in enumerate(zip(roles, uses, strict=False))
    ]
    return Table(["Column", "Role", "Guessed", "Kind"], rows)
