"""What a command prints, and what it writes to the folder of ``--out``."""

from __future__ import annotations

import functools
import io
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import click
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.files import as_path, write_atomically
from rcompat._base.result import Result
from rcompat._cli.export import csv_text, json_text
from rcompat._cli.opening import opening
from rcompat._cli.options import Command, input_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tables: TypeAlias = Mapping[str, pd.DataFrame | pd.Series]
Figures: TypeAlias = Mapping[str, "Figure | Callable[[], Figure]"]

_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f]")


def echo(text: str, err: bool = False) -> None:
    """Print text, with the control characters of a user's labels shown and not obeyed."""
    click.echo(_CONTROL.sub(lambda found: repr(found[0])[1:-1], text), err=err)


@dataclass(frozen=True)
class Output:
    """The values of ``--json`` and ``--out``. `inputs` are the files that must not be overwritten."""

    as_json: bool = False
    folder: Path | None = None
    inputs: list[Path] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Refuse a folder that cannot be written now, and not after a long analysis."""
        if self.folder is not None:
            nearest = next(
                path for path in (self.folder, *self.folder.absolute().parents) if os.path.lexists(path)
            )
            if not os.path.isdir(nearest) or not os.access(nearest, os.W_OK | os.X_OK):
                raise InputError(f"--out: {nearest} is not a folder that you can write to. Choose another.")

    def report(
        self,
        result: Any,
        *,
        text: str | None = None,
        tables: Tables | None = None,
        figures: Figures | None = None,
    ) -> None:
        """Print `text` (by default, the result as it prints), or with ``--json`` the result as JSON.

        Either opens with what the command has told `opening` of its files.
        With ``--out``, also write summary.txt and result.json, and `save` the tables and figures.
        """
        text = str(result) if text is None else text
        if (read := opening()).files:
            text = f"{read}\n\n{text}"
            result = {"read": read.records(), **(result.to_dict() if isinstance(result, Result) else result)}
        as_json = json_text(result) if self.as_json or self.folder else ""
        try:
            echo(as_json if self.as_json else text)
        finally:  # a reader that stops early, such as head, must not cost the user the files
            self._write(
                {"summary.txt": f"{text}\n", "result.json": f"{as_json}\n"}, tables or {}, figures or {}
            )

    def save(self, *, tables: Tables | None = None, figures: Figures | None = None) -> None:
        """With ``--out``, write NAME.csv for each table and NAME.png for each figure.

        Give a figure as a function that draws it, and it is drawn only if it is wanted.
        """
        self._write({}, tables or {}, figures or {})

    def _write(self, texts: dict[str, str], tables: Tables, figures: Figures) -> None:
        if self.folder is None:
            return
        # Everything is made and checked before the first file is touched.
        texts = texts | {f"{name}.csv": csv_text(table) for name, table in tables.items()}
        contents = {name: text.encode("utf-8", "backslashreplace") for name, text in texts.items()}
        contents |= {f"{name}.png": _png(figure) for name, figure in figures.items()}
        files = {self.folder / re.sub(r"[^\w.-]", "_", name): content for name, content in contents.items()}
        for path in files:
            if path.exists() and any(source.exists() and path.samefile(source) for source in self.inputs):
                raise InputError(
                    f"--out: {path} is an input, and would be overwritten. Choose another folder."
                )
        self.folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            write_atomically(path, content)
        echo(f"Wrote to {self.folder}: {', '.join(path.name for path in files)}", err=True)


def _png(figure: Figure | Callable[[], Figure]) -> bytes:
    import matplotlib.pyplot as plt

    drawn = figure() if callable(figure) else figure
    picture = io.BytesIO()
    drawn.savefig(picture, format="png", dpi=150)
    plt.close(drawn)
    return picture.getvalue()


def out_option(command: Command) -> Command:
    """Add ``--out DIR``, and pass the command an `Output` as ``output``."""

    @click.option("--out", "out_folder", metavar="DIR", help="Write tables and figures to this folder.")
    @functools.wraps(command)
    def with_output(out_folder: str | None, as_json: bool = False, **values: Any) -> None:
        if out_folder == "":  # as from a shell variable that is not set
            raise click.UsageError("--out needs the name of a folder.")
        folder = None if out_folder is None else as_path(out_folder)
        command(output=Output(as_json, folder, input_files()), **values)

    return with_output


def output_options(command: Command) -> Command:
    """Add ``--json`` and ``--out DIR``, and pass the command an `Output` as ``output``."""
    return click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")(
        out_option(command)
    )
