"""The options that settle an ambiguous file, and the `Reader` that applies them."""

import functools
import shlex
from dataclasses import dataclass, field
from typing import Any

import click

from rcompat._base.errors import InputError
from rcompat._base.files import as_path
from rcompat._base.keywords import for_one_file
from rcompat._base.wording import listing
from rcompat._cli.excluding import shared_out, without_columns
from rcompat._cli.opening import opening
from rcompat._cli.options import Command, input_files, with_options
from rcompat._reading.choosing.merged import filled_down
from rcompat._reading.choosing.transposing import files_to_transpose
from rcompat._reading.load import load_table
from rcompat._reading.options import ReadOptions
from rcompat._reading.source import Source, read_source
from rcompat._reading.table import Table

_READER_OPTIONS = {
    "sep": ("--sep", "CHAR", "Separator: a character, 'tab' or 'space'."),
    "decimal": ("--decimal", "CHAR", "Decimal mark: '.' or ','."),
    "encoding": ("--encoding", "NAME", "Text encoding, such as cp1251."),
    "header": ("--header", "LINE", "Line of the column names; 0 if there are none."),
    "skip": ("--skip", "LINES", "Lines to leave out, such as 2 or 2,41."),
    "id": ("--id", "COLUMN", "Column of row labels, or 'none'."),
    "sheet": ("--sheet", "NAME", "Sheet of a workbook, by name or number."),
    "name": ("--object", "NAME", "Object in an R or .xpt file, such as X or study$gene."),
}


@dataclass(frozen=True)
class Reader:
    """Reads a command's files with the user's options."""

    given: dict[str, tuple[str, ...]]
    na: tuple[str, ...]
    fill: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    transpose: bool = False
    transpose_only: tuple[str, ...] = ()
    codes: bool = False
    # Standard input can be read only once.
    _sources: dict[str, Source] = field(default_factory=dict)

    def table(self, path: str) -> Table:
        """The one file of a command."""
        return self.tables(path)[0]

    def tables(self, *paths: str) -> list[Table]:
        """All the files of a command. An option is given once for all, or once per file in their order."""
        for option, values in self.given.items():
            if len(values) not in (0, 1, len(paths)):
                raise click.UsageError(f"Give {_READER_OPTIONS[option][0]} once, or once for each file.")
        opening()  # from here on it is told what is left out
        input_files().extend(as_path(path) for path in paths)
        tables = [self._table(paths, k) for k in range(len(paths))]
        if "-" not in paths:
            self._sources.clear()
        tables = [
            filled_down(table, names)
            for table, names in zip(tables, shared_out(self.fill, tables, "--fill"), strict=True)
        ]
        return without_columns(tables, self.exclude, self._turned(paths, tables))

    def _table(self, paths: tuple[str, ...], k: int) -> Table:
        path, options = paths[k], self._options(k)
        # A line number that mends one file would take a row of data from the other.
        with for_one_file(("header", "skip", "sep", "decimal"), k, len(paths)):
            if path not in self._sources:
                self._sources[path] = read_source(path, options)
            return load_table(self._sources[path], options)

    def _turned(self, paths: tuple[str, ...], tables: list[Table]) -> list[bool]:
        """Which of the files to transpose."""
        if unknown := [path for path in self.transpose_only if path not in paths]:
            raise click.UsageError(f"--transpose-only takes one of {listing(paths)}; got {unknown[0]!r}.")
        if self.transpose_only or not self.transpose or len(set(paths)) == 1:
            return [path in self.transpose_only if self.transpose_only else self.transpose for path in paths]
        turned = files_to_transpose(*tables)
        if turned is None:
            each = " or ".join(f"--transpose-only {shlex.quote(path)}" for path in paths)
            raise InputError(
                f"--transpose: the labels do not show which file has a column for each unit. "
                f"Give {each}, or both."
            )
        return turned

    def _options(self, k: int) -> ReadOptions:
        chosen: dict[str, Any] = {
            option: values[k % len(values)] for option, values in self.given.items() if values
        }
        chosen = {option: value for option, value in chosen.items() if value != "auto"}
        if "header" in chosen:
            chosen["header"] = _line_number(chosen["header"], "--header")
        if "skip" in chosen:
            chosen["skip"] = tuple(_line_number(line, "--skip") for line in chosen["skip"].split(","))
        if chosen.get("id") == "none":
            chosen["id"] = False
        return ReadOptions(**chosen, na=self.na, codes=self.codes)


def _line_number(text: str, flag: str) -> int:
    if not text.strip().isdecimal():
        raise click.UsageError(f"{flag} takes a line number; got {text!r}.")
    return int(text)


def reader_options(command: Command) -> Command:
    """Add the options that settle an ambiguous file, and pass the command a `Reader` as ``reader``."""

    @functools.wraps(command)
    def with_reader(**values: Any) -> None:
        given = {option: values.pop(option) for option in _READER_OPTIONS}
        for_all = ("na", "fill", "exclude", "transpose", "transpose_only", "codes")
        reader = Reader(given, **{option: values.pop(option) for option in for_all})
        command(reader=reader, **values)

    with_options(
        click.option("--na", metavar="TEXT", multiple=True, help="A further cell that means missing."),
        click.option(
            "--fill",
            metavar="COLUMN",
            multiple=True,
            help="Columns in which a blank repeats the label above.",
        ),
        click.option("--exclude", metavar="COLUMN", multiple=True, help="Columns to leave out: a,b or a:d."),
        click.option("--transpose", is_flag=True, help="The variables are in rows, as genes often are."),
        click.option(
            "--transpose-only", metavar="FILE", multiple=True, help="Of two files, transpose this one."
        ),
        click.option("--codes", is_flag=True, help="Take SPSS, Stata or SAS codes, not their value labels."),
    )(with_reader)
    for option, (flag, metavar, text) in reversed(_READER_OPTIONS.items()):
        click.option(flag, option, metavar=metavar, multiple=True, help=text)(with_reader)
    return with_reader
