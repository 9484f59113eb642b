"""What an SPSS file tells that pyreadstat does not pass on, or does not check."""

import codecs
import os
import struct
from typing import IO

from rcompat._base.errors import InputError
from rcompat._base.files import damaged, head_of

_HEADER_BYTES = 176
_VARIABLE, _LABELS, _LABELLED_VARIABLES, _DOCUMENT, _EXTENSION = 2, 3, 4, 6, 7
_MACHINE, _UTF8 = 3, 65001  # the extension that ends with the code page, and the number of one
_CONTINUED = -1  # in place of a width: the next 8 bytes of a text variable


def _order(head: bytes) -> str:
    return "<" if head[64:65] != b"\0" else ">"


def check_dictionary(file: IO[bytes], source: str) -> None:
    """Refuse value labels that fit no variable, or whose codes are no text. They crash pyreadstat."""
    try:
        text_codes, code_page = _text_codes(file)
    except (struct.error, ValueError, LookupError):
        raise damaged(source) from None
    try:
        for code in text_codes if code_page == _UTF8 else []:
            codecs.utf_8_decode(code.rstrip(b" \0"))  # SPSS may cut the last letter short
    except UnicodeError:
        raise InputError(
            f"{source} is damaged: it is marked as UTF-8, but has a label for the code {code.strip()!r}. "
            "Save it again from SPSS."
        ) from None


def _text_codes(file: IO[bytes]) -> tuple[list[bytes], int | None]:
    """The labelled codes of the text variables, and the file's code page."""
    order = _order(head_of(file))

    def integers(n: int) -> tuple[int, ...]:
        return struct.unpack(f"{order}{n}i", file.read(4 * n))

    def skip(n_bytes: int) -> None:
        if n_bytes < 0:
            raise ValueError("a negative length")
        file.seek(n_bytes, os.SEEK_CUR)

    file.seek(_HEADER_BYTES)
    widths: dict[int, int] = {}
    codes: list[bytes] = []
    text_codes, code_page = [], None
    while (record := integers(1)[0]) in (_VARIABLE, _LABELS, _LABELLED_VARIABLES, _DOCUMENT, _EXTENSION):
        if record == _VARIABLE:
            widths[len(widths) + 1], has_label, n_missing, *_ = integers(7)
            skip(-(-integers(1)[0] // 4) * 4 if has_label else 0)
            skip(8 * abs(n_missing))
        elif record == _LABELS:
            codes = []
            for _ in range(integers(1)[0]):
                codes.append(file.read(8))
                skip(file.read(1)[0] // 8 * 8 + 7)
        elif record == _LABELLED_VARIABLES:
            labelled = [widths[integers(1)[0]] for _ in range(integers(1)[0])]
            if not labelled or _CONTINUED in labelled:
                raise ValueError("labels without a variable")
            text_codes += codes if any(labelled) else []
        elif record == _DOCUMENT:
            skip(80 * integers(1)[0])
        elif (extension := integers(3)) == (_MACHINE, 4, 8):
            code_page = integers(8)[-1]
        else:
            skip(extension[1] * extension[2])
    return text_codes, code_page


def unpacked_size(file: IO[bytes]) -> int:
    """The size of a .zsav file's rows, from the last entry of its table of blocks; 0 for any other file."""
    head = head_of(file)
    if not head.startswith(b"$FL3"):
        return 0
    file.seek(-24, os.SEEK_END)
    start, packed_start, size, packed_size = struct.unpack(f"{_order(head)}qqii", file.read(24))
    return start + size if 0 < packed_start + packed_size < file.tell() else 0


def weight_column(data: bytes, widths: dict[str, int]) -> str | None:
    """The column by which SPSS was told to weight the rows. The header has its place, in units of 8 bytes."""
    (place,) = struct.unpack_from(f"{_order(data)}i", data, 76)
    for name, width in widths.items():
        if place == 1:
            return name
        # Long text is stored in pieces of 256 bytes, each of which counts for 252.
        pieces = (width - 1) // 252 if width > 255 else 0
        place -= pieces * 32 + -(-(width - pieces * 252) // 8)
    return None
