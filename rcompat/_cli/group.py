"""The group of commands, whose errors and warnings are single lines."""

import functools
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from rcompat._base.errors import InputError
from rcompat._base.keywords import spelled_as
from rcompat._base.version import __version__
from rcompat._base.wording import suggestion
from rcompat._cli.options import options_of
from rcompat._cli.output import echo

_BAD_INPUT, _BAD_USAGE, _INTERRUPTED = 1, 2, 130


class Commands(click.Group):
    """A group of commands whose errors and warnings are single lines on stderr."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.context_settings = {"help_option_names": ["-h", "--help"], "max_content_width": 100} | dict(
            self.context_settings
        )
        click.version_option(__version__, message="pycca-stats %(version)s")(self)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in self.commands and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"There is no command {args[0]!r}. {suggestion(args[0], self.commands)}")
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None:
            ctx.with_resource(spelled_as(options_of(command)))
        return name, command, rest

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
