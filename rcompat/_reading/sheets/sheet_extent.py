"""Where a sheet's filled cells lie, as found without loading it."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from rcompat._base.errors import LimitError
from rcompat._base.grid import check_cells

# calamine takes 32 bytes for each cell of the rectangle that a sheet spans, whether it is filled or not.
MOST_EMPTY_CELLS = 4_000_000


class Merge(NamedTuple):
    """Merged cells: their first and last row and column, counted from 0."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{cell_name(self.top, self.left)}:{cell_name(self.bottom, self.right)}"


def cell_name(row: int, column: int) -> str:
    """A cell as a spreadsheet names it, from its row and column counted from 0."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


@dataclass
class Extent:
    """The rows and columns of a sheet that hold something, and its merged cells.

    lowest, rightmost: the row and column of a filled cell in the last row, and of one in the last column.
    """

    source: str
    n_rows: int = 0
    columns: set[int] = field(default_factory=set)
    top: int = 2**63
    lowest: tuple[int, int] = (-1, -1)
    rightmost: tuple[int, int] = (-1, -1)
    merges: list[Merge] = field(default_factory=list)

    def add(self, row: int, columns: Collection[int], repeated: int = 1) -> None:
        """Note the filled cells of a row, or of so many equal rows from there on."""
        if columns:
            self.n_rows += repeated
            self.columns.update(columns)
            last = max(columns)
            self.top = min(self.top, row)
            self.lowest = max(self.lowest, (row + repeated - 1, last))
            if last > self.rightmost[1]:
                self.rightmost = (row, last)
            check_cells(self.n_rows, len(self.columns), self.source)

    @property
    def span(self) -> tuple[int, int]:
        """The rows from the first filled one to the last, and the columns from A to the last filled one."""
        return max(self.lowest[0] + 1 - self.top, 0), self.rightmost[1] + 1

    @property
    def n_wasted(self) -> int:
        """The cells in blank rows and columns of the span, beyond three for each cell of the others."""
        return max(self.span[0] * self.span[1] - 4 * self.n_rows * len(self.columns), 0)


def check_extents(extents: Collection[Extent], or_else: str = "") -> None:
    """Refuse sheets that are to be loaded together, if stray cells would make that take all the memory."""
    if sum(extent.n_wasted for extent in extents) > MOST_EMPTY_CELLS:
        worst = max(extents, key=lambda extent: extent.n_wasted)
        n_rows, n_columns = worst.span
        far_down = n_rows / worst.n_rows >= n_columns / len(worst.columns)
        cell = cell_name(*(worst.lowest if far_down else worst.rightmost))
        raise LimitError(
            f"{worst.source} spans {n_rows:,} rows and {n_columns:,} columns because of cell {cell}, past "
            f"the limit of {MOST_EMPTY_CELLS:,} cells in blank rows and columns. Delete that cell and any "
            f"other that is far from the table{or_else}."
        )
    for extent in extents:
        check_cells(*extent.span, extent.source)
