"""What all browsers of one server share."""

from functools import lru_cache
from pathlib import Path

from ..emulator.model import Emulator
from ..storage.library import ModelLibrary
from .models import Models, side_by_side


class Workspace:
    def __init__(self, models: Models, folder: Path) -> None:
        """``models`` are those the server was started with."""
        self.models, self.folder = models, folder
        self.library = ModelLibrary(folder / "models")
        self._opened = lru_cache(maxsize=8)(self._open)

    def _open(self, key: str) -> Models:
        return side_by_side([Emulator.from_record(self.library.read(key))], [key])

    def saved_models(self, key: str) -> Models:
        self.library.path(key)  # It may have been deleted since it was opened.
        return self._opened(key)
