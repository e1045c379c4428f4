"""What every format shares: a version that is checked, and a seal against damage."""

import hashlib
import json
import tomllib
from typing import Any

from ..errors import InputError
from ..study.record import Record


def check_version(version: object, newest: int, source: str) -> None:
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"{source} has format version {version}, from a newer SML Dashboard; this one reads up to "
            f"version {newest}. Upgrade SML Dashboard to open it."
        )


def parse_toml(text: str, newest: int, source: str) -> dict[str, Any]:
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source} is not valid TOML: {error}. Correct that line.") from None
    check_version(content.get("version"), newest, source)
    return content


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def seal(record: Record, kind: str, version: int) -> str:
    """JSON text that names its format and version and carries a checksum of the rest."""
    content = record.model_dump(mode="json", exclude_none=True)
    head = {"format": f"sml-dashboard {kind}", "version": version, "sha256": _digest(content)}
    return json.dumps(head | content, separators=(",", ":")) + "\n"


def unseal(text: str, kind: str, newest: int, source: str) -> tuple[dict[str, Any], int]:
    """The content of sealed text and its version, once its format and checksum are found good."""
    name = f"sml-dashboard {kind}"
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        if name in text[:200]:
            raise InputError(f"{source} is cut short or damaged. Use an intact copy.") from None
        content = None
    if not isinstance(content, dict) or content.get("format") != name:
        raise InputError(f"{source} is not an SML Dashboard {kind} file. Give a file saved as a {kind}.")
    check_version(content.get("version"), newest, source)
    body = {key: value for key, value in content.items() if key not in ("format", "version", "sha256")}
    if content.get("sha256") != _digest(body) or content.get("version") not in range(1, newest + 1):
        raise InputError(f"{source} was edited or damaged after it was saved. Use an intact copy.")
    return body, content["version"]
