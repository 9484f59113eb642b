"""From a user's file to the data of `cmh` or `block_test`. A layout is never guessed in silence."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import click
import pandas as pd

from pycmh._cli_words import items
from rcompat._cli import Table, numeric_block
from rcompat._errors import InputError, listing, warn
from rcompat._reading._ids import could_label, is_id_name, tells_rows_apart
from rcompat._reading._numbers import any_number, number

_SAYS_COUNT = re.compile(r"freq(uency)?|counts?|n|number|weights?|wt", re.IGNORECASE)
# Four distinct responses rise by chance once in 24 files, and fewer say nothing.
_RISING_ROWS = 4


@dataclass(frozen=True)
class Source:
    """The `data`, the labels that its two variables take, and the keywords that `names` its columns."""

    data: pd.DataFrame
    rows: pd.Series | pd.Index
    cols: pd.Series | pd.Index
    names: dict[str, Any] = field(default_factory=dict)


def counts(
    table: Table, row: str | None, col: str | None, strata: Sequence[str], count: str | None
) -> Source:
    columns = [str(name) for name in table.frame.columns]
    if row is None and col is None and not strata and count is None:
        if len(columns) < 3 or columns[-1] != "Freq":
            return _two_way(table)
        row, col, *strata, count = columns  # R's table, or its as.data.frame
    if row is None or col is None:
        raise click.UsageError(f"Give both --row and --col, from {listing(columns, 12)}.")
    row, col, strata = (
        table.resolve(row, "--row"),
        table.resolve(col, "--col"),
        _named(table, strata, "--strata"),
    )
    count = None if count is None else table.resolve(count, "--count")
    frame = table.select(numbers=[] if count is None else [count], labels=[row, col, *strata])
    if count is None:
        for name in filter(_SAYS_COUNT.fullmatch, columns):
            if name not in frame.columns and pd.api.types.is_numeric_dtype(table.frame[name]):
                warn(f"Each line is taken as one observation. If {name!r} holds counts, give --count {name}.")
    frame = frame.set_axis(
        pd.Index(table.lines, name=table.unit)
    )  # so that a bad count is reported with its line
    return Source(frame, frame[row], frame[col], {"row": row, "col": col, "strata": strata, "count": count})


def _two_way(table: Table) -> Source:
    frame, first = table.frame, table.frame.iloc[:, 0]
    words = [values for _, values in frame.items() if _is_text(table, values)]
    is_labelled = _has_row_names(table) or table.options.id or any(map(tells_rows_apart, words))
    if words and (not is_labelled or 2 * len(words) > frame.shape[1] - 1):
        raise click.UsageError(
            f"{table.source} is not a two-way table of counts. "
            f"Give --row and --col, from {listing(frame.columns, 12)}."
        )
    if _first_column_is_open(table) and not words:
        is_numbered = not isinstance(frame.index, pd.RangeIndex)  # by R, which numbers any rows
        if first.is_unique and _only_first_is_named(frame):
            table = _labelled_by_first(table)
        elif not is_numbered or (
            first.is_unique and first.is_monotonic_increasing and not _is_numeral(first.name)
        ):
            _ask_about_first(table, "counts", " For a line an observation, give --row and --col.")
    block = _with_numeric_headings(table, numeric_block(table))
    return Source(block, block.index, block.columns)


def blocks(
    table: Table, response: str | None, treatment: str | None, block: Sequence[str], are_labels: bool
) -> Source:
    """`are_labels` says that the user has ordered or scored the responses by name."""
    blocking = _named(table, block, "--block")
    if response is None and treatment is None:
        wide = _with_numeric_headings(table, _wide(table, blocking, are_labels))
        return Source(wide, wide.columns, pd.Series(wide.to_numpy().ravel()))
    if response is None or treatment is None or not blocking:
        raise click.UsageError("Long data needs all of --response, --treatment and --block.")
    response, treatment = table.resolve(response, "--response"), table.resolve(treatment, "--treatment")
    values = table.frame[response]
    are_labels = are_labels or _is_text(table, values) or _is_ordered(values)
    numbers, labels = ([], [response]) if are_labels else ([response], [])
    frame = table.select(numbers, [*labels, treatment, *blocking])
    names = {"response": response, "treatment": treatment, "block": blocking}
    return Source(frame, frame[treatment], frame[response], names)


def _wide(table: Table, blocking: list[str], are_labels: bool) -> pd.DataFrame:
    frame = table.frame
    if frame.columns.has_duplicates:
        repeated = listing(frame.columns[frame.columns.duplicated()])
        raise InputError(f"{table.source}: two columns are named {repeated}. Give replicates as long data.")
    if not blocking and table.options.id:
        blocking = [table.resolve(table.options.id, "--id")]
    if not blocking and table.options.id is None:
        blocking = [name for name in frame.columns if is_id_name(name) and could_label(frame[name])][:1]
        blocking = blocking or (_unannounced_labels(table) if _first_column_is_open(table) else [])
    rest = {name: values for name, values in frame.items() if name not in blocking}
    words = [name for name, values in rest.items() if _is_text(table, values) or _is_ordered(values)]
    are_labels = are_labels or len(words) == len(rest)
    if blocking:
        _refuse_long_data(table, blocking)
    elif words and not are_labels and _first_column_is_open(table):
        _refuse_long_data(table, words[:1])  # most likely the treatments or the blocks of long data
    if are_labels:
        return table.select(labels=rest).rename_axis("block")
    table = replace(table, frame=frame.drop(columns=blocking[1:]))
    return numeric_block(table, key=blocking[0] if blocking else None).rename_axis("block")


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
    counts_up = pd.api.types.is_integer_dtype(first) and bool((first.diff().iloc[1:] == 1).all())
    if _only_first_is_named(frame) or (counts_up and len(first) >= _RISING_ROWS):
        return [str(_labelled_by_first(table).options.id)]
    others_are_measured = not any(could_label(values) for _, values in frame.iloc[:, 1:].items())
    if others_are_measured or (first.is_monotonic_increasing and len(first) >= _RISING_ROWS):
        _ask_about_first(table, "a treatment")
    return []


def _first_column_is_open(table: Table) -> bool:
    """Whether nothing has yet said what labels the rows."""
    has_heading = table.frame.columns[0] != "V1"
    return table.options.id is None and has_heading and not _has_row_names(table) and table.frame.shape[1] > 2


def _has_row_names(table: Table) -> bool:
    """Whether the file has row names that are more than row numbers."""
    return not pd.api.types.is_integer_dtype(table.frame.index)


def _with_numeric_headings(table: Table, block: pd.DataFrame) -> pd.DataFrame:
    """Headings such as ``0,5`` and ``1`` as numbers, if only one reading fits them all."""
    readings = {
        tuple(number(str(name), mark) for name in block.columns) for mark in table.options.decimal or ".,"
    }
    fitting = [values for values in readings if None not in values and len(set(values)) == len(values)]
    if len(fitting) != 1:
        return block
    return block.set_axis(pd.to_numeric(pd.Index(fitting[0]), downcast="integer"), axis=1)


def _is_numeral(name: object) -> bool:
    return any_number(str(name)) is not None


def _only_first_is_named(frame: pd.DataFrame) -> bool:
    """Whether the headings are like ``toad, 6, 12, 18``."""
    return not _is_numeral(frame.columns[0]) and all(map(_is_numeral, frame.columns[1:]))


def _labelled_by_first(table: Table) -> Table:
    name = str(table.frame.columns[0])
    warn(
        f"{table.source}: column {name!r} is taken as the labels of the rows. To analyse it, give --id none."
    )
    return replace(table, options=replace(table.options, id=name))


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


def _is_ordered(values: pd.Series) -> bool:
    return isinstance(values.dtype, pd.CategoricalDtype) and bool(values.cat.ordered)


def _named(table: Table, given: Sequence[str], flag: str) -> list[str]:
    """The columns of an option that may be repeated, or list several with commas."""
    names = [name for text in given for name in ([text] if text in table.frame.columns else items(text))]
    return [table.resolve(name, flag) for name in names]
