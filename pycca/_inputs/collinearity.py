"""Sets that are collinear to the precision in which they were stored, or in the rows that are there."""

import numpy as np

from pycca._core.dependence import blurred_dependences
from pycca._core.moments import centre, divisors, standard_deviations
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
        z, mean = centre(matrix.values)
        sd = standard_deviations(z)
        error = matrix.rounding * np.hypot(mean, sd) / (divisors(sd) if scale else 1)
        small = penalties <= error.max() ** 2
    if not small.any() or not (involved := hidden_dependences(matrix).any(axis=0)).any():
        return np.zeros_like(small)
    return small if matrix.rounding is None else penalties <= error[involved].max() ** 2
