"""Reading a file within the size limits, and writing one whole or not at all.

Content is unpacked into a file object, on disk if it is large. So it can be measured, and refused, before
it takes any memory.
"""

import bz2
import gzip
import io
import lzma
import os
import secrets
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

from rcompat._base.errors import InputError, LimitError
from rcompat._base.wording import suggestion

PathLike: TypeAlias = str | os.PathLike[str]

MAX_FILE_BYTES = 2**30
MAX_CELLS = 100_000_000
LOAD_IT_YOURSELF = "Load it with pandas or polars, and call the function from Python."

_MOST_IN_MEMORY = 2**26
_CHUNK = 2**20
_BZIP2 = tuple(b"BZh%d1AY&SY" % level for level in range(1, 10))
_ZSTD = (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")  # the second is a skippable frame, as pzstd writes first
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
        limit = f"{MAX_FILE_BYTES / 2**30:g} GiB"
        raise LimitError(f"{name} holds more than the limit of {limit}. {LOAD_IT_YOURSELF}")


def check_cell_count(n_cells: float, name: object) -> None:
    """Refuse a file that is known to hold at least so many cells, if that is past the limit."""
    if n_cells > MAX_CELLS:
        raise LimitError(f"{name} holds more than the limit of {MAX_CELLS:,} cells. {LOAD_IT_YOURSELF}")


def damaged(name: object) -> InputError:
    """The error for content that breaks the rules of its format."""
    return InputError(f"{name} is damaged or cut short. Save or copy it again.")


def read_bytes(path: Path) -> bytes:
    """The content of a file or pipe, unpacked if it is compressed with gzip, bzip2, xz or zstd."""
    with opened(path) as file:
        if not is_compressed(file):
            return file.read()
        with spooled(decompressed(file, path), path) as content:
            return content.read()


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """A file or pipe within the limit, as a file object that can seek."""
    try:
        check_size(path.stat().st_size, path)
        with path.open("rb") as file:
            if path.is_file():
                yield file
            else:
                with spooled(chunks_of(file), path) as content:
                    yield content
    except FileNotFoundError:
        raise InputError(f"There is no file {str(path)!r}.{_nearest_file(path)}") from None
    except OSError as error:
        cause = "it is a folder" if os.path.isdir(path) else error.strerror
        raise InputError(f"{path} cannot be read: {cause}.") from None


@contextmanager
def spooled(
    chunks: Iterable[bytes], name: object, check_start: Callable[[IO[bytes]], None] | None = None
) -> Iterator[IO[bytes]]:
    """The chunks as a file object, unless they come to more than the limit.

    `check_start` is given the first quarter of that limit, and may spare the rest by refusing it.
    """
    with ExitStack() as stack:
        content: IO[bytes] = io.BytesIO()
        for chunk in chunks:
            check_size(content.tell() + len(chunk), name)
            try:
                if isinstance(content, io.BytesIO) and content.tell() + len(chunk) > _MOST_IN_MEMORY:
                    so_far, content = content, stack.enter_context(tempfile.TemporaryFile())
                    content.write(so_far.getvalue())
                    so_far.close()
                content.write(chunk)
            except OSError as error:
                raise InputError(
                    f"{name} cannot be unpacked into the folder for temporary files: {error.strerror}. "
                    "Make room there, or set TMPDIR to another folder."
                ) from None
            if check_start is not None and content.tell() > MAX_FILE_BYTES / 4:
                check_start(content)
                check_start = None
                content.seek(0, os.SEEK_END)
        content.seek(0)
        yield content


def chunks_of(file: IO[bytes], size: int = _CHUNK) -> Iterator[bytes]:
    """The rest of a file, piece by piece."""
    while chunk := file.read(size):
        yield chunk


def head_of(file: IO[bytes], size: int = 128) -> bytes:
    """The first bytes, by which a kind of file is known. The file is left at its start."""
    file.seek(0)
    head = file.read(size)
    file.seek(0)
    return head


def size_of(file: IO[bytes]) -> int:
    """The number of bytes. The file is left at its start."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    return size


def is_compressed(file: IO[bytes]) -> bool:
    """Whether `decompressed` applies."""
    return any(head_of(file).startswith(magic) for magic in (*_OPENERS, _ZSTD))


def decompressed(file: IO[bytes], name: object) -> Iterator[bytes]:
    """The content of a compressed file, piece by piece."""
    head = head_of(file)
    if head.startswith(_ZSTD):
        yield from _zstd_chunks(file, name)
        return
    opener = next(opener for magic, opener in _OPENERS.items() if head.startswith(magic))
    try:
        with opener(file) as content:
            yield from chunks_of(content)
    except (OSError, EOFError, lzma.LZMAError, zlib.error):
        raise damaged(name) from None


def _zstd_chunks(file: IO[bytes], name: object) -> Iterator[bytes]:
    """zstandard's own reader ends without a word where a file is cut short, so the frames are fed by hand."""
    import zstandard

    decompressor = zstandard.ZstdDecompressor()
    frame = decompressor.decompressobj()
    try:
        for piece in chunks_of(file, 1024):  # which can unpack to 32 MiB at most
            while piece:
                if frame.eof:
                    frame = decompressor.decompressobj()
                yield frame.decompress(piece)
                piece = frame.unused_data
    except zstandard.ZstdError:
        raise damaged(name) from None
    if not frame.eof:
        raise damaged(name)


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
