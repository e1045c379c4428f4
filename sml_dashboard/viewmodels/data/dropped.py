"""Each dropped file as it was read: a table, a refusal, or a question about its parts."""

import io
from dataclasses import dataclass, replace

from ...errors import InputError
from ...tables.files.reading import parse_table
from ...tables.table import Table
from ...tables.wishes import Question, Unclear
from ..notes import collected

_MOST_FILES = 20


@dataclass
class Book:
    """A workbook or a MATLAB file with several parts, kept so that the choice among them can be changed."""

    content: bytes
    question: Question
    """Each of its answers is a list of parts."""
    answer: str | None = None


class Dropped:
    """Tables go by the name of their file, or as ``file#part``."""

    def __init__(self) -> None:
        self.tables: dict[str, Table] = {}
        self._notes: dict[str, list[str]] = {}
        self.refused: dict[str, str] = {}
        self.books: dict[str, Book] = {}

    @property
    def notes(self) -> list[str]:
        """What was left out or assumed, in reading the tables that are here."""
        return [note for each in self._notes.values() for note in each]

    def _read(self, name: str, content: bytes, part: str | None = None) -> tuple[Table, list[str]]:
        if len({*self.tables, *self.books} - {name}) >= _MOST_FILES:
            raise InputError(f"{name} was not read: {_MOST_FILES} files are loaded, which is the limit. Remove one.")
        with collected() as notes:
            table = parse_table(io.BytesIO(content), name, part)
        return table, notes

    def _parts(self, name: str) -> list[str]:
        return [own for own in self.tables if own.startswith(f"{name}#")]

    def _forget_parts(self, name: str) -> None:
        for own in self._parts(name):
            del self.tables[own], self._notes[own]

    def add(self, name: str, content: bytes) -> None:
        """An earlier file of this name gives way, unless this one is refused."""
        again = f"{name} has replaced an earlier file of that name. To use both, rename one and drop it again."
        replaced = [again] if name in self.tables or self._parts(name) else []
        try:
            table, notes = self._read(name, content)
        except Unclear as error:
            if not (parts := error.args[0].answers):
                raise
            answers = {label: [part] for label, part in parts.items()}
            if len(answers) > 1:
                answers["Each, as a table of its own"] = list(parts.values())
            question = replace(error.args[0], answers=answers | {"Leave this file out": []})
            self.remove(name)
            self.books[name] = Book(content, replace(question, text=" ".join([question.text, *replaced])))
            return
        self.books.pop(name, None)
        self._forget_parts(name)
        self.tables[name], self._notes[name] = table, replaced + notes

    def choose(self, name: str, label: str) -> None:
        """Take the parts of a book that this answer names, in place of any that it gave before."""
        book = self.books[name]
        self._forget_parts(name)
        book.answer = label
        for part in book.question.answers[label]:
            own = f"{name}#{part}"
            self.tables[own], self._notes[own] = self._read(own, book.content, part)
        if not self._parts(name):
            del self.books[name]

    def remove(self, name: str) -> None:
        """A book goes with the last of its parts."""
        self._forget_parts(name)
        self.tables.pop(name, None)
        self._notes.pop(name, None)
        for own in [own for own in self.books if name.startswith(f"{own}#") and not self._parts(own)]:
            del self.books[own]

    def check_settled(self) -> None:
        """A fit must not go ahead without a file that was meant for it."""
        if reason := next(iter(self.refused.values()), ""):
            raise InputError(f"{reason} To fit without that file, remove it above.")
        if waiting := [name for name, book in self.books.items() if book.answer is None]:
            raise InputError(f"The question about {waiting[0]}, above, has no answer yet. Choose one.")
