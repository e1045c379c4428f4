"""Warnings, gathered to be shown on a page."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import DataWarning
from ..tables.wishes import Question


@contextmanager
def collected(questions: list[Question] | None = None) -> Iterator[list[str]]:
    """A list that, on leaving, holds the warnings raised within, each once. Any ``questions`` are put there instead."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        try:
            yield notes
        finally:
            said = [each.message.args[0] for each in caught if isinstance(each.message, DataWarning)]
            if questions is not None:
                questions += [each for each in said if isinstance(each, Question)]
    notes += dict.fromkeys(each.text if isinstance(each, Question) else str(each) for each in said)
