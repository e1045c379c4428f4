"""The list of models in the data folder."""

from datetime import datetime
from functools import lru_cache

import param

from ...api.emulator import Emulator
from ...api.fit.describe import describe_runs
from ...errors import InputError
from ...store.library import ModelLibrary
from ...store.model_file import parse_model
from ...system.files import decode, read_text


@lru_cache(maxsize=256)
def _label(library: ModelLibrary, key: str, saved: datetime) -> str:
    try:
        emulator = Emulator.from_record(library.read(key))
    except InputError:
        return f"A file that cannot be opened ({saved:%Y-%m-%d %H:%M:%S}, {key[:4]})"
    logged = ", on the log scale" if emulator.study.output.transform == "log" else ""
    return f"{emulator.study.title}: {describe_runs(emulator)}{logged} ({saved:%Y-%m-%d %H:%M:%S}, {key[:4]})"


class SavedModels(param.Parameterized):
    options = param.Dict(doc="From a model's description to its key, newest first.")

    def __init__(self, library: ModelLibrary) -> None:
        super().__init__()
        self.library = library
        self.refresh()

    def refresh(self, *_: object) -> None:
        self.options = {_label(self.library, key, saved): key for key, saved in self.library.entries().items()}

    def add(self, name: str, content: bytes) -> None:
        self.library.add(parse_model(decode(content, name), name))
        self.refresh()

    def text(self, key: str) -> str:
        return read_text(self.library.path(key))

    def remove(self, key: str) -> None:
        self.library.remove(key)
        self.refresh()
