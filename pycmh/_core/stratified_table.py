"""A stratified table. Long data stays a list of cells, and never becomes rows x columns x strata."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pycmh._core.arrays import Bools, Floats, Ints, add_up
from pycmh._core.margins import Margin, margin_of_grid, margin_of_records


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells that hold observations, each with its entry in both margins. A cell may repeat."""

    row_entry: Ints
    col_entry: Ints
    count: Floats


@dataclass(frozen=True, eq=False)
class StratifiedTable:
    """Counts by row, column and stratum, for the strata that hold more than one observation.

    `counts` is a list of cells, or the dense array if that is what the user gave, since it sums faster.
    `weight` is the factor 1 / (n - 1) of each stratum's covariance. `sizes` has the number of observations
    in each of the caller's strata, and `strata` the places of those that were kept.
    """

    rows: Margin
    cols: Margin
    counts: Cells | Floats
    weight: Floats
    sizes: Floats
    strata: Ints

    @cached_property
    def cells(self) -> Cells:
        if isinstance(self.counts, Cells):
            return self.counts
        row, col, stratum = np.nonzero(self.counts)
        row_entry, col_entry = (
            margin.grid(np.arange(len(margin.count))) for margin in (self.rows, self.cols)
        )
        return Cells(row_entry[stratum, row], col_entry[stratum, col], self.counts[row, col, stratum])

    @property
    def cell_rows(self) -> Ints:
        """The row of each cell."""
        return self.rows.level[self.cells.row_entry]

    @property
    def cell_cols(self) -> Ints:
        """The column of each cell."""
        return self.cols.level[self.cells.col_entry]

    @property
    def cell_strata(self) -> Ints:
        """The stratum of each cell."""
        return self.rows.stratum[self.cells.row_entry]

    @cached_property
    def informative(self) -> Bools:
        """The strata in which both variables vary."""
        return (self.rows.widths > 1) & (self.cols.widths > 1)

    @property
    def is_whole(self) -> bool:
        counts = self.counts.count if isinstance(self.counts, Cells) else self.counts
        return bool((counts == np.rint(counts)).all())

    def pooled(self) -> Floats:
        """The rows x columns table of all strata together."""
        if not isinstance(self.counts, Cells):
            return self.counts.sum(axis=2)
        shape = (self.rows.n_levels, self.cols.n_levels)
        place = self.cell_rows * shape[1]
        place += self.cell_cols
        return add_up(place, self.cells.count, shape[0] * shape[1]).reshape(shape)

    def row_sums(self, col_scores: Floats) -> Floats:
        """For each entry of the rows, the sum of its observations' column scores."""
        if isinstance(self.counts, Cells):
            return self._links() @ col_scores
        return self.rows.entries(np.einsum("ijh,jh->ih", self.counts, self.cols.grid(col_scores).T.copy()).T)

    def col_sums(self, row_scores: Floats) -> Floats:
        """For each entry of the columns, the sum of its observations' row scores."""
        if isinstance(self.counts, Cells):
            return self._links().T @ row_scores
        return self.cols.entries(np.einsum("ijh,ih->jh", self.counts, self.rows.grid(row_scores).T.copy()).T)

    def _links(self) -> sparse.coo_array:
        shape = (len(self.rows.count), len(self.cols.count))
        return sparse.coo_array((self.cells.count, (self.cells.row_entry, self.cells.col_entry)), shape=shape)


def from_records(
    row: Ints, col: Ints, stratum: Ints, count: Floats, n_strata: int
) -> tuple[StratifiedTable, Bools]:
    """The table of coded records, and which of the records are its cells."""
    sizes = add_up(stratum, count, n_strata)
    kept = sizes > 1
    records = kept[stratum] & (count > 0)
    if not records.all():
        row, col, stratum, count = row[records], col[records], stratum[records], count[records]
    if not kept.all():
        stratum = (np.cumsum(kept) - 1)[stratum]
    rows, row_entry = margin_of_records(stratum, row, count)
    cols, col_entry = margin_of_records(stratum, col, count)
    cells = Cells(row_entry, col_entry, count)
    return StratifiedTable(rows, cols, cells, 1 / (sizes[kept] - 1), sizes, np.flatnonzero(kept)), records


def from_array(counts: Floats) -> StratifiedTable:
    """The table of a dense rows x columns x strata array, which it keeps."""
    by_row = counts.sum(axis=1)
    sizes = by_row.sum(axis=0)
    kept = sizes > 1
    if not kept.all():
        counts, by_row = counts.compress(kept, axis=2), by_row[:, kept]
    rows, cols = margin_of_grid(by_row.T), margin_of_grid(counts.sum(axis=0).T)
    if (rows.n_levels, cols.n_levels) != counts.shape[:2]:
        counts = counts[np.ix_(rows.used, cols.used)]
    return StratifiedTable(rows, cols, counts, 1 / (sizes[kept] - 1), sizes, np.flatnonzero(kept))
