"""Bases for a curve in one variable: B-splines, natural cubic splines and orthogonal polynomials.

Each gives a row for every value, and NaN for a NaN.
"""

from typing import Any

import numpy as np


def b_splines(
    x: np.ndarray, knots: np.ndarray, boundary: np.ndarray, degree: int, intercept: bool
) -> np.ndarray:
    """Beyond the boundary the outermost polynomials go on. Without `intercept` the first is left out."""
    return _all_b_splines(knots, boundary, degree)(x)[:, 0 if intercept else 1 :]


def natural_splines(x: np.ndarray, knots: np.ndarray, boundary: np.ndarray, intercept: bool) -> np.ndarray:
    """Combinations of the cubic B-splines that do not bend at the boundary, and are straight beyond it."""
    splines, first = _all_b_splines(knots, boundary, 3), 0 if intercept else 1
    nearest = np.clip(x, *boundary)
    straightened = splines(nearest) + (x - nearest)[:, None] * splines(nearest, nu=1)
    # Any basis of this null space gives the same curves; Householder's gives R's coefficients.
    # A reflection takes its direction from a sign, so -0.0 must become 0.0.
    rotation = np.linalg.qr(splines(boundary, nu=2)[:, first:].T + 0.0, mode="complete")[0]
    return straightened[:, first:] @ rotation[:, 2:]


def _all_b_splines(knots: np.ndarray, boundary: np.ndarray, degree: int) -> Any:
    from scipy.interpolate import BSpline

    sequence = np.concatenate([np.full(degree + 1, boundary[0]), knots, np.full(degree + 1, boundary[1])])
    return BSpline(sequence, np.eye(len(knots) + degree + 1), degree)


def recurrence(x: np.ndarray, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """The a and b of the polynomials that are orthonormal over x.

    They follow from p[0] = 1 / b[0] and b[k + 1] p[k + 1] = (x - a[k]) p[k] - b[k] p[k - 1].
    """
    a, b = np.zeros(degree), np.full(degree + 1, np.sqrt(len(x)))
    before, current = np.zeros(len(x)), np.full(len(x), 1 / b[0])
    for k in range(degree):
        a[k] = x @ current**2
        following = (x - a[k]) * current - b[k] * before
        b[k + 1] = np.linalg.norm(following)
        before, current = current, following / b[k + 1]
    return a, b


def orthogonal_polynomials(x: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The polynomials of a `recurrence`, from degree 1."""
    columns = [np.zeros(len(x)), np.full(len(x), 1 / b[0])]
    for k in range(len(a)):
        columns.append(((x - a[k]) * columns[-1] - b[k] * columns[-2]) / b[k + 1])
    return np.column_stack(columns[2:])
