"""One run of each kind of simulator, as made inside a child process.

Each takes a request with ``inputs``, ``seed``, ``level`` and ``time_step``, calls ``started`` once it is
set up, and returns the output and perhaps a trajectory.
"""

import inspect
import math
import os
import re
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from ..errors import InputError
from ..system.children import ChildFailure

PLACEHOLDER = re.compile(r"\{([^{}]+)\}")

Request = dict[str, Any]
Answer = tuple[float, list[float] | None]


def must_be_told(levels: list[str], time_step: float | None) -> list[str]:
    """What a simulator must be told besides its inputs, or else its runs would be labelled as what they are not."""
    return ["time_step"] if time_step else ["level"] if levels != ["expensive"] else []


def wind_farm(request: Request, started: Callable[[], None]) -> Answer:
    from .wind_farm.farm import parse_farm
    from .wind_farm.model import run_farm

    farm = parse_farm(request["farm"])
    started()
    step = request["time_step"] or farm.time_steps[request["level"]]
    mean, trajectory = run_farm(farm, request["inputs"], step, request["seed"])
    return mean, trajectory.tolist()


def _number(answer: Any, verb: str) -> float:
    try:
        number = math.nan if isinstance(answer, bool) else float(answer.item() if hasattr(answer, "item") else answer)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise ChildFailure(f"{verb} {repr(answer)[:120]}, which is not a finite number")
    return number


@cache
def _imported(target: str, folder: str) -> tuple[Callable[..., Any], list[str]]:
    """The function, and which of the optional arguments it takes."""
    module, _, name = target.partition(":")
    sys.path.insert(0, folder)
    try:
        function = attrgetter(name)(import_module(module))
        signature = inspect.signature(function)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{target} cannot be loaded ({type(error).__name__}: {error}). Run the command in the module's folder, "
            "or install the module wherever runs are made."
        ) from None
    optional = [name for name in ("level", "time_step") if name in signature.parameters]
    try:
        signature.bind({}, 0, **dict.fromkeys(optional))
    except TypeError:
        raise InputError(f"{target} takes {signature}. Give it the arguments (inputs, seed).") from None
    return function, optional


def function(request: Request, started: Callable[[], None]) -> Answer:
    simulate, optional = _imported(request["target"], request["folder"])
    if unheard := [name for name in must_be_told([request["level"]], request["time_step"]) if name not in optional]:
        raise InputError(f"{request['target']} cannot be told the {unheard[0]}. Give it an argument of that name.")
    started()
    options = {name: request[name] for name in optional if request[name] is not None}
    return _number(simulate(request["inputs"], request["seed"], **options), "returned"), None


def _last_line(stream: IO[bytes]) -> str:
    stream.seek(max(0, stream.seek(0, os.SEEK_END) - 2000))
    lines = stream.read().decode(errors="replace").strip().splitlines()
    return lines[-1].strip() if lines else ""


def program(request: Request, started: Callable[[], None]) -> Answer:
    values = {name: request[name] for name in ("seed", "level", "time_step")} | request["inputs"]
    # Whole numbers are written without ".0", for programs that read counts.
    texts = {name: str(value).removesuffix(".0") for name, value in values.items()}
    arguments = [PLACEHOLDER.sub(lambda match: texts.get(match[1], match[0]), each) for each in request["arguments"]]
    folder = request["folder"] if Path(request["folder"]).is_dir() else None
    started()
    # Files rather than pipes, so that a program which prints without end cannot fill the memory.
    with TemporaryFile() as out, TemporaryFile() as err:
        try:
            code = subprocess.run(arguments, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=err).returncode
        except OSError as error:
            raise InputError(f"'{arguments[0]}' cannot be started: {error.strerror}. Give its full path.") from None
        if code:
            raise ChildFailure(f"exited with code {code}: {(_last_line(err) or _last_line(out))[:200]}".rstrip(": "))
        return _number(_last_line(out), "printed"), None
