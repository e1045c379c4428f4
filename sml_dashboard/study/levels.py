"""The names of a simulator's levels of accuracy."""

import re
from collections.abc import Iterable

EXPENSIVE = "expensive"


def level_names(count: int) -> list[str]:
    """Cheapest first."""
    return [*(["cheap"] if count == 2 else (f"cheap{number}" for number in range(1, count))), EXPENSIVE]


def cheapest_first(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (name == EXPENSIVE, int(re.sub(r"\D", "", name) or 0)))
