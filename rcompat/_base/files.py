"""Reading a file within the size limit, and writing one whole or not at all."""

import bz2
import gzip
import io
import lzma
import os
import secrets
import zlib
from pathlib import Path
from typing import Any, TypeAlias

from rcompat._base.errors import InputError, LimitError
from rcompat._base.wording import suggestion

PathLike: TypeAlias = str | os.PathLike[str]

MAX_FILE_BYTES = 2**30

_BZIP2 = tuple(b"BZh%d1AY&SY" % level for level in range(1, 10))
_OPENERS: dict[tuple[bytes, ...], Any] = {
    (b"\x1f\x8b",): gzip.open,
    _BZIP2: bz2.open,
    (b"\xfd7zXZ\0",): lzma.open,
}


def as_path(path: Any, argument: str = "path") -> Path:
    """The user's path, with ``~`` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{argument} must be the path of a file; got {type(path).__name__}.")
    return Path(os.path.expanduser(path))


def check_size(size: int, name: object) -> None:
    """Refuse a file, or its unpacked content, past the limit."""
    if size > MAX_FILE_BYTES:
        raise LimitError(
            f"{name} holds more than the limit of {MAX_FILE_BYTES / 2**30:g} GiB. "
            "Load it with pandas or polars, and call the function from Python."
        )


def read_bytes(path: Path) -> bytes:
    """The content of a file or pipe, unpacked if it is compressed with gzip, bzip2 or xz."""
    try:
        check_size(path.stat().st_size, path)
        with path.open("rb") as file:
            data = _read_within_limit(file, path)
    except FileNotFoundError:
        raise InputError(f"There is no file {str(path)!r}.{_nearest_file(path)}") from None
    except OSError as error:
        cause = "it is a folder" if os.path.isdir(path) else error.strerror
        raise InputError(f"{path} cannot be read: {cause}.") from None
    for magic, opener in _OPENERS.items():
        if data.startswith(magic):
            try:
                return _read_within_limit(opener(io.BytesIO(data)), path)
            except (OSError, EOFError, lzma.LZMAError, zlib.error):
                raise InputError(f"{path} is damaged or cut short. Save or copy it again.") from None
    return data


def _read_within_limit(file: Any, path: Path) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(2**24):
        check_size(content.tell() + len(chunk), path)
        content.write(chunk)
    return content.getvalue()


def _nearest_file(path: Path) -> str:
    try:
        hint = suggestion(path.name, os.listdir(path.parent))
    except OSError:
        return ""
    return f" {hint}" if hint.startswith("Did you mean") else ""


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` with `content`. After an error or Ctrl-C the old file, if any, is as it was."""
    partial = path.parent / f".{secrets.token_hex(8)}.partial"
    try:
        with partial.open("xb") as file:
            try:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
                file.close()
                os.replace(partial, path)
            finally:
                partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
