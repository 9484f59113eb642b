"""The options that settle an ambiguous file, and the `Reader` that applies them."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from rcompat._base.files import as_path
from rcompat._cli.options import Command, input_files
from rcompat._reading.load import load_table
from rcompat._reading.options import ReadOptions
from rcompat._reading.table import Table

_READER_OPTIONS = {
    "sep": ("--sep", "CHAR", "Separator: a character, 'tab' or 'space'."),
    "decimal": ("--decimal", "CHAR", "Decimal mark: '.' or ','."),
    "encoding": ("--encoding", "NAME", "Text encoding, such as cp1251."),
    "header": ("--header", "LINE", "Line of the column names; 0 if there are none."),
    "skip": ("--skip", "LINES", "Lines to leave out, such as 2 or 2,41."),
    "id": ("--id", "COLUMN", "Column of row labels, or 'none'."),
    "sheet": ("--sheet", "NAME", "Sheet of a workbook, by name or number."),
    "name": ("--object", "NAME", "Object in an R file, such as X or study$gene."),
}


@dataclass(frozen=True)
class Reader:
    """Reads a command's files with the user's options."""

    given: dict[str, tuple[str, ...]]
    na: tuple[str, ...]

    def table(self, path: str | Path) -> Table:
        """The one file of a command."""
        return self.tables(path)[0]

    def tables(self, *paths: str | Path) -> list[Table]:
        """All the files of a command. An option is given once for all, or once per file in their order."""
        for option, values in self.given.items():
            if len(values) not in (0, 1, len(paths)):
                raise click.UsageError(f"Give {_READER_OPTIONS[option][0]} once, or once for each file.")
        input_files().extend(as_path(path) for path in paths)
        return [load_table(path, self._options(k)) for k, path in enumerate(paths)]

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
        return ReadOptions(**chosen, na=self.na)


def _line_number(text: str, flag: str) -> int:
    if not text.strip().isdecimal():
        raise click.UsageError(f"{flag} takes a line number; got {text!r}.")
    return int(text)


def reader_options(command: Command) -> Command:
    """Add the options that settle an ambiguous file, and pass the command a `Reader` as ``reader``."""

    @functools.wraps(command)
    def with_reader(**values: Any) -> None:
        given = {option: values.pop(option) for option in _READER_OPTIONS}
        command(reader=Reader(given, values.pop("na")), **values)

    click.option("--na", metavar="TEXT", multiple=True, help="A further cell that means missing.")(
        with_reader
    )
    for option, (flag, metavar, text) in reversed(_READER_OPTIONS.items()):
        click.option(flag, option, metavar=metavar, multiple=True, help=text)(with_reader)
    return with_reader
