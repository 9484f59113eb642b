"""Files with a column for each response or treatment: which column labels the rows, and which are data."""

import re
from dataclasses import replace
from typing import NoReturn

import pandas as pd

from rcompat._base.account import left_out
from rcompat._base.errors import InputError, warn
from rcompat._base.wording import listing
from rcompat._guesses.cells import is_numeral, number
from rcompat._guesses.ids import (
    could_label,
    counts_up,
    id_columns,
    is_id_name,
    names_units,
    numbers_label_rows,
    only_first_is_named,
    tells_rows_apart,
)
from rcompat._guesses.margins import false_total
from rcompat._guesses.text import holds_words
from rcompat._reading.choosing.variables import numeric_variables, warn_of_named_totals
from rcompat._reading.table import Table

_OTHER_SHAPES = (
    " For a line an observation, give --row and --col; for strata down the side, --row and --strata."
)
_SURE_SEQUENCE = 6  # rows; past the first column, fewer responses might count up by chance


class WrongShape(InputError):
    """The file is not wide, and the message names the options for its shape."""


def two_way_table(table: Table) -> pd.DataFrame:
    """The counts of a file that holds one table."""
    table = _with_unheaded_labels(table)
    frame, first = table.frame, table.frame.iloc[:, 0]
    labels = [table.resolve(table.options.id, "--id")] if table.options.id else []
    words = [values for _, values in frame.items() if holds_words(values)]
    is_labelled = table.has_row_names or labels or any(map(tells_rows_apart, words))
    if words and (not is_labelled or 2 * len(words) > frame.shape[1] - 1):
        raise WrongShape(
            f"{table.source} is not a two-way table of counts. "
            f"Give --row and --col, from {listing(frame.columns, 12)}. If it has a column for each response, "
            "give --row and --strata."
        )
    if _first_column_is_open(table) and not words:
        is_numbered = not isinstance(frame.index, pd.RangeIndex)  # by R, which numbers any rows
        rises = first.is_unique and first.is_monotonic_increasing and not is_numeral(first.name)
        if first.is_unique and only_first_is_named(frame):
            labels = _as_labels(table, str(first.name))
        elif rises or not is_numbered:
            _ask_about_first(table, "counts", _OTHER_SHAPES)
    elif _first_column_is_open(table) and words[0].name == frame.columns[1] and is_id_name(str(first.name)):
        table = replace(table, frame=frame.iloc[:, 1:])  # a running number before the labels
    counts = _numbers(table, labels)
    refuse_false_total(table, counts)
    if "NA" in (counts.columns[-1], counts.index[-1]):
        remedy = "--exclude NA" if counts.columns[-1] == "NA" else f"--skip {table.lines[-1]}"
        warn(f"{table.source}: 'NA' is analysed as a level. If it counts missing values, give {remedy}.")
    return _with_numeric_headings(table, counts)


def wide_blocks(table: Table, blocking: list[str], are_labels: bool) -> pd.DataFrame:
    """The responses of a file with a line for each block, which the columns in `blocking` label."""
    table = _with_unheaded_labels(table)
    frame = table.frame
    if not are_labels:  # a rating from SPSS or Stata is its codes
        coded = {
            name: table.as_numbers(frame[name])
            for name in frame.columns
            if name not in blocking and table.codes(name)
        }
        frame = frame.assign(**coded)
        table = replace(table, frame=frame)
    if not blocking and table.options.id:
        blocking = [table.resolve(table.options.id, "--id")]
    if not blocking and table.options.id is None:
        blocking = [name for name in frame.columns if names_units(name) and could_label(frame[name])][:1]
        if blocking and blocking[0] != frame.columns[0] and not holds_words(frame[blocking[0]]):
            blocking = _as_labels(table, blocking[0])
        blocking = blocking or (_unannounced_labels(table) if _first_column_is_open(table) else [])
    rest = {name: values for name, values in frame.items() if name not in blocking}
    words = [name for name, values in rest.items() if holds_labels(table, values)]
    are_labels = are_labels or len(words) == len(rest)
    if blocking:
        _refuse_long_data(table, blocking)
    elif words and not are_labels and _first_column_is_open(table):
        _refuse_long_data(table, words[:1])  # most likely the treatments or the blocks of long data
    wide = table.select(labels=rest) if are_labels else _numbers(table, blocking)
    warn_of_named_totals(table, wide)
    return _with_numeric_headings(table, wide.rename_axis(" x ".join(blocking) or wide.index.name or "block"))


def holds_labels(table: Table, values: pd.Series) -> bool:
    """Whether responses are categories, and not numbers or the codes of a rating."""
    is_ordered = isinstance(values.dtype, pd.CategoricalDtype) and bool(values.cat.ordered)
    return not table.codes(values.name) and (is_ordered or holds_words(values))


def _with_unheaded_labels(table: Table) -> Table:
    """Checks the headings. A first column that alone has none labels the rows, even if it holds fractions."""
    frame = table.frame
    if frame.columns.has_duplicates:
        repeated = listing(frame.columns[frame.columns.duplicated()])
        raise InputError(f"{table.source}: two columns are named {repeated}. Give replicates as long data.")
    unheaded = [name for name in frame.columns if re.fullmatch(r"V\d+", name)]
    if _is_unlabelled(table) and unheaded == ["V1"] == [frame.columns[0]]:
        _as_labels(table, "V1")
        return replace(table, frame=frame.set_index("V1").rename_axis(None))
    return table


def _numbers(table: Table, labels: list[str]) -> pd.DataFrame:
    """The columns of numbers, indexed by the first of `labels` or else by a column of distinct words."""
    frame = table.frame
    if table.options.id is False or (not labels and frame.columns[0] == "V1"):
        return numeric_variables(replace(table, frame=frame.drop(columns=labels)))
    if not labels and not table.has_row_names:
        words = [name for name, values in frame.items() if holds_words(values)]
        labels = [name for name in words if tells_rows_apart(frame[name])][:1]
    rest = frame.drop(columns=labels).set_axis(pd.Index(frame[labels[0]]) if labels else frame.index)
    if ids := list(rest.columns[id_columns(rest)]):
        warning = (
            f"{table.source}: columns named as IDs were left out: {listing(ids)}. Rename any that are data."
        )
        left_out(table.source, f"{listing(ids)} (IDs)", warning)
    return numeric_variables(
        replace(table, frame=rest.drop(columns=ids), options=replace(table.options, id=False))
    )


def refuse_false_total(table: Table, counts: pd.DataFrame) -> None:
    """Refuse events beside their denominator."""
    if (name := false_total(counts)) is not None:
        raise InputError(
            f"{table.source}: column {name!r} is named as a total, but is not the row sums. "
            "Give a column for each response, such as events and non-events. If it is one, rename it."
        )


def _refuse_long_data(table: Table, labels: list[str]) -> None:
    if table.frame[labels].dropna().duplicated().any():
        raise WrongShape(
            f"{table.source}: the labels in {listing(labels)} repeat, and wide data has one line a block. "
            "For long data, give --response, --treatment and --block. For wide data, give --id none."
        )


def _unannounced_labels(table: Table) -> list[str]:
    """The first column, if it labels the blocks although its name does not say so."""
    frame, first = table.frame, table.frame.iloc[:, 0]
    if holds_words(first):
        return [str(first.name)] if tells_rows_apart(first) and not is_numeral(first.name) else []
    are_labels = numbers_label_rows(frame)
    if are_labels is None:
        _ask_about_first(table, "a treatment")
    later = [
        name for name, values in frame.items() if counts_up(values, _SURE_SEQUENCE) and not is_numeral(name)
    ]
    return _as_labels(table, str(first.name) if are_labels else later[0]) if are_labels or later else []


def _first_column_is_open(table: Table) -> bool:
    """Whether the first column has a heading, and nothing has yet said what labels the rows."""
    return _is_unlabelled(table) and table.frame.columns[0] != "V1"


def _is_unlabelled(table: Table) -> bool:
    return table.options.id is None and not table.has_row_names and table.frame.shape[1] > 2


def _with_numeric_headings(table: Table, numbers: pd.DataFrame) -> pd.DataFrame:
    """Headings such as ``0,5`` and ``1`` as numbers, if only one reading fits them all."""
    readings = {
        tuple(number(str(name), mark) for name in numbers.columns) for mark in table.options.decimal or ".,"
    }
    fitting = [values for values in readings if None not in values and len(set(values)) == len(values)]
    if len(fitting) != 1:
        return numbers
    return numbers.set_axis(pd.to_numeric(pd.Index(fitting[0]), downcast="integer"), axis=1)


def _as_labels(table: Table, name: str) -> list[str]:
    warn(
        f"{table.source}: column {name!r} is taken as the labels of the rows. To analyse it, give --id none."
    )
    return [name]


def _ask_about_first(table: Table, other: str, more: str = "") -> NoReturn:
    name = str(table.frame.columns[0])
    raise InputError(
        f"{table.source}: column {name!r} could be the labels of the rows, or {other}. "
        f"Give --id {name!r} or --id none.{more}"
    )
