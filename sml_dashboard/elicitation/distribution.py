"""What counts as a belief about one input."""

from typing import Any, Protocol


class Distribution(Protocol):
    """What SciPy's frozen distributions and fitted judgements have in common."""

    def cdf(self, x: Any, /) -> Any: ...

    def ppf(self, q: Any, /) -> Any: ...
