"""Warnings and questions, gathered to be shown on a page."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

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


def with_every_code(shown: Question, asked: list[Question]) -> Question:
    """A topic has one control, so the question about failures that is ``shown`` gains an answer that serves all."""
    answers = [answer or () for each in (shown, *asked) if each.topic == "failed" for answer in each.answers.values()]
    codes = set().union(*answers)
    if any(codes == set(answer or ()) for answer in shown.answers.values()):
        return shown
    label = f"Leave out every run with {' or '.join(f'{code:g}' for code in sorted(codes))}"
    return replace(shown, answers={**shown.answers, label: sorted(codes)})
