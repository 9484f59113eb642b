"""Canonical correlation by the QR decomposition of each set, which is how R's cancor finds it."""

import numpy as np

from pycca._core.linalg import solve_upper, triangle
from pycca._core.moments import column_norms
from pycca._core.signs import svd_as_in_r

_RANK_TOLERANCE = 1e-7  # that of R's qr


def canonical_by_qr(zx: np.ndarray, zy: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The correlations, and a square matrix of coefficients for each set of independent, centred columns."""
    (qx, rx), (qy, ry) = np.linalg.qr(zx), np.linalg.qr(zy)
    left, cor, right = svd_as_in_r(qx.T @ qy, full_matrices=True)
    return np.minimum(cor, 1.0), solve_upper(rx, left), solve_upper(ry, right.T)


def independent_columns(z: np.ndarray) -> np.ndarray:
    """Mark, from left to right, the columns that the ones marked so far do not explain."""
    root = triangle(z)
    least = _RANK_TOLERANCE * column_norms(root)
    keep, basis = np.zeros(z.shape[1], dtype=bool), np.empty((len(root), len(root)))
    for j, rest in enumerate(root.T):
        span = basis[: keep.sum()]
        for _ in range(2):  # Gram-Schmidt needs a second pass to stay orthogonal
            rest = rest - (span @ rest) @ span
        if (size := np.linalg.norm(rest)) > least[j] and len(span) < len(basis):
            basis[len(span)], keep[j] = rest / size, True
    return keep
