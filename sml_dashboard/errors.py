"""The two ways of telling users about their data, and the wording they share."""

import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and a remedy."""


class DataWarning(UserWarning):
    """The work went on, but something was left out, adjusted or extrapolated."""


def warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)


def listing(items: Iterable[object], *, most: int = 10) -> str:
    """Join items as "a, b and c", counting those past ``most``."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
