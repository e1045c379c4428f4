"""Strict, immutable records, and one clear complaint about a wrong one."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from ..errors import InputError


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


R = TypeVar("R", bound=BaseModel)


def parse(kind: type[R], content: Any, source: str) -> R:
    """Validate ``content``, naming the first setting that is wrong."""
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        # A misspelt key is both unknown and missing; the unknown spelling is the better clue.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        place = " > ".join(f"entry {part + 1}" if isinstance(part, int) else part for part in first["loc"])
        problem = {
            "extra_forbidden": "this is not a known setting. Check its spelling or remove it",
            "missing": "this is missing. Add it",
            "tuple_type": "give a list here",
            "model_type": "give a table of settings here; in Python, a dict",
        }.get(first["type"], first["msg"].removeprefix("Value error, "))
        if first["type"] == "extra_forbidden" and first["loc"][-3:-2] == ("options",):
            problem += ". An input's value goes under 'inputs'"
        where = f"{source}, {place}" if place else source
        raise InputError(f"{where}: {problem[0].lower()}{problem[1:]}.") from None
