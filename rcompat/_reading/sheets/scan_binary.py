"""The extent of each sheet of an .xls or .xlsb workbook, from the heads of its records.

The records are those of Microsoft's specifications MS-XLS and MS-XLSB.
"""

import io
import struct
import zipfile
from collections.abc import Iterator
from typing import IO

from rcompat._reading.sheets.scan_xml import related_parts
from rcompat._reading.sheets.sheet_extent import Extent, Merge

_XLS_SHEET, _XLS_END, _XLS_MERGES, _XLS_NUMBERS, _XLS_PASSWORD = 0x85, 0x0A, 0xE5, 0xBD, 0x2F
_XLS_CELLS = {0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E, _XLS_NUMBERS}
_XLSB_ROW, _XLSB_CELLS, _XLSB_SHEET, _XLSB_MERGE = 0, range(2, 12), 156, 176


def scan_xls(data: bytes, source: str) -> dict[str, Extent]:
    """The extent of every sheet."""
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as container:
        book = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    extents = {}
    for kind, body in _xls_records(book, 0):
        if kind == _XLS_PASSWORD:
            raise ValueError("encrypted")
        if kind == _XLS_SHEET:
            name = _xls_sheet_name(body)
            extents[name] = Extent(f"{source} (sheet {name!r})")
            _scan_xls_sheet(book, int.from_bytes(body[:4], "little"), extents[name])
    return extents


def _xls_sheet_name(body: bytes) -> str:
    if len(body) == 7 + body[6]:  # Excel 95 has no byte for the kind of text
        return body[7:].decode("cp1252", "replace")
    return body[8:].decode("utf-16-le" if body[7] & 1 else "latin-1", "replace")[: body[6]]


def _xls_records(book: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(book):
        kind, size = struct.unpack_from("<HH", book, at)
        if kind == _XLS_END:
            return
        yield kind, book[at + 4 : at + 4 + size]
        at += 4 + size


def _scan_xls_sheet(book: bytes, start: int, extent: Extent) -> None:
    filled: dict[int, list[int]] = {}
    for kind, body in _xls_records(book, start):
        if kind in _XLS_CELLS:
            row, column = struct.unpack_from("<HH", body)
            n_cells = (len(body) - 6) // 6 if kind == _XLS_NUMBERS else 1
            filled.setdefault(row, []).extend(range(column, column + n_cells))
        elif kind == _XLS_MERGES:
            ranges = struct.iter_unpack("<4H", body[2:])
            extent.merges += [Merge(top, left, bottom, right) for top, bottom, left, right in ranges]
    for row, columns in filled.items():
        extent.add(row, columns)


def xlsb_parts(archive: zipfile.ZipFile, workbook: str) -> dict[str, str | None]:
    """The part that holds each sheet."""
    related, parts = related_parts(archive, workbook), {}
    with archive.open(workbook) as records:
        for kind, body in _xlsb_records(records):
            if kind == _XLSB_SHEET:  # two numbers, then an ID and the name, each after its length
                end = 12 + 2 * max(struct.unpack_from("<i", body, 8)[0], 0)
                parts[body[end + 4 :].decode("utf-16-le")] = related.get(body[12:end].decode("utf-16-le"))
    return parts


def scan_xlsb_sheet(sheet: IO[bytes], extent: Extent) -> None:
    """Fill in the extent."""
    row = 0
    filled: list[int] = []
    for kind, body in _xlsb_records(sheet):
        if kind in _XLSB_CELLS:
            filled.append(int.from_bytes(body[:4], "little"))
        elif kind == _XLSB_ROW:
            extent.add(row, filled)
            row, filled = int.from_bytes(body[:4], "little"), []
        elif kind == _XLSB_MERGE:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            extent.merges.append(Merge(top, left, bottom, right))
    extent.add(row, filled)


def _xlsb_records(part: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    buffered = io.BufferedReader(part)  # type: ignore[type-var]
    while (kind := _varying_integer(buffered)) is not None:
        yield kind, buffered.read(_varying_integer(buffered) or 0)


def _varying_integer(file: IO[bytes]) -> int | None:
    """Seven bits a byte, for as long as the eighth is set; None at the end of the file."""
    value = 0
    for shift in (0, 7, 14, 21):
        if not (byte := file.read(1)):
            return None
        value |= (byte[0] & 127) << shift
        if byte[0] < 128:
            break
    return value
