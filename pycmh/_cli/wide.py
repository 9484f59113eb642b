"""Files with a column for each response or treatment: which column labels the rows, and which are data."""

import re
from dataclasses import replace
from typing import NoReturn

import click
import numpy as np
import pandas as pd

from rcompat._base.errors import InputError, warn
from rcompat._base.wording import listing
from rcompat._reading.ids import could_label, is_id_name, is_named_id, tells_rows_apart
from rcompat._reading.numbers import any_number, number
from rcompat._reading.table import Table
from rcompat._reading.variables import numeric_variables

# Headings of an ID column that are as often a category: yes and no, case and control, no response.
_ALSO_A_CATEGORY = re.compile(r"no|nr|case", re.IGNORECASE)
_SAYS_TOTAL = re.compile(r"n|sum|totals?", re.IGNORECASE)
# Four distinct responses rise by chance once in 24 files, and fewer say nothing.
_RISING_ROWS = 4


def two_way_table(table: Table) -> pd.DataFrame:
    """The counts of a file that holds one table."""
    table = _with_unheaded_labels(table)
    frame, first = table.frame, table.frame.iloc[:, 0]
    labels = [table.resolve(table.options.id, "--id")] if table.options.id else []
    words = [values for _, values in frame.items() if _is_text(table, values)]
    is_labelled = table.has_row_names or labels or any(map(tells_rows_apart, words))
    if words and (not is_labelled or 2 * len(words) > frame.shape[1] - 1):
        raise click.UsageError(
            f"{table.source} is not a two-way table of counts. "
            f"Give --row and --col, from {listing(frame.columns, 12)}."
        )
    if _first_column_is_open(table) and not words:
        is_numbered = not isinstance(frame.index, pd.RangeIndex)  # by R, which numbers any rows
        rises = first.is_unique and first.is_monotonic_increasing and not _is_numeral(first.name)
        if first.is_unique and _only_first_is_named(frame):
            labels = _as_labels(table, str(first.name))
        elif rises or not is_numbered:
            _ask_about_first(table, "counts", " For a line an observation, give --row and --col.")
    elif _first_column_is_open(table) and words[0].name == frame.columns[1] and is_id_name(str(first.name)):
        table = replace(table, frame=frame.iloc[:, 1:])  # a running number before the labels
    return _with_numeric_headings(table, _without_totals(table, _numbers(table, labels)))


def wide_blocks(table: Table, blocking: list[str], are_labels: bool) -> pd.DataFrame:
    """The responses of a file with a line for each block, which the columns in `blocking` label."""
    table = _with_unheaded_labels(table)
    frame = table.frame
    if not blocking and table.options.id:
        blocking = [table.resolve(table.options.id, "--id")]
    if not blocking and table.options.id is None:
        blocking = [name for name in frame.columns if _names_units(name) and could_label(frame[name])][:1]
        if blocking and blocking[0] != frame.columns[0] and not _is_text(table, frame[blocking[0]]):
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
    return _with_numeric_headings(table, wide.rename_axis("block"))


def has_scale_as_headings(frame: pd.DataFrame) -> bool:
    """Whether headings such as ``product, 1, 2, 3`` are unlikely to be a line of data."""
    frame = frame.dropna(axis=1, how="all")
    if frame.shape[1] < 3 or len(frame) < 2 or not _only_first_is_named(frame):
        return False
    corner, labels = str(frame.columns[0]), frame.iloc[:, 0].astype(str)
    scale = [any_number(str(name)) for name in frame.columns[1:]]
    steps = np.diff(np.array(scale, np.float64))
    is_ranking = frame.iloc[:, 1:].isin(scale).all(axis=None)
    if is_ranking or len(corner) == 1 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    stands_out = (labels.str.len() == 1).all() or (corner.islower() and labels.str[:1].str.isupper().all())
    return bool(stands_out or scale == [0, 1] or (len(steps) > 1 and np.allclose(steps, steps[0])))


def holds_labels(table: Table, values: pd.Series) -> bool:
    is_ordered = isinstance(values.dtype, pd.CategoricalDtype) and bool(values.cat.ordered)
    return is_ordered or _is_text(table, values)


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
        words = [name for name, values in frame.items() if _is_text(table, values)]
        labels = [name for name in words if tells_rows_apart(frame[name])][:1]
    rest = frame.drop(columns=labels).set_axis(pd.Index(frame[labels[0]]) if labels else frame.index)
    if ids := [name for name, values in rest.items() if _is_id(name, values)]:
        warn(f"{table.source}: columns named as IDs were left out: {listing(ids)}. Rename any that are data.")
    return numeric_variables(
        replace(table, frame=rest.drop(columns=ids), options=replace(table.options, id=False))
    )


def _is_id(name: str, values: pd.Series) -> bool:
    return is_named_id(name, values) and (_names_units(name) or _counts_up(values))


def _names_units(name: str) -> bool:
    return is_id_name(name) and not _ALSO_A_CATEGORY.fullmatch(name)


def _without_totals(table: Table, numbers: pd.DataFrame) -> pd.DataFrame:
    names = [str(name).casefold() for name in numbers.columns]
    if not _SAYS_TOTAL.fullmatch(names[-1]) or names[-2:] == ["y", "n"]:
        return numbers
    if len(names) > 2 and np.allclose(numbers.iloc[:, :-1].sum(axis=1), numbers.iloc[:, -1]):
        warn(f"{table.source}: column {numbers.columns[-1]!r} sums up the others, and was left out.")
        return numbers.iloc[:, :-1]
    raise InputError(
        f"{table.source}: column {numbers.columns[-1]!r} is named as a total, but is not the row sums. "
        "Give a column for each response, such as events and non-events. If it is one, rename it."
    )


def _refuse_long_data(table: Table, labels: list[str]) -> None:
    if table.frame[labels].dropna().duplicated().any():
        raise click.UsageError(
            f"{table.source}: the labels in {listing(labels)} repeat, and wide data has one line a block. "
            "For long data, give --response, --treatment and --block. For wide data, give --id none."
        )


def _unannounced_labels(table: Table) -> list[str]:
    """The first column, if it labels the blocks although its name does not say so."""
    frame, first = table.frame, table.frame.iloc[:, 0]
    if _is_numeral(first.name):
        return []
    if not tells_rows_apart(first) or _is_text(table, first):
        return [str(first.name)] if tells_rows_apart(first) else []
    if _only_first_is_named(frame) or _counts_up(first):
        return _as_labels(table, str(first.name))
    others_are_measured = not any(could_label(values) for _, values in frame.iloc[:, 1:].items())
    rises = first.is_monotonic_increasing and len(first) >= _RISING_ROWS
    if others_are_measured or rises or is_id_name(str(first.name)):
        _ask_about_first(table, "a treatment")
    return []


def _counts_up(values: pd.Series) -> bool:
    is_whole = pd.api.types.is_integer_dtype(values)
    return is_whole and len(values) >= _RISING_ROWS and bool((values.diff().iloc[1:] == 1).all())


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


def _is_numeral(name: object) -> bool:
    return any_number(str(name)) is not None


def _only_first_is_named(frame: pd.DataFrame) -> bool:
    """Whether the headings are like ``toad, 6, 12, 18``."""
    filled = frame.iloc[:, 1:].dropna(axis=1, how="all")
    return not _is_numeral(frame.columns[0]) and all(map(_is_numeral, filled.columns))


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


def _is_text(table: Table, values: pd.Series) -> bool:
    """Whether a column is mostly words, and not numbers of which one is mistyped."""
    if pd.api.types.is_numeric_dtype(values):
        return False
    return 2 * len(table.numbers_and_words(values)[1]) > values.notna().sum()
