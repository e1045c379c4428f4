"""What someone said of an input, in words."""

from itertools import pairwise

from ..study.statements import Statement
from ..study.variables import Input
from .formats import digits_to, round_step


def describe_statement(item: Input, statement: Statement) -> str:
    if statement.method == "chances":
        return ", ".join(
            f"{label} {100 * share:.3g}%" for label, share in zip(item.labels, statement.values, strict=True)
        )
    limits = f"limits {statement.lower:.12g} to {statement.upper:.12g}"
    if statement.method != "roulette":
        return f"{statement.method.capitalize()} {', '.join(f'{value:.12g}' for value in statement.values)}; {limits}"
    step = round_step(statement.upper - statement.lower, 1000)
    edges = (f"{edge:.{digits_to(edge, step)}g}" for edge in (statement.lower, *statement.points()[0]))
    bins = zip(statement.chips, pairwise(edges), strict=True)
    return f"Chips: {', '.join(f'{n} from {left} to {right}' for n, (left, right) in bins if n)}; {limits}"
