"""Emulators for slow, noisy simulators. The names in ``__all__`` are the whole public interface.

Examples in the docstrings take ``sml``, ``np``, ``pd``, SciPy's ``stats`` and ``Path`` as imported.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import DataWarning, InputError

if TYPE_CHECKING:
    from ._exports import *  # noqa: F403

# ruff: noqa: F405
__all__ = [
    "Beliefs",
    "DataWarning",
    "Emulator",
    "InputError",
    "Study",
    "decide",
    "design",
    "fit",
    "fit_judgements",
    "load",
    "propagate",
    "read_runs",
    "require",
    "score_experts",
    "sensitivity",
    "suggest",
    "update",
    "validate",
]


def __getattr__(name: str) -> Any:
    # NumPy and pandas load on first use, so that `--help` answers at once.
    if name in __all__:
        return getattr(import_module("._exports", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
