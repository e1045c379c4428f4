"""The study file: TOML with the fields of a `Study`."""

from pathlib import Path

import tomli_w

from ..aliases import FilePath
from ..study.record import parse
from ..study.settings import Settings
from ..study.study import Study
from ..system.files import read_text
from .curves import pin_decision
from .versions import parse_toml

VERSION = 4
"""Version 2 adds kinds of input and several outputs; version 3 time, worth and the stated curve; and version 4
warranties, conditions and beliefs."""


def parse_study(text: str, source: str, folder: Path | None = None) -> Study:
    """A study that came with no ``folder``, as an upload does, cannot reach other files, so has no simulator."""
    content = parse_toml(text, VERSION, source)
    if content.get("version", 1) in (1, 2):
        pin_decision(content)
    link = content.get("simulator")
    if isinstance(link, dict) and "file" in link:
        if folder is None:
            del content["simulator"]
        else:
            link["settings"] = read_text(folder / str(link.pop("file")))
    return parse(Study, content, source)


def read_study(path: FilePath) -> Study:
    return parse_study(read_text(path), str(path), Path(path).parent)


def study_text(study: Study) -> str:
    """A study file, with only the settings that differ from the usual."""
    content = study.model_dump(mode="json", exclude_defaults=True, exclude={"version", "emulator"})
    if study.emulator != Settings():
        content["emulator"] = study.emulator.model_dump(mode="json", exclude_none=True)
    for item in content["inputs"]:
        item.pop("inferred", None)
        if "values" in item:  # A category's limits follow from them.
            del item["lower"], item["upper"]
    tables = {"outputs": [content.pop("output"), *content.pop("other_outputs", ())], "inputs": content.pop("inputs")}
    blocks = (f"[[{name}]]\n{tomli_w.dumps(each)}" for name, items in tables.items() for each in items)
    return "\n".join([tomli_w.dumps({"version": VERSION} | content), *blocks])


def read_over(path: FilePath, study: Study) -> Study:
    """A whole study; or else a file with only a decision or beliefs, which takes the rest from this ``study``."""
    content = parse_toml(read_text(path), VERSION, str(path))
    if content.keys() <= {"version", "decision", "beliefs"}:
        return parse(Study, dict(study) | {"decision": None, "beliefs": ()} | content, str(path))
    return read_study(path)
