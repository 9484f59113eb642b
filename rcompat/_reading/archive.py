"""The one table in a zip archive."""

import copy
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO

from rcompat._base.account import left_out
from rcompat._base.errors import InputError
from rcompat._base.files import check_size, damaged, head_of
from rcompat._base.wording import listing

# What zipfile raises on bad bytes.
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError)

_OFFICE_PARTS = {"[content_types].xml", "xl/workbook.xml", "xl/workbook.bin", "meta-inf/manifest.xml"}
_HIDDEN = re.compile(r"__MACOSX|\.[^.].*|~\$.*|Thumbs\.db|desktop\.ini", re.IGNORECASE)
_NO_TABLE = re.compile(
    r"(read_?me|licen[cs]e|copying)(\.txt)?|.*\.(md|pdf|docx?|rtf|html?|png|jpe?g|r|rmd|py|do|sps|sas)",
    re.IGNORECASE,
)
_ZSTD_METHOD = 93
_ENCRYPTED = 1


def only_member(file: IO[bytes], source: str) -> tuple[str, Iterator[bytes]] | None:
    """The name and the content of the table in a zip archive; None for a workbook or any other file."""
    if not head_of(file).startswith((b"PK\3\4", b"PK\5\6")):
        return None
    try:
        archive = zipfile.ZipFile(file)
    except ZIP_ERRORS:
        raise InputError(
            f"{source} cannot be opened as a workbook or a zip archive: it is damaged or cut short. "
            "Save or copy it again."
        ) from None
    members = {member.filename.replace("\\", "/"): member for member in archive.infolist()}
    if _OFFICE_PARTS & {name.lower() for name in members}:
        return None
    visible = [name for name in members if _is_visible(name)]
    tables = [name for name in visible if not _NO_TABLE.fullmatch(PurePosixPath(name).name)] or visible
    if not tables:
        raise InputError(f"{source} is a zip archive with no file in it.")
    if len(tables) > 1:
        raise InputError(f"{source} holds {listing(tables)}. Unpack it, and name the file that you need.")
    if others := [name for name in visible if name not in tables]:
        left_out(source, f"{listing(others)} (no table)")
    member = members[tables[0]]
    check_size(member.file_size, source)
    return f"{source}/{tables[0]}", _content(archive, member, source)


def _is_visible(name: str) -> bool:
    return not name.endswith("/") and not any(map(_HIDDEN.fullmatch, PurePosixPath(name).parts))


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> Iterator[bytes]:
    if member.flag_bits & _ENCRYPTED:
        raise InputError(f"{source} is protected by a password. Unpack it, and name the file in it.")
    if member.compress_type in (zipfile.ZIP_BZIP2, _ZSTD_METHOD):
        # zipfile would unpack bzip2 all at once, and lacks zstd. As they are, both are ordinary packed files.
        member = copy.copy(member)
        member.compress_type, member.file_size = zipfile.ZIP_STORED, member.compress_size
        del member.CRC
    # Of LZMA, zipfile takes this many packed bytes, and gives all that they unpack to.
    step = 4096 if member.compress_type == zipfile.ZIP_LZMA else 2**20
    try:
        with archive.open(member) as content:
            while chunk := content.read1(step):  # type: ignore[attr-defined]
                yield chunk
    except NotImplementedError:
        raise InputError(
            f"{source} is packed by a method that is not supported. Unpack it, and name the file in it."
        ) from None
    except ZIP_ERRORS:
        raise damaged(source) from None
