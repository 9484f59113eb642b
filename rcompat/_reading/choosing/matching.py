"""The variables of two files, row for row."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rcompat._base.account import left_out
from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import ask, spelled
from rcompat._base.wording import counted, listing
from rcompat._guesses.ids import counts_rows, is_id_name, tells_rows_apart
from rcompat._reading.choosing.keys import (
    column_holding,
    exact_keys,
    heads_the_rows_of,
    loose_keys,
    n_shared,
    share_headings,
)
from rcompat._reading.choosing.variables import numeric_variables
from rcompat._reading.table import Table


def matched_variables(
    x: Table, y: Table, x_columns: Sequence[str] | None = None, y_columns: Sequence[str] | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `numeric_variables` of each table, with one index, in the order of the first.

    Rows are matched by label if both files have labels, and by position otherwise. Rows that only one file
    has are left out with a warning.
    """
    key = _shared_key(x, y, [*(x_columns or ()), *(y_columns or ())])
    X, Y = (
        numeric_variables(x, x_columns, key or _sheet_key(x, y)),
        numeric_variables(y, y_columns, key or _sheet_key(y, x)),
    )
    x_keys, y_keys = exact_keys(X.index), exact_keys(Y.index)
    if _says_nothing(X.index, Y.index) or _says_nothing(Y.index, X.index) or x_keys.equals(y_keys):
        _check_positions(x, y, by_label=X.index.name is not None and x_keys.equals(y_keys))
        if not x_keys.equals(y_keys):
            _warn_of_lone_labels(x, y, X.index, Y.index)
        index = Y.index if _is_row_numbers(X.index) else X.index
        index = pd.RangeIndex(len(X)) if _is_row_numbers(index) else index
        return X.set_axis(index, axis=0), Y.set_axis(index, axis=0)
    _check_row_numbers(x, y, X.index, Y.index)
    if n_shared(X.index, Y.index) > x_keys.isin(y_keys).sum():
        x_keys, y_keys = _loosely(X.index, Y.index)
    at = y_keys.dropna().drop_duplicates().get_indexer(x_keys)
    if np.all(at < 0):
        raise InputError(
            _turned(x, y)
            or f"{x.source} and {y.source} share no row label: one has {listing(X.index, 3)}, and the other "
            f"{listing(Y.index, 3)}. Name the column of labels with {ask('id')}, or match rows by "
            f"position with {ask('id', False)}."
        )
    _check_labels(x, x_keys)
    _check_labels(y, y_keys)
    for table, other, alone in ((x, y, X.index[at < 0]), (y, x, Y.index[~y_keys.isin(x_keys)])):
        if len(alone):
            left_out(
                table.source,
                f"{counted(len(alone), 'row')} not in {other.source} ({listing(alone)})",
                f"{len(alone):,} of the rows of {table.source} are not in {other.source}, "
                f"and were left out: {listing(alone)}.",
            )
    X = X.iloc[at >= 0]
    return X, Y.iloc[at[at >= 0]].set_axis(X.index, axis=0)


def _sheet_key(sheet: Table, other: Table) -> str | None:
    """The column of a sample sheet that holds what were the other file's headings."""
    if not other.is_transposed or sheet.options.id is not None:
        return None
    is_in_index = sheet.has_row_names and n_shared(sheet.frame.index, other.frame.index)
    return None if is_in_index else column_holding(other.frame.index, sheet)


def _loosely(a: pd.Index, b: pd.Index) -> tuple[pd.Index, pd.Index]:
    keys = loose_keys(a), loose_keys(b)
    row = int(np.argmax(keys[0].isin(keys[1]) & ~exact_keys(a).isin(exact_keys(b))))
    pair = a[row], b[list(keys[1]).index(keys[0][row])]
    warn(f"Labels that differ only as programs rewrite them were matched, such as {listing(pair)}.")
    return keys


def _turned(x: Table, y: Table) -> str | None:
    """The message for files whose rows do not match, if one or both have their units in columns."""
    if x.is_transposed or y.is_transposed:
        return None
    for table, other in ((x, y), (y, x)):
        if heads_the_rows_of(table, other):
            return (
                f"The row labels of {other.source} are the headings of {table.source}, which has a "
                f"column for each unit. Give {spelled('transpose')}."
            )
    if share_headings(x, y):
        return (
            f"The rows of {x.source} and {y.source} do not match, but their headings do. If each column is a "
            f"unit, give {spelled('transpose')}. If not, give both files the same row labels."
        )
    return None


def _warn_of_lone_labels(x: Table, y: Table, a: pd.Index, b: pd.Index) -> None:
    if (heads_the_rows_of(x, y) or heads_the_rows_of(y, x)) and (message := _turned(x, y)):
        raise InputError(message)
    for table, other, index in ((x, y, a), (y, x, b)):
        if not _is_row_numbers(index):
            warn(
                f"Only {table.source} has row labels, so its rows are paired with those of {other.source} by "
                "position. If they may be in another order, give both files the labels."
            )


def _shared_key(x: Table, y: Table, chosen: list[str]) -> str | None:
    """A column that both files have, and that gives each row of either a label of its own."""
    if (
        x.options.id is not None
        or y.options.id is not None
        or not (x.frame.columns.is_unique and y.frame.columns.is_unique)
    ):
        return None
    y_names = {str(name).casefold(): name for name in y.frame.columns}
    taken = {name.casefold() for name in chosen}
    for j, name in enumerate(x.frame.columns):
        if name.casefold() not in y_names or name.casefold() in taken:
            continue
        a, b = x.frame[name], y.frame[y_names[name.casefold()]]
        if not (tells_rows_apart(a) and tells_rows_apart(b)):
            continue
        shared = exact_keys(pd.Index(a)).isin(exact_keys(pd.Index(b))).sum()
        if is_id_name(name) or not pd.api.types.is_numeric_dtype(a):
            if shared > min(len(a), len(b)) / 2 and x.numbers_and_words(a)[1].size != 1:
                return str(name)
        elif j == 0 and shared > 0.8 * max(len(a), len(b)) and min(x.frame.shape[1], y.frame.shape[1]) > 1:
            warn(
                f"Both files have a column {name!r} of the same whole numbers, so it labels their rows. "
                f"To analyse it, give {ask('id', False)}."
            )
            return str(name)
    return None


def _is_row_numbers(index: pd.Index) -> bool:
    """Whether an index only counts the rows. Under a heading, 1, 2, 3 are labels."""
    return index.name is None and counts_rows(index)


def _says_nothing(index: pd.Index, other: pd.Index) -> bool:
    """Whether an index is no labels at all, or row numbers that the other file's labels do not refer to."""
    if isinstance(index, pd.RangeIndex):
        return True
    if not _is_row_numbers(index):
        return False
    if not pd.api.types.is_integer_dtype(other) or counts_rows(other):
        return True
    # A data frame that was sorted or filtered in R keeps its old row numbers as names.
    is_nested = other.isin(index).all() or index.isin(other).all()
    return not (is_nested or (other.name is None and other.isin(index).any()))


def _check_row_numbers(x: Table, y: Table, a: pd.Index, b: pd.Index) -> None:
    """Equally many rows, numbered 1, 2, 3 in one file: those may be the other's rows, numbered afresh."""
    if len(a) != len(b) or not (_is_row_numbers(a) or _is_row_numbers(b)):
        return
    by_position = f"Match rows by position with {ask('id', False)}"
    if not a.isin(b).all():
        raise InputError(
            f"{x.source} and {y.source} have {len(a):,} rows each, but their row numbers differ: only the "
            f"first has {listing(a[~a.isin(b)], 3)}. {by_position}, or by number by saving those in both "
            "files as a column named id."
        )
    warn(f"{x.source} and {y.source} were matched by their row numbers. {by_position}, if they are in step.")


def _check_positions(x: Table, y: Table, by_label: bool) -> None:
    remedy = "Give both files a column of labels named id, or the same rows in the same order, NA if missing."
    # A blank row may be a unit with no values, and then passing over it shifts the rows below.
    unlabelled = not by_label and any(isinstance(table.frame.index, pd.RangeIndex) for table in (x, y))
    gapped = [table for table in (x, y) if unlabelled and table.follows_blank.any()]
    blanks = "".join(
        f" Blank rows were passed over in {t.source}, first above {t.unit} {t.lines[t.follows_blank][0]}."
        for t in gapped
    )
    if len(x.frame) != len(y.frame):
        raise InputError(
            _turned(x, y)
            or f"{x.source} has {len(x.frame):,} rows of data and {y.source} has {len(y.frame):,}."
            f"{blanks} {remedy}"
        )
    if len(gapped) == 2 and not np.array_equal(x.follows_blank, y.follows_blank):
        raise InputError(f"{x.source} and {y.source} have blank rows in different places. {remedy}")
    if len(gapped) == 1:
        warn(f"The files are matched by position.{blanks} If such a row is a unit, write NA in it.")


def _check_labels(table: Table, keys: pd.Index) -> None:
    faulty = keys.isna() | keys.duplicated()
    if faulty.any():
        row = int(faulty.argmax())
        fault = "has no label" if keys[row] is None else f"repeats the label {keys[row]!r}"
        raise InputError(
            f"{table.source}, {table.unit} {table.lines[row]} {fault}, so the files cannot be matched by "
            f"label. Correct it, or match rows by position with {ask('id', False)}."
        )
