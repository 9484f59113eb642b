"""From a user's file to the data of `cmh` or `block_test`. Its form is never guessed in silence."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import click
import numpy as np
import pandas as pd

from rcompat._base.account import keeping_account
from rcompat._base.errors import InputError, warn
from rcompat._base.wording import listing
from rcompat._cli.opening import opening
from rcompat._cli.reader import Reader
from rcompat._guesses.counts import R_COUNT, variables_of_cells
from rcompat._guesses.flat_tables import find_flat_table, of_two_headings
from rcompat._guesses.header import TwoHeaders, UnclearHeader, has_scale_as_headings
from rcompat._guesses.strata import doubts_roles
from rcompat._guesses.text import holds_words
from rcompat._reading.choosing.wide import (
    WrongShape,
    holds_labels,
    refuse_false_total,
    two_way_table,
    wide_blocks,
)
from rcompat._reading.stored.whole_frames import table_of_frame
from rcompat._reading.table import Table


@dataclass(frozen=True)
class FileData:
    """The `data`, the labels that its two variables take, and the keywords that `names` its columns.

    `used` has the file's columns that went into them.
    """

    data: pd.DataFrame
    rows: pd.Series | pd.Index
    cols: pd.Series | pd.Index
    used: Sequence[Any]
    names: dict[str, Any] = field(default_factory=dict)


def read_counts_file(reader: Reader, file: str) -> Table:
    """`read_file`, where two rows of headings may be the strata and the responses of a wide table."""
    try:
        table = read_file(reader, file)
    except TwoHeaders as error:
        if (grouped := _under_two_headings(reader, file, error.line)) is None:
            raise
        return grouped
    has_repeats = table.frame.columns.has_duplicates and table.above > 1  # the upper row passed for a title
    return (_under_two_headings(reader, file, table.above - 1) if has_repeats else None) or table


def _under_two_headings(reader: Reader, file: str, line: int) -> Table | None:
    """The file read afresh from this line on, if it is a table of counts under two rows of headings."""
    skipped = [*(text for text in reader.given["skip"] if text != "auto"), *map(str, range(1, line))]
    given = reader.given | {"header": ("0",), "skip": (",".join(skipped),) if skipped else ()}
    with keeping_account() as lost:
        table = replace(reader, given=given).table(file)
    cells = np.column_stack(list(table.as_typed.values()))
    if len(cells) < 4 or (flat := of_two_headings(cells)) is None:
        return None
    opening().lost[:] = lost
    return table_of_frame(flat.in_roles(), table.source, table.options)


def read_file(reader: Reader, file: str) -> Table:
    """The file's table. Where the reader cannot tell headings from data, a scale such as 1..5 is headings."""
    try:
        return reader.table(file)
    except TwoHeaders:
        raise
    except UnclearHeader as error:
        line = str(error.line)
        table = replace(reader, given=reader.given | {"header": (line,)}).table(file)
        if not has_scale_as_headings(table.frame):
            raise
    warn(f"{table.source}: {table.unit} {line} is taken as the headings. If it is data, give --header 0.")
    return table


def counts_in(
    table: Table, row: str | None, col: str | None, strata: Sequence[str], count: str | None
) -> FileData:
    """The data of `cmh`: the named columns, or else the whole file as a table of counts."""
    stratifiers = table.named(strata, "--strata")
    if col is None and count is None:
        side = [*([] if row is None else [table.resolve(row, "--row")]), *stratifiers]
        if (wide := _wide_table(table, side, has_row=row is not None)) is not None:
            return wide
    if row is None and col is None and not strata and (names := variables_of_cells(table.frame)):
        _warn_of_roles(table.frame, names, "--row, --col and --strata")
        row, col, *stratifiers = map(str, names)
    if row is None or col is None:
        raise click.UsageError(f"Give both --row and --col, from {listing(table.frame.columns, 12)}.")
    row, col = table.resolve(row, "--row"), _response(table, col, [row, *stratifiers])
    return _long_table(table, [row, col, *stratifiers], count)


def _response(table: Table, col: str, side: list[str]) -> str:
    try:
        return table.resolve(col, "--col")
    except InputError as error:
        if find_flat_table(table.frame, table.source, side) is None:
            raise
        raise InputError(f"{error} If the responses are the headings, leave out --col.") from None


def _long_table(table: Table, names: list[str], count: str | None) -> FileData:
    frame = table.frame
    if count == "none" and count not in frame.columns:
        frame, count = frame[list(dict.fromkeys(names))], None
    elif count is None and frame.columns[-1] == R_COUNT and R_COUNT not in names:
        count = R_COUNT  # as in R's CMHtest
    count = None if count is None else table.resolve(count, "--count")
    chosen = table.select(numbers=[] if count is None else [count], labels=names)
    # The other columns show margins and forgotten counts, and the lines let a bad count be pointed at.
    others = frame.drop(columns=chosen.columns)
    lines = pd.Index(table.lines, name=table.unit)
    frame = pd.concat(
        [chosen.set_axis(lines), others.loc[:, ~others.columns.duplicated()].set_axis(lines)], axis=1
    )
    keywords = {"row": names[0], "col": names[1], "strata": names[2:], "count": count}
    return FileData(frame, frame[names[0]], frame[names[1]], chosen.columns, keywords)


def _wide_table(table: Table, side: list[str], has_row: bool) -> FileData | None:
    """A file with a column for each response. The user has named the columns in `side`, the row's first."""
    if variables_of_cells(table.frame) is not None:
        return None
    for _, values in table.frame.iloc[:, -2:].items():
        if values.dtype.kind == "O" and not side and not holds_words(values, 0.4):
            table.as_numbers(values)  # which points at a mistyped count
    flat = None if table.has_row_names else find_flat_table(table.frame, table.source, side)
    numbers = table.frame.drop(columns=side).select_dtypes("number")
    if (
        flat is None
        and numbers.shape[1] == 2
        and (numbers.iloc[:, 0] < numbers.iloc[:, 1]).all()
        and side[1:]
    ):
        refuse_false_total(table, numbers)
    if flat is None or flat.side.shape[1] == 1:
        if side and (flat is None or not has_row):
            return None
        two_way = _usage(
            two_way_table, replace(table, options=replace(table.options, id=side[0])) if side else table
        )
        return FileData(two_way, two_way.index, two_way.columns, _wide_columns(table, two_way))
    for name in flat.side.columns:
        table.warn_of_slips(table.frame[name])
    cells, response = flat.in_roles(), flat.top.columns[0]
    free = [name for name in cells.columns[:-1] if name not in (*side, response)]
    if not has_row and not free:
        raise click.UsageError("--strata leaves no column for the rows. Leave one out of it.")
    row = side[0] if has_row else free.pop(0)
    strata = side[has_row:] or free
    if not side:
        _warn_of_roles(cells, [row, response, *strata], "--row")
    keywords = {"row": row, "col": response, "strata": strata, "count": R_COUNT}
    cells = cells.set_axis(pd.Index(np.repeat(table.lines, len(flat.top)), name=table.unit))
    return FileData(cells, cells[row], cells[response], [row, *strata, *flat.top[response]], keywords)


def _warn_of_roles(cells: pd.DataFrame, names: Sequence[Any], options: str) -> None:
    if doubt := doubts_roles(cells, names):
        warn(f"{doubt} To choose, give {options}.")


def _wide_columns(table: Table, wide: pd.DataFrame) -> list[Any]:
    """The file's columns in a wide table, whose headings may have become numbers."""
    if wide.columns.dtype.kind == "O":
        return [wide.index.name, *wide.columns]
    return [wide.index.name, *(name for name in table.frame.columns if not name[:1].isalpha())]


def _usage(read: Any, *arguments: Any) -> pd.DataFrame:
    """A file of another shape needs other options, which makes it a fault of the command line."""
    try:
        return read(*arguments)
    except WrongShape as error:
        raise click.UsageError(str(error)) from None


def blocks_in(
    table: Table, response: str | None, treatment: str | None, block: Sequence[str], are_labels: bool
) -> FileData:
    """The data of `block_test`. `are_labels` says that the user ordered or scored the responses by name."""
    blocking = table.named(block, "--block")
    if response is None and treatment is None:
        wide = _usage(wide_blocks, table, blocking, are_labels)
        used = [*blocking, *_wide_columns(table, wide)]
        return FileData(wide, wide.columns, pd.Series(wide.to_numpy().ravel()), used)
    if response is None or treatment is None or not blocking:
        raise click.UsageError("Long data needs all of --response, --treatment and --block.")
    response, treatment = table.resolve(response, "--response"), table.resolve(treatment, "--treatment")
    are_labels = are_labels or holds_labels(table, table.column(response))
    numbers, labels = ([], [response]) if are_labels else ([response], [])
    chosen = table.select(numbers, [*labels, treatment, *blocking])
    others = table.frame.drop(columns=chosen.columns)  # among which forgotten counts show
    frame = pd.concat([chosen.reset_index(drop=True), others.reset_index(drop=True)], axis=1)
    names = {"response": response, "treatment": treatment, "block": blocking}
    return FileData(frame, frame[treatment], frame[response], chosen.columns, names)
