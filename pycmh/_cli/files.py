"""What both commands share in reading a file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import click
import pandas as pd

from rcompat._base.errors import warn
from rcompat._cli.reader import Reader
from rcompat._guesses.header import TwoHeaders, UnclearHeader, has_scale_as_headings
from rcompat._reading.choosing.wide import (
    WrongShape,
)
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


def wide_columns(table: Table, wide: pd.DataFrame) -> list[Any]:
    """The file's columns in a wide table, whose headings may have become numbers."""
    if wide.columns.dtype.kind == "O":
        return [wide.index.name, *wide.columns]
    return [wide.index.name, *(name for name in table.frame.columns if not name[:1].isalpha())]


def as_usage(read: Callable[..., pd.DataFrame], *arguments: Any) -> pd.DataFrame:
    """A file of another shape needs other options, which makes it a fault of the command line."""
    try:
        return read(*arguments)
    except WrongShape as error:
        raise click.UsageError(str(error)) from None
