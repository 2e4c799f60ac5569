"""Reading and writing files safely."""

import errno
import hashlib
import itertools
import json
import os
import secrets
import stat
import sys
import time
from pathlib import Path
from typing import NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from ..models.errors import failure

StrPath = str | os.PathLike[str]
Stored = TypeVar("Stored", bound=BaseModel)
_VERBATIM = "\\\\?\\"
_VERBATIM_SHARE = "\\\\?\\UNC\\"
MAX_TEXT_BYTES = 100_000_000


def printable(path: StrPath) -> str:
    """Return a path as valid Unicode, even where its bytes are in no known encoding."""
    return _without_prefix(os.fspath(path)).encode("utf-8", "backslashreplace").decode()


def verbatim(path: Path) -> Path:
    """Return the Windows form of a path, which may exceed 260 letters and hold names such as `CON` or `box.`."""
    if sys.platform != "win32" or str(path).startswith(_VERBATIM):
        return path
    whole = os.path.abspath(path)  # noqa: PTH100 (resolving would follow links, and turn a drive into its share)
    return Path(_VERBATIM_SHARE + whole[2:] if whole.startswith("\\\\") else _VERBATIM + whole)


def ordinary(path: Path) -> Path:
    """Undo `verbatim`."""
    return Path(_without_prefix(str(path)))


def _without_prefix(path: str) -> str:
    return (
        f"\\\\{path.removeprefix(_VERBATIM_SHARE)}"
        if path.startswith(_VERBATIM_SHARE)
        else path.removeprefix(_VERBATIM)
    )


def check_readable(path: Path) -> None:
    """Raise an error that names the cause if a file is missing, empty or cannot be opened."""
    name = printable(path)
    try:
        if not path.exists():
            raise failure("file-missing/file", name=name)
        if not path.is_file():
            raise failure("not-a-file", name=name)
        with path.open("rb") as file:
            if not file.read(1):
                raise failure("file-empty", name=name)
    except OSError as error:
        raise failure("file-unreadable", name=name, cause=error.strerror) from None


def stamp(path: Path) -> str:
    """Return a file's size and times, or an empty string if there is no such file."""
    try:
        facts = path.stat()
    except OSError:
        return ""
    return f"{facts.st_size}:{facts.st_mtime_ns}:{facts.st_ctime_ns}" if stat.S_ISREG(facts.st_mode) else ""


def set_aside(path: Path) -> Path:
    """Keep a damaged file under another name, and return its new path."""
    names = (path.with_name(f"{path.name}.damaged{number or ''}") for number in itertools.count())
    return path.replace(next(each for each in names if not each.exists()))


def is_read_only(folder: Path) -> bool:
    """Tell whether a folder refuses new files. Only a trial tells, since permissions do not show a share's rules."""
    probe = verbatim(folder) / f".{secrets.token_hex(6)}.partial"
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        return error.errno in (errno.EACCES, errno.EPERM, errno.EROFS)
    return False


def read_small(path: Path, limit_bytes: int = MAX_TEXT_BYTES) -> bytes:
    """Read a text file's bytes, and refuse one that is too large."""
    check_readable(path)
    if path.stat().st_size > limit_bytes:
        raise failure("too-large/text", path=printable(path), limit_mb=limit_bytes // 10**6)
    return path.read_bytes()


def sha256_of(path: Path) -> str | None:
    """Return a file's checksum, or None if it cannot be read."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that it is either complete or unchanged."""
    path = verbatim(path)
    partial = path.parent / f".{secrets.token_hex(6)}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            _replace(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise failure("cannot-write/file", path=printable(path), cause=error.strerror) from None


def _replace(partial: Path, path: Path) -> None:
    # On Windows a reader or a virus scanner holds a file for a moment.
    for pause_s in (0.05, 0.2):
        try:
            partial.replace(path)
            return
        except PermissionError:
            time.sleep(pause_s)
    partial.replace(path)


def save_json(path: Path, value: BaseModel, indent: int | None = None) -> None:
    """Store a value as JSON, atomically."""
    write_atomically(path, value.model_dump_json(indent=indent).encode())


def load_json(path: Path, kind: type[Stored], name: str) -> Stored:
    """Read a stored file, in any Unicode encoding that a shell's redirection may have given it."""
    content = read_small(path)
    try:
        values = json.loads(content)
        if values["format"] > kind.model_fields["format"].default:
            raise failure("newer-format/stored", path=printable(path), version=values["format"])
        return kind.model_validate(values)
    except (ValueError, ValidationError, KeyError, TypeError, RecursionError):
        raise failure("bad-file/stored", path=printable(path), name=name) from None


class TableBytes(NamedTuple):
    """A table that is in memory, in place of its file."""

    name: str
    content: bytes


TableFile = Path | TableBytes
