"""One run of each kind of simulator, as made inside a child process.

Each takes a request with ``inputs``, ``seed``, ``level`` and ``time_step``, calls ``started`` once it is
set up, and returns the output, perhaps a trajectory, and perhaps several outputs by name.
"""

import inspect
import json
import math
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, is_dataclass
from decimal import Decimal
from functools import cache
from importlib import import_module
from numbers import Integral, Real
from operator import attrgetter
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryFile
from typing import IO, Any

from .. import limits
from ..errors import InputError
from ..system.children import ChildFailure

PLACEHOLDER = re.compile(r"\{([^{}]+)\}")

Request = dict[str, Any]
Answer = tuple[float, list[float] | None, dict[str, Any] | None]

_LONGEST_LINE = 2**16
_FORTRAN = re.compile(r"^([-+]?[\d.]+)[dD]([-+]?\d+)$")
_R = re.compile(r"^\[1\] +(?=\S+$)")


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
    return mean, trajectory.tolist(), None


def _scalar(value: Any) -> Any:
    """The one value of an array, or of a list as R writes it in JSON. That of a masked array is None."""
    if getattr(value, "size", None) == 1:
        return None if getattr(value, "recordmask", False) else value.item()
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def _number(answer: Any, verb: str) -> float:
    value = _scalar(answer)
    try:
        number = math.nan if isinstance(answer, bool) else float(value.item() if hasattr(value, "item") else value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise ChildFailure(f"{verb} {repr(answer)[:120]}, which is not a finite number")
    return number


def _cell(name: str, value: Any, verb: str) -> Any:
    """One of several outputs. A missing one is None, and does not fail the run."""
    if isinstance(value := _scalar(value), Real | Decimal):
        return None if not math.isfinite(value) else int(value) if isinstance(value, Integral) else float(value)
    if value is None or isinstance(value, str):
        return value
    if _is_series(value):
        return _series(value, verb)
    raise ChildFailure(f"{verb} {repr(value)[:80]} as '{name}', where one number or a series is needed")


def _is_series(value: Any) -> bool:
    return (isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1) and len(value) > 2


def _series(values: Any, verb: str) -> list[float]:
    if len(values) > limits.TIMES:
        raise InputError(
            f"The simulator {verb} a series of {len(values):,} values, past the limit of {limits.TIMES:,}. "
            "Average neighbouring times."
        )
    return [_number(value, f"{verb} a series with") for value in values]


def _by_name(answer: Any) -> Any:
    """A dataclass holds outputs; and so do a named tuple and a pandas Series of numbers, unless by time."""
    if is_dataclass(answer) and not isinstance(answer, type) and not hasattr(answer, "__float__"):
        return asdict(answer)
    is_labelled = getattr(answer, "ndim", 0) == 1 and hasattr(answer, "keys")
    labels = answer.index if is_labelled else getattr(answer, "_fields", ())
    if len(labels) < 2 or not all(isinstance(label, str) for label in labels) or any(map(_is_series, answer)):
        return answer
    from ..tables.times import split_time  # It loads pandas, which most runs do without.

    return answer if all(map(split_time, labels)) else dict(zip(labels, answer, strict=True))


def _flattened(outputs: Mapping[Any, Any], stem: str = "") -> Iterator[tuple[str, Any]]:
    """Nested names are joined by dots, as in a JSON file."""
    for name, value in outputs.items():
        yield from _flattened(value, f"{stem}{name}.") if isinstance(value, Mapping) else [(f"{stem}{name}", value)]


def _answer(answer: Any, verb: str, request: Request) -> Answer:
    answer = _by_name(answer)
    if isinstance(answer, list | tuple) and len(answer) == 2 and _is_series(answer[1]):
        return _number(answer[0], verb), _series(answer[1], verb), None
    if _is_series(answer):
        return fmean(series := _series(answer, verb)), series, None
    if not isinstance(answer, Mapping):
        return _number(answer, verb), None, None
    outputs = {name: _cell(name, value, verb) for name, value in _flattened(answer)}
    told = {"level": request["level"]} if isinstance(outputs.get("level"), str) else {}  # Unlike a water level.
    given = told | request["kept"] | request["inputs"]
    for name in given.keys() & outputs.keys():
        if outputs.pop(name) != given[name]:  # An input that is merely echoed does no harm.
            raise InputError(f"The simulator {verb} '{name}', which is a column of the points. Rename one of them.")
    if len(given) + len(outputs) > limits.COLUMNS:
        raise InputError(
            f"The simulator {verb} {len(outputs):,} outputs, but a table has at most {limits.COLUMNS} columns."
        )
    if len(names := [name for name, value in outputs.items() if isinstance(value, list)]) > 1:
        raise InputError(f"The simulator {verb} both '{names[0]}' and '{names[1]}' as series. A run may have one.")
    trajectory = outputs.pop(names[0]) if names else None
    if trajectory and not any(isinstance(value, int | float) for value in outputs.values()):
        outputs = {names[0]: fmean(trajectory)} | outputs
    if not (numbers := [value for value in outputs.values() if isinstance(value, int | float)]):
        raise ChildFailure(f"{verb} {repr(answer)[:120]}, which has no finite number")
    return float(numbers[0]), trajectory, outputs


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
    with suppress(OSError):  # A cluster's worker starts elsewhere, and may have no such folder.
        os.chdir(request["folder"])
    simulate, optional = _imported(request["target"], request["folder"])
    if unheard := [name for name in must_be_told([request["level"]], request["time_step"]) if name not in optional]:
        raise InputError(f"{request['target']} cannot be told the {unheard[0]}. Give it an argument of that name.")
    started()
    options = {name: request[name] for name in optional if request[name] is not None}
    return _answer(simulate(dict(request["inputs"]), request["seed"], **options), "returned", request)


def _last_line(stream: IO[bytes]) -> str:
    stream.seek(max(0, stream.seek(0, os.SEEK_END) - _LONGEST_LINE))
    lines = stream.read().decode(errors="replace").strip().splitlines()
    return lines[-1].strip() if lines else ""


def _argument(value: Any) -> str:
    """Whole numbers are written without ".0", for programs that read counts; and true and false as 1 and 0."""
    if isinstance(value, str):
        return value
    return str(int(value) if isinstance(value, bool) else value).removesuffix(".0")


def program(request: Request, started: Callable[[], None]) -> Answer:
    values = {name: request[name] for name in ("seed", "level", "time_step")} | request["kept"] | request["inputs"]
    texts = {name: _argument(value) for name, value in values.items()}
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
        line: Any = _FORTRAN.sub(r"\1e\2", _R.sub("", _last_line(out)))
        if line in ("}", "]"):
            raise ChildFailure("printed JSON over several lines. Print it on one, with no indent")
        with suppress(ValueError):
            line = json.loads(line) if line.startswith(("{", "[")) else line
        return _answer(line, "printed", request)
