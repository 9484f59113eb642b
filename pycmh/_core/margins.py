"""The totals of one variable in every stratum, held sparsely so that their size follows the data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from pycmh._core.arrays import Bools, Floats, Ints, add_up, compact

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
        """The first entry of each stratum."""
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
        shape = (len(self.widths), self.n_levels)
        if shape[0] * shape[1] <= _GRID_SLACK * len(self.count):
            return self.grid(self.count) if weight is None else self.grid(self.count) * weight[:, None]
        values = self.count if weight is None else self.count * weight[self.stratum]
        return sparse.csr_array((values, self.level, np.append(self.starts, len(values))), shape=shape)

    def grid(self, values: np.ndarray) -> np.ndarray:
        """Values given by entry, as a dense strata x levels array with 0 in its other places."""
        if len(self.widths) * self.n_levels == len(values):
            return values.reshape(-1, self.n_levels)
        grid = np.zeros(len(self.widths) * self.n_levels, values.dtype)
        grid[self._places] = values
        return grid.reshape(-1, self.n_levels)

    def entries(self, grid: Floats) -> Floats:
        """The inverse of `grid`."""
        return grid.ravel() if grid.size == len(self.count) else grid.ravel()[self._places]

    @cached_property
    def _places(self) -> Ints:
        return self.stratum * self.n_levels + self.level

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


def margin_of_grid(grid: Floats) -> Margin:
    """The margin of a strata x levels grid of totals."""
    n_strata, n_levels = grid.shape
    count = grid.ravel()
    if count.size and count.all():
        levels = np.arange(n_levels)
        return Margin(np.repeat(np.arange(n_strata), n_levels), np.tile(levels, n_strata), count, levels)
    places = np.flatnonzero(count > 0)
    stratum = places // max(n_levels, 1)
    level, used = compact(places - stratum * n_levels)
    return Margin(stratum, level, count[places], used)


def margin_of_records(stratum: Ints, level: Ints, count: Floats) -> tuple[Margin, Ints]:
    """The margin of coded records, and the entry of each record."""
    n_strata, n_levels = int(stratum.max(initial=0)) + 1, int(level.max(initial=0)) + 1
    key = stratum * n_levels + level
    if n_strata * n_levels <= _GRID_SLACK * len(key):
        totals = add_up(key, count, n_strata * n_levels)
        margin = margin_of_grid(totals.reshape(n_strata, n_levels))
        return margin, key if totals.all() else np.cumsum(totals > 0)[key] - 1
    keys, entry = np.unique(key, return_inverse=True)
    level, used = compact(keys % n_levels)
    return Margin(keys // n_levels, level, add_up(entry, count), used), entry
