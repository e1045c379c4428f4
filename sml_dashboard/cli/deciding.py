"""``require`` and ``decide``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..errors import InputError
from .console import AsJson, DataDir, ModelPath, OutputName, Seed, load, print_json, printable, say

if TYPE_CHECKING:
    from ..emulator.surface import Surface
    from ..study.workshop import Workshop

WorkshopName = Annotated[str | None, Option(metavar="FILE|TITLE", help="Follow this workshop's beliefs.")]
Fixed = Annotated[
    list[str] | None, Option("--set", metavar="INPUT=VALUE", help="Hold another input here. Repeat it for several.")
]


def open_workshop(name: str | None, folder: Path | None) -> "Workshop | None":
    from ..store.database import find_workshop
    from ..store.library import data_folder

    return find_workshop(name, data_folder(folder)).workshop if name else None


def beliefs_of(workshop: "Workshop | None", fixed: list[str] | None, emulator: "Surface") -> dict[str, Any]:
    """With a workshop, an unknown that nobody has judged may be anywhere in its range."""
    from ..elicitation.opinions import Opinions

    if not all("=" in each for each in fixed or ()):
        raise InputError("Give --set as INPUT=VALUE, as in --set generator=2.")
    unknowns = dict.fromkeys(item.name for item in emulator.study.unknowns)
    room = unknowns | Opinions(workshop).room if workshop else {}
    return {**room, **dict(each.split("=", 1) for each in fixed or ())}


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
    from .. import public
    from ..public.results import doubt_about

    emulator = load(model, output)
    others = beliefs_of(open_workshop(workshop, data_dir), fixed, emulator)
    found = public.require(emulator, input_name, target=target, chance=chance, others=others)
    if doubt := doubt_about(emulator):
        say(doubt)
    if as_json:
        print_json(found.to_dict())
    else:
        print(printable(found.sentence))


def decide(
    model: ModelPath,
    study: Annotated[Path | None, Option(metavar="TOML", help="Take the decision from this study file.")] = None,
    workshop: WorkshopName = None,
    data_dir: DataDir = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Compare the options of the study's decision, or a workshop's, and search over the study's choices."""
    from .. import public
    from ..store.study_file import read_study

    emulator, room = public.load(model), open_workshop(workshop, data_dir)
    decision = read_study(study).decision if study else room.decision if room else None
    if study and not decision:
        raise InputError(f"{study} has no [decision]. Add one.")
    conclusion = public.decide(emulator, decision, beliefs_of(room, None, emulator), seed=seed)
    for each in conclusion._warnings():
        say(each)
    if as_json:
        print_json(conclusion.to_dict())
        return
    text = conclusion._text
    if options := text.options:
        print(printable(f"{options.sentence}\n{options.question_sentence}\n\n{options.table().text()}\n"))
    if settings := text.settings:
        print(printable(f"{settings.sentence}\n{settings.rivals}\n\n{settings.table().text()}\n"))
    print(printable(text.terms))
