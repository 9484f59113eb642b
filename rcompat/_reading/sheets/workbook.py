"""A sheet of a workbook (.xlsx, .xls, .xlsb, .ods) as a grid of cells.

calamine loads a sheet as a full rectangle, so one stray cell far away could ask for all the memory. Every
sheet that it is to load is therefore measured first.
"""

import io
import struct
import unicodedata
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from rcompat._base.errors import InputError
from rcompat._base.files import check_size
from rcompat._base.grid import Grid
from rcompat._base.keywords import ask
from rcompat._base.wording import listing, suggestion
from rcompat._reading.archive import ZIP_ERRORS
from rcompat._reading.options import ReadOptions
from rcompat._reading.sheets.scan_binary import scan_xls, scan_xlsb_sheet, xlsb_parts
from rcompat._reading.sheets.scan_xml import part_of, scan_ods, scan_xlsx_sheet, workbook_part, xlsx_parts
from rcompat._reading.sheets.sheet_cells import Rows, fill_merged, without_strays
from rcompat._reading.sheets.sheet_extent import Extent, check_extents

_ZIP, _OLD_EXCEL = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_BAD_BYTES = (*ZIP_ERRORS, ParseError, ExpatError, struct.error, LookupError, OverflowError)


def is_workbook(data: bytes) -> bool:
    """Whether the bytes start as a workbook's do."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_sheet(data: bytes, source: str, options: ReadOptions) -> Grid:
    """The sheet that the options name, or the only one that holds a table."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _explained(source):
        extents = _measured_whole(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        worksheets = [sheet for sheet in book.sheets_metadata if sheet.typ != SheetTypeEnum.ChartSheet]
        visible = [sheet.name for sheet in worksheets if sheet.visible == SheetVisibleEnum.Visible]
        names = visible if options.sheet is None else [_named(book.sheet_names, source, options)]
        if extents is None:
            extents = _measured_sheets(data, source, names)
        sheets = {name: book.get_sheet_by_name(name) for name in names}
        name = _only_table(sheets, source)
        rows = _filled_rows(sheets[name])
    if len(book.sheet_names) > 1:
        source = f"{source} (sheet {name!r})"
    rows = without_strays(rows, source)
    if name in extents:
        fill_merged(rows, extents[name].merges, source, options.header)
    return Grid.from_rows(
        ((i + 1, row) for i, row in rows.items() if i + 1 not in options.skip), source, None
    )


@contextmanager
def _explained(source: str) -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        # A panic in calamine is no Exception, and its class cannot be imported.
        if not isinstance(error, (CalamineError, *_BAD_BYTES)) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{source} cannot be opened as a workbook: it is damaged, protected by a password, or another "
            "kind of document. Save the table as .xlsx or CSV."
        ) from error


def _measured_whole(data: bytes, source: str) -> dict[str, Extent] | None:
    """All the sheets of an .xls or .ods file, which calamine loads on opening it; None for other kinds."""
    if data.startswith(_OLD_EXCEL):
        extents = scan_xls(data, source)
    else:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), source)
            if (content := part_of(archive, "content.xml")) is None:
                return None
            with archive.open(content) as xml:
                extents = scan_ods(xml, source)
    check_extents(extents.values())
    return extents


def _measured_sheets(data: bytes, source: str, names: list[str]) -> dict[str, Extent]:
    """Those sheets of an .xlsx or .xlsb file that are to be loaded."""
    extents = {name: Extent(f"{source} (sheet {name!r})") for name in names}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        workbook = workbook_part(archive)
        is_binary = workbook.lower().endswith(".bin")
        parts = (xlsb_parts if is_binary else xlsx_parts)(archive, workbook)
        for name, extent in extents.items():
            with archive.open(parts[name] or "") as part:
                (scan_xlsb_sheet if is_binary else scan_xlsx_sheet)(part, extent)
    check_extents(extents.values(), f", or name another sheet with {ask('sheet')}" if len(names) > 1 else "")
    return extents


def _named(names: list[str], source: str, options: ReadOptions) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    known = by_number | {name.casefold(): name for name in names}
    if str(options.sheet).casefold() not in known:
        raise InputError(f"{source} has no sheet {options.sheet!r}. {suggestion(options.sheet, names)}")
    return known[str(options.sheet).casefold()]


def _only_table(sheets: dict[str, Any], source: str) -> str:
    filled = [name for name, sheet in sheets.items() if sheet.height]
    tables = [name for name in filled if _holds_table(sheets[name])] or filled
    if not tables:
        raise InputError(f"{source} is empty.")
    if len(tables) > 1:
        raise InputError(
            f"{source} has tables on the sheets {listing(tables)}. Name one with {ask('sheet')}."
        )
    return tables[0]


def _holds_table(sheet: Any) -> bool:
    """Notes are a single column of text."""
    rows = sheet.to_python(nrows=50)
    return len(rows) > 1 and (sheet.width > 1 or any(isinstance(row[0], int | float) for row in rows))


def _filled_rows(sheet: Any) -> Rows:
    top, left = sheet.start
    rows = enumerate(sheet.to_python(), top)
    return {i: [""] * left + [_text(cell) for cell in row] for i, row in rows if row.count("") < len(row)}


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return unicodedata.normalize("NFC", str(cell)).strip()
