"""The two ways of telling users about their data, and the wording they share."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and a remedy.

    >>> sml.load("one-input")["cost"]
    Traceback (most recent call last):
    sml_dashboard.errors.InputError: This model has no output 'cost'. Choose among 'y'.
    """


class DataWarning(UserWarning):
    """The work went on, but something was left out, adjusted or extrapolated.

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=sml.DataWarning):
    ...     sml.load("one-input").predict([3.0])
    Traceback (most recent call last):
    sml_dashboard.errors.DataWarning: Extrapolating at 1 point, outside the range of the runs in ...
    """


def warn(*messages: str | DataWarning) -> None:
    """Of each message that is not empty. It points at the caller's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith((f"{__package__}.", "contextlib")):
        frame, level = frame.f_back, level + 1
    for message in filter(None, messages):
        warnings.warn(message, DataWarning, stacklevel=level)


@contextmanager
def within_memory() -> Iterator[None]:
    """Around work on runs that are within our limits, but may not be within the computer's."""
    try:
        yield
    except MemoryError:
        raise InputError("These runs need more memory than is free. Close other programs, or use fewer.") from None


def listing(items: Iterable[object], *, most: int = 10) -> str:
    """Join items as "a, b and c", counting those past ``most``."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
