"""The user's data folder, and the models kept in it."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal, Self

from platformdirs import user_data_path
from pydantic import Field

from ..errors import InputError
from ..study.record import Record
from ..system.files import sync_folder, write_failure, write_text
from .model_file import ModelRecord, model_key, read_model, write_model

_OPENED = "last-opened.json"


def data_folder(given: Path | None = None) -> Path:
    return Path(given or os.environ.get("SML_DASHBOARD_DATA_DIR") or user_data_path("sml-dashboard", appauthor=False))


def make_folder(folder: Path) -> None:
    """Make a folder and any parents that it lacks, and put their names on the disk."""
    try:
        new = [each for each in (folder, *folder.parents) if not each.exists()]
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        for each in new:
            sync_folder(each.parent)
    except OSError as error:
        raise write_failure(folder, error) from None


@dataclass(frozen=True)
class ModelLibrary:
    """Model files, each named by a key made from its content."""

    folder: Path

    def path(self, key: str) -> Path:
        if not re.fullmatch("[0-9a-f]{16}", key) or not (self.folder / f"{key}.json").is_file():
            raise InputError("That model is not in this computer's data folder. Choose another in the Data tab.")
        return self.folder / f"{key}.json"

    def add(self, record: ModelRecord) -> str:
        key = model_key(record)
        make_folder(self.folder)
        write_model(self.folder / f"{key}.json", record)
        return key

    def read(self, key: str) -> ModelRecord:
        return read_model(self.path(key))

    def remove(self, key: str) -> None:
        try:
            self.path(key).unlink()
        except OSError as error:
            raise write_failure(self.path(key), error) from None

    def entries(self) -> dict[str, datetime]:
        """When each model was saved, newest first."""
        times = {path.stem: path.stat().st_mtime for path in self.folder.glob("[0-9a-f]" * 16 + ".json")}
        return {key: datetime.fromtimestamp(times[key]) for key in sorted(times, key=times.__getitem__, reverse=True)}


class Opened(Record):
    """The model or workshop that was last open, so that it can be offered again."""

    version: Literal[1] = 1
    title: str
    query: dict[Literal["model", "workshop"], str] = Field(min_length=1)

    def write(self, folder: Path) -> None:
        """It is only a convenience, so a full or read-only folder stops nothing."""
        if self != self.read(folder):
            with suppress(InputError):
                write_text(folder / _OPENED, self.model_dump_json())

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        with suppress(OSError, ValueError):
            return cls.model_validate_json((folder / _OPENED).read_bytes())
        return None
