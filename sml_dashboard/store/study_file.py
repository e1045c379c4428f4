"""The study file: TOML with the fields of a `Study`."""

from pathlib import Path

from ..aliases import FilePath
from ..study.record import parse
from ..study.study import Study
from ..system.files import read_text
from .versions import parse_toml

VERSION = 1


def parse_study(text: str, source: str, folder: Path | None = None) -> Study:
    """A study that came with no ``folder``, as an upload does, cannot reach other files, so has no simulator."""
    content = parse_toml(text, VERSION, source)
    link = content.get("simulator")
    if isinstance(link, dict) and "file" in link:
        if folder is None:
            del content["simulator"]
        else:
            link["settings"] = read_text(folder / str(link.pop("file")))
    return parse(Study, content, source)


def read_study(path: FilePath) -> Study:
    return parse_study(read_text(path), str(path), Path(path).parent)
