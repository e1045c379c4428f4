"""Okabe and Ito's colour-blind-safe colours, each with one meaning."""

from collections.abc import Sequence

from ..elicitation.opinions import CONSENSUS, POOL

MODELS = ("#0072B2", "#E69F00", "#CC79A7")
"""The emulators on show, in order."""
TARGET = "#009E73"
INK = "#1d2733"
"""Simulator runs, and where the sliders stand."""
MUTED = "#55626f"
"""Lines of reference."""
CAUTION = "#a84a00"
GRID = "#e3e7ec"
PANEL = "#f4f6f9"
MEAN_OPACITY, RUN_OPACITY = 0.38, 0.14
"""Of the 95% bands."""

_PARTIES = {POOL: ("#56B4E9", 4.0, ()), CONSENSUS: ("#D55E00", 4.0, ())}
_EXPERTS = ("#332288", "#882255", "#117733", "#999933", "#AA4499", "#44AA99", "#CC6677", "#661100")
"""From Paul Tol's muted scheme."""
_DASHES: tuple[tuple[int, ...], ...] = ((), (9, 4), (2, 3), (10, 3, 2, 3), (5, 5), (16, 4), (8, 3, 2, 3, 2, 3))


def party_style(name: str, experts: Sequence[str]) -> tuple[str, float, tuple[int, ...]]:
    """Colour, width and dashes. Experts differ in dashes too, which survive a black-and-white print."""
    if name not in experts:
        return _PARTIES.get(name, (INK, 2.0, ()))
    seat = experts.index(name)
    return _EXPERTS[seat % len(_EXPERTS)], 2.5, _DASHES[seat % len(_DASHES)]


def scenario_dashes(names: Sequence[str]) -> dict[str, tuple[int, ...]]:
    """For the last few that were pinned; more could not be told apart."""
    return dict(zip(names[-4:], _DASHES[1:], strict=False))
