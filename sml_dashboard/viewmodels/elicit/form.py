"""What every form for a judgement has."""

from typing import Any

import param

from ...errors import InputError
from ...study.statements import Statement
from ...study.variables import Input


class Form(param.Parameterized):
    reasoning = param.String()

    def __init__(self, item: Input, **start: Any) -> None:
        super().__init__(**start)
        self.item = item

    def statement(self) -> Statement:
        """What has been entered, or a refusal that says what is missing."""
        raise NotImplementedError

    def matches(self, saved: Statement) -> bool:
        try:
            return self.statement() == saved
        except InputError:
            return False
