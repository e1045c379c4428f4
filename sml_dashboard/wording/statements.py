"""What someone said of an input, in words."""

from itertools import pairwise

from ..study.statements import Statement
from ..study.variables import Input


def describe_statement(item: Input, statement: Statement) -> str:
    if statement.method == "chances":
        return ", ".join(
            f"{label} {100 * share:.3g}%" for label, share in zip(item.labels, statement.values, strict=True)
        )
    limits = f"limits {statement.lower:g} to {statement.upper:g}"
    if statement.method != "roulette":
        return f"{statement.method.capitalize()} {', '.join(f'{value:g}' for value in statement.values)}; {limits}"
    bins = zip(statement.chips, pairwise([statement.lower, *statement.points()[0]]), strict=True)
    return f"Chips: {', '.join(f'{n} from {left:g} to {right:g}' for n, (left, right) in bins if n)}; {limits}"
