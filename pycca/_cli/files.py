"""From one file or two to the sets X and Y."""

from collections.abc import Sequence

import click
import pandas as pd

from rcompat._base.account import left_out
from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import ask_for_names
from rcompat._base.wording import listing
from rcompat._cli.opening import levels_text, names_text, opening
from rcompat._cli.options import with_options
from rcompat._cli.output import output_options
from rcompat._cli.reader import Reader, reader_options
from rcompat._guesses.copies import shared_columns
from rcompat._guesses.ids import id_columns, may_be_data
from rcompat._reading.choosing.matching import matched_variables
from rcompat._reading.choosing.transposing import has_variables_in_rows
from rcompat._reading.choosing.variables import numeric_variables, warn_of_named_totals
from rcompat._reading.table import Table

Sets = tuple[pd.DataFrame, pd.DataFrame]

# The options that `read_sets` takes, and those of the output.
set_options = with_options(
    click.argument("x_file"),
    click.argument("y_file", required=False),
    click.option("--x", metavar="COLUMNS", multiple=True, help="The columns of X: a,b,c or a:d or 2-5."),
    click.option("--y", metavar="COLUMNS", multiple=True, help="Those of Y. By default, all the others."),
    *(
        click.option(
            f"--{name.lower()}-column",
            metavar="NAME",
            multiple=True,
            help=f"One column of {name}, whatever its name holds; repeat it for each.",
        )
        for name in "XY"
    ),
    reader_options,
    output_options,
)


def read_sets(
    reader: Reader,
    x_file: str,
    y_file: str | None,
    x: Sequence[str],
    y: Sequence[str],
    x_column: Sequence[str],
    y_column: Sequence[str],
) -> Sets:
    """The two sets, row for row. A set that was not chosen has the variables that the other lacks."""
    tables = reader.tables(x_file) if y_file is None else reader.tables(x_file, y_file)
    first, second = tables[0], tables[-1]
    x_names = [*first.named(x, "--x"), *(first.resolve(name, "--x-column") for name in x_column)]
    y_names = [*second.named(y, "--y"), *(second.resolve(name, "--y-column") for name in y_column)]
    is_one_file = first.frame.equals(second.frame)
    X, Y = (
        _of_one_file(first, x_names, y_names)
        if is_one_file
        else _of_two_files(first, second, x_names, y_names)
    )
    for table, variables, names in ((first, X, x_names), (second, Y, y_names)):
        warn_of_named_totals(table, variables.drop(columns=names))
        if table.options.id is False and not table.is_transposed:
            _warn_of_ids(table, variables.drop(columns=names))
        if has_variables_in_rows(table) and not table.is_transposed:
            warn(
                f"{table.source}: each row, labelled by {table.frame.columns[0]!r}, is taken as a unit. "
                "If the rows are the variables, give --transpose."
            )
    if is_one_file:
        _describe(first, {"X": X, "Y": Y})
    else:
        _describe(first, {"X": X})
        _describe(second, {"Y": Y})
    return X, Y


def _of_one_file(table: Table, x_names: list[str], y_names: list[str]) -> Sets:
    if not x_names and not y_names:
        raise click.UsageError(
            "Give a second file for Y, or name the columns of X with --x, "
            f"from {listing(table.frame.columns, 12)}."
        )
    if both := [name for name in x_names if name in y_names]:
        raise InputError(
            f"X and Y both have {listing(both)}, which would correlate with itself. Keep it in one."
        )
    named = numeric_variables(table, [*x_names, *y_names])
    if x_names and y_names:
        return named[x_names], named[y_names]
    rest = _others(table, [*x_names, *y_names], "Y" if x_names else "X")
    named = named.set_axis(rest.index)
    return (named, rest) if x_names else (rest, named)


def _others(table: Table, taken: list[str], which: str) -> pd.DataFrame:
    if table.frame.columns.isin(taken).all():
        raise InputError(f"No column of {table.source} is left for {which}. Name fewer.")
    return numeric_variables(table, but=taken)


def _of_two_files(first: Table, second: Table, x_names: list[str], y_names: list[str]) -> Sets:
    X, Y = matched_variables(first, second, x_names, y_names)
    if bool(x_names) == bool(y_names):
        return X, Y
    # The other file may be a fuller or a re-sorted copy, with the chosen columns in it again.
    copies, default, table = shared_columns(X, Y), Y if x_names else X, second if x_names else first
    if not copies or len(copies) == default.shape[1]:
        return X, Y
    left_out(table.source, f"{listing(copies)} (in the other set)")
    return (X, Y.drop(columns=copies)) if x_names else (X.drop(columns=copies), Y)


def _warn_of_ids(table: Table, variables: pd.DataFrame) -> None:
    """``--id none`` may have been given only to match the rows by position."""
    ids = [
        name for name in variables.columns[id_columns(variables)] if not may_be_data(name, variables[name])
    ]
    if ids:
        warn(
            f"{table.source}: {listing(ids)} is analysed. "
            f"If it is an ID, give {ask_for_names('exclude', ids)}."
        )


def _describe(table: Table, sets: dict[str, pd.DataFrame]) -> None:
    rows = next(iter(sets.values())).index
    is_labelled = rows.name is not None or not isinstance(rows, pd.RangeIndex)
    roles = {
        "Row labels": levels_text(rows, "label") if is_labelled else f"none, so they count from {rows.min()}"
    }
    roles |= {name: names_text(variables.columns) for name, variables in sets.items()}
    used = [rows.name, *(name for variables in sets.values() for name in variables.columns)]
    opening().add(table, roles, used)
