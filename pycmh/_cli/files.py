"""From a user's file to the data of `cmh` or `block_test`. Its form is never guessed in silence."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import click
import pandas as pd

from pycmh._cli.typed_labels import items
from pycmh._cli.wide import has_scale_as_headings, holds_labels, two_way_table, wide_blocks
from rcompat._base.errors import warn
from rcompat._base.wording import listing
from rcompat._cli.reader import Reader
from rcompat._reading.header import UnclearHeader
from rcompat._reading.table import Table

_SAYS_COUNT = re.compile(r"freq(uency)?|counts?|n|number|weights?|wt", re.IGNORECASE)


@dataclass(frozen=True)
class FileData:
    """The `data`, the labels that its two variables take, and the keywords that `names` its columns."""

    data: pd.DataFrame
    rows: pd.Series | pd.Index
    cols: pd.Series | pd.Index
    names: dict[str, Any] = field(default_factory=dict)


def read_file(reader: Reader, file: str) -> Table:
    """The file's table. Where the reader cannot tell headings from data, a scale such as 1..5 is headings."""
    try:
        return reader.table(file)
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
    columns = [str(name) for name in table.frame.columns]
    if row is None and col is None and not strata and count is None:
        if len(columns) < 3 or columns[-1] != "Freq":
            two_way = two_way_table(table)
            return FileData(two_way, two_way.index, two_way.columns)
        row, col, *strata, count = columns  # R's table, or its as.data.frame
    if row is None or col is None:
        raise click.UsageError(f"Give both --row and --col, from {listing(columns, 12)}.")
    row, col, strata = (
        table.resolve(row, "--row"),
        table.resolve(col, "--col"),
        _named(table, strata, "--strata"),
    )
    if count is None and columns[-1] == "Freq" and "Freq" not in (row, col, *strata):
        count = "Freq"  # as in R's CMHtest
    count = None if count is None else table.resolve(count, "--count")
    frame = table.select(numbers=[] if count is None else [count], labels=[row, col, *strata])
    if count is None:
        for name in filter(_SAYS_COUNT.fullmatch, columns):
            if name not in frame.columns and pd.api.types.is_numeric_dtype(table.frame[name]):
                warn(f"Each line is taken as one observation. If {name!r} holds counts, give --count {name}.")
    # So that a bad count is reported with its line.
    frame = frame.set_axis(pd.Index(table.lines, name=table.unit))
    return FileData(frame, frame[row], frame[col], {"row": row, "col": col, "strata": strata, "count": count})


def blocks_in(
    table: Table, response: str | None, treatment: str | None, block: Sequence[str], are_labels: bool
) -> FileData:
    """The data of `block_test`. `are_labels` says that the user ordered or scored the responses by name."""
    blocking = _named(table, block, "--block")
    if response is None and treatment is None:
        wide = wide_blocks(table, blocking, are_labels)
        return FileData(wide, wide.columns, pd.Series(wide.to_numpy().ravel()))
    if response is None or treatment is None or not blocking:
        raise click.UsageError("Long data needs all of --response, --treatment and --block.")
    response, treatment = table.resolve(response, "--response"), table.resolve(treatment, "--treatment")
    are_labels = are_labels or holds_labels(table, table.frame[response])
    numbers, labels = ([], [response]) if are_labels else ([response], [])
    frame = table.select(numbers, [*labels, treatment, *blocking])
    names = {"response": response, "treatment": treatment, "block": blocking}
    return FileData(frame, frame[treatment], frame[response], names)


def _named(table: Table, given: Sequence[str], flag: str) -> list[str]:
    """The columns of an option that may be repeated, or list several with commas."""
    names = [name for text in given for name in ([text] if text in table.frame.columns else items(text))]
    return [table.resolve(name, flag) for name in names]
