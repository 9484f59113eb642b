"""A sheet of a workbook (.xlsx, .xls, .xlsb, .ods) as a grid of cells."""

import io
import re
import unicodedata
import zipfile
import zlib
from typing import Any

from rcompat._base.errors import InputError
from rcompat._base.files import check_size
from rcompat._base.keywords import ask
from rcompat._base.wording import listing, suggestion
from rcompat._reading.grid import Grid, check_cells
from rcompat._reading.options import ReadOptions

_ZIP, _OLD_EXCEL = b"PK\3\4", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Whether the bytes start as a workbook's do."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_sheet(data: bytes, source: str, options: ReadOptions) -> Grid:
    """The sheet that the options name, or the only one that holds a table."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if data.startswith(_ZIP):
            _check_unpacked_size(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        names = visible if options.sheet is None else [_named(book.sheet_names, source, options)]
        sheets = {name: book.get_sheet_by_name(name) for name in names}
        name = _only_table(sheets, source)
        rows = sheets[name].to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError(
            f"{source} cannot be opened as a workbook: it is damaged, protected by a password, or another "
            "kind of archive. Save the table as .xlsx or CSV."
        ) from None
    numbered = ((i, [_text(cell) for cell in row]) for i, row in enumerate(rows, 1) if i not in options.skip)
    return Grid.from_rows(
        numbered, source if len(book.sheet_names) == 1 else f"{source} (sheet {name!r})", None
    )


def _check_unpacked_size(data: bytes, source: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away could ask for all the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), source)
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                # A cell that only has a format closes its own tag, and takes no room.
                filled = re.finditer(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>', archive.read(name))
                n_rows, last = 0, b""
                for cell in filled:
                    n_rows, last = max(n_rows, int(cell[2])), max(last, cell[1].rjust(3))
                check_cells(n_rows, sum((c - 64) * 26**i for i, c in enumerate(last.strip()[::-1])), source)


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


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return unicodedata.normalize("NFC", str(cell))
