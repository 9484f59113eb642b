"""The cells of a text file or a sheet, before anything is known about what they mean."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rcompat._base.errors import InputError, LimitError
from rcompat._base.files import MAX_CELLS

_PADDING = " \t\n\r\0\x1a\xa0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


def check_cells(n_rows: int, n_columns: int, source: str) -> None:
    """Refuse a table past the limit."""
    if n_rows * n_columns > MAX_CELLS:
        raise LimitError(
            f"{source} spans {n_rows:,} rows and {n_columns:,} columns, past the limit of "
            f"{MAX_CELLS:,} cells. Delete any stray cells, or load it with pandas or polars and call the "
            "function from Python."
        )


@dataclass(frozen=True)
class Grid:
    """The rows that hold something, as stripped text padded with "" to one width.

    lines: the number that an editor shows for each row.
    widths: how many fields each row had before padding.
    separator: None for a sheet.
    """

    source: str
    cells: np.ndarray
    lines: np.ndarray
    widths: np.ndarray
    separator: str | None

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[int, list[str]]], source: str, separator: str | None) -> "Grid":
        flat: list[str] = []
        lines, widths, width = [], [], 0
        for line, row in rows:
            row = [cell.strip(_PADDING) for cell in row]
            if any(row):
                lines.append(line)
                widths.append(len(row))
                width = max(width, len(row))
                check_cells(len(lines), width, source)
                flat += row
        if not flat:
            raise InputError(f"{source} is empty.")
        cells = np.full((len(lines), width), "", dtype=object)
        cells[np.arange(width) < np.array(widths)[:, None]] = np.array(flat, dtype=object)
        return cls(source, cells, np.array(lines), np.array(widths), separator)

    @property
    def unit(self) -> str:
        """What the user's program calls a row."""
        return "row" if self.separator is None else "line"

    def place(self, row: int) -> str:
        """Where a row is, for a message."""
        return f"{self.unit} {self.lines[row]}"

    def rows(self, which: slice | np.ndarray) -> "Grid":
        """Some of the rows."""
        return Grid(self.source, self.cells[which], self.lines[which], self.widths[which], self.separator)
