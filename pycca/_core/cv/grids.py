"""The grids on which the penalties are searched, and the best cell of one."""

import numpy as np

from pycca._core.dependence import blurred_dependences
from pycca._core.linalg import row_space
from pycca._core.moments import centre, divisors, filled, standard_deviations

_SEARCH_POINTS = 11


def search_range(matrix: np.ndarray, scale: bool, rounding: np.ndarray | None) -> np.ndarray:
    """Log-spaced penalties, from 1/100 of the least nonzero eigenvalue to 100 times the largest.

    Those that only the columns' `rounding` keeps from zero count as zero.
    """
    z, mean = centre(matrix)
    most_axes = z.shape[1] - (0 if rounding is None else len(blurred_dependences(filled(z) + mean, rounding)))
    z = filled(z) / divisors(standard_deviations(z)) if scale else filled(z)
    eigenvalues = row_space(z)[1][: max(most_axes, 1)] ** 2 / (len(z) - 1)
    least = max(eigenvalues[-1] / 100, eigenvalues[0] * 1e-14)
    return np.geomspace(least, eigenvalues[0] * 100, _SEARCH_POINTS)


def refined(grid: np.ndarray, at: int) -> np.ndarray:
    """The grid with the steps on either side of position `at` cut in three."""
    added = [np.geomspace(grid[at], grid[i], 4)[1:3] for i in (at - 1, at + 1) if 0 <= i < len(grid)]
    return np.sort(np.concatenate([grid, *added]))


def best_cell(mat: np.ndarray) -> tuple[int, int]:
    """The first largest cell in R's order, down the columns."""
    column, row = divmod(int(np.nanargmax(mat.T)), len(mat))
    return row, column
