"""A stratified table, held sparsely: its size follows the data, never rows x columns x strata."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

# A strata x levels grid is used in place of a sort only while it is within this factor of the data's size.
_GRID_SLACK = 4


@dataclass(frozen=True, eq=False)
class Margin:
    """The nonzero totals of one variable in every stratum.

    An *entry* is a (stratum, level) pair that occurs. Entries are sorted by stratum and then by level.
    `level` counts only the levels that occur; `used` gives their places among the caller's levels.
    """

    stratum: Ints
    level: Ints
    count: Floats
    used: Ints

    @property
    def n_levels(self) -> int:
        return len(self.used)

    @cached_property
    def widths(self) -> Ints:
        """The number of entries in each stratum."""
        return np.bincount(self.stratum)

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.widths) - self.widths

    @cached_property
    def totals(self) -> Floats:
        """The number of observations in each stratum."""
        return np.add.reduceat(self.count, self.starts)

    def sums(self, values: Floats) -> Floats:
        """The sum over each stratum's observations of a value given by entry."""
        return np.add.reduceat(self.count * values, self.starts)

    def pooled(self, values: Floats | float = 1.0) -> Floats:
        """The sum over each level's observations of a value given by entry."""
        return add_up(self.level, self.count * values, self.n_levels)

    def centred(self, scores: Floats) -> Floats:
        """Scores less their stratum's mean.

        Taking the stratum's first score off beforehand makes equal scores exactly zero, whatever their
        origin, so that no rank decision needs a tolerance in the units of the scores.
        """
        shifted = scores - scores[self.starts][self.stratum]
        shifted -= (self.sums(shifted) / self.totals)[self.stratum]
        return shifted

    def matrix(self, weight: Floats | None = None) -> Any:
        """The totals as a strata x levels matrix, each stratum times its weight; sparse if mostly empty."""
        values = self.count if weight is None else self.count * weight[self.stratum]
        shape = (len(self.widths), self.n_levels)
        if shape[0] * shape[1] == len(values):
            return values.reshape(shape)
        matrix = sparse.csr_array((values, self.level, np.append(self.starts, len(values))), shape=shape)
        return matrix.toarray() if shape[0] * shape[1] <= _GRID_SLACK * len(values) else matrix

    def select(self, strata: Bools) -> "Margin":
        """The margin of some of the strata, with the levels numbered as before."""
        if strata.all():
            return self
        keep = strata[self.stratum]
        renumbered = (np.cumsum(strata) - 1)[self.stratum[keep]]
        return Margin(renumbered, self.level[keep], self.count[keep], self.used)

    def between(self, start: int, stop: int) -> "Margin":
        """The margin of a run of strata, with the levels numbered as before."""
        run = slice(self.starts[start], self.starts[stop - 1] + self.widths[stop - 1])
        return Margin(self.stratum[run] - start, self.level[run], self.count[run], self.used)


@dataclass(frozen=True, eq=False)
class Layout:
    """The strata that hold more than one observation.

    A *cell* joins an entry of `rows` to an entry of `cols` with a positive count. Cells may repeat.
    `weight` is the factor 1 / (n - 1) of each stratum's covariance. `sizes` has the number of observations
    in each of the caller's strata, and `strata` the places of those that were kept.
    """

    rows: Margin
    cols: Margin
    row_entry: Ints
    col_entry: Ints
    count: Floats
    weight: Floats
    sizes: Floats
    strata: Ints

    @property
    def informative(self) -> Bools:
        """The strata in which both variables vary."""
        return (self.rows.widths > 1) & (self.cols.widths > 1)

    @property
    def is_whole(self) -> bool:
        return bool((self.count == np.rint(self.count)).all())


def add_up(index: Ints, values: Floats, size: int = 0) -> Floats:
    """The sum of the values at each index."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)


def from_records(row: Ints, col: Ints, stratum: Ints, count: Floats, n_strata: int) -> tuple[Layout, Bools]:
    """The layout of coded records, and which of the records are its cells."""
    sizes = add_up(stratum, count, n_strata)
    kept = sizes > 1
    records = kept[stratum] & (count > 0)
    if not records.all():
        row, col, stratum, count = row[records], col[records], stratum[records], count[records]
    if not kept.all():
        stratum = (np.cumsum(kept) - 1)[stratum]
    rows, row_entry = _margin_of_records(stratum, row, count)
    cols, col_entry = _margin_of_records(stratum, col, count)
    weight = 1 / (sizes[kept] - 1)
    return Layout(rows, cols, row_entry, col_entry, count, weight, sizes, np.flatnonzero(kept)), records


def from_table(table: Floats) -> Layout:
    """The layout of a dense rows x columns x strata array."""
    sizes = table.sum(axis=(0, 1))
    kept = sizes > 1
    if not kept.all():
        table = table[:, :, kept]
    rows, row_entry = _margin_of_grid(table.sum(axis=1).T)
    cols, col_entry = _margin_of_grid(table.sum(axis=0).T)
    cells = np.flatnonzero(table > 0)
    entries = (
        np.broadcast_to(entry, table.shape).ravel()[cells] for entry in (row_entry.T[:, None], col_entry.T)
    )
    in_rows, in_cols = entries
    weight = 1 / (sizes[kept] - 1)
    return Layout(rows, cols, in_rows, in_cols, table.ravel()[cells], weight, sizes, np.flatnonzero(kept))


def compact(codes: Ints) -> tuple[Ints, Ints]:
    """Codes renumbered without gaps, and the old code of each new one."""
    occurs = np.bincount(codes) > 0
    return codes if occurs.all() else (np.cumsum(occurs) - 1)[codes], np.flatnonzero(occurs)


def _margin_of_grid(grid: Floats) -> tuple[Margin, Ints]:
    """The margin of a strata x levels grid, and the entry at each of its nonzero places."""
    filled = np.ascontiguousarray(grid > 0)
    places = np.flatnonzero(filled)
    stratum = places // max(grid.shape[1], 1)
    level, used = compact(places - stratum * grid.shape[1])
    return Margin(stratum, level, grid.ravel()[places], used), (np.cumsum(filled) - 1).reshape(grid.shape)


def _margin_of_records(stratum: Ints, level: Ints, count: Floats) -> tuple[Margin, Ints]:
    """The margin of coded records, and the entry of each record."""
    n_strata, n_levels = int(stratum.max(initial=0)) + 1, int(level.max(initial=0)) + 1
    key = stratum * n_levels + level
    if n_strata * n_levels <= _GRID_SLACK * len(key):
        margin, entry = _margin_of_grid(add_up(key, count, n_strata * n_levels).reshape(n_strata, n_levels))
        return margin, entry.ravel()[key]
    keys, entry = np.unique(key, return_inverse=True)
    level, used = compact(keys % n_levels)
    return Margin(keys // n_levels, level, add_up(entry, count), used), entry
