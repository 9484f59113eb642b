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
    """Mark the penalties that would let the rounding of collinear columns pass for a variable."""
    none = np.zeros(len(penalties), dtype=bool)
    if matrix.rounding is None:
        return none
    values = filled(matrix.values) if matrix.n_missing else matrix.values
    error = matrix.rounding * column_norms(values) / np.sqrt(len(values))
    if scale:
        error /= divisors(standard_deviations(centre(matrix.values)[0]))
    if not (penalties <= error.max() ** 2).any():
        return none
    involved = _in_dependences(matrix, with_gaps=False)
    return penalties <= error[involved].max() ** 2 if involved.any() else none


def blurred_by_gaps(matrix: Matrix) -> np.ndarray:
    """Mark the columns that are collinear wherever none of them is missing. R fits such a set."""
    return _in_dependences(matrix, with_gaps=True) if matrix.n_missing else np.zeros(0, dtype=bool)


def _in_dependences(matrix: Matrix, with_gaps: bool) -> np.ndarray:
    found = hidden_dependences(matrix)
    has_gaps = (found & np.isnan(matrix.values).any(axis=0)).any(axis=1)
    return np.asarray(found[has_gaps == with_gaps].any(axis=0))
