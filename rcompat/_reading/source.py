"""The bytes of what the user named as a file."""

from typing import NamedTuple

from rcompat._base.files import PathLike, as_path, read_bytes


class Source(NamedTuple):
    """Unpacked content, and its name in messages."""

    data: bytes
    name: str


def read_source(path: PathLike) -> Source:
    """The content of a file."""
    file = as_path(path)
    return Source(read_bytes(file), str(file))
