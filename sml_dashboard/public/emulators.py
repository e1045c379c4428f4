"""How an emulator shows itself in a notebook."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..analysis.beliefs import InputDistributions
from ..api.arguments import expect
from ..api.emulator import Emulator
from ..api.fit.describe import describe_runs, describe_series, goal_text
from ..errors import InputError, listing
from ..study.variables import Value
from ..tables.matching import to_points
from ..text.table import Table
from .results import as_html

if TYPE_CHECKING:
    from ..views.pictures.picture import Picture


def html_of(emulator: Emulator) -> str:
    study = emulator.study
    others = listing(each.study.output.name for each in emulator.others)
    said = [
        f"{study.output.title} ({goal_text(study.output)}): {describe_runs(emulator)}.",
        study.source,
        *emulator.choices,
    ]
    rows = [[item.name, item.role, item.allowed, item.unit] for item in study.inputs]
    return as_html(
        [*said, others and f"Other outputs: {others}.", *describe_series(emulator)],
        Table(["Input", "Role", "Takes", "Unit"], rows),
    )


def picture_of(emulator: Emulator, at: Mapping[str, Value] | None) -> "Picture":
    from ..views.pictures.predictions import prediction

    study = emulator.study
    expect("point", at, Mapping | None, "a mapping from inputs' names to values")
    given = InputDistributions(study, at or {}).beliefs  # It refuses a name that is no input's.
    x = to_points({item.name: item.value(item.usual) for item in study.inputs} | dict(given), study)
    if len(x) != 1:
        raise InputError("The picture is of one point. Give one value for each input.")
    emulator.check_points(x)
    return prediction(emulator, x[0])
