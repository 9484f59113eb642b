"""Sets that are collinear to the precision in which they were stored, or in the rows that are there."""

import numpy as np

from pycca._core.dependence import blurred_dependences
from pycca._core.moments import centre, column_norms, divisors, filled, standard_deviations
from pycca._inputs.matrices import Matrix
from rcompat._base.rounding import DOUBLE


def hidden_dependences(matrix: Matrix) -> np.ndarray:
    """A row for each dependence that a fit would miss, marking its columns. Complete float64 has none."""
    p = matrix.values.shape[1]
    if matrix.rounding is None and not matrix.n_missing:
        return np.zeros((0, p), dtype=bool)
    return blurred_dependences(
        matrix.values, np.full(p, DOUBLE) if matrix.rounding is None else matrix.rounding
    )


def too_small(penalties: np.ndarray, matrix: Matrix, scale: bool) -> np.ndarray:
    """Mark the penalties that would let a hidden dependence pass for a variable."""
    small = penalties == 0
    if matrix.rounding is not None:
        values = filled(matrix.values) if matrix.n_missing else matrix.values
        error = matrix.rounding * column_norms(values) / np.sqrt(len(values))
        if scale:
            error /= divisors(standard_deviations(centre(matrix.values)[0]))
        small = penalties <= error.max() ** 2
    if not small.any() or not (involved := hidden_dependences(matrix).any(axis=0)).any():
        return np.zeros_like(small)
    return small if matrix.rounding is None else penalties <= error[involved].max() ** 2
