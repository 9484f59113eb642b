"""One stratum's cells as a vector, column by column: their moments, and the contrasts of each statistic."""

import numpy as np

from pycmh._core.arrays import Floats, Ints
from pycmh._core.stratified_table import StratifiedTable


def stratum_counts(table: StratifiedTable, cells: Ints, shape: tuple[int, int]) -> Floats:
    """Some cells as a matrix over all the caller's rows and columns, also those that never occur."""
    row = table.rows.used[table.rows.level[table.cells.row_entry[cells]]]
    col = table.cols.used[table.cols.level[table.cells.col_entry[cells]]]
    counts = np.zeros(shape)
    np.add.at(counts, (row, col), table.cells.count[cells])
    return counts


def cell_moments(counts: Floats) -> tuple[Floats, Floats]:
    """The expectation and the covariance of a matrix of counts, given its margins."""
    n = counts.sum()
    p, q = counts.sum(axis=1) / n, counts.sum(axis=0) / n
    covariance = n**2 / (n - 1) * np.kron(np.diag(q) - np.outer(q, q), np.diag(p) - np.outer(p, p))
    return n * np.kron(q, p), covariance


def contrast_matrix(shape: tuple[int, int], rscores: Floats | None, cscores: Floats | None) -> Floats:
    """What takes the cells to G. A variable without scores enters by all its levels but the last."""
    by_row = np.eye(shape[0] - 1, shape[0]) if rscores is None else rscores[None]
    by_column = np.eye(shape[1] - 1, shape[1]) if cscores is None else cscores[None]
    return np.asarray(np.kron(by_column, by_row), np.float64)
