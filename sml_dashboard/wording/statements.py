"""What someone said of an input, in words."""

from ..study.statements import Statement
from ..study.variables import Input


def describe_statement(item: Input, statement: Statement) -> str:
    if statement.method == "chances":
        return ", ".join(
            f"{label} {100 * share:.3g}%" for label, share in zip(item.labels, statement.values, strict=True)
        )
    numbers = statement.chips if statement.method == "roulette" else statement.values
    kind = "Chips" if statement.method == "roulette" else statement.method.capitalize()
    bins = f"; bins cut at {', '.join(f'{edge:g}' for edge in statement.edges)}" * bool(statement.edges)
    said = ", ".join(f"{number:g}" for number in numbers)
    return f"{kind} {said}{bins}; limits {statement.lower:g} to {statement.upper:g}"
