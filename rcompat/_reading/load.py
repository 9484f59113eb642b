"""From a path to a table, whatever the kind of file."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

from rcompat._base.account import left_out
from rcompat._base.checks import check_flag
from rcompat._base.errors import warn
from rcompat._base.files import PathLike
from rcompat._base.keywords import ask
from rcompat._base.wording import listing, plural
from rcompat._guesses.ids import (
    could_label,
    counts_rows,
    is_id_name,
    is_named_id,
    is_response,
    tells_rows_apart,
)
from rcompat._reading.choosing.merged import filled_down, warn_of_merged_cells
from rcompat._reading.choosing.transposing import transposed
from rcompat._reading.columns import typed_columns
from rcompat._reading.options import ReadOptions
from rcompat._reading.outline import Outline, find_outline
from rcompat._reading.sheets.workbook import is_workbook, read_sheet
from rcompat._reading.source import Source, read_source
from rcompat._reading.stored.whole_frames import table_of_frame
from rcompat._reading.table import Table
from rcompat._reading.text.bulk import bulk_columns
from rcompat._reading.text.decode import decode
from rcompat._reading.text.ftable import printed_table
from rcompat._reading.text.split import prose_lines, split, without_metadata
from rcompat._reading.typed import typed_frame


def read_table(
    path: PathLike,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    skip: int | Iterable[int] = (),
    na: str | Iterable[str] = (),
    id: str | Literal[False] | None = None,
    sheet: str | int | None = None,
    name: str | None = None,
    fill: str | Iterable[str] = (),
    transpose: bool = False,
    codes: bool = False,
) -> pd.DataFrame:
    """Read a table as people save it: text, a workbook, or a file of R, SPSS, Stata, SAS or Parquet.

    The kind of file, its encoding, separator, decimal mark, header and row names are found from the
    content. Titles, blank rows and stray spaces are passed over, and ``NA``, an empty cell, ``.`` and dashes
    are missing. A file that can be read in two ways raises an error that names the option which settles it.

    Parameters
    ----------
    path : str or path
        A file of at most 1 GiB and 100 million cells. It may be compressed with gzip, bzip2, xz or
        zstd, or be a zip of one table. ``"-"`` is standard input.
    sep : str, optional
        The separator: one character, ``"tab"``, or ``"space"`` for any run of spaces.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        Such as ``"cp1251"``.
    header : int, optional
        The line that holds the column names, counted from 1 as an editor does; 0 if there are none.
    skip : int or list of int
        The numbers of lines to leave out, such as a row of units.
    na : str or list of str
        Further cells that mean missing, such as ``"-999"``.
    id : str or False, optional
        The column that becomes the index. By default that is the row names which R or pandas wrote, or
        else a column with a name such as ``id`` or ``sample`` whose values all differ. False takes none.
    sheet : str or int, optional
        The sheet of a workbook, by name or counted from 1. Needed if several hold a table.
    name : str, optional
        The object in an R file, such as ``"X"`` or ``"study$gene"``, or the data set in a SAS
        transport file. Needed if there are several.
    fill : str or list of str
        Columns in which a blank stands for the label above it, as when merged cells are saved as CSV.
    transpose : bool
        The file has a row for each variable and a column for each unit, as with genes. `id` then names the
        column of the variables' names.
    codes : bool
        Read the variables of SPSS, Stata or SAS as their codes, and not as their value labels.

    Returns
    -------
    DataFrame
        R's factors are categoricals, and its contingency tables have a row per cell and a ``Freq`` column.
        Value labels make categoricals in their coded order, with the codes in ``attrs["codes"]``.

    Warns
    -----
    StatsWarning
        If a stray word makes a column of numbers text, if totals, notes, further headings or a column of
        lists are left out, if blanks look like merged cells, or if the code page had to be guessed.

    Examples
    --------
    >>> from pathlib import Path
    >>> from rcompat import read_table
    >>> _ = Path("trial.csv").write_text("Feeding trial\\n\\nid;weight;diet\\nm1;21,5;fish\\nm2;-;sun\\n")
    >>> read_table("trial.csv")
        weight  diet
    id
    m1    21.5  fish
    m2     NaN   sun
    """
    missing = tuple(map(str, _several(na)))
    table = load_table(
        path,
        ReadOptions(
            sep,
            decimal,
            encoding,
            header,
            _several(skip),
            missing,
            id,
            sheet,
            name,
            check_flag(codes, "codes"),
        ),
    )
    table = filled_down(table, [table.resolve(str(label), "fill") for label in _several(fill)])
    if check_flag(transpose, "transpose"):
        return transposed(table).frame
    if table.value_codes:
        table.frame.attrs["codes"] = table.value_codes
    warn_of_merged_cells(table)
    frame = table.frame
    for j in np.flatnonzero([pd.api.types.is_string_dtype(dtype) for dtype in frame.dtypes]):
        table.warn_of_stray_word(frame.iloc[:, j])
    if isinstance(id, str):
        return frame.set_index(table.resolve(id, "id"))
    if counts_rows(frame.index):
        frame = frame.reset_index(drop=True)
    if (
        id is None
        and isinstance(frame.index, pd.RangeIndex)
        and frame.columns.is_unique
        and frame.shape[1] > 1
    ):
        for label in filter(is_id_name, frame.columns):
            if (
                is_named_id(label, frame[label])
                and tells_rows_apart(frame[label])
                and not is_response(label, frame)
            ):
                return frame.set_index(label)
    return frame


def _several(values: Any) -> tuple[Any, ...]:
    return tuple(values) if isinstance(values, Iterable) and not isinstance(values, str) else (values,)


def load_table(path: PathLike | Source, options: ReadOptions) -> Table:
    """All that a file holds, for a command to choose from."""
    content = path if isinstance(path, Source) else read_source(path, options)
    data, source = content
    if (frame := typed_frame(content, options)) is not None:
        return table_of_frame(frame, source, options)
    if options.skip:
        left_out(source, f"{plural('line', len(options.skip))} {listing(options.skip)} (skipped)")
    if is_workbook(data):
        grid = read_sheet(data, source, options)
        outline = find_outline(grid, options)
        return _table_of_cells(outline, typed_columns(outline.body, outline.names, options), options)
    text = without_metadata(decode(data, source, options), source)
    if options.sep is None and options.header is None and (printed := printed_table(text)) is not None:
        return table_of_frame(printed.in_roles(), source, options)
    if quick := bulk_columns(text, source, options):
        return _table_of_cells(*quick, options)
    grid = split(text, source, options)
    outline = find_outline(grid, options, prose_lines(text, grid.separator))
    return _table_of_cells(outline, typed_columns(outline.body, outline.names, options), options)


def _table_of_cells(outline: Outline, columns: list[Any], options: ReadOptions) -> Table:
    names, body = outline.names, outline.body
    index = _row_names(outline, columns[0], options)
    first = int(index is not None)
    frame = pd.DataFrame(dict(enumerate(columns[first:])))
    frame.columns = pd.Index([label or f"V{j}" for j, label in enumerate(names[first:], 1)])
    if index is not None and options.id is not False:
        frame.index = index
    as_typed = dict(zip(frame.columns, body.cells.T[first:], strict=False))
    return Table(frame, body.source, body.lines, body.unit, options, outline.above, as_typed)


def _row_names(outline: Outline, first: Any, options: ReadOptions) -> pd.Index | None:
    """The first column, if it has no heading and labels the rows."""
    names, cells = outline.names, outline.body.cells[:, 0]
    if names[0] or len(names) == 1:
        return None
    if could_label(pd.Series(first)):
        return pd.Index((first if pd.api.types.is_integer_dtype(first) else cells).tolist())  # NA is Namibia
    # R makes row names such as 1.1 and 1.10 when it binds or resamples rows.
    if options.id is not None or not all(names[1:]) or not all(cells) or len(set(cells)) < len(cells):
        return None
    warn(
        f"{outline.body.source}: the first column has no heading, so it is taken as the labels of the rows. "
        f"To analyse it, give {ask('id', False)}."
    )
    return pd.Index([cell.replace(",", ".") for cell in cells])
