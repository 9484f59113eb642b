"""The strong part of a similarity matrix a b', found without forming the matrix."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_BLOCK_CELLS = 500_000


class Pairs(NamedTuple):
    """Cells of the matrix, from the largest in magnitude down. `total` counts all that reach the cutoff."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    total: int


def _blocks(a: np.ndarray, b: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Some rows of a b' at a time, with the position of the first."""
    step = max(1, _BLOCK_CELLS // len(b))
    for start in range(0, len(a), step):
        yield start, a[start : start + step] @ b.T


def strengths(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The largest magnitude in each row, and in each column."""
    of_rows, of_columns = np.zeros(len(a)), np.zeros(len(b))
    for start, block in _blocks(a, b):
        np.abs(block, out=block)
        of_rows[start : start + len(block)] = block.max(axis=1)
        np.maximum(of_columns, block.max(axis=0), out=of_columns)
    return of_rows, of_columns


def largest(sizes: np.ndarray, count: int) -> np.ndarray:
    """The positions of so many values, from the largest down. Of equal ones the earlier comes first."""
    return np.argsort(-sizes, kind="stable")[:count]


def strongest_pairs(a: np.ndarray, b: np.ndarray, cutoff: float, most: int) -> Pairs:
    """The cells whose magnitude reaches `cutoff`, or the `most` largest of those."""
    cells, values, total = np.empty(0, dtype=np.int64), np.empty(0), 0
    floor = cutoff  # once `most` are held, a cell below the least of them is only counted
    for start, block in _blocks(a, b):
        sizes = np.abs(block).ravel()
        total += int(np.count_nonzero(sizes >= cutoff))
        found = np.flatnonzero(sizes >= floor)
        cells, values = np.append(cells, found + start * len(b)), np.append(values, block.ravel()[found])
        if len(cells) > 2 * most:
            kept = largest(np.abs(values), most)
            cells, values = cells[kept], values[kept]
            floor = abs(values[-1])
    kept = largest(np.abs(values), most)
    rows, columns = np.divmod(cells[kept], len(b))
    return Pairs(rows, columns, values[kept], total)
