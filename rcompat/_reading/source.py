"""The bytes of what the user named as a file, unpacked and found to be within the limits."""

import os
import sys
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from typing import IO, NamedTuple

from rcompat._base import files
from rcompat._base.errors import InputError, LimitError
from rcompat._base.files import PathLike
from rcompat._r.read_rds import is_r_file, saved_objects
from rcompat._reading.archive import only_member
from rcompat._reading.options import ReadOptions
from rcompat._reading.sheets.workbook import is_workbook
from rcompat._reading.stored.package_formats import package_of
from rcompat._reading.stored.packages import check_package_size
from rcompat._reading.stored.parquet import check_parquet_size, is_parquet
from rcompat._reading.text.text_size import check_text_size

STANDARD_INPUT = "standard input"
_MOST_LAYERS = 4


class Source(NamedTuple):
    """Unpacked content, and its name in messages."""

    data: bytes
    name: str


def read_source(path: PathLike, options: ReadOptions | None = None) -> Source:
    """The content of a file, or of standard input if `path` is ``-``.

    Of the options only the separator matters, for counting the cells of a very large text file.
    """
    given, options = files.as_path(path), options or ReadOptions()
    is_piped = os.fspath(path) == "-"
    name = STANDARD_INPUT if is_piped else str(given)
    with ExitStack() as stack:
        file = stack.enter_context(_standard_input() if is_piped else files.opened(given))
        if is_piped and not files.head_of(file):
            raise InputError(
                f"{name} is empty. Pipe a table into it, or name a file. Only one of the files can be '-'."
            )
        for _ in range(_MOST_LAYERS + 1):
            if files.is_compressed(file):
                chunks = files.decompressed(file, name)
            elif member := only_member(file, name):
                name, chunks = member
            else:
                _check_limits(file, name, options)
                file.seek(0)
                return Source(file.read(), name)
            file = stack.enter_context(files.spooled(chunks, name, partial(_check_start, name, options)))
    raise InputError(f"{name} is packed more than {_MOST_LAYERS} times over. Unpack it first.")


def _standard_input() -> AbstractContextManager[IO[bytes]]:
    stream = sys.stdin
    if stream is None or stream.closed or stream.isatty() or not hasattr(stream, "buffer"):
        raise InputError(
            f"'-' means {STANDARD_INPUT}, but nothing is piped in. Pipe a table in, or name a file."
        )
    return files.spooled(files.chunks_of(stream.buffer), STANDARD_INPUT)


def _check_start(name: str, options: ReadOptions, start: IO[bytes]) -> None:
    """Refuse content whose start alone is past the limit."""
    if not files.is_compressed(start):
        try:
            _check_limits(start, name, options)
        except LimitError:
            raise
        except InputError:
            pass  # it seems cut short, and is


def _check_limits(file: IO[bytes], name: str, options: ReadOptions) -> None:
    """Count the cells while the content is still a file. A workbook is measured later, sheet by sheet."""
    head = files.head_of(file)
    if is_r_file(head):
        if files.size_of(file) > files.MAX_CELLS:  # a smaller one is counted when it is in memory
            sizes = [saved.n_cells() for saved in saved_objects(file, name).values() if saved.is_table()]
            files.check_cell_count(max(sizes, default=0), name)
    elif package := package_of(head):
        check_package_size(file, name, package)
    elif is_parquet(head):
        check_parquet_size(file, name)
    elif not is_workbook(head):
        check_text_size(file, name, options)
