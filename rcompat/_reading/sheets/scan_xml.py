"""The extent of each sheet of an .xlsx or .ods workbook, from one pass over its XML that keeps no cell."""

import functools
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from rcompat._base.files import chunks_of
from rcompat._base.grid import check_cells
from rcompat._reading.sheets.sheet_extent import Extent, Merge

# A pattern is several times as fast as an XML parser here. It gives the kind of tag, the letters and digits
# of its place if it states one, and a mark unless it is empty, as is a cell that only has a format.
_ROW_OR_CELL = re.compile(
    rb"""<(?:[\w.-]+:)?(c|row)(?=[\s/>])(?:[^>]*?\sr\s*=\s*["']([A-Za-z]*)(\d+))?[^>]*((?<!/)>(?!</))?"""
)
_MERGED = re.compile(rb"""mergeCell\s[^>]*?ref\s*=\s*["']([A-Za-z]+)(\d+):([A-Za-z]+)(\d+)""")


def part_of(archive: zipfile.ZipFile, path: str) -> str | None:
    """The archive's own spelling of a path. Programs differ in letter case and slashes."""
    spellings = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    return spellings.get(path.lower())


def related_parts(archive: zipfile.ZipFile, part: str) -> dict[str, str | None]:
    """The part of the archive that each of a part's relationship IDs stands for. "" is the whole archive."""
    folder, name = posixpath.split(part)
    listed = part_of(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    relationships = list(ElementTree.fromstring(archive.read(listed))) if listed else []
    targets = {item.get("Id", ""): item.get("Target", "") for item in relationships}
    return {
        key: part_of(archive, posixpath.normpath(posixpath.join("/", folder, path))[1:])
        or part_of(archive, path)
        for key, path in targets.items()
    }


def workbook_part(archive: zipfile.ZipFile) -> str:
    """The part of an .xlsx or .xlsb file that lists the sheets."""
    usual = part_of(archive, "xl/workbook.xml") or part_of(archive, "xl/workbook.bin")
    others = (part for part in related_parts(archive, "").values() if part and "workbook" in part.lower())
    return usual or next(others, "")


def xlsx_parts(archive: zipfile.ZipFile, workbook: str) -> dict[str, str | None]:
    """The part that holds each sheet."""
    related, parts = related_parts(archive, workbook.replace("\\", "/")), {}
    for sheet in ElementTree.fromstring(archive.read(workbook)).iterfind(".//{*}sheet"):
        key = next((value for name, value in sheet.items() if re.split("[}:]", name)[-1] == "id"), "")
        parts[sheet.get("name", "")] = related.get(key)
    return parts


def scan_xlsx_sheet(xml: IO[bytes], extent: Extent) -> None:
    """Fill in the extent. A row or cell that states no place follows the one before."""
    row, column, digits_of_row = -1, -1, b""
    filled: list[int] = []
    for piece in _whole_tags(xml):
        for tag, letters, digits, is_filled in _ROW_OR_CELL.findall(piece):
            if tag == b"row" or (digits and digits != digits_of_row):
                extent.add(row, filled)
                row, column, filled = int(digits) - 1 if digits else row + 1, -1, []
                digits_of_row = b"%d" % (row + 1)
            if tag == b"c":
                column = _column(letters) if letters else column + 1
                if is_filled:
                    filled.append(column)
        if b"mergeCell" in piece:
            for left, top, right, bottom in _MERGED.findall(piece):
                extent.merges.append(Merge(int(top) - 1, _column(left), int(bottom) - 1, _column(right)))
    extent.add(row, filled)


def _whole_tags(xml: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks_of(xml):
        piece = rest + chunk
        start = piece.rfind(b"<")
        cut = start if start >= 0 and piece.find(b">", start) < 0 else len(piece)
        yield piece[:cut]
        rest = piece[cut:]


@functools.lru_cache(maxsize=2**15)
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters.upper()))) - 1


class _OdsScan:
    """An .ods file writes equal neighbours, whether cells or rows, once and with their number."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.extents: dict[str, Extent] = {}
        self.extent = Extent(source)
        self.row = self.column = self.repeated = 0
        self.filled: list[int] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell(attributes)
        elif tag == "table:table-row":
            self.finish_row()
            self.repeated = int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "table:table":
            self.finish_row()
            name, self.row = attributes.get("table:name", ""), 0
            self.extent = self.extents.setdefault(name, Extent(f"{self.source} (sheet {name!r})"))

    def finish_row(self) -> None:
        self.extent.add(self.row, self.filled, self.repeated)
        self.row, self.column, self.repeated, self.filled = self.row + self.repeated, 0, 0, []

    def _cell(self, attributes: dict[str, str]) -> None:
        repeated = int(attributes.get("table:number-columns-repeated", 1))
        if "office:value-type" in attributes or "office:value" in attributes or "table:formula" in attributes:
            check_cells(1, len(self.filled) + repeated, self.extent.source)
            self.filled += range(self.column, self.column + repeated)
        height = int(attributes.get("table:number-rows-spanned", 1))
        width = int(attributes.get("table:number-columns-spanned", 1))
        if height * width > 1:
            self.extent.merges.append(
                Merge(self.row, self.column, self.row + height - 1, self.column + width - 1)
            )
        self.column += repeated


def scan_ods(xml: IO[bytes], source: str) -> dict[str, Extent]:
    """The extent of every sheet, from the part content.xml."""
    scan, parser = _OdsScan(source), expat.ParserCreate()
    parser.StartElementHandler = scan.start
    for chunk in chunks_of(xml):
        parser.Parse(chunk)
    parser.Parse(b"", True)
    scan.finish_row()
    return scan.extents
