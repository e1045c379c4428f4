"""Emulators for slow, noisy simulators. The names in ``__all__`` are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import DataWarning, InputError

if TYPE_CHECKING:
    from .api import Emulator, Study, decide, fit, fit_judgements, load, read_runs, require, sensitivity, validate

__all__ = [
    "DataWarning",
    "Emulator",
    "InputError",
    "Study",
    "decide",
    "fit",
    "fit_judgements",
    "load",
    "read_runs",
    "require",
    "sensitivity",
    "validate",
]


def __getattr__(name: str) -> Any:
    # NumPy and pandas load on first use, so that `--help` answers at once.
    if name in __all__:
        return getattr(import_module(".api", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
