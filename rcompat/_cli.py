"""What the three commands share. A package's ``_cli.py`` looks like this::

    @click.group(cls=Commands)
    def main() -> None:
        '''One line on what it does.

        \\b
        Example:
          pycca cc X.csv Y.csv
        '''

    @main.command()
    @click.argument("x_file")
    @click.argument("y_file")
    @reader_options
    @output_options
    def cc(x_file: str, y_file: str, reader: Reader, output: Output) -> None:
        X, Y = matched_blocks(*reader.tables(x_file, y_file))
        result = pycca.cc(X, Y)
        output.report(result, tables={"xcoef": result.xcoef}, figures={"units": lambda: plot(result)})

    @main.command()
    @out_option
    def demo(output: Output) -> None:
        echo("...")
        output.save(figures={...})

One file is ``reader.table(path)``; `rcompat._reading` says how to take columns from it. Raise `InputError`
or ``click.UsageError`` for a user's mistake, and call `rcompat._errors.warn` for advice: `Commands` prints
each as one line. `reader_options` takes the names --sep, --decimal, --encoding, --header, --skip, --na,
--id, --sheet and --object.
"""

import functools
import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import click

from rcompat._checks import suggestion
from rcompat._errors import InputError
from rcompat._files import as_path
from rcompat._output import Output, echo
from rcompat._reading import ReadOptions, Table, load_table, matched_blocks, numeric_block

__all__ = [
    "Commands",
    "Output",
    "Reader",
    "Table",
    "echo",
    "matched_blocks",
    "numeric_block",
    "out_option",
    "output_options",
    "reader_options",
]

Command = Callable[..., None]

_BAD_INPUT, _BAD_USAGE, _INTERRUPTED = 1, 2, 130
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


class Commands(click.Group):
    """A group of commands whose errors and warnings are single lines on stderr."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.context_settings = {"help_option_names": ["-h", "--help"], "max_content_width": 100} | dict(
            self.context_settings
        )
        click.version_option(package_name="pycca-stats", message="pycca-stats %(version)s")(self)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in self.commands and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"There is no command {args[0]!r}. {suggestion(args[0], self.commands)}")
        return super().resolve_command(ctx, args)

    def main(self, args: Sequence[str] | None = None, prog_name: str | None = None, **extra: Any) -> NoReturn:  # type: ignore[override]
        _prepare_process()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", UserWarning)
                warnings.showwarning = functools.partial(_show_warning, set())
                extra["standalone_mode"] = False
                status: Any = super().main(args, prog_name, **extra)
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            sys.exit(_BAD_USAGE)
        except click.UsageError as error:
            hint = f" See '{error.ctx.command_path} --help'." if error.ctx else ""
            _fail(error.format_message() + hint, _BAD_USAGE)
        except (click.ClickException, InputError) as error:
            _fail(str(error), _BAD_INPUT)
        except OSError as error:
            _fail(
                f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.",
                _BAD_INPUT,
            )
        except MemoryError:
            _fail(
                "There is not enough memory for this analysis. Use fewer rows, columns or workers.",
                _BAD_INPUT,
            )
        except (click.Abort, KeyboardInterrupt):
            echo("Interrupted.", err=True)
            sys.exit(_INTERRUPTED)
        sys.exit(status if isinstance(status, int) else 0)


def _prepare_process() -> None:
    os.environ["MPLBACKEND"] = "Agg"  # figures only go to files, and there may be no screen
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a terminal may lack a label's letters


def _show_warning(shown: set[str], message: Warning | str, *where: Any, **more: Any) -> None:
    line = " ".join(str(message).split())
    if line.startswith("Glyph "):
        line = "The font lacks some characters of the labels, which the figures show as boxes."
    if line not in shown:
        shown.add(line)
        echo(f"Warning: {line}", err=True)


def _fail(message: str, status: int) -> NoReturn:
    echo(f"Error: {' '.join(part.strip() for part in message.splitlines())}", err=True)
    sys.exit(status)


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
        _inputs().extend(as_path(path) for path in paths)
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
        return ReadOptions(**chosen, na=self.na, on_command_line=True)


def _line_number(text: str, flag: str) -> int:
    if not text.strip().isdecimal():
        raise click.UsageError(f"{flag} takes a line number; got {text!r}.")
    return int(text)


def _inputs() -> list[Path]:
    inputs: list[Path] = click.get_current_context().meta.setdefault("rcompat.inputs", [])
    return inputs


def reader_options(command: Command) -> Command:
    """Add the options that settle an ambiguous file, and pass the command a `Reader` as ``reader``."""

    @functools.wraps(command)
    def with_reader(**values: Any) -> None:
        given = {option: values.pop(f"read_{option}") for option in _READER_OPTIONS}
        command(reader=Reader(given, values.pop("read_na")), **values)

    click.option("--na", "read_na", metavar="TEXT", multiple=True, help="A further cell that means missing.")(
        with_reader
    )
    for option, (flag, metavar, text) in reversed(_READER_OPTIONS.items()):
        click.option(flag, f"read_{option}", metavar=metavar, multiple=True, help=text)(with_reader)
    return with_reader


def out_option(command: Command) -> Command:
    """Add ``--out DIR``, and pass the command an `Output` as ``output``."""

    @click.option("--out", "out_folder", metavar="DIR", help="Write tables and figures to this folder.")
    @functools.wraps(command)
    def with_output(out_folder: str | None, as_json: bool = False, **values: Any) -> None:
        if out_folder == "":  # as from a shell variable that is not set
            raise click.UsageError("--out needs the name of a folder.")
        folder = None if out_folder is None else as_path(out_folder)
        command(output=Output(as_json, folder, _inputs()), **values)

    return with_output


def output_options(command: Command) -> Command:
    """Add ``--json`` and ``--out DIR``, and pass the command an `Output` as ``output``."""
    return click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")(
        out_option(command)
    )
