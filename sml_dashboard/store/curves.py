"""Older formats meant SHELF's best fit where they named no family. Now that must be said, so that the curves stay."""

from typing import Any


def pin_statement(statement: Any) -> None:
    if isinstance(statement, dict) and statement.get("family") is None:
        statement["family"] = "best"


def pin_decision(holder: dict[str, Any]) -> None:
    """Of a study or a workshop. What is malformed is left for its reader to refuse."""
    options = holder["decision"].get("options") if isinstance(holder.get("decision"), dict) else None
    for option in options if isinstance(options, list) else ():
        if isinstance(option, dict) and isinstance(option.get("inputs"), dict):
            for given in option["inputs"].values():
                pin_statement(given)
