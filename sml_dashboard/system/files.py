"""Reading, decoding and atomic writing, with the system's failures put into plain words."""

import codecs
import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from .. import limits
from ..aliases import FilePath
from ..errors import InputError, warn

_UNIT_SIGNS = "°µ²³±€£×·\xa0"
"""Alone, they are too little for a code page to be told by: "°C" passes for Chinese."""
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def check_size(name: str, size: int) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{name} is {size / 2**20:,.0f} MiB, past the limit of {limits.FILE_BYTES // 2**20} MiB. "
            "Remove unused columns or split the file."
        )


@contextmanager
def reading(path: FilePath) -> Iterator[BinaryIO]:
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the path of a file.")
    try:
        check_size(str(path), path.stat().st_size)
        with path.open("rb") as stream:
            yield stream
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None


def detect_encoding(head: bytes) -> str:
    """The encoding of a text file, from its first bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 4:
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(head)
        return "utf-8"
    # Digits and signs say nothing about a code page, so judge by the lines that hold letters outside ASCII.
    signs = _UNIT_SIGNS.encode("cp1252")
    if not (telling := [line for line in head.splitlines() if not line.translate(None, signs).isascii()]):
        return "cp1252"
    from charset_normalizer import from_bytes

    matches = from_bytes(b"\n".join(telling))
    best = matches.best()
    western = any("cp1252" in m.could_be_from_charset and best and m.chaos <= best.chaos for m in matches)
    return "cp1252" if best is None or western or best.encoding.startswith("utf") else best.encoding


def read_text(path: FilePath) -> str:
    with reading(path) as stream:
        return decode(stream.read(), str(path))


def decode(content: bytes, source: str) -> str:
    encoding = detect_encoding(content)
    text = content.decode(encoding, errors="replace")
    if not encoding.startswith("utf") and "\x00" not in text:
        warn(f"{source} is not UTF-8, and was read as {encoding}. If letters look wrong, save it as UTF-8.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def write_failure(path: FilePath, error: OSError) -> InputError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        cause = "the disk is full. Free some space and try again"
    elif error.errno == errno.ENOENT:
        cause = "its folder does not exist. Create it or choose another"
    elif error.errno in (errno.EACCES, errno.EROFS, errno.EPERM):
        cause = "the place is read-only, or another program has the file open. Choose another place"
    else:
        cause = f"{error.strerror}. Choose another place"
    return InputError(f"Could not write {path}: {cause}. What was stored before is unchanged.")


def _sync(descriptor: int) -> None:
    """On macOS, a plain sync stops at the drive's own cache."""
    with suppress(ImportError, AttributeError, OSError):  # Other systems, and some file systems, have no fuller one.
        fcntl = import_module("fcntl")
        fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        return
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """Put a folder's list of names on the disk. Windows and some file systems cannot, which is no failure."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def replacing(path: FilePath, *, private: bool = False) -> Iterator[BinaryIO]:
    """A stream that becomes ``path`` only once it is whole and on the disk."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    scratch = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        with scratch.open("xb") as stream:
            if private:
                scratch.chmod(0o600)
            yield stream
            stream.flush()
            _sync(stream.fileno())
        scratch.replace(path)
        sync_folder(path.parent)
    except OSError as error:
        raise write_failure(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: FilePath, text: str, *, private: bool = False) -> None:
    with replacing(path, private=private) as stream:
        stream.write(text.encode())


def check_target(path: FilePath, *, sources: list[Path], suffix: str | None = None) -> None:
    """Refuse, before any long work, a result path that cannot be written or that holds something else.

    A file is taken for an earlier result if its name has the ``suffix``, or its first bytes name this program.
    """
    path = Path(path)
    if not path.parent.is_dir():
        raise write_failure(path, OSError(errno.ENOENT, ""))
    if path.exists() and any(source.exists() and path.samefile(source) for source in sources):
        raise InputError(f"{path} is also an input of this command. Choose another name for the result.")
    if suffix and path.is_file() and not path.suffix.lower().startswith(suffix):
        with reading(path) as stream:
            if (head := stream.read(100)) and b"sml-dashboard" not in head:
                raise InputError(f"{path} exists and holds something else. Choose a name ending in {suffix}.")
