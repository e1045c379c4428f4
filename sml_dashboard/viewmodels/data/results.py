"""A file of results that is dropped to refit the model on show, and the questions that it raises."""

import io
from dataclasses import replace

from ...api.emulator import Emulator
from ...api.fit.extend import extended
from ...api.fit.prepare import Prepared
from ...errors import InputError
from ...tables.files.reading import parse_table
from ...tables.wishes import Question, Unclear, words_of
from ..notes import collected, with_every_code

_TOPICS = "part", "failed"
"""The model has settled any other."""


class Results:
    def __init__(self, emulator: Emulator, name: str, content: bytes) -> None:
        self.emulator, self.name, self._content = emulator, name, content
        self.questions: dict[str, Question] = {}
        """By topic."""
        self.answers: dict[str, str] = {}

    def answer(self, topic: str, label: str) -> None:
        if topic == "part":  # Any other question was about another sheet.
            self.questions, self.answers = {topic: self.questions[topic]}, {}
        self.answers[topic] = label

    def prepare(self) -> Prepared | None:
        """The model's runs with these added; or None, while one of the ``questions`` has no answer."""
        said = {topic: self.questions[topic].answers[label] for topic, label in self.answers.items()}
        asked: list[Question] = []
        try:
            with collected(asked) as notes:
                words = words_of(self.emulator.study)
                table = parse_table(io.BytesIO(self._content), self.name, said.get("part"), words=words)
                prepared = extended(self.emulator, table, said.get("failed"))
        except Unclear as error:
            if (question := error.args[0]).topic in said or not question.answers:
                raise InputError(f"{question.text} Correct the file, and drop it again.") from None
            self.questions[question.topic] = question
            return None
        for question in (each for each in asked if each.topic in _TOPICS):
            self.questions.setdefault(question.topic, question)
        if "failed" in self.questions:
            self.questions["failed"] = with_every_code(self.questions["failed"], asked)
        if self.questions.keys() - self.answers.keys():
            return None
        shown = [each.text for each in self.questions.values()]
        return replace(prepared, notes=[note for note in notes if note not in shown])
