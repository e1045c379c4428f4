"""Rows and columns that fill the page and fold on a narrow one."""

from functools import cache
from typing import Any

import panel as pn

from ...system.resources import bundled

WIDE: dict[str, Any] = {"sizing_mode": "stretch_width"}
SHRINKS = {"min-width": "0"}


@cache
def stylesheet(name: str) -> str:
    return bundled("assets", f"{name}.css").read_text(encoding="utf-8")


def _filling(options: dict[str, Any]) -> dict[str, Any]:
    """Panel 1.9 makes a layout at least as wide as its items added up, so that nothing in it could fold."""
    return options if "width" in options else WIDE | options | {"styles": SHRINKS | options.get("styles", {})}


def row(*items: Any, **options: Any) -> pn.Row:
    return pn.Row(*items, **_filling(options))


def column(*items: Any, **options: Any) -> pn.Column:
    return pn.Column(*items, **_filling(options))


def wrapping(*items: Any, align_items: str = "flex-end") -> pn.Row:
    """A row that folds on a narrow screen. Panel's FlexBox would leave plots within it without a layout."""
    return row(*items, styles={"flex-wrap": "wrap", "align-items": align_items})


def staying(*items: Any, **options: Any) -> pn.Column:
    """A column at the side that stays in view."""
    return column(*items, css_classes=["stays"], stylesheets=[stylesheet("layout")], **options)


def side(*items: Any, least: int = 330) -> pn.Column:
    """A column within `wrapping` that drops below its neighbour on a narrow screen."""
    return column(*items, align="start", styles={"flex": f"1 1 {least}px"})


def dim(layout: pn.Column, stale: bool) -> None:
    """Fade what no longer answers to the page. It waits a moment, so that a quick answer does not flicker."""
    if stale or "opacity" in layout.styles:
        fading = {"opacity": "0.35" if stale else "1", "transition": "opacity 0.15s 0.2s" if stale else "none"}
        layout.styles = layout.styles | fading
