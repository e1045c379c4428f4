"""What every form for a judgement has."""

from collections.abc import Callable
from typing import Any

import param

from ...errors import InputError
from ...study.statements import Statement
from ...study.variables import Input


class Form(param.Parameterized):
    reasoning = param.String()

    FIELDS: tuple[str, ...] = ()

    def __init__(self, item: Input, **start: Any) -> None:
        super().__init__(**start)
        self.item, self._typing = item, dict[str, Any]()
        self._kept: Callable[[dict[str, Any]], None] = lambda fields: None

    def keep(self, draft: dict[str, Any] | None, store: Callable[[dict[str, Any]], None]) -> None:
        """Start from a ``draft``, and from now on ``store`` one after each change."""
        fields = {name: tuple(value) if isinstance(value, list) else value for name, value in (draft or {}).items()}
        with param.parameterized.discard_events(self):
            self.param.update(**{name: value for name, value in fields.items() if name in self.FIELDS})
        self._kept = store
        self.param.watch(self._changed, list(self.FIELDS))

    def _changed(self, *events: Any) -> None:
        for event in events:
            self._typing.pop(event.name, None)
        self._kept({name: getattr(self, name) for name in self.FIELDS} | self._typing)

    def typing(self, name: str, value: Any) -> None:
        """What is in a box that has not been left yet. It goes into the draft alone."""
        if value != getattr(self, name) or name in self._typing:
            self._typing[name] = value
            self._changed()

    def statement(self) -> Statement:
        """What has been entered, or a refusal that says what is missing."""
        raise NotImplementedError

    def matches(self, saved: Statement) -> bool:
        try:
            return self.statement() == saved
        except InputError:
            return False
